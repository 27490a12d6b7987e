"""A division of space that all parts share, finer where clients are many: the leaves of a tree over a sample."""

from typing import NamedTuple

import numpy as np

from allotment.sources.screening import cost_of_gaps
from allotment.structures.arrays import Floats, Ints
from allotment.structures.jit import inline, kernel
from allotment.structures.threads import run_spans
from allotment.structures.tree import build_tree

SAMPLED = 4  # points in each district


class Districts(NamedTuple):
    low: Floats  # the box of each node, as in `Tree`
    high: Floats

    @classmethod
    def over(cls, sample: Floats) -> "Districts":
        tree = build_tree(sample, SAMPLED)
        return cls(tree.low, tree.high)

    def of(self, points: Floats) -> Ints:
        found = np.empty(len(points), np.int64)
        run_spans(lambda start, stop: _descend(self, points, start, stop, found), len(points), 1 << 17)
        return found

    def width(self, metric: int, districts: Ints) -> Floats:
        """The cost from one corner to the opposite one."""
        return cost_of_gaps(metric, self.high[districts] - self.low[districts])


@kernel
def _descend(districts: Districts, points: Floats, start: int, stop: int, found: Ints) -> None:
    """From the nearest box round the last point that holds this one too, since points come in tree order."""
    node = 1
    for row in range(start, stop):
        while node > 1 and _gap(districts, node, points, row) > 0:
            node >>= 1
        while 2 * node < len(districts.low):
            node *= 2
            node += int(_gap(districts, node + 1, points, row) < _gap(districts, node, points, row))
        found[row] = node


@inline
def _gap(districts: Districts, node: int, points: Floats, row: int) -> float:
    gap = 0.0
    for axis in range(points.shape[1]):
        gap += max(districts.low[node, axis] - points[row, axis], points[row, axis] - districts.high[node, axis], 0.0)
    return gap


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    Districts.over(rng.random((40, 2))).of(rng.random((9, 2)))
