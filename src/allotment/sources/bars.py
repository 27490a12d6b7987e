"""Rules on pairs: those that are forbidden by name, and those that need a label in common, or none."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from allotment.sources.base import blocks_of
from allotment.structures.arrays import Ints, Mask, Rows, as_rows
from allotment.structures.jit import kernel
from allotment.structures.pair_set import PairSet


class Labels(NamedTuple):
    """Each row has one of the `sets`, whose labels stand in order at `starts[set]:starts[set + 1]`."""

    of_client: Rows
    of_provider: Rows
    starts: Ints
    labels: Rows


class LabelRule(NamedTuple):
    name: str  # such as "language"
    is_same: bool
    sets: Labels
    words: Sequence[str]  # for each set, as it was written

    @property
    def title(self) -> str:
        return f"{'same' if self.is_same else 'different'} {self.name}"

    def allows(self, client: Rows, provider: Rows) -> Mask:
        shared = np.empty(len(client), bool)
        _share(self.sets, as_rows(client), as_rows(provider), shared)
        return shared == self.is_same


class Bars:
    def __init__(self, forbidden: PairSet, labels: Sequence[LabelRule], providers: int) -> None:
        self.forbidden, self.labels, self._providers = forbidden, labels, np.arange(providers, dtype=np.int32)

    def allows(self, client: Rows, provider: Rows) -> Mask:
        return self.fits(client, provider) & self.forbidden.lacks(client, provider)

    def fits(self, client: Rows, provider: Rows) -> Mask:
        """By the labels alone."""
        fitting = np.ones(len(client), bool)
        for rule in self.labels:
            fitting &= rule.allows(client, provider)
        return fitting

    @cached_property
    def kind(self) -> Rows:
        """Clients of one kind have the same labels."""
        kind = np.zeros(len(self.forbidden.starts) - 1, np.int64)
        for rule in self.labels:
            kind = np.unique(kind * len(rule.words) + rule.sets.of_client, return_inverse=True)[1]
        return as_rows(kind)

    @cached_property
    def choice(self) -> Ints:
        """For each kind, the number of providers that fit."""
        one = np.zeros(self.kind.max(initial=-1) + 1, np.int32)
        one[self.kind] = np.arange(len(self.kind))
        counts = [
            self.fits(*block).reshape(-1, len(self._providers)).sum(axis=1) for block in blocks_of(one, self._providers)
        ]
        return np.concatenate([np.zeros(0, np.int64), *counts])


@kernel
def _share(sets: Labels, client: Rows, provider: Rows, shared: Mask) -> None:
    starts, labels = sets.starts, sets.labels
    for pair in range(len(client)):
        ours, theirs = sets.of_client[client[pair]], sets.of_provider[provider[pair]]
        this, that = starts[ours], starts[theirs]
        while this < starts[ours + 1] and that < starts[theirs + 1] and labels[this] != labels[that]:
            this, that = (this + 1, that) if labels[this] < labels[that] else (this, that + 1)
        shared[pair] = this < starts[ours + 1] and that < starts[theirs + 1]
