"""Ranked lists that are nearly alike: one order of the providers, and each client's changes to it.

A change puts a provider at a position in one client's list. All providers share one order of the
clients. Memory is O(n + m + k) for k changes, until an objective other than `stable` asks for more.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from allotment.sources.base import Allows, Finder, Pairs, Source, Standing
from allotment.sources.rankings import Rankings
from allotment.sources.words import RANK
from allotment.structures.arrays import Floats, Ints, Mask, Rows, as_rows, inverse
from allotment.structures.jit import kernel
from allotment.structures.memory import require_memory


class Changes(NamedTuple):
    starts: Ints  # of each client's
    position: Rows  # from 0
    usual: Rows  # the position that the provider put there has in the consensus


class Consensus(Source):
    words, is_ranked, is_table = RANK, True, True

    def __init__(self, order: Rows, changes: Changes, turns: Rows) -> None:
        self.order, self.changes, self.turns = order, changes, turns  # `turns`: the clients, best first
        self.shape, self.reach = (len(turns), len(order)), np.full(len(order), np.inf)
        self._expanded: list[Rankings] = []  # made on first use, and shared with copies of another reach

    @cached_property
    def usual_position(self) -> Rows:
        return inverse(self.order)

    @cached_property
    def client_priority(self) -> Floats:
        return inverse(self.turns) + 1.0

    def cost(self, client: Rows, provider: Rows) -> Floats:
        position = self.usual_position[provider]
        _apply_changes(self.changes, as_rows(client), position)
        return np.where(position < np.floor(self.reach[provider]), position + 1.0, np.inf)

    def is_whole(self) -> bool:
        return True

    def full_list(self, client: int) -> Rows:
        own, providers = slice(*self.changes.starts[client : client + 2]), self.order.copy()
        providers[self.changes.position[own]] = self.order[self.changes.usual[own]]
        return providers

    def as_lists(self) -> Rankings:
        n, m = self.shape
        if not self._expanded:
            require_memory(60 * n * m, "Writing these lists out in full", "Only stable can do without that.")
            client, rank = np.repeat(np.arange(n, dtype=np.int32), m), np.tile(np.arange(1.0, m + 1), n)
            provider = as_rows([self.full_list(row) for row in range(n)]).ravel()
            pairs = Pairs(client, provider, rank)
            self._expanded.append(Rankings(pairs, self.shape, self.standing(pairs)))
        return self._expanded[0].reaching(self.reach)

    def cheapest(self, prices: Floats, below: Floats, k: int) -> Pairs:
        return self.as_lists().cheapest(prices, below, k)

    def only(self, clients: Rows) -> Rankings:
        return self.as_lists().only(clients)

    def listing_only(self, allows: Allows) -> Rankings:
        return self.as_lists().listing_only(allows)

    def provider_finder(self, is_open: Mask) -> Finder:
        return self.as_lists().provider_finder(is_open)

    def client_finder(self, is_open: Mask) -> Finder:
        return self.as_lists().client_finder(is_open)

    def as_consensus(self) -> "Consensus":
        return self

    def standing(self, pairs: Pairs) -> Standing:
        return Standing(self.client_priority[pairs.client])

    @property
    def has_priorities(self) -> bool:
        return True

    def best_for(self, client: int, below: float, count: int) -> Pairs:
        listed = self.full_list(client)[: int(min(count, below - 1))]
        return Pairs.of(client, listed, np.arange(len(listed)) + 1.0)

    def suitors(self, below: Floats, bar: Floats) -> Iterator[tuple[Pairs, Standing]]:
        """Only the lists of clients that are sure to have such a pair are written out.

        Between its changes, a client's list is a stretch of the consensus. The most lenient provider in
        every such stretch is found at once, by maxima over windows that double in length.
        """
        (n, m), (starts, position, usual), priority = self.shape, self.changes, self.client_priority
        lenient, better = bar[self.order], np.clip(below - 1, 0, m).astype(np.int64)
        changer = np.repeat(np.arange(n), np.diff(starts))
        ahead = position < better[changer]
        blocks = np.zeros(n, bool)
        blocks[changer[ahead & (priority[changer] < lenient[usual])]] = True
        client, stop = np.divmod(
            np.sort(np.append(changer[ahead] * (m + 1) + position[ahead], np.arange(n) * (m + 1) + better)), m + 1
        )
        start = np.where(np.append(False, client[1:] == client[:-1])[: len(client)], np.roll(stop, 1) + 1, 0)
        for power in range(m.bit_length()):
            at = np.flatnonzero((stop - start) >> power == 1)
            most = np.maximum(lenient[start[at]], lenient[stop[at] - (1 << power)])
            blocks[client[at][priority[client[at]] < most]] = True
            lenient = np.maximum(lenient[: -(1 << power)], lenient[1 << power :])
        for row in np.flatnonzero(blocks).tolist():
            providers = self.full_list(row)[: better[row]]
            places = np.flatnonzero(priority[row] < bar[providers])
            pairs = Pairs.of(row, providers[places], places + 1.0)
            yield pairs, self.standing(pairs)


@kernel
def _apply_changes(changes: Changes, client: Rows, position: Rows) -> None:
    for pair in range(len(client)):
        for change in range(changes.starts[client[pair]], changes.starts[client[pair] + 1]):
            if changes.usual[change] == position[pair]:
                position[pair] = changes.position[change]
                break
