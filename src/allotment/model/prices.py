"""Prices with more digits than a float has."""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Floats, Rows
from allotment.structures.exact import exact_sum

BLUR = 2.0**-50  # relative to |cost| + price: covers the rounding of a price, and of adding it to a cost


class Prices(NamedTuple):
    """A price is the exact sum of its layers. The last provider is *nowhere*, whose price is 0."""

    layers: tuple[Floats, ...]

    @classmethod
    def of(cls, prices: Floats, finer: tuple[Floats, ...] = ()) -> "Prices":
        return cls(tuple(np.append(layer, 0.0) for layer in (prices, *finer)))

    def rounded(self) -> Floats:
        return exact_sum(self.layers) if len(self.layers) > 1 else self.layers[0]

    def rounded_down(self) -> Floats:
        """For a search in floats: a large price that cancels a large negative cost must not hide its pair."""
        rounded = self.rounded()
        return rounded - BLUR * np.abs(rounded) if len(self.layers) > 1 else rounded

    def above(self, cost: Floats, provider: Rows, other_cost: Floats, other: Rows) -> Floats:
        """How far one cost + price is above another. Nothing is lost if they share a large part."""
        terms = [cost, -other_cost]
        for layer in self.layers:
            terms += layer[provider], -layer[other]
        return exact_sum(terms)

    def plus(self, change: Floats, negligible: float) -> "Prices":
        """In as few layers as hold all that is not negligible, the first of which is the rounded price."""
        terms, layers = [*self.layers, change], list[Floats]()
        while np.abs(layer := exact_sum(terms)).max() > negligible or not layers:
            layers.append(layer)
            terms.append(-layer)
        return Prices(tuple(layers))
