"""Keeping an assignment stable.

A member's bar is the cost of its worst pair, or infinity while it wants more. A pair blocks if it
costs less than both bars, so every blocking pair has an end whose bar has risen: a dirty one.
Blocking pairs are satisfied cheapest first. Whoever is displaced can block only at higher costs,
so each pair is dealt with once. Nobody moves for an equal cost.
"""

import numpy as np

from allotment.live.index import CLIENTS, NONE, PROVIDERS, Index, nearest_willing, set_bar
from allotment.live.keeper import Keeper
from allotment.live.market import (
    DIRTY,
    EFFORT,
    SPARE_PAIRS,
    Market,
    book,
    book_all,
    drop,
    is_movable,
    mark_dirty,
    side_of,
)
from allotment.live.state import State
from allotment.live.staying import Leeway
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.solvers.stable import stable
from allotment.structures.arrays import Ints, Rows
from allotment.structures.heap import Heap, new_heap, pop, push
from allotment.structures.jit import inline, kernel

_SEARCH = 1000  # the effort of one, in pairs costed


class StableKeeper(Keeper):
    def __init__(self, market: Market, index: Index, state: State) -> None:
        super().__init__(market, index, state)
        self._heap = new_heap(len(market.amount))
        self._found = np.empty(len(market.amount), np.int32)
        _fit_bars(market, index)

    def repair(self, edited: int) -> bool:
        return _restore(self.market, self.index, self._heap, self._found, self.budget)

    def solve(self, problem: Problem) -> Result:
        return stable(problem)

    def adopt(self, solved: Result, providers: Ints) -> None:
        _fit_bars(self.market, self.index)

    def leeway(self, pairs: Rows) -> Leeway:
        """No bar may rise, and a pair that is given up must not block."""
        market, bar = self.market, self.index.bar
        client, provider, cost = market.end[2 * pairs], market.end[2 * pairs + 1], market.cost[pairs]
        allowed = (cost <= self.index.reach[provider]) & (cost < np.inf)
        reversible = allowed & (cost == np.minimum(bar[client], bar[provider]))
        return Leeway(reversible, market.free[client] > 0, market.free[provider] > 0)

    def rebook(self, client: Rows, provider: Rows, change: Ints) -> None:
        book_all(self.market, self.index, client, provider, change)
        _fit_bars(self.market, self.index)


@kernel
def _restore(market: Market, index: Index, heap: Heap, found: Rows, budget: int) -> bool:
    """Each dirty member waits in the heap, under a cost that its cheapest blocking pair cannot be below.

    If it has `found` a partner, that is the cost of their pair.
    """
    heap.size[0], floor = 0, -np.inf
    while market.counters[EFFORT] < budget and market.counters[SPARE_PAIRS] > len(market.amount):
        if market.counters[DIRTY]:
            market.counters[DIRTY] -= 1
            member = market.dirty[market.counters[DIRTY]]
            market.relocated[member] = False
            if market.free[member] < 0:
                market.is_dirty[member] = False
                worst = _worst_pair(market, member)
                drop(market, index, worst, min(market.held[worst], -market.free[member]))
                set_bar(index, market.end[2 * worst] + market.end[2 * worst + 1] - member, np.inf)
            else:
                _fit_bar(market, index, member)
                push(heap, floor, member)
                found[member] = NONE
        elif heap.size[0]:
            floor, member = pop(heap)
            cost, other = floor, found[member]
            if other == NONE or not cost < min(index.bar[member], index.bar[other]):
                side = PROVIDERS + CLIENTS - side_of(market, member)
                cost, other = nearest_willing(index, member, side, index.bar[member])
                market.counters[EFFORT] += _SEARCH
            found[member] = other
            if other != NONE and (not heap.size[0] or cost <= heap.keys[0]):
                _satisfy(market, index, member, other)
                floor, found[member] = cost, NONE
            if other != NONE and cost < index.bar[member]:
                push(heap, cost, member)
            else:
                market.is_dirty[member] = False
        else:
            return True
    return False


@inline
def _satisfy(market: Market, index: Index, one: int, other: int) -> None:
    """Pair them with as much as each has free or, failing that, holds in its worst pair."""
    ours = NONE if market.free[one] > 0 else _worst_pair(market, one)
    theirs = NONE if market.free[other] > 0 else _worst_pair(market, other)
    amount = min(
        market.free[one] if ours == NONE else market.held[ours],
        market.free[other] if theirs == NONE else market.held[theirs],
    )
    book(market, index, max(one, other), min(one, other), amount)
    for member, pair in (one, ours), (other, theirs):
        if pair != NONE:
            client, provider = market.end[2 * pair], market.end[2 * pair + 1]
            book(market, index, client, provider, -amount)
            set_bar(index, client + provider - member, np.inf)
            mark_dirty(market, client + provider - member)
        _fit_bar(market, index, member)


@kernel
def _worst_pair(market: Market, member: int) -> int:
    """Of equals, the newest."""
    worst, cost, half, seen = NONE, -np.inf, market.first[member], 0
    while half != NONE:
        if market.cost[half >> 1] > cost and is_movable(market, half):
            worst, cost = half >> 1, market.cost[half >> 1]
        half, seen = market.next[half], seen + 1
    market.counters[EFFORT] += seen
    return worst


@inline
def _fit_bar(market: Market, index: Index, member: int) -> None:
    bar = np.inf
    if market.free[member] <= 0:
        worst = _worst_pair(market, member)
        bar = -np.inf if worst == NONE else market.cost[worst]
    set_bar(index, member, bar)


@kernel
def _fit_bars(market: Market, index: Index) -> None:
    for member in range(1, len(market.amount)):
        _fit_bar(market, index, member)
