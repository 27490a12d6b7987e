"""Roads as they were read, and the map that searches run on."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from allotment.errors import InputError
from allotment.hints import Id
from allotment.sources.metrics import EARTH_RADIUS_KM, on_sphere
from allotment.sources.network import RoadMap
from allotment.sources.streets import Streets
from allotment.sources.words import Words
from allotment.structures.arrays import Array, Floats, Rows, as_rows, max_by, run_heads, starts_of
from allotment.structures.sorting import lexical_order
from allotment.structures.walk import Roads


class RoadList(NamedTuple):
    streets: Streets
    nodes: Sequence[Id] | Array | None  # their names, if they have any
    places: Floats | None
    degrees: bool  # then places and bends are latitude and longitude
    words: Words
    crs: str | None = None  # of places that are not in degrees
    metres: float | None = None  # in one unit of those, if that is known
    is_drawn: bool = False  # it came as lines: points snap to roads, a bend is a node too, and it has an outside

    @property
    def size(self) -> int:
        return len(self.nodes if self.places is None else self.places)  # type: ignore[arg-type]

    def in_space(self, points: Floats) -> Floats:
        """Where straight lines are nearly the ways on the ground: in metres, if the unit is known."""
        space = on_sphere(points) if self.degrees else np.array(points, np.float64, order="C")
        space *= 1000 if self.degrees else self.metres or 1.0
        return space

    @property
    def unit(self) -> str:
        return " m" if self.degrees or self.metres else ""


def steps_on_the_ground(degrees: Floats) -> Floats:
    """Metres along a great circle from each (latitude, longitude) to the next."""
    steps = np.diff(on_sphere(degrees), axis=0)
    chords = np.sqrt(np.einsum("ij,ij->i", steps, steps))
    return 2000 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / (2 * EARTH_RADIUS_KM), 1))


def pieces_of(roads: RoadList) -> Rows:
    """A number for each node, the same where each can reach the other."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if not roads.size:
        raise InputError("The network has no nodes. Give one with roads in it.")
    tail, head, _, _ = roads.streets.arcs()
    links = coo_array((np.ones(len(tail), bool), (tail, head)), (roads.size, roads.size))
    return as_rows(connected_components(links.tocsr(), connection="strong")[1])


def road_map(roads: RoadList, piece: Rows) -> RoadMap:
    """Of parallel roads the shortest is kept."""
    tail, head, length, _ = roads.streets.arcs()
    length, per_one = _whole_lengths(tail, length, roads.size)

    def compressed(tail: Rows, head: Rows) -> Roads:
        order = lexical_order(tail, head)
        heads = np.flatnonzero(run_heads(tail[order], head[order]))
        shortest = np.minimum.reduceat(length[order], heads) if len(heads) else length
        return Roads(starts_of(tail[order[heads]], roads.size), head[order[heads]], shortest, per_one)

    ways = compressed(tail, head), compressed(head, tail)
    return RoadMap(*ways, piece, roads.places, roads.degrees, roads.streets, roads.nodes, roads.metres)


def _whole_lengths(tail: Array, length: Floats, nodes: int) -> tuple[Floats, float]:
    """Lengths in a unit so small that they are whole, and so large that no path's sum is rounded."""
    longest_path = max_by(tail, length, nodes, 0.0).sum()
    for digits in range(7):
        scaled = length * 10.0**digits
        if longest_path * 10.0**digits < 2**52 and (np.abs(scaled - np.rint(scaled)) <= scaled * 1e-15).all():
            return np.rint(scaled), 10.0**digits
    per_one = 2.0 ** (52 - math.frexp(longest_path)[1])
    if np.median(length[length > 0]) * per_one < 1e6:
        raise InputError(
            f"A road is {length.max():g} long, which would swamp the others. To close a road, leave it out or give inf."
        )
    return np.rint(length * per_one), per_one
