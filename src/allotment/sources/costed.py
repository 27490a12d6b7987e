"""The least that a source can be: one that only costs given pairs. Every search then tries them all."""

import numpy as np

from allotment.sources.base import Pairs, Source
from allotment.sources.dense import Dense
from allotment.sources.finders.base import PythonFinder
from allotment.structures.arrays import Array, Floats, Mask, Rows, as_rows

_BLOCK = 1 << 18


class Costed(Source):
    """A subclass gives `shape`, `reach` and `cost`."""

    def cheapest(self, prices: Floats, below: Floats, k: int) -> Pairs:
        asking, m, found = as_rows(np.flatnonzero(below > -np.inf)), self.shape[1], []
        for some in np.array_split(asking, 1 + len(asking) * m // _BLOCK):
            costs = self.cost(np.repeat(some, m), np.tile(np.arange(m, dtype=np.int32), len(some)))
            pairs = Dense(costs.reshape(len(some), m), 1, self.reach).cheapest(prices, below[some], k)
            found.append(pairs._replace(client=some[pairs.client]))
        return Pairs.join(found)

    def only(self, clients: Rows) -> Source:
        return _Some(self, clients)

    def provider_finder(self, is_open: Mask) -> PythonFinder:
        is_open = is_open.copy()

        def candidates(client: int, _: float) -> tuple[Array, Floats]:
            rows = as_rows(np.flatnonzero(is_open))
            return rows, self.cost(np.full(len(rows), client, np.int32), rows)

        return PythonFinder(candidates, is_open)

    def client_finder(self, is_open: Mask) -> PythonFinder:
        is_open = is_open.copy()

        def candidates(provider: int, _: float) -> tuple[Array, Floats]:
            rows = as_rows(np.flatnonzero(is_open))
            return rows, self.cost(rows, np.full(len(rows), provider, np.int32))

        return PythonFinder(candidates, is_open)


class _Some(Costed):
    def __init__(self, whole: Source, clients: Rows) -> None:
        self._whole, self._clients, self.reach = whole, clients, whole.reach
        self.shape, self.sign, self.is_table = (len(clients), whole.shape[1]), whole.sign, whole.is_table

    def cost(self, client: Rows, provider: Rows) -> Floats:
        return self._whole.reaching(self.reach).cost(self._clients[client], provider)
