"""The five metrics, for a pair of points and for a point and a box.

A cost is built in two steps: the gaps along the axes add up to a *separation*, and an increasing
function turns that into the cost. Both steps are monotone even after rounding, so a box's bounds
hold exactly. For `haversine`, points lie on a sphere in space and the separation is the squared chord.
"""

import math
from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Floats
from allotment.structures.jit import inline
from allotment.structures.threads import run_spans

EUCLIDEAN, SQEUCLIDEAN, HAVERSINE, MANHATTAN, CHEBYSHEV = range(5)
METRICS = {
    "euclidean": EUCLIDEAN,
    "sqeuclidean": SQEUCLIDEAN,
    "manhattan": MANHATTAN,
    "chebyshev": CHEBYSHEV,
    "haversine": HAVERSINE,
}
EARTH_RADIUS_KM = 6371.0088


class Offers(NamedTuple):
    """The providers, as a search sees them."""

    metric: int
    points: Floats
    prices: Floats
    reach: Floats


def on_sphere(degrees: Floats) -> Floats:
    """(latitude, longitude) rows as points in space, in kilometres."""
    points = np.empty((len(degrees), 3))

    def place(start: int, stop: int) -> None:
        latitude, longitude = np.radians(degrees[start:stop]).T
        ring = np.cos(latitude)
        for axis, along in enumerate([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]):
            np.multiply(along, EARTH_RADIUS_KM, out=points[start:stop, axis])

    run_spans(place, len(degrees), 1 << 15)
    return points


def generous(reach: Floats) -> Floats:
    """A limit on the sphere, with room for formulas that differ in their last digits."""
    return reach * (1 + 1e-14) + 1e-11


def off_sphere(points: Floats) -> Floats:
    """(longitude, latitude), rounded to about a hundredth of a millimetre."""
    x, y, z = points.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])).round(10)


@inline
def widen(metric: int, separation: float, gap: float) -> float:
    """A separation, with the gap along one more axis taken in."""
    if metric <= HAVERSINE:
        return separation + gap * gap
    if metric == MANHATTAN:
        return separation + abs(gap)
    return max(separation, abs(gap))


@inline
def cost_of(metric: int, separation: float) -> float:
    if metric == EUCLIDEAN:
        return math.sqrt(separation)
    if metric == HAVERSINE:
        return _arc(separation)
    return separation


@inline
def _arc(squared_chord: float) -> float:
    s = squared_chord * (0.25 / EARTH_RADIUS_KM**2)  # the squared sine of half the angle
    if s > 0.01:
        return 2 * EARTH_RADIUS_KM * math.asin(min(math.sqrt(s), 1.0))
    # Up to 1,274 km, the series of asin(x) / x is exact to rounding, and several times faster.
    tail = 35 / 1152 + s * (63 / 2816 + s * (231 / 13312 + s * (143 / 10240)))
    return math.sqrt(squared_chord) * (1 + s * (1 / 6 + s * (3 / 40 + s * (5 / 112 + s * tail))))


@inline
def between(metric: int, these: Floats, this: int, those: Floats, that: int) -> float:
    """The cost between two points."""
    separation = 0.0
    for axis in range(these.shape[1]):
        separation = widen(metric, separation, these[this, axis] - those[that, axis])
    return cost_of(metric, separation)


@inline
def least_to_box(metric: int, points: Floats, row: int, low: Floats, high: Floats, node: int) -> float:
    """No point in the node's box is nearer than this. Infinite for an empty box."""
    separation = 0.0
    for axis in range(points.shape[1]):
        value = points[row, axis]
        separation = widen(metric, separation, max(low[node, axis] - value, value - high[node, axis], 0.0))
    return cost_of(metric, separation)


@inline
def most_to_box(metric: int, points: Floats, row: int, low: Floats, high: Floats, node: int) -> float:
    """No point in the node's box is farther than this."""
    separation = 0.0
    for axis in range(points.shape[1]):
        value = points[row, axis]
        separation = widen(metric, separation, max(value - low[node, axis], high[node, axis] - value))
    return cost_of(metric, separation)
