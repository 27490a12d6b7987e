"""Ranked lists that are nearly alike: one order of the providers, and each client's changes to it.

A change puts a provider at a position in one client's list. All providers share one order of the
clients. Memory is O(n + m + k) for k changes, until an objective other than `stable` asks for more.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from allotment.sources.base import Pairs, Source
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Floats, Ints, Mask, Rows, as_rows, inverse
from allotment.structures.jit import kernel
from allotment.structures.memory import require_memory


class Changes(NamedTuple):
    starts: Ints  # of each client's
    position: Rows  # from 0
    usual: Rows  # the position that the provider put there has in the consensus


class Consensus(Source):
    label = "rank"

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

    def full_list(self, client: int) -> Rows:
        own, providers = slice(*self.changes.starts[client : client + 2]), self.order.copy()
        providers[self.changes.position[own]] = self.order[self.changes.usual[own]]
        return providers

    def expanded(self) -> Rankings:
        n, m = self.shape
        if not self._expanded:
            require_memory(60 * n * m, "Writing these lists out in full", "Only stable can do without that.")
            client, rank = np.repeat(np.arange(n, dtype=np.int32), m), np.tile(np.arange(1.0, m + 1), n)
            provider = as_rows([self.full_list(row) for row in range(n)]).ravel()
            self._expanded.append(Rankings(client, provider, rank, self.shape, self.client_priority[client]))
        return self._expanded[0].reaching(self.reach)

    def cheapest(self, prices: Floats, below: Floats, k: int) -> Pairs:
        return self.expanded().cheapest(prices, below, k)

    def provider_finder(self, is_open: Mask) -> Any:
        return self.expanded().provider_finder(is_open)

    def client_finder(self, is_open: Mask) -> Any:
        return self.expanded().client_finder(is_open)


@kernel
def _apply_changes(changes: Changes, client: Rows, position: Rows) -> None:
    for pair in range(len(client)):
        for change in range(changes.starts[client[pair]], changes.starts[client[pair] + 1]):
            if changes.usual[change] == position[pair]:
                position[pair] = changes.position[change]
                break
