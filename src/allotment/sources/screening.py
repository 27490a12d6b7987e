"""Bounds for the checker, in plain NumPy: a provider is ruled out for a whole box of clients at once."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from allotment.sources import metrics
from allotment.sources.base import BLOCK
from allotment.structures.arrays import Floats, Rows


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
        boxes = [(clients, np.ascontiguousarray(places[clients].T), providers)]
        while boxes:
            clients, axes, providers = boxes.pop()
            low, high = axes.min(axis=1), axes.max(axis=1)
            bound = least(low, high, providers)
            providers = providers[(bound + prices[providers] < below[clients].max()) & (bound <= reach[providers])]
            if len(clients) * len(providers) > BLOCK // 8 and len(clients) > smallest:
                half = len(clients) // 2
                order = np.argpartition(axes[(high - low).argmax()], half)
                boxes += [(clients[part], axes.take(part, axis=1), providers) for part in (order[:half], order[half:])]
            elif len(providers):
                yield clients, providers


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
