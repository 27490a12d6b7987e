"""Shortest paths between providers, along exits, with the prices as potentials (Dijkstra's method).

A step costs its extra plus the price at its end, minus the price at its start, which is never
negative. A step that moves somebody who has stayed so far costs a tie's worth more.
"""

from typing import NamedTuple

import numpy as np

from allotment.live.exits import FALL, OPEN, PENALTY, Exits, find_mover, lengthen, shift, tie
from allotment.live.index import CLIENTS, NONE, Index, cost_between, nearest_willing, set_bar
from allotment.live.market import EFFORT, NOWHERE, Market, find_pair
from allotment.structures.arrays import Floats, Ints, Mask, Rows
from allotment.structures.heap import Heap, new_heap, pop, push
from allotment.structures.jit import inline, kernel

NO_SPACE = -2


class Paths(NamedTuple):
    heap: Heap  # of providers, and of ~provider for the exits that it has not listed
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
        new_heap(3 * len(exits.to) + 40 * size), np.full(size, np.inf), rows[0], rows[1], np.zeros(size, bool),
        rows[2], np.zeros(2, np.int64), rows[3], np.full(size, -np.inf),
    )  # fmt: skip


@inline
def restart(paths: Paths, exits: Exits) -> None:
    for provider in paths.seen[: paths.counts[0]]:
        paths.distance[provider], paths.is_settled[provider] = np.inf, False
    paths.counts[0], paths.counts[1], paths.heap.size[0] = 0, int(exits.levels[OPEN]), 0


@inline
def reach(paths: Paths, provider: int, distance: float, before: int, mover: int) -> None:
    if paths.distance[provider] == np.inf:
        paths.seen[paths.counts[0]] = provider
        paths.counts[0] += 1
    paths.distance[provider], paths.before[provider], paths.mover[provider] = distance, before, mover
    push(paths.heap, distance, provider)


@inline
def start_everywhere(market: Market, index: Index, exits: Exits, paths: Paths) -> None:
    """A path may start at any provider, which then forgoes its price, or with an unserved client."""
    penalty, anybody_waits = exits.levels[PENALTY], index.most_bar[CLIENTS] > -np.inf
    for provider in range(1, len(exits.price)):
        price = exits.price[provider]
        if price < np.inf:
            if price > 0 and anybody_waits and _nearest_waiting(market, index, paths, provider, penalty) < penalty:
                distance = max(paths.waiting_cost[provider] + price - penalty, 0.0)
                reach(paths, provider, distance, NOWHERE, paths.waiting[provider])
            else:
                reach(paths, provider, price, NONE, NONE)
    paths.distance[NOWHERE], paths.seen[paths.counts[0]] = 0.0, NOWHERE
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
    last, heap, radius = NONE, paths.heap, np.inf
    while heap.size[0]:
        distance, provider = pop(heap)
        if provider < 0:
            provider = ~provider
            if not paths.counts[1]:
                continue
            if not lengthen(market, index, exits, provider):
                return NO_SPACE
        elif paths.is_settled[provider]:
            continue
        else:
            paths.is_settled[provider], last = True, provider
            paths.counts[1] -= 1
            if provider == NOWHERE or (market.free[provider] > 0 and (exits.price[provider] > 0 or not dear_only)):
                wanted -= 1
                if not wanted:
                    break
        distance, price = paths.distance[provider], exits.price[provider]
        if not exits.length[provider] and not lengthen(market, index, exits, provider):
            return NO_SPACE
        for way in range(exits.start[provider], exits.start[provider] + exits.length[provider]):
            other = exits.to[way]
            bar = min(paths.distance[other], radius)
            if distance + max(exits.extra[way] + exits.price[other] - price, 0.0) < bar:
                if exits.mover[way] == NONE:
                    find_mover(market, index, exits, provider, way)
                    if exits.extra[way] == np.inf:
                        continue
                step = exits.extra[way] + exits.price[other] - price + _toll(market, exits, provider, exits.mover[way])
                if distance + max(step, 0.0) < bar and not paths.is_settled[other]:
                    reach(paths, other, distance + max(step, 0.0), provider, exits.mover[way])
                    if not dear_only and market.free[other] > 0:
                        radius = paths.distance[other]
        beyond = distance + max(exits.floor[provider] - exits.levels[FALL] - price, 0.0)
        if beyond < radius:
            push(heap, beyond, ~provider)
        market.counters[EFFORT] += 30 + exits.length[provider]
    return last


@inline
def _toll(market: Market, exits: Exits, provider: int, mover: int) -> float:
    pair = find_pair(market, mover, provider)
    return tie(market.cost[pair] + exits.price[provider]) * (market.held[pair] <= market.committed[pair])


@kernel
def send(market: Market, index: Index, exits: Exits, paths: Paths, end: int, most: float) -> None:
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
