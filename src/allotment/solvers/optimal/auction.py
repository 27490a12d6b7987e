"""Bertsekas's auction on listed pairs, where each client takes one provider and each provider one client.

A client with no provider takes its best by cost + price, puts out whoever has it, and raises its price
until the second best is better by a small *step*. A provider with no client, at a price over 0, does the
reverse. When neither is left, every client is within a step of its best, and smaller steps follow.
The auction only has to come close: the simplex takes over from `tree_of`, and it is exact.
"""

from typing import NamedTuple

import numpy as np

from allotment.solvers.optimal.simplex import NONE
from allotment.structures.arrays import Floats, Ints, Mask, Rows
from allotment.structures.heap import Heap, pop, push
from allotment.structures.jit import inline, kernel, lesser


class Lots(NamedTuple):
    """For each row of one side, some of the other, at `starts[row]:starts[row + 1]`."""

    starts: Ints
    other: Rows
    cost: Floats


class Market(NamedTuple):
    price: Floats
    owner: Rows
    home: Rows
    cost: Floats  # of each client's home
    outside: Floats  # what each client pays if it has none: the penalty, or less where its lots are not all
    width: Floats  # how far apart each client's lots lie: its steps are shares of this
    has_more: Mask  # whether it may have pairs that are not among them


class Waiting(NamedTuple):
    """A ring of bidders."""

    rows: Rows
    span: Ints  # the place of the first, and their number
    is_stack: bool  # then a chain of bids stays in one part of memory. A queue lets the processor overlap distant ones


@inline
def _next(waiting: Waiting) -> int:
    rows, span, _ = waiting
    first = span[0]
    span[0], span[1] = first + 1 if first + 1 < len(rows) else 0, span[1] - 1
    return rows[first]


@inline
def _wait(waiting: Waiting, row: int) -> None:
    rows, span, is_stack = waiting
    if is_stack:
        place = span[0] = (span[0] or len(rows)) - 1
    else:
        place = span[0] + span[1] - (len(rows) if span[0] + span[1] >= len(rows) else 0)
    rows[place], span[1] = row, span[1] + 1


@kernel
def release(lots: Lots, market: Market, step: float, slack: float, penalty: float, waiting: Waiting) -> None:
    """Let go of each home that is more than a step from its client's best. All without one then wait.

    A client that has other pairs gives up on its lots once they are dearer by `slack` widths.
    """
    for client in range(len(market.home)):
        home, width = market.home[client], market.width[client]
        _, best, second = _best_two(lots, client, market.price, penalty)
        market.outside[client] = min(second + slack * width, penalty) if market.has_more[client] else penalty
        if home != NONE and _paid(market, client) > best + step * width:
            market.home[client] = market.owner[home] = NONE
        if market.home[client] == NONE:
            _wait(waiting, client)


@kernel
def raise_prices(lots: Lots, market: Market, step: float, waiting: Waiting, bids: int) -> None:
    """Let the waiting clients bid, so many times at most."""
    price, owner, home, cost, outside, width, _ = market
    while waiting.span[1] and bids:
        client, bids = _next(waiting), bids - 1
        lot, best, second = _best_two(lots, client, price, outside[client])
        if lot != NONE:
            provider = lots.other[lot]
            price[provider] = price[provider] + (second - best + step * width[client])
            rival = owner[provider]
            if rival != NONE:
                home[rival] = NONE
                _wait(waiting, rival)
            owner[provider], home[client], cost[client] = client, provider, lots.cost[lot]


@kernel
def lower_prices(
    suitors: Lots, market: Market, step: float, slack: float, gain: Floats, waiting: Waiting, bids: int
) -> None:
    """Let the waiting providers bid. `gain` is minus what each client pays.

    Unless `slack` is infinite some suitors are not listed, and a second is taken to lie within so many widths.
    """
    price, owner, home, cost, _, width, _ = market
    while waiting.span[1] and bids:
        provider, bids = _next(waiting), bids - 1
        lot, best, second = _best_two(suitors, provider, gain, 0.0)
        if lot != NONE and best < -step * width[suitors.other[lot]] / 2:
            client = suitors.other[lot]
            price[provider] = max(-min(second, best + slack * width[client]) - step * width[client], 0.0)
            left = home[client]
            if left != NONE:
                owner[left] = NONE
                _wait(waiting, left)
            owner[provider], home[client], cost[client] = client, provider, suitors.cost[lot]
            gain[client] = -cost[client] - price[provider]
        elif slack == np.inf or suitors.starts[provider] < suitors.starts[provider + 1]:
            price[provider] = 0.0


@kernel
def find_unlisted(lots: Lots, client: Rows, provider: Rows, is_unlisted: Mask) -> None:
    for pair in range(len(client)):
        for entry in range(lots.starts[client[pair]], lots.starts[client[pair] + 1]):
            if lots.other[entry] == provider[pair] and lots.cost[entry] < np.inf:
                is_unlisted[pair] = False
                break


@inline
def _paid(market: Market, client: int) -> float:
    return market.cost[client] + market.price[market.home[client]]


@inline
def _best_two(lots: Lots, row: int, price: Floats, outside: float) -> tuple[int, float, float]:
    """The best lot under `outside`, its cost + price, and the second best's."""
    lot, best, second = NONE, outside, outside
    for entry in range(np.uint64(lots.starts[row]), np.uint64(lots.starts[row + 1])):
        priced = lots.cost[entry] + price[np.uint32(lots.other[entry])]
        second = lesser(second, priced if priced > best else best)
        lot = np.int64(entry) if priced < best else lot  # type: ignore[assignment]
        best = lesser(best, priced)
    return lot, best, second


@kernel
def tree_of(
    lots: Lots, market: Market, by_price: Ints, heap: Heap, fall: Floats, link: Rows, link_cost: Floats
) -> None:
    """Find for each provider the client, if any, that keeps its price from falling to 0 (Dijkstra's method).

    With the homes, those links are a spanning tree whose prices are the least that hold the assignment.
    """
    price, owner, home = market.price, market.owner, market.home
    for provider in range(len(price)):
        fall[provider] = price[provider] if owner[provider] != NONE else -np.inf  # which marks it as settled
    for client in range(len(home)):
        if home[client] == NONE:
            _hold_up(lots, market, client, -market.outside[client], 0.0, heap, fall, link, link_cost)
    place = 0
    while place < len(price):
        if heap.size[0] and heap.keys[0] < price[by_price[place]]:
            fallen, provider = pop(heap)
        else:
            fallen, provider, place = price[by_price[place]], by_price[place], place + 1
        if fall[provider] > -np.inf:
            fall[provider], client = -np.inf, owner[provider]
            _hold_up(lots, market, client, -_paid(market, client), fallen, heap, fall, link, link_cost)


@inline
def _hold_up(
    lots: Lots,
    market: Market,
    client: int,
    gain: float,
    fallen: float,
    heap: Heap,
    fall: Floats,
    link: Rows,
    link_cost: Floats,
) -> None:
    for entry in range(lots.starts[client], lots.starts[client + 1]):
        provider = lots.other[entry]
        most = fallen + lots.cost[entry] + market.price[provider] + gain
        if most < fall[provider]:
            fall[provider], link[provider], link_cost[provider] = most, client, lots.cost[entry]
            push(heap, most, provider)
