"""A cost table with a cell for every pair.

A table often holds distances, or something like them. Then rows that are alike in a few *landmark*
columns are alike in all, and one row can stand for its neighbours in a coarser version. Whether that
is so is tried on a few other columns. The table is not copied for it: rows and columns are looked up.
"""

from collections.abc import Iterator
from copy import copy

import numpy as np

from allotment.sources.base import BLOCK, Allows, Arranged, Merged, Pairs, blocks_of
from allotment.sources.best_few import BestFew, flush
from allotment.sources.finders.tables import ScanFinder
from allotment.sources.table import Query, Table, consider
from allotment.sources.words import COST, SCORE
from allotment.structures.arrays import Floats, Ints, Mask, Rows, as_rows, inverse, read_only
from allotment.structures.jit import inline, kernel, lesser, lowest_bit
from allotment.structures.tree import tree_order

_LANDMARKS, _TRIALS = 8, 256
_UNSEEN = 8  # blur is overstated, as one more round of pricing reads the whole table
_STRETCH = 32  # columns
_WORTH_ARRANGING = 1 << 18  # cells
_ALIKE = 0.3  # neighbours differ by less than this share of what strangers do


class Dense(Table):
    """A client x provider matrix, which is read where it lies."""

    def __init__(self, values: Floats, sign: int, reach: Floats) -> None:
        self.values, self.sign, self.reach = read_only(np.ascontiguousarray(values, np.float64)), sign, reach
        self.shape = values.shape[0], values.shape[1]
        self.words = COST if sign > 0 else SCORE
        self._rows = np.arange(self.shape[0], dtype=np.int32)  # of `values`, for each client
        self._columns: Rows | None = None  # and for each provider, if they are in another order
        self._marks: Floats = np.zeros((self.shape[0], 0))  # once arranged, each client's costs at the landmarks

    def cost(self, client: Rows, provider: Rows) -> Floats:
        return self._allowed(self.values[self._rows[client], self._column_of(provider)], provider)

    def _column_of(self, provider: Rows) -> Rows:
        return provider if self._columns is None else self._columns[provider]

    def _cells(self) -> int:
        return self.shape[0] * self.shape[1]

    def matrix(self) -> Floats:
        cost = self.values[self._rows] if self._columns is None else self.values[np.ix_(self._rows, self._columns)]
        if self.sign < 0:
            np.negative(cost, out=cost)
        if not (cost.min(initial=0) > -np.inf and self.reach.min(initial=np.inf) == np.inf):
            cost[~((cost > -np.inf) & (cost <= self.reach))] = np.inf
        return cost

    def cheapest(self, prices: Floats, below: Floats, k: int) -> Pairs:
        def search(query: Query, start: int, stop: int, best: BestFew, out: Pairs) -> int:
            return _search(self.values, self._rows, query, start, stop, best, np.empty(2 * k), out)

        if self._columns is None:
            return self._search_rows(search, prices, self.reach, below, k)
        provider_of = inverse(self._columns)
        pairs = self._search_rows(search, prices[provider_of], self.reach[provider_of], below, k)
        return pairs._replace(provider=provider_of[pairs.provider])

    def suspects(self, clients: Rows, providers: Rows, prices: Floats, below: Floats) -> Iterator[Pairs]:
        columns, step = self._column_of(providers), 1 + BLOCK // len(providers)
        is_whole_row = self._columns is None and len(providers) == self.shape[1]
        for start in range(0, len(clients), step):
            some = clients[start : start + step]
            priced = self.values[self._rows[some]] if is_whole_row else self.values[np.ix_(self._rows[some], columns)]
            with np.errstate(invalid="ignore", over="ignore"):
                (np.add if self.sign > 0 else np.subtract)(prices[providers], priced, out=priced)
            client, provider = np.divmod(np.flatnonzero(priced < below[some, None]), len(providers))
            yield Pairs(some[client], providers[provider], self.cost(some[client], providers[provider]))

    def spare_searches(self) -> int:
        """A column is longer than a row, and each of its cells is a miss in the cache."""
        return 8 * (self.shape[0] // max(self.shape[1], 1))

    def provider_finder(self, is_open: Mask) -> ScanFinder:
        rows, columns = self._offsets()
        return ScanFinder(
            self.values.ravel(), float(self.sign), rows, columns, self._anywhere(), self.reach, is_open.copy()
        )

    def client_finder(self, is_open: Mask) -> ScanFinder:
        rows, columns = self._offsets()
        return ScanFinder(
            self.values.ravel(), float(self.sign), columns, rows, self.reach, self._anywhere(), is_open.copy()
        )

    def _offsets(self) -> tuple[Ints, Ints]:
        columns = self._column_of(np.arange(self.shape[1], dtype=np.int32))
        return self._rows.astype(np.int64) * self.shape[1], columns.astype(np.int64)

    def is_complete(self) -> bool:
        return super().is_complete() and bool(np.isfinite(self.values).all())

    def only(self, clients: Rows) -> "Dense":
        some = copy(self)
        some._rows, some._marks, some.shape = self._rows[clients], self._marks[clients], (len(clients), self.shape[1])
        return some

    def listing_only(self, allows: Allows) -> "Dense":
        n, everyone = self.shape[0], np.arange(self.shape[1], dtype=np.int32)
        values = self.values[np.ix_(self._rows, self._column_of(everyone))]
        for client, provider in blocks_of(np.arange(n, dtype=np.int32), everyone):
            barred = ~allows(client, provider)
            values[client[barred], provider[barred]] = np.nan
        return Dense(values, self.sign, self.reach)

    def arranged(self) -> Arranged:
        if self._cells() < _WORTH_ARRANGING or min(self.shape) < 2 * _LANDMARKS or self.can_merge:
            return super().arranged()
        rng, (n, m) = np.random.default_rng(0), self.shape
        across = _centred(self.values[np.ix_(self._rows, rng.choice(m, _LANDMARKS, replace=False))])
        clients = tree_order(across, 2)
        if not self._are_alike(clients, rng):
            return super().arranged()
        providers = tree_order(_centred(self.values[self._rows[rng.choice(n, _LANDMARKS, replace=False)]].T), 2)
        ordered = self.only(clients)
        ordered._columns, ordered._marks, ordered.reach = providers, across[clients], self.reach[providers]
        ordered.can_merge = True
        return Arranged(ordered, clients, providers)

    def _are_alike(self, order: Rows, rng: np.random.Generator) -> bool:
        first, columns = 2 * rng.integers(len(order) // 2, size=_TRIALS), rng.integers(self.shape[1], size=_LANDMARKS)
        own, beside = (_centred(self.values[np.ix_(self._rows[order[at]], columns)]) for at in (first, first + 1))
        return bool(np.median(np.abs(own - beside)) < _ALIKE * np.median(np.abs(own - np.roll(beside, 1, axis=0))))

    def merged(self, clients: int, providers: int, demand: Ints, capacity: Ints) -> Merged:
        (n, m), starts = self.shape, np.arange(0, self.shape[0], clients)
        coarse = self.only(as_rows(np.minimum(starts + clients // 2, n - 1)))
        blur = np.abs(self._marks - np.repeat(coarse._marks, clients, axis=0)[:n]).max(axis=1)
        blur = np.repeat(np.maximum.reduceat(blur, starts), clients)[:n]
        if providers > 1:
            standing = as_rows(np.minimum(np.arange(0, m, providers) + providers // 2, m - 1))
            values, marks = self.values[np.ix_(coarse._rows, self._column_of(standing))], coarse._marks
            coarse = Dense(values, self.sign, np.maximum.reduceat(self.reach, np.arange(0, m, providers)))
            coarse._marks, coarse.can_merge = marks, True
            blur += np.median(np.abs(np.diff(self._marks, axis=0)).max(axis=1, initial=0)) if 1 == clients < n else 0
        return Merged(coarse, _UNSEEN * blur)


def _centred(values: Floats) -> Floats:
    """Rows less their means, which make no difference to a choice. Forbidden pairs and stand-ins count as just dear."""
    is_known = np.isfinite(values)
    known = values[:: 1 + len(values) // _TRIALS][is_known[:: 1 + len(values) // _TRIALS]]
    low, high = np.quantile(known.clip(-1e100, 1e100), [0.02, 0.75]) if len(known) else (0.0, 0.0)
    values = np.where(is_known, values.clip(2 * low - high, 8 * high - 7 * low), high)
    return np.ascontiguousarray(values - values.mean(axis=1, keepdims=True))


@kernel
def _search(
    values: Floats, rows: Rows, query: Query, start: int, stop: int, best: BestFew, room: Floats, out: Pairs
) -> int:
    """Each client starts at another column, so that clients with equal costs spread over the providers."""
    count, providers, k = 0, values.shape[1], best.priced.shape[1]
    for client in range(start, stop):
        best.bar[0] = query.below[client]
        if best.bar[0] > -np.inf:
            row = values[rows[client]]
            if best.bar[0] == np.inf and providers >= 16 * k:
                best.bar[0] = _bar_for(row, query, k, room)
            first = int(rows[client]) * providers // len(values)
            _search_columns(row, query, first, providers, best)
            _search_columns(row, query, 0, first, best)
            count = flush(best, 0, client, out, count)
    return count


@inline
def _bar_for(row: Floats, query: Query, k: int, least: Floats) -> float:
    """Just over the k-th least of 2k parts' minima. So few pairs pass it that hardly a branch is missed."""
    size, bar = len(row) // (2 * k), np.inf
    for part in range(2 * k):
        first, found = part * size, np.inf
        values, prices, reach = row[first : first + size], query.prices[first:], query.reach[first:]
        for place in range(len(values)):
            cost = query.sign * values[place]
            found = lesser(cost + prices[place] if (cost > -np.inf) & (cost <= reach[place]) else np.inf, found)
        least[part] = found
    for part in range(2 * k):
        as_low = 0
        for other in range(2 * k):
            as_low += int(least[other] <= least[part])
        bar = lesser(least[part] if as_low >= k else np.inf, bar)
    return np.nextafter(bar, np.inf)


@inline
def _search_columns(row: Floats, query: Query, start: int, stop: int, best: BestFew) -> None:
    """Stretches are looked over with no branch, which compiles to vector instructions, and most hold nothing."""
    for first in range(start, stop, 4 * _STRETCH):
        last = min(first + 4 * _STRETCH, stop)
        if _under_bar(row[first:last], query.prices[first:], query.sign, best.bar[0]):
            for begin in range(first, last, _STRETCH):
                values, prices = row[begin : min(begin + _STRETCH, last)], query.prices[begin:]
                hopeful, bar = 0, best.bar[0]
                for place in range(len(values)):
                    hopeful |= int(query.sign * values[place] + prices[place] < bar) << place
                while hopeful:
                    place = lowest_bit(hopeful)
                    hopeful &= hopeful - 1
                    consider(query, begin + place, values[place], best)


@inline
def _under_bar(values: Floats, prices: Floats, sign: float, bar: float) -> int:
    count = 0
    for place in range(len(values)):
        count += int(sign * values[place] + prices[place] < bar)
    return count
