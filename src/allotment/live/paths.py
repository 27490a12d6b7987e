"""Shortest paths between providers, along exits, with the prices as potentials (Dijkstra's method).

A step costs its extra plus the price at its end, minus the price at its start, which is never
negative. A step that moves somebody who has stayed so far costs a tie's worth more.
Most paths are far shorter than most steps, so a search passes over all that lies beyond a *horizon*, until it has to.
"""

from typing import Any, NamedTuple

import numpy as np

from allotment.live.exits import FALL, OPEN, PENALTY, Exits, find_mover, lengthen, shift, tie
from allotment.live.index import CLIENTS, NONE, Index, cost_between, nearest_willing, set_bar
from allotment.live.market import BATCH, EFFORT, NOWHERE, Market, find_pair
from allotment.structures.arrays import Floats, Ints, Mask, Rows
from allotment.structures.heap import Heap, new_heap, pop, push
from allotment.structures.jit import inline, kernel

NO_SPACE = -2
_USUAL, _NOW, _PASSED = range(3)  # the horizon that searches start with, this one's, and the least distance beyond it


class Paths(NamedTuple):
    heap: Heap  # of providers, and of ~provider for the exits that it has not listed
    horizon: Floats
    distance: Floats
    before: Rows  # NONE at the start of a path
    mover: Rows
    is_settled: Mask
    seen: Rows
    counts: Ints  # of those seen, and of the providers that are not settled
    waiting: Rows  # for each provider, the nearest client with unserved demand
    waiting_cost: Floats  # only a lower bound, if that client has since moved or been served


def new_paths(exits: Exits) -> Paths:
    size = len(exits.price)
    rows = np.full((4, size), NONE, np.int32)
    return Paths(
        heap=new_heap(3 * len(exits.to) + 40 * size),
        horizon=np.zeros(3),
        distance=np.full(size, np.inf),
        before=rows[0],
        mover=rows[1],
        is_settled=np.zeros(size, bool),
        seen=rows[2],
        counts=np.zeros(2, np.int64),
        waiting=rows[3],
        waiting_cost=np.full(size, -np.inf),
    )


@inline
def restart(paths: Paths, exits: Exits) -> None:
    for provider in paths.seen[: paths.counts[0]]:
        paths.distance[provider], paths.is_settled[provider] = np.inf, False
    paths.counts[0], paths.counts[1], paths.heap.size[0] = 0, int(exits.levels[OPEN]), 0
    paths.horizon[_NOW], paths.horizon[_PASSED] = paths.horizon[_USUAL], np.inf


@inline
def reach(paths: Paths, provider: int, distance: float, before: int, mover: int) -> None:
    if paths.distance[provider] == np.inf:
        paths.seen[paths.counts[0]] = provider
        paths.counts[0] += 1
    paths.distance[provider], paths.before[provider], paths.mover[provider] = distance, before, mover
    if distance <= paths.horizon[_NOW]:
        push(paths.heap, distance, provider)
    else:
        paths.horizon[_PASSED] = min(paths.horizon[_PASSED], distance)


@inline
def start_everywhere(market: Market, index: Index, exits: Exits, paths: Paths) -> None:
    """A path may start at any provider, which then forgoes its price, or with an unserved client."""
    penalty, anybody_waits = exits.levels[PENALTY], index.most_bar[CLIENTS] > -np.inf
    for provider in range(1, len(exits.price)):
        distance, before, mover = exits.price[provider], NONE, NONE
        if distance < np.inf:
            if distance > 0 and anybody_waits and _nearest_waiting(market, index, paths, provider, penalty) < penalty:
                distance = max(paths.waiting_cost[provider] + distance - penalty, 0.0)
                before, mover = NOWHERE, paths.waiting[provider]
            reach(paths, provider, distance, before, mover)
    paths.distance[NOWHERE], paths.is_settled[NOWHERE], paths.seen[paths.counts[0]] = 0.0, True, NOWHERE
    paths.counts[0] += 1


@inline
def _nearest_waiting(market: Market, index: Index, paths: Paths, provider: int, limit: float) -> float:
    client, cost = paths.waiting[provider], paths.waiting_cost[provider]
    if cost < limit and (client == NONE or index.bar[client] < 0 or cost_between(index, client, provider) != cost):
        paths.waiting_cost[provider], paths.waiting[provider] = nearest_willing(index, provider, CLIENTS, np.inf)
        if paths.waiting[provider] == NONE:
            paths.waiting_cost[provider] = np.inf
        market.counters[EFFORT] += 200
    return paths.waiting_cost[provider]


@kernel
def note_waiting(market: Market, index: Index, paths: Paths, client: int) -> None:
    """A client's bar is infinite while it has unserved demand, and minus infinity otherwise."""
    if market.free[client] > 0 and index.bar[client] < 0:
        for provider in range(1, len(paths.waiting)):
            cost = cost_between(index, client, provider)
            if cost < paths.waiting_cost[provider] and cost <= index.reach[provider]:
                paths.waiting_cost[provider], paths.waiting[provider] = cost, client
        market.counters[EFFORT] += len(paths.waiting)
    set_bar(index, client, np.inf if market.free[client] > 0 else -np.inf)


@kernel
def search(market: Market, index: Index, exits: Exits, paths: Paths, wanted: int, dear_only: bool) -> int:
    """Go on until so many providers with room are settled; with `dear_only`, only those with a price count.

    Returns the last provider that was settled, or NO_SPACE.
    """
    last, heap, horizon = NONE, paths.heap, paths.horizon
    while wanted and (heap.size[0] or horizon[_PASSED] < np.inf):
        if not heap.size[0] or heap.keys[0] > horizon[_NOW]:
            _widen(paths)
            continue
        distance, provider = pop(heap)
        if provider < 0:
            provider = ~provider
            if not paths.counts[1] and dear_only:
                continue
        elif paths.is_settled[provider]:
            continue
        else:
            paths.is_settled[provider], last = True, provider
            paths.counts[1] -= provider != NOWHERE
            wanted -= market.free[provider] > 0 and (exits.price[provider] > 0 or not dear_only)
        if wanted:
            exhausted = paths.counts[1] and _unlisted(exits, paths, provider) <= distance
            if (exhausted or not exits.length[provider]) and not lengthen(market, index, exits, provider):
                return NO_SPACE
            _try_exits(market, index, exits, paths, provider)
    if last != NONE and paths.distance[last] > 0:
        usual = horizon[_USUAL] or paths.distance[last]
        horizon[_USUAL] = usual * (1.25 if paths.distance[last] > usual else 0.97)
    return last


@inline
def _unlisted(exits: Exits, paths: Paths, provider: int) -> float:
    """No exit that the provider has not listed leads anywhere in less."""
    return paths.distance[provider] + max(exits.floor[provider] - exits.levels[FALL] - exits.price[provider], 0.0)


@inline
def _try_exits(market: Market, index: Index, exits: Exits, paths: Paths, provider: int) -> None:
    distance, price, first = paths.distance[provider], exits.price[provider], exits.start[provider]
    toll, horizon, passed = tie(exits, exits.scale[provider], price), paths.horizon[_NOW], paths.horizon[_PASSED]
    for way in range(np.uint64(first), np.uint64(first + exits.length[provider])):
        other: Any = np.uint32(exits.to[way])  # unsigned, so that indexing skips the test for a negative
        least = distance + exits.extra[way] + exits.price[other] - price
        if least > horizon:
            passed = min(passed, least)
        elif least < paths.distance[other] and not paths.is_settled[other]:
            if exits.mover[way] == NONE:
                find_mover(market, index, exits, provider, way)
            stayed = exits.moved_in[way] != market.counters[BATCH]
            step = exits.extra[way] + exits.price[other] - price + toll * stayed
            if distance + max(step, 0.0) < paths.distance[other]:
                reach(paths, other, distance + max(step, 0.0), provider, exits.mover[way])
    unlisted = _unlisted(exits, paths, provider) if paths.counts[1] else np.inf
    if unlisted <= horizon:
        push(paths.heap, unlisted, ~provider)
    paths.horizon[_PASSED] = passed if unlisted <= horizon else min(passed, unlisted)
    market.counters[EFFORT] += 30 + exits.length[provider]


@inline
def _widen(paths: Paths) -> None:
    """Move the horizon out, and take up again what lay beyond it."""
    was, horizon = (
        paths.horizon[_NOW],
        4 * min(paths.horizon[_PASSED], paths.heap.keys[0] if paths.heap.size[0] else np.inf),
    )
    paths.horizon[_NOW], paths.horizon[_PASSED], paths.heap.size[0] = horizon, np.inf, 0
    for provider in paths.seen[: paths.counts[0]]:
        if not paths.is_settled[provider]:
            reach(paths, provider, paths.distance[provider], paths.before[provider], paths.mover[provider])
        elif provider != NOWHERE:
            push(paths.heap, was, ~provider)


@kernel
def send(market: Market, index: Index, exits: Exits, paths: Paths, end: int, most: int) -> None:
    """Move each mover on the path to `end` one step on, with as much as they all hold."""
    provider = end
    while paths.before[provider] != NONE:
        before, mover = paths.before[provider], paths.mover[provider]
        if before == NOWHERE:
            most = min(most, market.free[mover])
            break
        most, provider = min(most, market.held[find_pair(market, mover, before)]), before
    provider = end
    while most > 0 and paths.before[provider] != NONE:
        before, mover = paths.before[provider], paths.mover[provider]
        if before != NOWHERE:
            shift(market, index, exits, mover, before, -most)
        if provider != NOWHERE:
            shift(market, index, exits, mover, provider, most)
        note_waiting(market, index, paths, mover)
        if before == NOWHERE:
            break
        provider = before
