"""A finder of providers along roads that never searches: each node knows its nearest open provider.

When one closes, its territory is flooded again from the border. That is right only if all providers
reach equally far, since a node keeps none but the nearest.
"""

from typing import NamedTuple

import numpy as np

from allotment.sources.finders.base import NOBODY, close, nearest, precedes
from allotment.structures.arrays import Floats, Ints, Mask, Rows
from allotment.structures.grouping import group_by
from allotment.structures.heap import Heap, new_heap, pop, push
from allotment.structures.jit import implements, inline, kernel
from allotment.structures.walk import Roads


class Territories(NamedTuple):
    outward: Roads
    inward: Roads
    client_node: Rows
    provider_node: Rows
    residents: Ints  # the providers, by node
    first_resident: Ints
    is_open: Mask
    reach: float
    owner: Rows
    distance: Floats
    is_waiting: Mask  # to hand its owner on
    freed: Rows
    heap: Heap


def territories(
    outward: Roads, inward: Roads, clients: Rows, providers: Rows, reach: float, is_open: Mask
) -> Territories:
    nodes = len(outward.starts) - 1
    found = Territories(
        *(outward, inward, clients, providers, *group_by(providers, nodes), is_open.copy(), reach),
        np.full(nodes, NOBODY, np.int32),
        np.full(nodes, np.inf),
        np.zeros(nodes, bool),
        np.arange(nodes, dtype=np.int32),
        new_heap(len(inward.head) + nodes),
    )
    _share_out(found, nodes)
    return found


@implements(nearest, Territories)
def _nearest(finder: Territories, asker: int, cost: float, row: int) -> tuple[float, int]:
    node = finder.client_node[asker]
    least = finder.distance[node] / finder.inward.per_one
    if precedes(least, finder.owner[node], cost, row):
        cost, row = least, finder.owner[node]
    return cost, row


@implements(close, Territories)
def _close(finder: Territories, row: int) -> None:
    """A territory holds the shortest ways to its provider, so it is all found from there."""
    finder.is_open[row], node, place, count = False, finder.provider_node[row], 0, 0
    if finder.owner[node] == row:
        finder.owner[node], finder.freed[0], count = NOBODY, node, 1
    while place < count:
        node, place = finder.freed[place], place + 1
        finder.distance[node] = np.inf
        for further in finder.inward.head[finder.inward.starts[node] : finder.inward.starts[node + 1]]:
            if finder.owner[further] == row:
                finder.owner[further], finder.freed[count], count = NOBODY, further, count + 1
    _share_out(finder, count)


@kernel
def _share_out(finder: Territories, count: int) -> None:
    """Find owners for the first `count` of the freed nodes."""
    outward, inward, owner, distance = finder.outward, finder.inward, finder.owner, finder.distance
    for node in finder.freed[:count]:
        least, best = np.inf, NOBODY
        for provider in finder.residents[finder.first_resident[node] : finder.first_resident[node + 1]]:
            if finder.is_open[provider] and best == NOBODY:
                least, best = 0.0, provider
        for road in range(outward.starts[node], outward.starts[node + 1]):
            ahead = outward.head[road]
            way = distance[ahead] + outward.length[road]
            if not finder.is_waiting[ahead] and precedes(way, owner[ahead], least, best):
                least, best = way, owner[ahead]
        _claim(finder, node, least, best)
    while finder.heap.size[0]:
        reached = pop(finder.heap)[1]
        if finder.is_waiting[reached]:
            finder.is_waiting[reached] = False
            for road in range(inward.starts[reached], inward.starts[reached + 1]):
                _claim(finder, inward.head[road], distance[reached] + inward.length[road], owner[reached])


@inline
def _claim(finder: Territories, node: int, distance: float, provider: int) -> None:
    is_better = precedes(distance, provider, finder.distance[node], finder.owner[node])
    if is_better and distance / finder.inward.per_one <= finder.reach:
        if not finder.is_waiting[node] or distance < finder.distance[node]:
            push(finder.heap, distance, node)
        finder.owner[node], finder.distance[node], finder.is_waiting[node] = provider, distance, True
