"""The seam inside kernels, for solvers that take one partner at a time.

A *finder* is a named tuple of arrays that looks from one side at those of the other side that are
still open. Each source registers its own pair of functions below, and a kernel that calls them is
compiled once for each kind of finder.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from allotment.sources.base import Finder
from allotment.structures.arrays import Array, Floats, Mask
from allotment.structures.jit import Function, by_type, inline

NOBODY = 2**31 - 1  # as a row, it loses every tie


class PythonFinder(NamedTuple):
    """For a source that cannot be compiled. Its kernels run as plain Python, with the bodies below."""

    candidates: Callable[[int, float], tuple[Array, Floats]]  # open rows, with all that cost no more than this
    is_open: Mask


def suited(kernel: Function, finder: Finder) -> Function:
    """The form of a kernel that can use this finder."""
    return getattr(kernel, "py_func", kernel) if isinstance(finder, PythonFinder) else kernel


@by_type
def nearest(finder: Finder, asker: int, cost: float, row: int) -> tuple[float, int]:
    """The least (cost, row) among the asker's allowed open partners, or the given one if that is less."""
    assert isinstance(finder, PythonFinder)
    rows, costs = finder.candidates(asker, cost)
    least = costs.min(initial=np.inf)
    return min((cost, row), (least, int(rows[costs == least].min()))) if least < np.inf else (cost, row)


@by_type
def close(finder: Finder, row: int) -> None:
    """Never find this row again."""
    assert isinstance(finder, PythonFinder)
    finder.is_open[row] = False


@inline
def precedes(cost: float, row: int, other_cost: float, other_row: int) -> bool:
    return cost < other_cost or (cost == other_cost and row < other_row)
