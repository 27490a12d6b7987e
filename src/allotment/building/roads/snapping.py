"""Points put on the nearest node, or on the nearest place along a road, which is then cut there."""

from typing import NamedTuple

import numpy as np

from allotment.building.roads.listed import RoadList
from allotment.sources.metrics import EUCLIDEAN
from allotment.sources.points import Points
from allotment.sources.streets import Streets
from allotment.structures.arrays import Floats, Ints, Mask, Rows, as_rows, run_heads
from allotment.structures.segments import nearest_on
from allotment.structures.sorting import lexical_order

AT_A_NODE = -1
_MIXER, _PRIME = 0x2545F4914F6CDD1D, 2**31 - 1
_SAME = 1e-3  # metres, or of a usual road's length over 1,000: places that are nearer than this are one


class Spots(NamedTuple):
    node: Rows  # or the tail of its road
    apart: Floats
    road: Ints  # or AT_A_NODE
    share: Floats  # of that road, from its tail
    bend: Ints  # the first of the road's bends that lies after it
    place: Floats
    leeway: Floats  # the share that makes no difference


def spots_on(roads: RoadList, is_usable: Mask, points: Floats, to_roads: bool) -> Spots:
    """Among the nodes that are usable, and the roads between two such."""
    assert roads.places is not None
    streets = roads.streets
    is_open = np.minimum(streets.forward, streets.backward) < np.inf
    usable = np.flatnonzero(is_usable[streets.tail] & is_usable[streets.head] & is_open)
    if len(usable) and (to_roads or roads.is_drawn):
        return _along(roads, usable, points, to_roads)
    nodes = as_rows(np.flatnonzero(is_usable))
    node, apart = _nearest(roads.in_space(roads.places[nodes]), roads.in_space(points))
    none = np.zeros(len(points))
    return Spots(nodes[node], apart, np.full(len(points), AT_A_NODE), none, none.astype(np.int64), points, none)


def _nearest(among: Floats, points: Floats) -> tuple[Rows, Floats]:
    search = Points(points, among, EUCLIDEAN, np.full(len(among), np.inf))
    found = search.cheapest(np.zeros(len(among)), np.full(len(points), np.inf), 1)
    return found.pick(np.argsort(found.client))[1:]


def _nearest_road(
    roads: RoadList, streets: Streets, points: Floats, to_roads: bool
) -> tuple[Ints, Ints, Floats, Floats]:
    """Each point's road, the segment of that, the share of the way along the segment, and the distance."""
    assert roads.places is not None
    starts, vertices = streets.outlines(roads.places)
    vertices = roads.in_space(vertices)
    if to_roads:
        first = as_rows(np.delete(np.arange(len(vertices), dtype=np.int32), starts[1:] - 1))
        segment, part, apart = nearest_on(vertices, first, roads.in_space(points))
        vertex = first[segment]
    else:
        found, apart = _nearest(vertices, roads.in_space(points))
        part = np.isin(found, starts[1:] - 1) * 1.0
        vertex = as_rows(found - part)
    road = np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))[vertex].astype(np.int64)
    return road, vertex - starts[road], part, apart


def _along(roads: RoadList, usable: Ints, points: Floats, to_roads: bool) -> Spots:
    assert roads.places is not None
    road, segment, part, apart = _nearest_road(roads, roads.streets.pick(usable), points, to_roads)
    is_met = np.bincount(road, minlength=len(usable)) > 0
    usable, own = usable[is_met], (np.cumsum(is_met) - 1)[road]
    starts, outline = (streets := roads.streets.pick(usable)).outlines(roads.places)
    vertex, steps = starts[own] + segment, np.linalg.norm(np.diff(roads.in_space(outline), axis=0), axis=1)
    steps[starts[1:-1] - 1] = 0
    so_far = np.append(0, np.cumsum(steps))
    lengths = so_far[starts[1:] - 1] - so_far[starts[:-1]]
    length = np.maximum(lengths[own], 1e-300)
    share = (so_far[vertex] - so_far[starts[own]] + part * steps[vertex]) / length
    leeway = _SAME * (1 if roads.unit else float(np.median(lengths)) / 1000) / length
    is_at_head, step = (share > 0.5) & (share >= 1 - leeway), outline[vertex + 1] - outline[vertex]
    if roads.degrees:
        step[:, 1] = (step[:, 1] + 180) % 360 - 180
    return Spots(
        np.where(is_at_head, streets.head[own], streets.tail[own]),
        apart,
        np.where(is_at_head | (share <= leeway), AT_A_NODE, usable[own]),
        share,
        streets.first[own] + segment,
        outline[vertex] + part[:, None] * step,
        leeway,
    )


def cut_at(roads: RoadList, spots: Spots) -> tuple[RoadList, Rows]:
    """With a new node at each spot in mid-road. Returns each spot's node too."""
    assert roads.places is not None
    streets, node, inner = roads.streets, spots.node.copy(), np.flatnonzero(spots.road != AT_A_NODE)
    if not len(inner):
        return roads, node
    inner = inner[lexical_order(spots.road[inner], (spots.share[inner] * 2.0**36).astype(np.int64))]
    is_new = run_heads(spots.road[inner]) | (np.diff(spots.share[inner], prepend=0) > spots.leeway[inner])
    node[inner], cuts = roads.size + np.cumsum(is_new) - 1, inner[is_new]
    road, share, bend, new = spots.road[cuts], spots.share[cuts], spots.bend[cuts], node[cuts]
    # The stretch up to each cut takes the place of its road; so does the one from each road's last cut.
    is_first, cut = run_heads(road), streets.pick(road)
    is_last, begin = np.roll(is_first, -1), np.where(is_first, 0, np.roll(share, 1))
    before = _scaled(cut, share - begin)._replace(
        tail=np.where(is_first, cut.tail, new - 1),
        head=new,
        first=np.where(is_first, cut.first, np.roll(bend, 1)),
        last=bend,
    )
    after = _scaled(cut, 1 - share)._replace(tail=new, first=bend).pick(is_last)
    whole = streets.pick(np.flatnonzero(np.bincount(road, minlength=len(streets.tail)) == 0))
    places = np.vstack([roads.places, spots.place[cuts]])
    return roads._replace(streets=whole.followed_by(before, after), places=places), node


def _scaled(streets: Streets, share: Floats) -> Streets:
    return streets._replace(forward=streets.forward * share, backward=streets.backward * share)


def without_twins(streets: Streets) -> Streets:
    """Roads with the same ends and bends become one, so that a point on a street of two arcs may go either way."""
    bits = np.ascontiguousarray(streets.bends).view(np.int64)
    sums = np.append(0, np.cumsum(bits[:, 0] * _MIXER + bits[:, 1]))  # which wrap round, and so lose nothing
    low, high = np.minimum(streets.tail, streets.head), np.maximum(streets.tail, streets.head)
    shape = np.where(low == high, -np.arange(len(low)), (sums[streets.last] - sums[streets.first]) % _PRIME)
    order = lexical_order(low, high, shape)
    is_head = run_heads(low[order], high[order], shape[order])
    if is_head.all():
        return streets
    heads, twins = np.flatnonzero(is_head), streets.pick(order)
    is_turned = twins.tail != twins.tail[heads][np.cumsum(is_head) - 1]
    forward, backward = (
        np.where(is_turned, twins.backward, twins.forward),
        np.where(is_turned, twins.forward, twins.backward),
    )
    return twins.pick(heads)._replace(
        forward=np.minimum.reduceat(forward, heads), backward=np.minimum.reduceat(backward, heads)
    )
