"""Each client's options, cheapest first, read from the source no deeper than they are needed.

With no capacities the clients are independent. A plan is then a *depth* for each client in its own
list of options, and is written as *picks*: the (client, depth) pairs whose depth is not 0.
"""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterator
from threading import Lock
from typing import TypeAlias

import numpy as np

from allotment.model.plan import Move
from allotment.model.tolerance import Tolerance
from allotment.sources.base import Source
from allotment.structures.arrays import Array, Floats, Ints, Mask, run_heads

Picks: TypeAlias = tuple[tuple[int, int], ...]
Ranking: TypeAlias = Iterator[tuple[float, Picks]]  # plans with their extra costs, in order
Found: TypeAlias = Iterator[tuple[float, Callable[[], list[Move]]]]  # the same, with their moves on demand


class Options:
    """An option gives a client's whole quantity to one provider."""

    def __init__(self, source: Source, quantity: Array, weight: Floats | float, is_open: Mask) -> None:
        self.source, self.quantity, self._prices = source, quantity, np.where(is_open, 0.0, np.inf)
        self.weight, self.scale = weight, self._scale(quantity, weight)
        two = source.cheapest(self._prices, np.where(quantity > 0, np.inf, -np.inf), 2)
        heads = run_heads(two.client)
        steps = np.append(np.where(heads[1:], np.inf, np.diff(two.cost)), np.inf)[first := np.flatnonzero(heads)]
        self.best = two.pick(first)
        self.first_step = np.full(len(quantity), np.inf)  # what each client's second option adds
        self.first_step[self.best.client] = steps * self.scale[self.best.client]
        self.best_total = float((self.best.cost * (quantity * weight)[self.best.client]).sum())
        self.tolerance = Tolerance.of(source, self.best.cost)
        self._least = np.zeros(len(quantity))
        self._least[self.best.client] = self.best.cost
        self._home = np.full(len(quantity), -1, np.int32)
        self._home[self.best.client] = self.best.provider
        self._promising: list[int] = []
        self._lists: dict[int, tuple[list[int], list[float]]] = {}  # providers, and their extra costs
        self._depth, self._lock = 4, Lock()

    def _scale(self, quantity: Array, weight: Floats | float) -> Floats:
        return quantity * weight

    def promising(self, place: int) -> int | None:
        """The client with the next least first step, or None past the last that has one."""
        if len(self._promising) <= place < len(self.first_step):
            self._promising = least_first(self.first_step, 16 * place + 256).tolist()
            self._promising += [-1] * (min(16 * place + 256, len(self.first_step)) - len(self._promising))
        return self._promising[place] if place < len(self._promising) and self._promising[place] >= 0 else None

    def extra(self, client: int, depth: int) -> float:
        """Infinite past the end of the client's list."""
        extras = self._list(client, depth)[1]
        return extras[depth] if depth < len(extras) else math.inf

    def rounding(self, client: int, extra: float) -> float:
        """How far rounding alone may have moved what a pick of this client adds."""
        least, scale = self._least[client], self.scale[client]
        return float(
            scale * self.tolerance.tie(least, least + extra / scale) + 8 * self.tolerance.doubt(np.array(extra))
        )

    def moves(self, picks: Picks) -> list[Move]:
        lists, sign = ((client, depth, *self._list(client, depth)) for client, depth in picks), self.source.sign
        return [
            (client, own[0], own[depth], self.quantity[client], sign * extras[depth])
            for client, depth, own, extras in lists
        ]

    def count_ties(self) -> int:
        """The number of plans that cost what the best does."""
        below = np.full(len(self.quantity), -np.inf)
        tie = self.tolerance.tie(self._least, self._least)
        tied = np.flatnonzero(self.first_step <= 2 * tie * self.scale)
        below[tied] = np.nextafter(self._least + tie, np.inf)[tied]
        ties, k = np.ones(len(below), np.int64), 4
        for some in np.array_split(np.flatnonzero(below > -np.inf), 1 + np.isfinite(below).sum() // 200_000):
            while len(some):
                k, asked = min(k, len(self._prices)), np.full(len(below), -np.inf)
                asked[some] = below[some]
                found = self.source.cheapest(self._prices, asked, k)
                ties[some] = np.bincount(found.client, minlength=len(below))[some]
                some = some[(ties[some] == k) & (k < len(self._prices))]
                k *= 4 if len(some) else 1
        kinds = Counter(zip(ties[ties > 1].tolist(), self.quantity[ties > 1].tolist(), strict=True))
        return math.prod(self._ways(*kind) ** clients for kind, clients in kinds.items())

    def _ways(self, providers: int, quantity: int) -> int:
        return providers

    def _list(self, client: int, depth: int) -> tuple[list[int], list[float]]:
        known = self._lists.get(client)
        if known is None or len(known[0]) == self._depth <= depth:
            with self._lock:
                self._read(client, depth)
            return self._list(client, depth)
        return known

    def _read(self, client: int, depth: int) -> None:
        """Twice as many clients, or all of them four times as deep. A list keeps the start that it had."""
        if client in self._lists:
            wanted = [own for own, (listed, _) in self._lists.items() if len(listed) == self._depth]
            k = 4 * max(depth, self._depth)
        else:
            self.promising(count := 2 * len(self._lists) + 64)
            wanted = [client, *(own for own in self._promising[:count] if own >= 0 and own not in self._lists)]
            k = self._depth
        below = np.full(len(self.quantity), -np.inf)
        below[wanted] = np.inf
        found = self.source.cheapest(self._prices, below, min(k, len(self._prices)))
        starts = np.flatnonzero(run_heads(found.client))
        each = zip(
            found.client[starts].tolist(),
            np.split(found.provider, starts[1:]),
            np.split(found.cost, starts[1:]),
            strict=True,
        )
        for own, providers, costs in each:
            before = self._lists.get(own, ([int(self._home[own])], [0.0]))
            extras = dict(zip(*before, strict=True)) | dict(
                zip(providers.tolist(), ((costs - costs[0]) * self.scale[own]).tolist(), strict=True)
            )
            self._lists[own] = list(extras)[:k], list(extras.values())[:k]
        self._depth = k


class SplitOptions(Options):
    """An option shares a client's whole units out among providers. Each list is made as it is read."""

    def __init__(self, source: Source, quantity: Array, weight: Floats | float, is_open: Mask) -> None:
        super().__init__(source, quantity, weight, is_open)
        self._shares: dict[
            int, tuple[list[tuple[float, tuple[int, ...]]], Iterator[tuple[float, tuple[int, ...]]]]
        ] = {}
        self._sharing = Lock()

    def _scale(self, quantity: Array, weight: Floats | float) -> Floats:
        return np.ones(len(quantity)) * weight

    def extra(self, client: int, depth: int) -> float:
        with self._sharing:
            known, more = self._shares.setdefault(client, ([], self._ways_to_share(client)))
            while len(known) <= depth:
                known.append(next(more, (math.inf, ())))
        return known[depth][0]

    def moves(self, picks: Picks) -> list[Move]:
        moves: list[Move] = []
        for client, depth in picks:
            self.extra(client, depth)
            units = self._shares[client][0][depth][1]
            own, extras = self._list(client, len(units) - 1)
            moves += [
                (client, own[0], own[at], some, self.source.sign * some * extras[at])
                for at, some in enumerate(units)
                if at and some
            ]
        return moves

    def _ways(self, providers: int, quantity: int) -> int:
        return math.comb(quantity + providers - 1, providers - 1)

    def _ways_to_share(self, client: int) -> Iterator[tuple[float, tuple[int, ...]]]:
        """Units at each provider. Each way comes from one other, by a move into its last provider or past it."""
        heap: list[tuple[float, tuple[int, ...]]] = [(0.0, (int(self.quantity[client]),))]
        while heap:
            yield (way := heapq.heappop(heap))
            *before, last = way[1]
            following = [(*before, last - 1, 1)]
            if before and before[-1]:
                following.append((*before[:-1], before[-1] - 1, last + 1))
            for units in following:
                if (
                    extra := sum(some * Options.extra(self, client, at) for at, some in enumerate(units) if some)
                ) < math.inf:
                    heapq.heappush(heap, (extra, units))


def least_first(values: Floats, count: int) -> Ints:
    """The places of the `count` least finite values, in order, with ties by place."""
    limit = np.partition(values, count - 1)[count - 1] if count < len(values) else np.inf
    under = np.flatnonzero(values < limit)
    level = np.flatnonzero(values == limit) if limit < np.inf else np.zeros(0, int)
    return np.append(under[np.argsort(values[under], kind="stable")], level[: count - len(under)])
