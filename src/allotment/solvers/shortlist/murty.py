"""The K best assignments under capacities, where each client takes one place (Murty).

A listed plan splits the plans that remain with it into parts: in part i, the clients before i stay
and client i leaves its provider. The best of a part is the plan plus one shortest cycle, which
Dijkstra's method finds on costs reduced by the plan's own prices; those are then updated, not rebuilt.

A plan within a *margin* of the best uses only pairs whose reduced cost at the optimum is within that
margin. So the search runs on those few pairs, and starts again with a wider margin when they run out.
Unserved clients sit at an extra provider, and spare places flow to a hub.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from allotment.model.plan import Move
from allotment.model.prices import BLUR, Prices
from allotment.model.result import Result
from allotment.model.tolerance import Tolerance
from allotment.sources.base import Pairs
from allotment.structures.arrays import Floats, Ints, Rows, as_rows, starts_of
from allotment.structures.grouping import group_by
from allotment.structures.jit import inline, kernel
from allotment.structures.memory import require_memory
from allotment.structures.walk import Walk, arrive, goes_on, restart, settle, walk_over


class _Net(NamedTuple):
    """Arc 2a runs along link a, and arc 2a + 1 back. Nodes are the clients, then the providers, then the hub."""

    starts: Ints
    arcs: Ints  # by tail
    head: Rows
    cost: Floats
    links: Ints  # where each client's links start


class _State(NamedTuple):
    room: Rows  # on each arc
    price: Floats  # of each node


def rank_with_capacities(best: Result) -> Iterator[tuple[float, Callable[[], float], list[Move]]]:
    """Each plan's extra cost, how far rounding alone may have moved that (on demand), and its moves."""
    rivals, listed, sign = _Rivals(best), {frozenset[tuple[int, int]]()}, best.problem.source.sign
    yield 0.0, float, []
    margin = rivals.first_margin()
    while True:
        (pairs, reduced, whole), before = rivals.within(margin), len(listed)
        for chosen in _search(pairs, reduced, rivals, np.inf if whole else margin):
            client, provider, cost = pairs.pick(chosen)
            if (key := frozenset(zip(client.tolist(), provider.tolist(), strict=True))) not in listed:
                listed.add(key)
                old, new = (np.where(rows == rivals.nowhere, -1, rows) for rows in (rivals.home[client], provider))
                was, now = np.where(old < 0, 0.0, rivals.home_cost[client]), np.where(new < 0, 0.0, cost)
                columns = client, old, new, np.ones_like(client), sign * (now - was)
                moves = list(zip(*(column.tolist() for column in columns), strict=True))
                yield math.fsum(now.tolist() + (-was).tolist()), partial(rivals.rounding, was, now), moves
        if whole:
            return
        margin *= 1.5 if len(listed) > before else 4


class _Rivals:
    """The pairs that cost little more than a client's own, at the optimal prices."""

    def __init__(self, best: Result) -> None:
        assert best.prices is not None and best.proof is not None
        problem = best.problem
        self.source, self.nowhere, self.short = problem.source, len(problem.capacity), best.unserved.any()
        self.home, self.home_cost = (
            np.full(len(problem.demand), self.nowhere, np.int32),
            np.full(len(problem.demand), best.proof.penalty),
        )
        self.home[best.client], self.home_cost[best.client] = best.provider, self.source.sign * best.value
        self.penalty, self.prices = (
            best.proof.penalty,
            np.append(np.where(problem.capacity > 0, best.prices, np.inf), 0.0),
        )
        self.paid = np.where(problem.demand > 0, self.home_cost + self.prices[self.home], -np.inf)
        self.load, self.spare = np.append(best.load, 0), np.append(np.minimum(best.spare, len(self.home)), 0)
        self.tolerance = Tolerance.of(self.source, self.source.sign * best.value)
        self.noise = self.tolerance.grain / 2**10  # a cycle that adds no more is a tie
        self._exact = Prices.of(best.prices, best.proof.finer)
        self._searched = np.where(problem.capacity > 0, self._exact.rounded_down()[:-1], np.inf)
        price = self._exact.rounded()[self.home]
        # What a search in floats must look past: its own rounding, and the solver's.
        self._blur = BLUR * (np.abs(self.home_cost) + price) + self.tolerance.per_unit(self.home_cost, price)

    def rounding(self, was: Floats, now: Floats) -> float:
        return float(self.tolerance.tie(was, now).sum())

    def first_margin(self) -> float:
        pairs = self._cheapest(np.inf, 3)
        gaps = self._reduced(pairs)
        gaps = np.sort(gaps[gaps > self._blur[pairs.client]])[:16]
        return float(gaps[-1] if len(gaps) else self._blur.max(initial=1e-200))

    def within(self, margin: float) -> tuple[Pairs, Floats, bool]:
        """The pairs of the clients that have a rival, by client; their reduced costs; and whether none is left out."""
        k = 8
        while (longest := np.bincount((pairs := self._cheapest(margin, k)).client).max(initial=0)) == k:
            k *= 4
            require_memory(100 * len(pairs.cost), "Ranking so many tied plans", "Ask for fewer plans, or set max_cost.")
        whole = len(self._cheapest(np.inf, longest + 1).cost) == len(pairs.cost)
        if self.short:
            leaving = self.paid + (margin + self._blur) > self.penalty
            whole &= bool((leaving | (self.paid == -np.inf)).all())
            pairs = Pairs.join([pairs, Pairs.of(np.flatnonzero(leaving), self.nowhere, self.penalty)])
        movable = np.flatnonzero(np.bincount(pairs.client)[pairs.client] > 1)
        pairs = pairs.pick(movable[group_by(pairs.client[movable], len(self.home))[0]])
        return pairs, self._reduced(pairs), whole

    def _cheapest(self, margin: float, k: int) -> Pairs:
        limit = np.inf if margin == np.inf else self.paid + (margin + self._blur)
        below = np.where(self.paid > -np.inf, limit, -np.inf)
        return self.source.cheapest(self._searched, below, max(min(k, self.nowhere), 1))

    def _reduced(self, pairs: Pairs) -> Floats:
        home = self.home_cost[pairs.client], self.home[pairs.client]
        return np.maximum(self._exact.above(pairs.cost, pairs.provider, *home), 0.0)


def _search(pairs: Pairs, reduced: Floats, rivals: _Rivals, margin: float) -> Iterator[Ints]:
    """For each plan within the margin, in order, the pairs that it has and the best plan lacks."""
    (clients, client), (providers, provider) = (np.unique(rows, return_inverse=True) for rows in pairs[:2])
    n, hub, held = len(clients), len(clients) + len(providers), pairs.provider == rivals.home[pairs.client]
    ends = np.column_stack(
        [np.append(client, np.arange(n, hub)), np.append(n + provider, np.full(len(providers), hub))]
    )
    room = np.column_stack([np.append(~held, rivals.spare[providers]), np.append(held, rivals.load[providers])])
    cost = np.append(reduced, -rivals.prices[providers])
    arcs, starts = group_by(ends.ravel(), hub + 1)
    net = _Net(
        starts, arcs, as_rows(ends[:, ::-1].ravel()), np.column_stack([cost, -cost]).ravel(), starts_of(client, n)
    )
    walk, came_by, turn = walk_over(hub + 1, len(arcs)), np.empty(hub + 1, np.int64), count()
    heap: list[tuple[float, int, _State, int, bool]] = [
        (0.0, -1, _State(as_rows(room.ravel()), np.zeros(hub + 1)), 0, True)
    ]
    while heap:
        extra, _, state, first, is_listed = heappop(heap)
        if not is_listed:
            state = _State(state.room.copy(), state.price.copy())
            _move_on(net, state, walk, came_by, first)
            yield np.flatnonzero((state.room[1 : 2 * len(held) : 2] > 0) & ~held)
        cycles = np.full(n, np.inf)
        stop = _cost_parts(net, state, walk, came_by, first, margin - extra, rivals.noise, cycles)
        for part in np.flatnonzero(cycles < np.inf).tolist():
            heappush(heap, (extra + cycles[part], next(turn), state, part, False))
        if stop < n:  # a tie was found, so the other parts can wait
            heappush(heap, (extra, next(turn), state, stop, True))


@kernel
def _cost_parts(
    net: _Net, state: _State, walk: Walk, came_by: Ints, first: int, limit: float, noise: float, cycles: Floats
) -> int:
    """What the best of each part adds, up to the first that adds nothing. Returns where to resume."""
    for client in range(first, len(cycles)):
        cycles[client] = _shortest_cycle(net, state, walk, came_by, client, limit)
        if cycles[client] <= noise:
            cycles[client] = 0.0
            return client + 1
    return len(cycles)


@kernel
def _move_on(net: _Net, state: _State, walk: Walk, came_by: Ints, client: int) -> None:
    """Turn the client's shortest cycle, and close the pair that it leaves."""
    _shortest_cycle(net, state, walk, came_by, client, np.inf)
    back = _held_arc(net, state, client)
    node = net.head[back ^ 1]
    length = walk.distance[node]
    for other in range(len(state.price)):
        if walk.seen[other] == walk.search[0]:
            state.price[other] += min(walk.distance[other] - length, 0.0)
    state.room[back] = 0
    while node != client:
        state.room[came_by[node]] -= 1
        state.room[came_by[node] ^ 1] += 1
        node = net.head[came_by[node] ^ 1]


@inline
def _held_arc(net: _Net, state: _State, client: int) -> int:
    link = net.links[client]
    while not state.room[2 * link + 1]:
        link += 1
    return 2 * link + 1


@inline
def _shortest_cycle(net: _Net, state: _State, walk: Walk, came_by: Ints, client: int, limit: float) -> float:
    """From the client to its provider by another way, through later clients only. Infinite if over `limit`."""
    back = _held_arc(net, state, client)
    home = net.head[back ^ 1]
    restart(walk)
    arrive(walk, client, max(net.cost[back] + state.price[home] - state.price[client], 0.0))
    while goes_on(walk):
        node = settle(walk)
        if node == home:
            return walk.distance[node]
        for arc in net.arcs[net.starts[node] : net.starts[node + 1]]:
            head = net.head[arc]
            if state.room[arc] and head > client:
                distance = walk.distance[node] + max(net.cost[arc] + state.price[node] - state.price[head], 0.0)
                if distance <= limit and (walk.seen[head] != walk.search[0] or distance < walk.distance[head]):
                    came_by[head] = arc
                    arrive(walk, head, distance)
    return np.inf
