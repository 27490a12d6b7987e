"""Bounds for the checker, in plain NumPy: a provider is ruled out for a whole box of clients at once."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from allotment.sources import metrics
from allotment.sources.base import BLOCK
from allotment.structures.arrays import Floats, Ints, Rows


class Screen(NamedTuple):
    """A pair passes if its cost is within its provider's `reach` and, with the price, under its client's `below`."""

    prices: Floats
    below: Floats
    reach: Floats

    def boxes(
        self, places: Floats, rows: tuple[Rows, Rows], least: Callable[[Floats, Floats, Rows], Floats], smallest: int
    ) -> Iterator[tuple[Rows, Rows]]:
        """Boxes of clients, each with the providers that its `least` costs do not rule out."""
        (clients, providers), (prices, below, reach) = rows, self
        boxes = [(clients, np.ascontiguousarray(places.take(clients, axis=0).T), providers)]
        while boxes:
            clients, axes, providers = boxes.pop()
            low, high = axes.min(axis=1), axes.max(axis=1)
            bound = least(low, high, providers)
            providers = providers[(bound + prices[providers] < below[clients].max()) & (bound <= reach[providers])]
            if len(clients) * len(providers) > BLOCK // 8 and len(clients) > smallest:
                halves = _halves(axes[(high - low).argmax()])
                boxes += [(clients[half], axes.take(half, axis=1), providers) for half in halves]
            elif len(providers):
                yield clients, providers


def _halves(values: Floats) -> tuple[Ints, Ints]:
    """The places of the lesser and of the greater. They stay in order, so that all that is looked up by them does."""
    is_lesser = values < np.partition(values, middle := len(values) // 2)[middle]
    if 2 * np.count_nonzero(is_lesser) < middle:  # many are alike
        is_lesser[np.argpartition(values, middle)[:middle]] = True
    return np.flatnonzero(is_lesser), np.flatnonzero(~is_lesser)


def cost_of_gaps(metric: int, gaps: Floats) -> Floats:
    """A shade under the cost of these gaps along the axes, so that rounding cannot hide a pair."""
    if metric == metrics.MANHATTAN:
        cost = gaps.sum(axis=1)
    elif metric == metrics.CHEBYSHEV:
        cost = gaps.max(axis=1)
    else:
        cost = np.square(gaps).sum(axis=1)
        if metric != metrics.SQEUCLIDEAN:
            cost = np.sqrt(cost)
        if metric == metrics.HAVERSINE:
            diameter = 2 * metrics.EARTH_RADIUS_KM
            cost = diameter * np.arcsin(np.minimum(cost * (1 - 1e-15) / diameter, 1))
    return cost * (1 - 1e-14)
