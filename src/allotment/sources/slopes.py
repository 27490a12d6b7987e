"""Ruling providers out for a box of clients that travel far.

Across such a box every provider's cost changes by about the box's width, and so does the clients'
limit, but all in the same direction. A bound on each cost alone is therefore weak. With that common
*slope* taken out, what is left varies only with the angle between two providers.

The three round metrics are convex, so a cost lies above its tangent plane at the box's centre, and
not further above it than its curvature allows. Any slope gives true bounds; the best provider's gives close ones.
"""

import math
from typing import NamedTuple

import numpy as np

from allotment.sources.best_few import BestFew, offer
from allotment.sources.metrics import EARTH_RADIUS_KM, HAVERSINE, SQEUCLIDEAN, Offers, cost_of
from allotment.structures.arrays import Floats, Rows
from allotment.structures.jit import inline
from allotment.structures.tree import Tree, node_span

_ROUNDING = 2.0**-44


class Tilt(NamedTuple):
    centre: Floats  # these three have a number for each axis
    half_width: Floats
    slope: Floats
    cost: Floats  # these, for each provider in play: at the centre
    steepness: Floats  # its gradient is this times the way from it to the centre
    least: Floats


def new_tilt(dimensions: int, providers: int) -> Tilt:
    return Tilt(*np.empty((3, dimensions)), *np.empty((3, providers)))


@inline
def narrow_by_slope(
    clients: Tree, below: Floats, node: int, offers: Offers, in_play: Rows, tilt: Tilt, sure: BestFew
) -> int:
    """Keep, at the front of `in_play`, those that can be among a client's best few. Returns their number."""
    metric, points, prices, reach = offers
    squared_radius = _fit(clients, node, offers, in_play, tilt)
    radius = math.sqrt(squared_radius)
    sure.bar[0], sure.length[0] = _limit(clients, below, node, tilt), 0
    for place in range(len(in_play)):
        provider, cost, steepness = in_play[place], tilt.cost[place], tilt.steepness[place]
        off, rise = 0.0, 0.0  # the most that its tangent plane gains on the slope, and on its own cost
        for axis in range(points.shape[1]):
            gradient = steepness * (tilt.centre[axis] - points[provider, axis])
            off += abs(gradient - tilt.slope[axis]) * tilt.half_width[axis]
            rise += abs(gradient) * tilt.half_width[axis]
        off += _ROUNDING * (cost + abs(prices[provider]) + off + rise)
        tilt.least[place] = cost + prices[provider] - off
        bend = _bend(metric, cost, steepness, radius) * squared_radius * (1 + _ROUNDING)
        most = cost + prices[provider] + off + bend
        if most < sure.bar[0] and (cost + rise + bend) * (1 + _ROUNDING) <= reach[provider]:
            offer(sure, 0, provider, most, most)
    kept = 0
    for place in range(len(in_play)):
        in_play[kept] = in_play[place]
        kept += int(not tilt.least[place] > sure.bar[0])
    return kept


@inline
def _fit(clients: Tree, node: int, offers: Offers, in_play: Rows, tilt: Tilt) -> float:
    """Fill in all but `least`. Returns the square of the box's radius."""
    metric, points, prices, _ = offers
    squared_radius, best, anchor = 0.0, np.inf, 0
    for axis in range(points.shape[1]):
        low, high = clients.low[node, axis], clients.high[node, axis]
        tilt.centre[axis] = centre = (low + high) / 2
        tilt.half_width[axis] = max(high - centre, centre - low)
        squared_radius += tilt.half_width[axis] ** 2
    for place in range(len(in_play)):
        provider, separation = in_play[place], 0.0
        for axis in range(points.shape[1]):
            separation += (tilt.centre[axis] - points[provider, axis]) ** 2
        tilt.cost[place], tilt.steepness[place] = cost_of(metric, separation), _steepness(metric, separation)
        if tilt.cost[place] + prices[provider] < best:
            best, anchor = tilt.cost[place] + prices[provider], place
    for axis in range(points.shape[1]):
        tilt.slope[axis] = tilt.steepness[anchor] * (tilt.centre[axis] - points[in_play[anchor], axis])
    return squared_radius


@inline
def _steepness(metric: int, separation: float) -> float:
    """NaN where there is no trusty tangent: no bound then holds, and the provider stays."""
    if metric == SQEUCLIDEAN:
        return 2.0
    flatness = 1 - separation * (0.25 / EARTH_RADIUS_KM**2) if metric == HAVERSINE else 1.0
    return 1 / math.sqrt(separation * flatness) if separation > 1e-200 and flatness > 0.25 else np.nan


@inline
def _bend(metric: int, cost: float, steepness: float, radius: float) -> float:
    """A cost is at most this times the squared way from the centre above its tangent plane."""
    if metric != HAVERSINE:
        return steepness / 2
    return steepness / 2 + 1 / EARTH_RADIUS_KM if cost + radius < EARTH_RADIUS_KM else np.inf


@inline
def _limit(clients: Tree, below: Floats, node: int, tilt: Tilt) -> float:
    """The greatest of the clients' limits, with the slope taken out."""
    start, stop = node_span(clients, node)
    limit, rise = -np.inf, 0.0
    for axis in range(len(tilt.slope)):
        rise += abs(tilt.slope[axis]) * tilt.half_width[axis]
    for position in range(start, stop):
        own = below[position]
        for axis in range(len(tilt.slope)):
            own -= tilt.slope[axis] * (clients.points[position, axis] - tilt.centre[axis])
        limit = max(limit, own)
    return limit + _ROUNDING * (abs(limit) + rise) if rise < np.inf else np.inf
