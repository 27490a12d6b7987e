"""Keeping the total the best, by successive shortest paths (U, Yiu, Mouratidis and Mamoulis).

Throughout, every client sits where its cost plus price is least, or is unserved at the penalty.
So an edited client simply goes there, and only the providers can be wrong: overfull, or *idle*, with
room and a price. A shortest path mends one of those, and moves the prices so that it costs nothing.

The most are served if no price lies in a band, as wide as any cost, between 0 and the penalty: no
chain of moves can cross it, from an unserved client to a provider with room.
"""

import numpy as np

from allotment.live.exits import FALL, PENALTY, Exits, cost_at, forget, measure_fall, new_epoch, new_exits, shift, tie
from allotment.live.index import CLIENTS, NONE, PROVIDERS, Index, nearest_willing, next_leaf, set_bar, start_walk
from allotment.live.keeper import Keeper
from allotment.live.market import DIRTY, EFFORT, NOWHERE, SPARE_PAIRS, Market, book, is_movable, mark_dirty
from allotment.live.paths import (
    NO_SPACE,
    Paths,
    new_paths,
    note_waiting,
    reach,
    restart,
    search,
    send,
    start_everywhere,
)
from allotment.live.state import State
from allotment.live.staying import Leeway
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.solvers.optimal import optimal
from allotment.sources.metrics import cost_of, widen
from allotment.structures.arrays import Floats, Ints, Rows
from allotment.structures.jit import inline, kernel


class OptimalKeeper(Keeper):
    def __init__(self, market: Market, index: Index, state: State) -> None:
        super().__init__(market, index, state)
        self._exits = new_exits(market, index)
        self._paths = new_paths(self._exits)
        self._arrays = market, index, self._exits, self._paths
        market.free[NOWHERE] = np.inf
        self._set_duals(np.arange(1, 1 + len(state.prices)), state.prices, state.penalty)

    def repair(self, edited: int) -> bool:
        repaired = (
            _seat_clients(*self._arrays, self.budget)
            and _relieve_all(*self._arrays, self.budget)
            and self._fill_all()
            and self._serves_most()
        )
        if repaired and edited > 1:  # one edit's paths go round no cycle
            self.stay_put()
        return repaired

    def solve(self, problem: Problem) -> Result:
        return optimal(problem)

    def adopt(self, solved: Result, providers: Ints) -> None:
        """The penalty is raised, and the crowded providers' prices with it, until the band is clear."""
        assert solved.prices is not None and solved.proof is not None
        prices, (crowded, penalty, *_) = np.array(solved.prices), solved.proof
        depth = np.where(crowded, penalty - prices, prices).max(initial=0)
        raised = max(8 * max(depth, _dearest(self.index)), penalty if crowded.any() else 0) or 1.0
        prices[crowded] += raised - penalty
        self._set_duals(providers, prices, raised)

    def duals(self, providers: Ints) -> tuple[Floats, float]:
        return self._exits.price[providers], float(self._exits.levels[PENALTY])

    def lower_prices(self) -> None:
        """To the least that prove the total, which are what one more place would save."""
        if not _fill_idle(*self._arrays, len(self._exits.price)):
            _fill_idle(*self._arrays, len(self._exits.price))

    def leeway(self, pairs: Rows) -> Leeway:
        market, price = self.market, self._exits.price
        client, provider = market.end[2 * pairs], market.end[2 * pairs + 1]
        paid, priced = np.empty(len(pairs)), market.cost[pairs] + price[provider]
        _find_paid(market, self._exits, client, paid)
        paid += 8 * tie(paid)
        reversible = (priced <= paid) & (market.cost[pairs] <= self.index.reach[provider])
        return Leeway(reversible, paid >= self._exits.levels[PENALTY], price[provider] <= 8 * tie(market.cost[pairs]))

    def rebook(self, client: Rows, provider: Rows, change: Floats) -> None:
        _shift_all(*self._arrays, client, provider, change)

    def _fill_all(self) -> bool:
        epochs = 0
        while idle := _count_idle(self.market.free, self._exits.price):
            epochs = 0 if _fill_idle(*self._arrays, idle) else epochs + 1
            if epochs > 1 or _is_spent(self.market, self.budget):
                return False
        return True

    def _serves_most(self) -> bool:
        if self.index.most_bar[CLIENTS] == -np.inf:
            return True
        price, middle, width = self._exits.price, self._exits.levels[PENALTY] / 2, _dearest(self.index)

        def band_is_clear() -> bool:
            return 2 * width < middle and not ((middle <= price) & (price <= middle + width)).any()

        if not band_is_clear():
            self.lower_prices()  # they may just be higher than they need be
        return band_is_clear()

    def _set_duals(self, providers: Ints, prices: Floats, penalty: float) -> None:
        exits, paths = self._exits, self._paths
        exits.price[:], exits.price[NOWHERE], exits.price[providers] = np.inf, 0.0, prices
        exits.levels[PENALTY], paths.waiting_cost[:] = penalty, -np.inf
        _mark_waiting(self.market, self.index)
        new_epoch(self.index, exits)


@kernel
def _seat_clients(market: Market, index: Index, exits: Exits, paths: Paths, budget: int) -> bool:
    _release_dirty_clients(market, index, exits)
    if not _price_relocated_providers(market, index, exits, paths, budget):
        return False
    for entry in range(market.counters[DIRTY]):
        if market.dirty[entry] >= market.first_client:
            _place(market, index, exits, paths, market.dirty[entry])
    return True


@kernel
def _relieve_all(market: Market, index: Index, exits: Exits, paths: Paths, budget: int) -> bool:
    epochs = 0  # a second one in a row would fare no better
    while market.counters[DIRTY]:
        member = market.dirty[market.counters[DIRTY] - 1]
        if member < market.first_client and market.free[member] < 0:
            epochs = 0 if _relieve(market, index, exits, paths, member) else epochs + 1
        else:
            market.counters[DIRTY] -= 1
            market.is_dirty[member] = market.relocated[member] = False
        if epochs > 1 or _is_spent(market, budget):
            return False
    return True


@kernel
def _is_spent(market: Market, budget: int) -> bool:
    """A path, and after it a fresh solve, must still find pairs to use."""
    return market.counters[EFFORT] > budget or market.counters[SPARE_PAIRS] < len(market.amount) + market.first_client


@inline
def _release_dirty_clients(market: Market, index: Index, exits: Exits) -> None:
    for entry in range(market.counters[DIRTY]):
        client = market.dirty[entry]
        if client >= market.first_client:
            set_bar(index, client, -np.inf)
            half = market.first[client]
            while half != NONE:
                forget(exits, client, market.end[half ^ 1])
                if is_movable(market, half):
                    book(market, index, client, market.end[half ^ 1], -market.held[half >> 1])
                half = market.next[half]


@inline
def _price_relocated_providers(market: Market, index: Index, exits: Exits, paths: Paths, budget: int) -> bool:
    """Each gets the least price at which no client prefers it. The lists are wrong about it, so a new epoch begins."""
    any_new = False
    for entry in range(market.counters[DIRTY]):
        provider = market.dirty[entry]
        if provider >= market.first_client or not market.relocated[provider]:
            continue
        price, paths.waiting_cost[provider] = np.inf, -np.inf
        if index.reach[provider] > -np.inf:
            cost, client = nearest_willing(index, provider, CLIENTS, exits.levels[PENALTY])
            price = 0.0 if client == NONE else exits.levels[PENALTY] - cost
            for client in range(market.first_client, len(market.amount)):
                if market.first[client] != NONE and not market.is_dirty[client] and not market.pinned[client]:
                    price = max(price, _paid(market, exits, client) - cost_at(index, exits, client, provider))
            market.counters[EFFORT] += 4 * len(market.amount)
        exits.price[provider], any_new = price, True
        if market.counters[EFFORT] > budget:
            return False
    if any_new:
        new_epoch(index, exits)
    return True


@inline
def _paid(market: Market, exits: Exits, client: int) -> float:
    paid, half = exits.levels[PENALTY] if market.free[client] > 0 else -np.inf, market.first[client]
    while half != NONE:
        if market.held[half >> 1] > 0:
            paid = max(paid, market.cost[half >> 1] + exits.price[market.end[half ^ 1]])
        half = market.next[half]
    return paid


@kernel
def _find_paid(market: Market, exits: Exits, clients: Rows, paid: Floats) -> None:
    for entry in range(len(clients)):
        paid[entry] = max(_paid(market, exits, clients[entry]), -1.0)


@inline
def _place(market: Market, index: Index, exits: Exits, paths: Paths, client: int) -> None:
    """Where cost plus price is least, room or no room; if that ties with where it was, there."""
    best, least, waiting = NOWHERE, exits.levels[PENALTY], start_walk(index, PROVIDERS, client)
    while waiting and market.free[client] > 0:
        other, waiting = next_leaf(index, waiting, least + exits.levels[FALL], True)
        while other != NONE:
            priced = cost_at(index, exits, client, other) + exits.price[other]
            if priced < least:
                best, least = other, priced
            other = index.next[other]
    half = market.first[client]
    while half != NONE and market.free[client] > 0:
        other = market.end[half ^ 1]
        if cost_at(index, exits, client, other) + exits.price[other] <= least + 4 * tie(least):
            shift(market, index, exits, client, other, min(market.free[client], market.committed[half >> 1]))
        half = market.next[half]
    if best != NOWHERE and market.free[client] > 0:
        shift(market, index, exits, client, best, market.free[client])
        mark_dirty(market, best)
    note_waiting(market, index, paths, client)


@inline
def _relieve(market: Market, index: Index, exits: Exits, paths: Paths, provider: int) -> bool:
    """Send what one path takes from an overfull provider. False if a new epoch had to begin instead."""
    restart(paths, exits)
    reach(paths, provider, 0.0, NONE, NONE)
    end = search(market, index, exits, paths, 1, False)
    if end == NO_SPACE:
        new_epoch(index, exits)
        return False
    for other in paths.seen[: paths.counts[0]]:
        exits.price[other] += max(paths.distance[end] - paths.distance[other], 0.0)
    if 4 * paths.counts[0] > len(exits.price):
        measure_fall(index, exits)
    send(market, index, exits, paths, end, min(-market.free[provider], market.free[end]))
    return True


@kernel
def _fill_idle(market: Market, index: Index, exits: Exits, paths: Paths, idle: int) -> bool:
    """One search serves so many idle providers: each loses its price, or takes what its path brings."""
    restart(paths, exits)
    start_everywhere(market, index, exits, paths)
    last = search(market, index, exits, paths, idle, True)
    if last == NO_SPACE:
        new_epoch(index, exits)
        return False
    for provider in range(1, len(exits.price)):
        if exits.price[provider] < np.inf:
            exits.price[provider] -= min(paths.distance[provider], paths.distance[last])
    measure_fall(index, exits)
    for provider in range(1, len(exits.price)):
        if paths.is_settled[provider] and market.free[provider] > 0 and exits.price[provider] > 0:
            send(market, index, exits, paths, provider, market.free[provider])
    return True


@kernel
def _count_idle(free: Floats, price: Floats) -> int:
    count = 0
    for provider in range(len(price)):
        count += (free[provider] > 0) & (price[provider] > 0) & (price[provider] < np.inf)
    return count


@kernel
def _dearest(index: Index) -> float:
    """No allowed pair costs more."""
    separation = 0.0
    for axis in range(index.at.shape[1]):
        gap = max(
            index.high[CLIENTS, axis] - index.low[PROVIDERS, axis],
            index.high[PROVIDERS, axis] - index.low[CLIENTS, axis],
        )
        separation = widen(index.metric, separation, max(gap, 0.0))
    return max(min(cost_of(index.metric, separation), index.most_reach[PROVIDERS]), 0.0)


@kernel
def _mark_waiting(market: Market, index: Index) -> None:
    for client in range(market.first_client, len(market.amount)):
        set_bar(index, client, np.inf if market.free[client] > 0 else -np.inf)


@kernel
def _shift_all(
    market: Market, index: Index, exits: Exits, paths: Paths, client: Rows, provider: Rows, change: Floats
) -> None:
    for entry in range(len(change)):
        shift(market, index, exits, client[entry], provider[entry], change[entry])
    for entry in range(len(change)):
        note_waiting(market, index, paths, client[entry])
