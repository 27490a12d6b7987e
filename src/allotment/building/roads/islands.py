"""Which pieces of a network points may be put on.

The largest always. Another is an *island* if a provider is nearest to it, and it is no mere fragment beside the
main roads, such as a hospital's yard. On a fragment that provider would be cut off from everybody.
"""

from typing import NamedTuple

import numpy as np

from allotment.building.roads.listed import RoadList
from allotment.building.roads.snapping import Spots, spots_on
from allotment.structures.arrays import Floats, Mask, Rows, max_by

OUTSIDE = 8  # times the usual gap: a point so far beyond the roads' bounds is refused
_GAP, _ALONE, _NODES = 250.0, 4, 50  # metres to the main piece; times that if no client is there; nodes


class Snapped(NamedTuple):
    spots: Spots
    is_used: Mask  # of each piece
    islands: int


def usual_gap(roads: RoadList) -> float:
    """250 m or, where the unit is not known, twice the way between the ends of a usual road."""
    if roads.unit or roads.places is None or not len(roads.streets.tail):
        return _GAP
    return 2 * float(
        np.median(np.linalg.norm(roads.places[roads.streets.tail] - roads.places[roads.streets.head], axis=1))
    )


def snap(roads: RoadList, piece: Rows, sides: tuple[Floats, Floats], provider_nodes: Rows, to_roads: bool) -> Snapped:
    """The spots of the clients' points, then the providers'. Providers may be at given nodes instead."""
    sizes, points, count = np.bincount(piece), np.vstack(sides), len(sides[0])
    is_main, is_real = np.arange(len(sizes)) == sizes.argmax(), sizes > 1
    if not is_real.any():  # no road has a way back
        is_main[:] = True
    is_sure = is_main | (is_real & np.isin(np.arange(len(sizes)), piece[provider_nodes]))
    spots = spots_on(roads, is_sure[piece], points, to_roads)
    if not len(sides[1]) or not (is_other := is_real & ~is_sure).any():
        return Snapped(spots, is_sure, int((is_sure & ~is_main).sum()))
    other = spots_on(roads, is_other[piece], sides[1], to_roads)
    is_nearer = other.apart < spots.apart[count:]
    gap, usual = max_by(piece[other.node[is_nearer]], spots.apart[count:][is_nearer], len(sizes)), usual_gap(roads)
    is_island = (gap > usual) | ((gap > 0) & (sizes >= _NODES))
    if is_island.any():
        with_islands = spots_on(roads, (is_sure | is_island)[piece], points, to_roads)
        is_kept = is_island & (
            (gap > _ALONE * usual) | (np.bincount(piece[with_islands.node[:count]], minlength=len(sizes)) > 0)
        )
        is_sure |= is_kept
        spots = with_islands if (is_kept == is_island).all() else spots_on(roads, is_sure[piece], points, to_roads)
    return Snapped(spots, is_sure, int((is_sure & ~is_main).sum()))
