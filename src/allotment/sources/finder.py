"""The seam inside kernels, for solvers that take one partner at a time.

A *finder* is a named tuple of arrays that looks from one side at those of the other side that are
still open. Each source registers its own pair of functions below, and a kernel that calls them is
compiled once for each kind of finder.
"""

from typing import Any

from allotment.structures.jit import by_type, inline

NOBODY = 2**31 - 1  # as a row, it loses every tie


@by_type
def nearest(finder: Any, asker: int, cost: float, row: int) -> tuple[float, int]:  # type: ignore[empty-body]
    """The least (cost, row) among the asker's allowed open partners, or the given one if that is less."""


@by_type
def close(finder: Any, row: int) -> None:
    """Never find this row again."""


@inline
def precedes(cost: float, row: int, other_cost: float, other_row: int) -> bool:
    return cost < other_cost or (cost == other_cost and row < other_row)
