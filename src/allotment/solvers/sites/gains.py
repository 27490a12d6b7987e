"""What each site would gain from the clients' multipliers: a continuous knapsack, solved by its price."""

from typing import NamedTuple

import numpy as np

from allotment.solvers.sites.near import Lists
from allotment.structures.arrays import Floats, Ints
from allotment.structures.jit import inline, kernel


class Market(NamedTuple):
    pays: Floats
    most: Floats  # that each client can put in one pair
    capacity: Floats
    minimum: Floats
    shared: Floats  # each site's group's price
    prices: Floats
    tied: Floats  # the share that a site takes of the clients who are exactly at its price
    gains: Floats


@kernel
def gains_at_old_prices(lists: Lists, market: Market, start: int, stop: int) -> None:
    """No site gains more. At its best price, it gains just that."""
    for site in range(start, stop):
        price = market.prices[site]
        gain, bar = price * (market.capacity[site] if price > 0 else market.minimum[site]), price + market.shared[site]
        for entry in range(np.uint64(lists.starts[site]), np.uint64(lists.starts[site + 1])):
            client = np.uint32(lists.other[entry])
            gain += market.most[client] * max(market.pays[client] - lists.cost[entry] - bar, 0.0)
        market.gains[site] = gain


@kernel
def find_prices(lists: Lists, market: Market, sites: Ints, scratch: Floats) -> None:
    for site in sites:
        least = -np.inf if market.minimum[site] > 0 else 0.0
        count, keen, in_all, gain, lowest = 0, 0.0, 0.0, 0.0, 0.0
        for entry in range(np.uint64(lists.starts[site]), np.uint64(lists.starts[site + 1])):
            client = np.uint32(lists.other[entry])
            surplus, most = market.pays[client] - lists.cost[entry] - market.shared[site], market.most[client]
            scratch[0, count], scratch[1, count] = surplus, most
            count += surplus > least
            keen, in_all, gain = keen + most * (surplus > 0), in_all + most, gain + most * max(surplus, 0.0)
            lowest = min(lowest, surplus)
        price, tied, load = 0.0, 0.0, min(max(keen, market.minimum[site]), market.capacity[site])
        if in_all < load * (1 - 1e-12):  # it cannot have its minimum, and a price low enough rules it out
            price = lowest - 2 * (gain - lowest * load) / (load - in_all) - 1e-9
        elif load != keen:
            price, tied = threshold(scratch[0], scratch[1], count, load)
        gain = price * load
        for place in range(count):
            gain += scratch[1, place] * max(scratch[0, place] - price, 0.0)
        market.prices[site], market.tied[site], market.gains[site] = price, tied, gain


@kernel
def threshold(values: Floats, weights: Floats, count: int, wanted: float) -> tuple[float, float]:
    """The value at which the greatest first come to this weight, and the share that is needed of those equal to it."""
    low, high = 0, count
    while True:
        pivot, above, below, place, heavier, equal = values[(low + high) // 2], low, high, low, 0.0, 0.0
        while place < below:
            if values[place] > pivot:
                heavier += weights[place]
                _exchange(values, weights, place, above)
                above, place = above + 1, place + 1
            elif values[place] < pivot:
                below -= 1
                _exchange(values, weights, place, below)
            else:
                equal, place = equal + weights[place], place + 1
        if heavier >= wanted and above > low:
            high = above
        elif heavier + equal < wanted and below < high:
            low, wanted = below, wanted - heavier - equal
        else:
            return pivot, min(max(wanted - heavier, 0.0) / equal, 1.0) if equal else 0.0


@inline
def _exchange(values: Floats, weights: Floats, this: int, that: int) -> None:
    values[this], values[that] = values[that], values[this]
    weights[this], weights[that] = weights[that], weights[this]


@kernel
def take_clients(lists: Lists, market: Market, sites: Ints, taken: Floats, loads: Floats) -> None:
    """Add what these sites take of each client."""
    for site in sites:
        for entry in range(np.uint64(lists.starts[site]), np.uint64(lists.starts[site + 1])):
            client = np.uint32(lists.other[entry])
            surplus = market.pays[client] - lists.cost[entry] - market.shared[site]
            share = (surplus > market.prices[site]) + market.tied[site] * (surplus == market.prices[site])
            taken[client] += market.most[client] * share
            loads[site] += market.most[client] * share
