"""The way that each pair takes along the roads, and the load that this puts on each road."""

from typing import NamedTuple

import numpy as np

from allotment.sources.streets import Streets
from allotment.structures.arrays import Floats, Ints, Mask, Rows, run_heads
from allotment.structures.grouping import group_by
from allotment.structures.jit import kernel
from allotment.structures.walk import Roads, Walk, arrive, goes_on, new_walk, restart, settle


class Drawn(NamedTuple):
    """Lines end to end, in the coordinates of the source's `Places`."""

    starts: Ints
    points: Floats


class Routes(NamedTuple):
    ways: Drawn | None  # a line for each pair, unless that would be too many points
    roads: Drawn  # those in use
    row: Ints  # of each of those, in its table
    load: Floats  # a row for each: along it, and against it


class _Ways(NamedTuple):
    """Of each arc of the inward roads."""

    leads_to: Rows
    way: Ints  # as in `Streets.arcs`
    points: Ints


def trace(
    streets: Streets, inward: Roads, places: Floats, ends: tuple[Rows, Rows], amount: Floats, most: int
) -> Routes:
    """`ends` are the nodes of each pair. `most` is the number of points that their ways may have in all."""
    tail, head, cost, way = streets.arcs()
    order = np.lexsort((cost, tail, head))
    order = order[run_heads(head[order], tail[order])]  # as they stand in `inward`
    ways = _Ways(head[order], way[order], (streets.last - streets.first + 2)[way[order] >> 1])
    walk, via, awaited = new_walk(inward), np.empty(len(places), np.int64), np.zeros(len(places), bool)
    load, steps, taken = np.zeros(2 * len(streets.tail)), np.zeros(len(amount), np.int64), list[Ints]()
    pairs, starts = group_by(ends[1], len(places))
    for goal in np.flatnonzero(np.diff(starts)).tolist():
        own = pairs[starts[goal] : starts[goal + 1]]
        clients, count = ends[0][own], np.empty(len(own), np.int64)
        _find_ways(inward, walk, goal, clients, awaited, via)
        most -= _follow(ways, via, goal, clients, amount[own], load, count, np.empty(0, np.int64))
        steps[own] = count
        if most >= 0:
            taken.append(np.empty(count.sum(), np.int64))
            _follow(ways, via, goal, clients, np.zeros(len(own)), load, count, taken[-1])
    used = streets.pick(roads := np.flatnonzero(load[::2] + load[1::2]))
    drawn = _joined(streets, places, ends[0], steps, pairs, np.concatenate([steps[:0], *taken])) if most >= 0 else None
    return Routes(drawn, Drawn(*used.outlines(places)), used.row, load.reshape(-1, 2)[roads])


def _joined(streets: Streets, places: Floats, origin: Rows, steps: Ints, pairs: Ints, taken: Ints) -> Drawn:
    """A pair's line is its origin, and then each road without its first point. One that stays has its origin twice."""
    pair = np.repeat(pairs, steps[pairs])
    order = np.argsort(pair, kind="stable")
    starts, points = streets.pick(taken[order] >> 1).outlines(places, taken[order] & 1 == 1)
    sizes = np.bincount(pair[order], np.diff(starts) - 1, len(steps)).astype(np.int64)
    before, times = np.cumsum(sizes) - sizes, 1 + (sizes == 0)
    points = np.insert(
        np.delete(points, starts[:-1], axis=0), np.repeat(before, times), places[np.repeat(origin, times)], axis=0
    )
    return Drawn(np.append(0, np.cumsum(sizes + times)), points)


@kernel
def _find_ways(inward: Roads, walk: Walk, goal: int, clients: Rows, awaited: Mask, via: Ints) -> None:
    """For each node as far out as the clients, the arc that leads towards the goal; -1 for a client with none."""
    left = 0
    for node in clients:
        left, awaited[node], via[node] = left + int(not awaited[node]), True, -1
    restart(walk)
    arrive(walk, goal, 0.0)
    while left and goes_on(walk):
        settled = settle(walk)
        left, awaited[settled] = left - int(awaited[settled]), False
        for arc in range(inward.starts[settled], inward.starts[settled + 1]):
            further, distance = inward.head[arc], walk.distance[settled] + inward.length[arc]
            if walk.seen[further] != walk.search[0] or distance < walk.distance[further]:
                via[further] = arc
                arrive(walk, further, distance)
    for node in clients:
        awaited[node] = False


@kernel
def _follow(
    ways: _Ways, via: Ints, goal: int, clients: Rows, amount: Floats, load: Floats, count: Ints, out: Ints
) -> int:
    """Load the roads and count them, and list them if `out` has room. Returns the number of their points."""
    place = points = 0
    for pair in range(len(clients)):
        node, first = clients[pair], place
        while node != goal and via[node] >= 0:
            way = ways.way[via[node]]
            if len(out):
                out[place] = way
            load[way], place, points = load[way] + amount[pair], place + 1, points + ways.points[via[node]]
            node = ways.leads_to[via[node]]
        count[pair] = place - first
    return points
