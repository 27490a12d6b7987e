"""A finder along roads. A search keeps a batch of answers, since partners only ever close."""

from typing import NamedTuple

import numpy as np

from allotment.sources.finders.base import NOBODY, close, nearest, precedes
from allotment.structures.arrays import Floats, Ints, Mask, Rows
from allotment.structures.grouping import group_by
from allotment.structures.jit import implements, inline
from allotment.structures.walk import Roads, Walk, arrive, goes_on, new_walk, restart, settle, spread


class RoadFinder(NamedTuple):
    roads: Roads
    walk: Walk
    asker_node: Rows
    asker_reach: Floats
    residents: Ints  # the rows at each node, in order, from `first_open[node]` to `stop[node]`
    first_open: Ints
    stop: Ints
    reach: Floats
    is_open: Mask
    batch_row: Rows  # each asker's nearest at its last search, best first
    batch_cost: Floats
    cursor: Rows


def road_finder(
    roads: Roads, asker_node: Rows, asker_reach: Floats, node: Rows, reach: Floats, is_open: Mask
) -> RoadFinder:
    residents, starts = group_by(node, len(roads.starts) - 1)
    shape = len(asker_node), min(1 + len(node) // len(asker_node), 256)
    return RoadFinder(
        roads,
        new_walk(roads),
        asker_node,
        asker_reach,
        residents,
        starts[:-1].copy(),
        starts[1:],
        reach,
        is_open.copy(),
        np.empty(shape, np.int32),
        np.empty(shape),
        np.full(shape[0], shape[1], np.int32),
    )


@implements(nearest, RoadFinder)
def _nearest(finder: RoadFinder, asker: int, cost: float, row: int) -> tuple[float, int]:
    rows, costs, place = finder.batch_row[asker], finder.batch_cost[asker], finder.cursor[asker]
    while place < len(rows) and rows[place] != NOBODY and not finder.is_open[rows[place]]:
        place += 1
    if place == len(rows):
        _search(finder, asker, rows, costs)
        place = 0
    finder.cursor[asker] = place
    if precedes(costs[place], rows[place], cost, row):
        cost, row = costs[place], rows[place]
    return cost, row


@inline
def _search(finder: RoadFinder, asker: int, rows: Rows, costs: Floats) -> None:
    walk = finder.walk
    for place in range(len(rows)):
        rows[place], costs[place] = NOBODY, np.inf
    restart(walk)
    arrive(walk, finder.asker_node[asker], 0.0)
    while goes_on(walk):
        node = settle(walk)
        cost = walk.distance[node] / finder.roads.per_one
        if cost > min(costs[-1], finder.asker_reach[asker]):
            return
        while (
            finder.first_open[node] < finder.stop[node]
            and not finder.is_open[finder.residents[finder.first_open[node]]]
        ):
            finder.first_open[node] += 1
        for row in finder.residents[finder.first_open[node] : finder.stop[node]]:
            if not precedes(cost, row, costs[-1], rows[-1]):
                break
            if finder.is_open[row] and cost <= finder.reach[row]:
                place = len(rows) - 1
                while place > 0 and precedes(cost, row, costs[place - 1], rows[place - 1]):
                    rows[place], costs[place] = rows[place - 1], costs[place - 1]
                    place -= 1
                rows[place], costs[place] = row, cost
        spread(walk, finder.roads, node)


@implements(close, RoadFinder)
def _close(finder: RoadFinder, row: int) -> None:
    finder.is_open[row] = False
