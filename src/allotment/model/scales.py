"""How an attribute was brought to a common scale, so that later values can follow."""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Floats


class Scale(NamedTuple):
    """A line through two or more points, which goes straight on past its ends."""

    given: Floats  # rising
    scaled: Floats

    @classmethod
    def through(cls, given: Floats, scaled: Floats, less_is_better: bool) -> "Scale":
        given, first = np.unique(given, return_index=True)
        if len(given) > 1:
            return cls(given, scaled[first])
        start, level = given.sum(), scaled[:1].sum()
        return cls(np.array([start, start + 1]), np.array([level, level + (-1 if less_is_better else 1)]))

    def apply(self, value: float) -> float:
        step = int(np.clip(np.searchsorted(self.given, value), 1, len(self.given) - 1))
        (left, right), (low, high) = self.given[step - 1 : step + 1], self.scaled[step - 1 : step + 1]
        share = (value - left) / (right - left)
        return float((1 - share) * low + share * high)
