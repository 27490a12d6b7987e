"""The cheapest ways for a provider to pass a client on.

An *exit* from one provider to another costs the least *extra* that any of its clients would pay
there, and names that client, its *mover*. Extras do not depend on prices, so they keep from commit
to commit. Each provider lists nowhere and its few best exits under the *reference* prices. All the
others, with those prices added, cost at least its *floor*. A search that gets as far as the floor
asks for a longer list. When the lists have used up their space, a new epoch takes new references.
"""

from typing import NamedTuple

import numpy as np

from allotment.live.index import NONE, PROVIDERS, Index, cost_between, next_leaf, set_bar, start_walk
from allotment.live.market import BATCH, EFFORT, NOWHERE, Market, book, find_pair, is_movable
from allotment.live.state import TABLE
from allotment.sources.metrics import between, least_to_box
from allotment.structures.arrays import Floats, Ints, Mask, Rows
from allotment.structures.jit import inline, kernel

# The levels: the cost of a unit unserved, the most that a price is below its reference, the number of
# providers, and the widest tie between costs, so that a far client blurs nothing for the others.
PENALTY, FALL, OPEN, SLACK = range(4)
_SHORTEST, _SPACE = 12, 64  # exits in a list at first, and room for each provider


class Exits(NamedTuple):
    levels: Floats
    price: Floats  # these are by provider; the reference price is minus the provider's bar
    start: Ints  # the last is that of the unused space
    length: Rows
    floor: Floats
    scale: Floats  # of its clients' costs
    is_worn: Mask  # the floor has been lowered since the list was made
    to: Rows  # these are by exit
    extra: Floats  # only a lower bound, while the mover is NONE
    mover: Rows
    moved_in: Ints  # the batch that brought the mover here, if that is known
    clients: Rows  # these hold one provider's clients while its list is made
    at: Floats
    own: Floats


def new_exits(market: Market, index: Index) -> Exits:
    providers, clients = market.first_client, len(market.amount) - market.first_client
    space = _SPACE * providers + min(providers * providers, 1 << 12)
    return Exits(
        levels=np.zeros(4),
        price=np.full(providers, np.inf),
        start=np.zeros(providers + 1, np.int64),
        length=np.zeros(providers, np.int32),
        floor=np.zeros(providers),
        scale=np.zeros(providers),
        is_worn=np.zeros(providers, bool),
        to=np.empty(space, np.int32),
        extra=np.empty(space),
        mover=np.empty(space, np.int32),
        moved_in=np.zeros(space, np.int64),
        clients=np.empty(clients, np.int32),
        at=np.empty((clients, index.at.shape[1])),
        own=np.empty(clients),
    )


@kernel
def new_epoch(index: Index, exits: Exits) -> None:
    exits.levels[OPEN] = 0
    for provider in range(1, len(exits.price)):
        exits.levels[OPEN] += exits.price[provider] < np.inf
        exits.length[provider], exits.floor[provider] = 0, -np.inf
        set_bar(index, provider, -exits.price[provider])
    exits.start[-1], exits.levels[FALL] = 0, 0.0


@inline
def measure_fall(index: Index, exits: Exits) -> None:
    fall = -np.inf
    for provider in range(1, len(exits.price)):
        if exits.price[provider] < np.inf:
            fall = max(fall, -index.bar[provider] - exits.price[provider])
    exits.levels[FALL] = fall if fall > -np.inf else 0.0


@inline
def tie(exits: Exits, cost: float, price: float) -> float:
    """Sums of such a cost and price that differ by less than this are equal, and whoever is in place stays."""
    return min(2.0**-45 * abs(cost), exits.levels[SLACK]) + 2.0**-46 * price


@inline
def cost_at(index: Index, exits: Exits, client: int, provider: int) -> float:
    if provider == NOWHERE:
        return exits.levels[PENALTY]
    cost = cost_between(index, client, provider)
    return cost if cost <= index.reach[provider] else np.inf


@kernel
def shift(market: Market, index: Index, exits: Exits, client: int, provider: int, change: int) -> None:
    """`book`, with the provider's exits kept true."""
    pair = book(market, index, client, provider, change)
    if not market.held[pair]:
        forget(exits, client, provider)
    elif market.held[pair] == change and exits.length[provider]:
        _admit(market, index, exits, client, provider, pair)


@inline
def forget(exits: Exits, client: int, provider: int) -> None:
    for way in range(exits.start[provider], exits.start[provider] + exits.length[provider]):
        if exits.mover[way] == client:
            exits.mover[way] = NONE


@inline
def _admit(market: Market, index: Index, exits: Exits, client: int, provider: int, pair: int) -> None:
    own, is_new = market.cost[pair], market.held[pair] > market.committed[pair]
    first, last = exits.start[provider], exits.start[provider] + exits.length[provider]
    for way in range(first, last):
        extra = cost_at(index, exits, client, exits.to[way]) - own
        if extra <= exits.extra[way] + tie(exits, own, 0.0) * is_new and extra < np.inf:
            exits.extra[way], exits.mover[way] = min(extra, exits.extra[way]), client
            exits.moved_in[way] = market.counters[BATCH] * is_new
    waiting = start_walk(index, PROVIDERS, client)
    while waiting:
        other, waiting = next_leaf(index, waiting, exits.floor[provider] + own, True)
        while other != NONE:
            priced = cost_at(index, exits, client, other) - own - index.bar[other]
            if priced < exits.floor[provider] and other != provider:
                listed = False
                for way in range(first, last):
                    listed |= exits.to[way] == other
                if not listed:
                    exits.floor[provider], exits.is_worn[provider] = priced, True
            other = index.next[other]
        market.counters[EFFORT] += 32


@inline
def find_mover(market: Market, index: Index, exits: Exits, provider: int, way: int) -> None:
    """Of equals, one that has moved already."""
    exits.extra[way], least, half, seen = np.inf, np.inf, market.first[provider], 0
    while half != NONE:
        if is_movable(market, half):
            pair, client = half >> 1, market.end[half ^ 1]
            extra = cost_at(index, exits, client, exits.to[way]) - market.cost[pair]
            exits.extra[way] = min(exits.extra[way], extra)
            is_new = market.held[pair] > market.committed[pair]
            extra -= tie(exits, market.cost[pair], 0.0) * is_new
            if extra < least:
                least, exits.mover[way], exits.moved_in[way] = extra, client, market.counters[BATCH] * is_new
        half, seen = market.next[half], seen + 1
    market.counters[EFFORT] += 2 * seen


@kernel
def lengthen(market: Market, index: Index, exits: Exits, provider: int) -> bool:
    """Make the list anew, twice as long unless it was only worn. False if there is no space."""
    size = exits.length[provider]
    if not size or not exits.is_worn[provider]:
        size = min(max(2 * size, _SHORTEST), len(exits.price))
        if exits.start[-1] + size > len(exits.to):
            return False
        exits.start[provider] = exits.start[-1]
        exits.start[-1] += size
    first, floor = exits.start[provider], np.inf
    for way in range(first, first + size):
        exits.to[way], exits.extra[way], exits.mover[way] = NOWHERE, np.inf, NONE
    count, dearest = _gather(market, index, exits, provider)
    exits.extra[first] = exits.levels[PENALTY] - dearest
    waiting = min(count, 1)
    while waiting:
        other, waiting = next_leaf(index, waiting, floor + dearest, True)
        while other != NONE:
            least = -np.inf
            if index.metric != TABLE:
                least = least_to_box(index.metric, index.at, other, index.probe[:1], index.probe[1:], 0)
            if other != provider and least - dearest - index.bar[other] < floor and least <= index.reach[other]:
                extra, mover = _least_extra(index, exits, count, other)
                if extra - index.bar[other] < floor:
                    floor = min(floor, _enlist(index, exits, first + 1, first + size, other, extra, mover))
                market.counters[EFFORT] += count + size // 4
            other = index.next[other]
        market.counters[EFFORT] += 32
    for way in range(first, first + size):
        pair = NONE if exits.mover[way] == NONE else find_pair(market, exits.mover[way], provider)
        exits.moved_in[way] = market.counters[BATCH] * (pair != NONE and market.held[pair] > market.committed[pair])
    exits.scale[provider] = abs(dearest) if count else 0.0
    exits.length[provider], exits.floor[provider], exits.is_worn[provider] = size, floor, False
    return True


@inline
def _gather(market: Market, index: Index, exits: Exits, provider: int) -> tuple[int, float]:
    """Copy out the provider's clients, and start a walk from their box. Returns their number and highest cost."""
    count, dearest, half = 0, -np.inf, market.first[provider]
    while half != NONE:
        if is_movable(market, half):
            pair, client = half >> 1, market.end[half ^ 1]
            if not count:
                start_walk(index, PROVIDERS, client)
            for axis in range(index.at.shape[1]):
                value = exits.at[count, axis] = index.at[client, axis]
                index.probe[0, axis], index.probe[1, axis] = (
                    min(index.probe[0, axis], value),
                    max(index.probe[1, axis], value),
                )
            exits.clients[count], exits.own[count] = client, market.cost[pair]
            count, dearest = count + 1, max(dearest, market.cost[pair])
        half = market.next[half]
    return count, dearest


@inline
def _least_extra(index: Index, exits: Exits, count: int, other: int) -> tuple[float, int]:
    """Of equals, the newest."""
    least, mover = np.inf, NONE
    for place in range(count):
        if index.metric == TABLE:
            cost = index.costs[exits.clients[place], other]
        else:
            cost = between(index.metric, exits.at, place, index.at, other)
        if cost - exits.own[place] < least and cost <= index.reach[other]:
            least, mover = cost - exits.own[place], exits.clients[place]
    return least, mover


@inline
def _enlist(index: Index, exits: Exits, first: int, last: int, other: int, extra: float, mover: int) -> float:
    """Insert into a sorted list. Returns the priced extra of the exit that is left out."""
    priced, way = extra - index.bar[other], last - 1
    left_out = exits.extra[way] - index.bar[exits.to[way]]
    if priced >= left_out:
        return priced
    while way > first and exits.extra[way - 1] - index.bar[exits.to[way - 1]] > priced:
        exits.to[way], exits.extra[way], exits.mover[way] = (
            exits.to[way - 1],
            exits.extra[way - 1],
            exits.mover[way - 1],
        )
        way -= 1
    exits.to[way], exits.extra[way], exits.mover[way] = other, extra, mover
    return left_out
