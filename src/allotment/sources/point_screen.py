"""The checker's search of all pairs of points. It shares no boxes, distances or bounds with a solver.

A box of clients is halved again and again, and drops each provider that one of two bounds rules out:
  - its least cost to the box, plus its price, is over every client's limit;
  - a round metric lies above its tangent plane at the box's centre, and that plane, plus the price,
    lies above a plane that covers every client's limit.
Every bound is lowered by far more than its rounding. In many dimensions boxes rule out nothing, and
a matrix product gives the bounds.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from allotment.sources.metrics import CHEBYSHEV, EARTH_RADIUS_KM, HAVERSINE, MANHATTAN, SQEUCLIDEAN
from allotment.sources.screening import Screen
from allotment.structures.arrays import Floats, Ints, Rows, as_floats, as_rows
from allotment.structures.jit import inline, kernel

_SHADE = 2.0**-40
_LEAF, _DEEPEST = 8, 48
_MOST_FOUND = 1 << 21


class _Clients(NamedTuple):
    """Copies, which are reordered as boxes are halved."""

    row: Rows
    places: Floats
    below: Floats


class _Providers(NamedTuple):
    row: Rows
    places: Floats
    price: Floats
    reach: Floats


class _Box(NamedTuple):
    low: Floats
    high: Floats
    centre: Floats
    slope: Floats


def pairs_in_box(metric: int, sides: tuple[Floats, Floats], screen: Screen, rows: tuple[Rows, Rows]) -> Rows | None:
    """Two rows, of clients and of providers, with every pair that may pass. None if those are too many."""
    these, those = rows
    clients = _Clients(these.copy(), sides[0][these], as_floats(screen.below[these]))
    providers = _Providers(as_rows(those), sides[1][those], as_floats(screen.prices[those]), screen.reach[those])
    in_play, found = np.empty((_DEEPEST + 2) * len(those), np.int32), np.empty((2, _MOST_FOUND), np.int32)
    box, pending = _Box(*np.empty((4, sides[0].shape[1]))), np.empty((_DEEPEST + 2, 5), np.int64)
    count = _search(metric, clients, providers, box, pending, in_play, found)
    return found[:, :count].copy() if count >= 0 else None


@kernel
def _search(
    metric: int, clients: _Clients, providers: _Providers, box: _Box, pending: Ints, in_play: Rows, found: Rows
) -> int:
    """`in_play` is a stack of lists of providers, a box's after its parent's."""
    for provider in range(len(providers.row)):
        in_play[provider] = provider
    start, stop, first, last, depth, waiting, count = 0, len(clients.row), 0, len(providers.row), 0, 0, 0
    while True:
        limit, axis = _enclose(clients, start, stop, box)
        kept = _within_limit(metric, providers, in_play[first:last], box, limit, in_play[last:])
        if kept > _LEAF and metric <= HAVERSINE:
            kept = _within_plane(metric, providers, in_play[last : last + kept], box, clients, start, stop)
        first, last = last, last + kept
        middle = _halve(clients, start, stop, axis, box.centre[axis]) if kept and stop - start > _LEAF else start
        if start < middle < stop and depth < _DEEPEST:
            task, depth = pending[waiting], depth + 1
            task[0], task[1], task[2], task[3], task[4] = middle, stop, first, last, depth
            stop, waiting = middle, waiting + 1
            continue
        count = _try_pairs(metric, clients, start, stop, providers, in_play[first:last], found, count)
        if count < 0 or not waiting:
            return count
        waiting -= 1
        task = pending[waiting]
        start, stop, first, last, depth = task[0], task[1], task[2], task[3], task[4]


@inline
def _enclose(clients: _Clients, start: int, stop: int, box: _Box) -> tuple[float, int]:
    """Fit the box. Returns its clients' greatest limit, and its widest axis."""
    limit, widest = -np.inf, 0
    for client in range(start, stop):
        limit = max(limit, clients.below[client])
    for axis in range(len(box.low)):
        low, high = np.inf, -np.inf
        for client in range(start, stop):
            low, high = min(low, clients.places[client, axis]), max(high, clients.places[client, axis])
        box.low[axis], box.high[axis], box.centre[axis] = low, high, (low + high) / 2
        widest = axis if high - low > box.high[widest] - box.low[widest] else widest
    return limit, widest


@inline
def _halve(clients: _Clients, start: int, stop: int, axis: int, at: float) -> int:
    row, places, below = clients
    middle = start
    for client in range(start, stop):
        is_before = places[client, axis] < at
        row[client], row[middle] = row[middle], row[client]
        below[client], below[middle] = below[middle], below[client]
        for other in range(places.shape[1]):
            places[client, other], places[middle, other] = places[middle, other], places[client, other]
        middle += int(is_before)
    return middle


@inline
def _with_gap(metric: int, so_far: float, gap: float) -> float:
    return max(so_far, gap) if metric == CHEBYSHEV else so_far + (gap if metric == MANHATTAN else gap * gap)


@inline
def _shaded_cost(metric: int, gaps: float) -> float:
    if metric == HAVERSINE:
        gaps = 2 * EARTH_RADIUS_KM * math.asin(min(math.sqrt(gaps) * (1 - 1e-15) / (2 * EARTH_RADIUS_KM), 1.0))
    elif metric < SQEUCLIDEAN:
        gaps = math.sqrt(gaps)
    return gaps * (1 - 1e-14)


@inline
def _within_limit(metric: int, providers: _Providers, listed: Rows, box: _Box, limit: float, out: Rows) -> int:
    kept = 0
    for provider in listed:
        gaps = 0.0
        for axis in range(len(box.low)):
            place = providers.places[provider, axis]
            gaps = _with_gap(metric, gaps, max(box.low[axis] - place, place - box.high[axis], 0.0))
        least, out[kept] = _shaded_cost(metric, gaps), provider
        kept += int((least + providers.price[provider] < limit) & (least <= providers.reach[provider]))
    return kept


@inline
def _tangent(metric: int, providers: _Providers, provider: int, box: _Box) -> tuple[float, float]:
    """The cost from the centre, and what times the way from the provider to there is its gradient, or else NaN."""
    squared = 0.0
    for axis in range(len(box.centre)):
        squared += (box.centre[axis] - providers.places[provider, axis]) ** 2
    cosine_squared = 1 - squared / (2 * EARTH_RADIUS_KM) ** 2 if metric == HAVERSINE else 1.0
    if not (squared > 1e-200 and cosine_squared > 0.25):
        return 0.0, np.nan
    return _shaded_cost(metric, squared), 2.0 if metric == SQEUCLIDEAN else 1 / math.sqrt(squared * cosine_squared)


@inline
def _within_plane(
    metric: int, providers: _Providers, listed: Rows, box: _Box, clients: _Clients, start: int, stop: int
) -> int:
    """Shorten the list in place. The covering plane may have any slope; it takes the best provider's."""
    best, height, kept = np.inf, -np.inf, 0
    for provider in listed:
        cost, factor = _tangent(metric, providers, provider, box)
        if cost + providers.price[provider] < best:
            best = cost + providers.price[provider]
            for axis in range(len(box.slope)):
                box.slope[axis] = factor * (box.centre[axis] - providers.places[provider, axis]) if factor > 0 else 0.0
    for client in range(start, stop):
        own = clients.below[client]
        for axis in range(len(box.slope)):
            own -= box.slope[axis] * (clients.places[client, axis] - box.centre[axis])
        height = max(height, own)
    for provider in listed:
        cost, factor = _tangent(metric, providers, provider, box)
        dip, sizes = 0.0, cost + abs(providers.price[provider]) + abs(height)
        for axis in range(len(box.slope)):
            half = max(box.high[axis] - box.centre[axis], box.centre[axis] - box.low[axis])
            gradient = factor * (box.centre[axis] - providers.places[provider, axis])
            dip += abs(gradient - box.slope[axis]) * half
            sizes += (abs(gradient) + abs(box.slope[axis])) * half
        listed[kept] = provider
        kept += int(not cost + providers.price[provider] - dip - _SHADE * sizes > height)
    return kept


@inline
def _try_pairs(
    metric: int, clients: _Clients, start: int, stop: int, providers: _Providers, listed: Rows, found: Rows, count: int
) -> int:
    """Returns the new count, or -1 if there is no more room."""
    for provider in listed:
        for client in range(start, stop):
            gaps = 0.0
            for axis in range(clients.places.shape[1]):
                gaps = _with_gap(metric, gaps, abs(clients.places[client, axis] - providers.places[provider, axis]))
            cost = _shaded_cost(metric, gaps)
            if cost + providers.price[provider] < clients.below[client] and cost <= providers.reach[provider]:
                if count == found.shape[1]:
                    return -1
                found[0, count], found[1, count], count = clients.row[client], providers.row[provider], count + 1
    return count


def pairs_by_product(
    metric: int, sides: tuple[Floats, Floats], screen: Screen, rows: tuple[Rows, Rows]
) -> Iterator[tuple[Rows, Rows]]:
    """For the two Euclidean metrics: |x - y|^2 = |x|^2 + |y|^2 - 2 x.y, less all that rounding could add."""
    (clients, providers), origin = rows, sides[1][rows[1]].mean(axis=0)
    there, shrunk = sides[1][providers] - origin, 1 - _SHADE * len(origin)
    their_squares, step = shrunk * np.square(there).sum(axis=1), 1 + (1 << 20) // len(providers)
    for start in range(0, len(clients), step):
        some = clients[start : start + step]
        here = sides[0][some] - origin
        least = -2 * here @ there.T
        least += their_squares
        least += shrunk * np.square(here).sum(axis=1)[:, None] - 1e-300
        if metric != SQEUCLIDEAN:
            np.sqrt(least.clip(min=0, out=least), out=least)
        is_within = least <= screen.reach[providers]
        least += screen.prices[providers]
        client, provider = np.nonzero(is_within & (least < screen.below[some, None]))
        yield some[client], providers[provider]


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    rows, screen = np.arange(60, dtype=np.int32), Screen(rng.random(60) / 9, np.full(60, 0.3), np.full(60, np.inf))
    pairs_in_box(SQEUCLIDEAN, (rng.random((60, 2)), rng.random((60, 2))), screen, (rows, rows))
