"""What cost tables share, and the listed kind, whose absent pairs are forbidden."""

from collections.abc import Callable, Iterator
from copy import copy
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from allotment.sources.base import BLOCK, Allows, Pairs, Source
from allotment.sources.best_few import BestFew, best_few, flush, offer
from allotment.sources.finders.tables import ListFinder, list_finder
from allotment.sources.words import COST, SCORE
from allotment.structures.arrays import Floats, Ints, Mask, Rows, as_floats, as_rows, read_only, starts_of
from allotment.structures.jit import inline, kernel
from allotment.structures.pair_set import PairSet
from allotment.structures.threads import run_spans

_TASK = 1 << 20  # cells that one thread reads in one go
_STAND_IN_BITS = 19  # a cost about a million times all below it is taken for a stand-in


class Query(NamedTuple):
    sign: float
    prices: Floats
    reach: Floats
    below: Floats


class Table(Source):
    is_table = True
    values: Floats  # as the user gave them; one that is not finite forbids its pair

    def stand_in(self) -> float:
        costs = self.sign * self.values
        gaps = _gaps(costs)
        return float(costs[costs >= 2.0 ** gaps[0][1]].min()) if gaps else np.inf

    def is_whole(self) -> bool:
        flat = self.values.ravel()
        blocks = (flat[start : start + BLOCK] for start in range(0, len(flat), BLOCK))
        return not any((block < np.ceil(block)).any() for block in blocks)

    def _cells(self) -> int:
        return self.values.size

    def _allowed(self, values: Floats, provider: Rows) -> Floats:
        cost = self.sign * values
        cost[~(np.isfinite(cost) & (cost <= self.reach[provider]))] = np.inf
        return cost

    def _search_rows(
        self,
        search: Callable[[Query, int, int, BestFew, Pairs], int],
        prices: Floats,
        reach: Floats,
        below: Floats,
        k: int,
    ) -> Pairs:
        query = Query(float(self.sign), as_floats(prices), reach, as_floats(below))

        def search_span(start: int, stop: int) -> Pairs:
            out = Pairs.blank((stop - start) * k)
            return out.head(search(query, start, stop, best_few(1, k), out))

        rows = max(1, min(_TASK * len(below) // max(self._cells(), 1), _TASK // k))
        return Pairs.join(run_spans(search_span, len(below), rows))


def _gaps(costs: Floats) -> list[tuple[int, int]]:
    """Powers of two (a, b), far apart, with no size of cost between 2^a and 2^b and only large costs above."""
    sized = costs[np.isfinite(costs) & (costs != 0)]
    powers = np.unique(np.frexp(sized)[1]).tolist()
    floor = max(-sized.min(initial=0.0), 1e6)
    return [(a, b - 1) for a, b in pairwise(powers) if b - a > _STAND_IN_BITS and 2.0 ** (b - 1) > floor]


class Listed(Table):
    """Compressed rows: a client's pairs are at `starts[client]:starts[client + 1]`, by provider."""

    has_clear_favourites = True

    def __init__(
        self, client: Rows, provider: Rows, values: Floats, shape: tuple[int, int], sign: int, reach: Floats
    ) -> None:
        self.starts, self.provider = starts_of(client, shape[0]), as_rows(provider)
        self.values, self.shape, self.sign, self.reach = read_only(as_floats(values)), shape, sign, reach
        self.words = COST if sign > 0 else SCORE

    def clients(self) -> Rows:
        """The client of each listed pair."""
        return np.repeat(np.arange(self.shape[0], dtype=np.int32), np.diff(self.starts))

    def sample_swaps(self, count: int) -> tuple[Rows, Rows]:
        """Two clients that list one provider, and the next provider listed, which the second may well list too."""
        entries = np.argsort(self.provider[: 64 * count], kind="stable")
        shared = np.flatnonzero(np.diff(self.provider[entries]) == 0)
        shared = shared[:: 1 + len(shared) // (4 * count)]
        first, second = entries[shared], entries[shared + 1]
        clients = np.searchsorted(self.starts, np.array([first, second]), "right") - 1
        return as_rows(clients), self.provider[np.array([first, first + 1])]

    def entries(self, client: Rows, provider: Rows) -> Ints:
        """Where each pair is listed, or -1."""
        return PairSet(self.starts, self.provider).entries(client, provider)

    def only(self, clients: Rows) -> Self:
        lengths = np.diff(self.starts)[clients]
        starts = np.append(0, np.cumsum(lengths))
        some = self._with_entries(
            np.arange(starts[-1]) + np.repeat(self.starts[clients] - starts[:-1], lengths), starts
        )
        some.shape = len(clients), self.shape[1]
        return some

    def listing_only(self, allows: Allows) -> Self:
        client = self.clients()
        kept = np.flatnonzero(allows(client, self.provider))
        return self._with_entries(kept, starts_of(client[kept], self.shape[0]))

    def _with_entries(self, entries: Ints, starts: Ints) -> Self:
        some = copy(self)
        some.starts, some.provider, some.values = starts, self.provider[entries], read_only(self.values[entries])
        return some

    def cost(self, client: Rows, provider: Rows) -> Floats:
        entry = self.entries(client, provider)
        values = np.full(len(entry), np.nan)
        values[entry >= 0] = self.values[entry[entry >= 0]]
        return self._allowed(values, provider)

    def cheapest(self, prices: Floats, below: Floats, k: int) -> Pairs:
        return self._search_rows(
            lambda *rest: _search_listed(self.starts, self.provider, self.values, *rest), prices, self.reach, below, k
        )

    def provider_finder(self, is_open: Mask) -> ListFinder:
        client, provider, cost = self._all_allowed()
        return list_finder(client, provider, cost, self.shape[0], is_open)

    def client_finder(self, is_open: Mask) -> ListFinder:
        client, provider, cost = self._all_allowed()
        return list_finder(provider, client, cost, self.shape[1], is_open)

    def is_complete(self) -> bool:
        return super().is_complete() and len(self.values) == self.shape[0] * self.shape[1]

    def allowed_pairs(self, clients: Mask, providers: Mask, remedy: str) -> Pairs:
        pairs = self._all_allowed()
        return pairs.pick(clients[pairs.client] & providers[pairs.provider])

    def suspects(self, clients: Rows, providers: Rows, prices: Floats, below: Floats) -> Iterator[Pairs]:
        yield self._all_allowed()

    def _all_allowed(self) -> Pairs:
        cost = self.sign * self.values
        return Pairs(self.clients(), self.provider, cost).pick(cost <= self.reach[self.provider])


@inline
def consider(query: Query, provider: int, value: float, best: BestFew) -> None:
    cost = query.sign * value
    if cost + query.prices[provider] < best.bar[0] and -np.inf < cost <= query.reach[provider]:
        offer(best, 0, provider, cost, cost + query.prices[provider])


@kernel
def _search_listed(
    starts: Ints, provider: Rows, values: Floats, query: Query, start: int, stop: int, best: BestFew, out: Pairs
) -> int:
    count = 0
    for client in range(start, stop):
        best.bar[0] = query.below[client]
        if best.bar[0] > -np.inf:
            first, last = starts[client], starts[client + 1]
            middle = first + client % max(last - first, 1)  # spreads equal costs, as in `dense`
            for entry in range(middle, last):
                consider(query, provider[entry], values[entry], best)
            for entry in range(first, middle):
                consider(query, provider[entry], values[entry], best)
            count = flush(best, 0, client, out, count)
    return count
