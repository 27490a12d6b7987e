"""Keeping the total the best, by successive shortest paths (U, Yiu, Mouratidis and Mamoulis).

Throughout, every client sits where its cost plus price is least, or is unserved at the penalty.
So an edited client simply goes there, and only the providers can be wrong: overfull, or *idle*, with
room and a price. A shortest path mends one of those, and moves the prices so that it costs nothing.

The most are served if no price lies in a band, as wide as any cost, between 0 and the penalty: no
chain of moves can cross it, from an unserved client to a provider with room. They are also served if
every price is above that band, since then no provider has room.
"""

from fractions import Fraction

import numpy as np

from allotment.live.exits import (
    FALL,
    PENALTY,
    SLACK,
    Exits,
    cost_at,
    forget,
    measure_fall,
    new_epoch,
    new_exits,
    shift,
    tie,
)
from allotment.live.grid import UNLIMITED
from allotment.live.index import CLIENTS, NONE, PROVIDERS, Index, nearest_willing, next_leaf, refit, set_bar, start_walk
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
from allotment.live.precision import Precision
from allotment.live.state import TABLE, State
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
        market.free[NOWHERE] = UNLIMITED
        self._precision = Precision(market, index, self._exits)
        self._set_duals(np.arange(1, 1 + len(state.prices)), state.prices, state.penalty)

    def repair(self, edited: int) -> bool:
        repaired = (
            not self._precision.is_swamped()
            and _seat_clients(*self._arrays, self.budget)
            and _relieve_all(*self._arrays, self.budget)
            and self._fill_all()
            and (self._serves_most() or self._serves_most_at_least_prices())
        )
        self._precision.count_work(edited)
        repaired = repaired and self._precision.suffices()
        if repaired and edited > 1:  # one edit's paths go round no cycle
            self.stay_put()
        return repaired

    def solve(self, problem: Problem) -> Result:
        return optimal(problem)

    def adopt(self, solved: Result, providers: Ints) -> None:
        """The penalty is raised, and the crowded providers' prices with it, until the band is clear.

        A band that would swamp the costs is done without: commits that need it are solved afresh.
        """
        assert solved.prices is not None and solved.proof is not None
        prices, penalty = np.array(solved.prices), solved.proof.penalty
        crowded = solved.proof.crowded & solved.unserved.any()
        refit(self.index)
        self._precision.restart(penalty)
        width, usual = _dearest(self.index), self._precision.usual
        if crowded.all():
            width = min(width, 2.0**9 * usual)
        elif crowded.any() and width > 2.0**21 * usual:
            width = 0.0
        depth = np.where(crowded, penalty - prices, prices).max(initial=0)
        raised = max(8 * max(depth, width), penalty if crowded.any() else 0) or 1.0
        prices[crowded] += raised - penalty
        self._set_duals(providers, prices, raised)

    def duals(self) -> tuple[Floats, float]:
        return self._exits.price.copy(), float(self._exits.levels[PENALTY])

    def has_doubtful_prices(self) -> bool:
        """In a table, the costs in use may be far smaller than any sample shows."""
        return self.index.metric == TABLE or not self._precision.is_ordinary()

    def lower_prices(self) -> None:
        """To the least that prove the total, which are what one more place would save, if the proof still holds."""
        prices, penalty = self.duals()
        if not (self._precision.is_swamped() or (self._serves_most_at_least_prices() and self._precision.suffices())):
            self._set_duals(np.arange(len(prices)), prices, penalty)

    def leeway(self, pairs: Rows) -> Leeway:
        leeway = Leeway(*np.empty((3, len(pairs)), bool))
        _find_leeway(self.market, self.index, self._exits, pairs, leeway)
        return leeway

    def is_harmless(self, pairs: Rows, change: Ints) -> bool:
        """Swamped prices make ties of real differences, so then the costs themselves have to cancel."""
        if not self._precision.is_swamped():
            return True
        costs = map(Fraction, self.market.cost[pairs].tolist())
        harm = sum(cost * units for cost, units in zip(costs, change.tolist(), strict=True))
        return abs(harm) <= float(self._exits.levels[SLACK] * np.abs(change).min())

    def rebook(self, client: Rows, provider: Rows, change: Ints) -> None:
        _shift_all(*self._arrays, client, provider, change)

    def _fill_all(self) -> bool:
        epochs = 0
        while idle := self._precision.survey():
            epochs = 0 if _fill_idle(*self._arrays, idle) else epochs + 1
            if epochs > 1 or _is_spent(self.market, self.budget):
                return False
        return True

    def _serves_most(self) -> bool:
        if self.index.most_bar[CLIENTS] == -np.inf:
            return True
        price, middle, width = self._exits.price[1:], self._exits.levels[PENALTY] / 2, _dearest(self.index)
        if price.min() > middle:
            return True
        return 2 * width < middle and not ((middle <= price) & (price <= middle + width)).any()

    def _serves_most_at_least_prices(self) -> bool:
        if not _fill_idle(*self._arrays, len(self._exits.price)):
            _fill_idle(*self._arrays, len(self._exits.price))
        self._precision.survey()
        return self._serves_most()

    def _set_duals(self, providers: Ints, prices: Floats, penalty: float) -> None:
        exits, paths = self._exits, self._paths
        exits.price[:], exits.price[NOWHERE], exits.price[providers] = np.inf, 0.0, prices
        exits.levels[PENALTY], paths.waiting_cost[:] = penalty, -np.inf
        self._precision.survey()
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
def _find_leeway(market: Market, index: Index, exits: Exits, pairs: Rows, leeway: Leeway) -> None:
    for entry in range(len(pairs)):
        client, provider = market.end[2 * pairs[entry]], market.end[2 * pairs[entry] + 1]
        cost, price, paid = market.cost[pairs[entry]], exits.price[provider], _paid(market, exits, client)
        leeway.reversible[entry] = cost <= index.reach[provider] and cost + price <= paid + 8 * tie(exits, cost, price)
        leeway.may_wait[entry] = paid + 8 * tie(exits, 0.0, exits.levels[PENALTY]) >= exits.levels[PENALTY]
        leeway.may_shrink[entry] = price <= 8 * tie(exits, cost, 0.0)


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
        cost, price = cost_at(index, exits, client, other), exits.price[other]
        if cost + price < np.inf and cost + price <= least + 4 * tie(exits, cost, price):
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
def _dearest(index: Index) -> float:
    """No allowed pair costs more, above 0 or above the cheapest."""
    if index.metric == TABLE:
        return max(min(index.span[1], index.most_reach[PROVIDERS]), 0.0) - index.span[0]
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
    market: Market, index: Index, exits: Exits, paths: Paths, client: Rows, provider: Rows, change: Ints
) -> None:
    for entry in range(len(change)):
        shift(market, index, exits, client[entry], provider[entry], change[entry])
    for entry in range(len(change)):
        note_waiting(market, index, paths, client[entry])
