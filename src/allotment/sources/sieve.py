"""Each client's best few providers among points, a block of neighbours at a time.

The list of providers is handed down the clients' tree. At each node it loses the providers that
cannot matter anywhere in the node's box: those whose least cost plus price is over every client's
limit, or over what k others are sure to achieve (see `slopes` too). The few that reach a leaf are tried against all
its clients at once, in loops that compile to vector instructions.
"""

from typing import NamedTuple

import numpy as np

from allotment.sources.base import Pairs
from allotment.sources.best_few import BestFew, best_few, flush, offer
from allotment.sources.metrics import (
    EARTH_RADIUS_KM,
    EUCLIDEAN,
    HAVERSINE,
    MANHATTAN,
    Offers,
    cost_of,
    least_to_box,
    most_to_box,
)
from allotment.sources.slopes import Tilt, narrow_by_slope, new_tilt
from allotment.structures.arrays import Floats, Rows
from allotment.structures.jit import inline, kernel, lowest_bit
from allotment.structures.threads import run_all
from allotment.structures.tree import Tree, leaf_span

LEAF = 32
_TASK_LEAVES = 512
_FEW = 24  # providers, which are quicker to try than to narrow down again


class _Scratch(NamedTuple):
    lists: Rows  # the providers still in play, at each depth
    length: Rows
    least: Floats  # their least priced cost, at the present node
    axes: Floats  # a leaf's points, an axis to a row
    separation: Floats
    sure: BestFew  # the k best upper bounds at the present node
    best: BestFew
    tilt: Tilt


def sieve(clients: Tree, offers: Offers, below: Floats, k: int) -> Pairs:
    """See `Source.cheapest`. Here `below` is in tree order."""
    limit = np.full(2 * clients.first_leaf, -np.inf)
    _node_limits(clients, below, limit)
    on_offer = np.flatnonzero(offers.prices < np.inf)
    leaves = min(_TASK_LEAVES, max(clients.first_leaf // 4, 16), clients.first_leaf)
    depth = leaves.bit_length() + 1

    def search(top: int) -> Pairs:
        scratch = _Scratch(
            np.empty((depth, len(on_offer)), np.int32),
            np.full(depth, len(on_offer), np.int32),
            np.empty(len(on_offer)),
            np.zeros((clients.points.shape[1], LEAF)),
            np.empty(LEAF),
            best_few(1, k),
            best_few(LEAF, k),
            new_tilt(clients.points.shape[1], len(on_offer)),
        )
        scratch.lists[0] = on_offer
        out = Pairs.blank(min(leaves * LEAF, len(below)) * k)
        return out.head(_descend(clients, offers, below, limit, top, scratch, out))

    first = clients.first_leaf // leaves
    return Pairs.join(run_all(search, (top for top in range(first, 2 * first) if limit[top] > -np.inf)))


@kernel
def _node_limits(clients: Tree, below: Floats, limit: Floats) -> None:
    for leaf in range(clients.first_leaf, 2 * clients.first_leaf):
        start, stop = leaf_span(clients, leaf)
        for position in range(start, stop):
            limit[leaf] = max(limit[leaf], below[position])
    for node in range(clients.first_leaf - 1, 0, -1):
        limit[node] = max(limit[2 * node], limit[2 * node + 1])


@kernel
def _descend(
    clients: Tree, offers: Offers, below: Floats, limit: Floats, top: int, scratch: _Scratch, out: Pairs
) -> int:
    """Visit the subtree of `top` depth first. Returns the number of pairs written."""
    node, depth, count = top, 1, 0
    while True:
        if limit[node] > -np.inf and _narrow(clients, offers, below, node, limit[node], depth, scratch):
            if node < clients.first_leaf:
                node, depth = 2 * node, depth + 1
                continue
            count = _search_leaf(clients, offers, below, node, depth, scratch, out, count)
        while node != top and node & 1:
            node, depth = node >> 1, depth - 1
        if node == top:
            return count
        node += 1


@inline
def _narrow(
    clients: Tree, offers: Offers, below: Floats, node: int, limit: float, depth: int, scratch: _Scratch
) -> bool:
    """Make the node's list from its parent's. Returns whether any provider is left."""
    metric, points, prices, reach = offers
    lists, sure = scratch.lists, scratch.sure
    sure.bar[0], sure.length[0] = limit, 0
    kept, lowest, travel = 0, np.inf, 0.0
    for place in range(scratch.length[depth - 1]):
        provider = lists[depth - 1, place]
        least = least_to_box(metric, points, provider, clients.low, clients.high, node)
        if least + prices[provider] < sure.bar[0] and least <= reach[provider]:
            lists[depth, kept], scratch.least[kept] = provider, least + prices[provider]
            kept += 1
            if least + prices[provider] < lowest:
                lowest, travel = least + prices[provider], least
            most = most_to_box(metric, points, provider, clients.low, clients.high, node)
            if most + prices[provider] < sure.bar[0] and most <= reach[provider]:
                offer(sure, 0, provider, most, most + prices[provider])
    length = 0
    for place in range(kept):
        lists[depth, length], scratch.least[length] = lists[depth, place], scratch.least[place]
        length += int(scratch.least[place] <= sure.bar[0])
    if travel > 0 and length > _FEW and metric <= HAVERSINE and points.shape[1] <= 3:
        length = narrow_by_slope(clients, below, node, offers, lists[depth, :length], scratch.tilt, sure)
    scratch.length[depth] = length
    return length > 0


@inline
def _search_leaf(
    clients: Tree, offers: Offers, below: Floats, leaf: int, depth: int, scratch: _Scratch, out: Pairs, count: int
) -> int:
    metric, points, prices, reach = offers
    best, separation = scratch.best, scratch.separation
    start, stop = leaf_span(clients, leaf)
    for slot in range(LEAF):
        best.bar[slot] = below[start + slot] if start + slot < stop else -np.inf
    for slot in range(stop - start):
        for axis in range(points.shape[1]):
            scratch.axes[axis, slot] = clients.points[start + slot, axis]
    for place in range(scratch.length[depth]):
        provider = scratch.lists[depth, place]
        price = prices[provider]
        _separate(metric, scratch.axes, points, provider, separation)
        hopeful = _under_bar(metric, separation, price, best.bar)
        while hopeful:
            slot = lowest_bit(hopeful)
            hopeful &= hopeful - 1
            cost = cost_of(metric, separation[slot])
            if cost + price < best.bar[slot] and cost <= reach[provider]:
                offer(best, slot, provider, cost, cost + price)
    for slot in range(stop - start):
        count = flush(best, slot, clients.rows[start + slot], out, count)
    return count


@inline
def _separate(metric: int, axes: Floats, points: Floats, provider: int, separation: Floats) -> None:
    """`metrics.widen` for a whole leaf, with the choice of metric outside the loops."""
    slots = len(separation)
    for slot in range(slots):
        separation[slot] = 0.0
    for axis in range(axes.shape[0]):
        value = points[provider, axis]
        if metric <= HAVERSINE:
            for slot in range(slots):
                separation[slot] += (axes[axis, slot] - value) * (axes[axis, slot] - value)
        elif metric == MANHATTAN:
            for slot in range(slots):
                separation[slot] += abs(axes[axis, slot] - value)
        else:
            for slot in range(slots):
                separation[slot] = max(separation[slot], abs(axes[axis, slot] - value))


@inline
def _under_bar(metric: int, separation: Floats, price: float, bar: Floats) -> int:
    """A bit for each slot whose priced cost may be under its bar."""
    hopeful = 0
    if metric == EUCLIDEAN or metric == HAVERSINE:  # noqa: SIM109
        bulge = (metric == HAVERSINE) / (24.001 * EARTH_RADIUS_KM**2)  # an arc exceeds its chord by more
        for slot in range(len(separation)):
            least = np.sqrt(separation[slot]) * (1 + bulge * separation[slot])
            hopeful |= int(least + price < bar[slot]) << slot
    else:
        for slot in range(len(separation)):
            hopeful |= int(separation[slot] + price < bar[slot]) << slot
    return hopeful
