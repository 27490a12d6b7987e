"""SciPy's `linear_sum_assignment`, to swap in by changing one import."""

import numpy as np
from numpy.typing import ArrayLike

from allotment.solvers.optimal import least_total
from allotment.solvers.optimal.paths import INFEASIBLE, INVALID, ROUNDED, SOLVED, place_each, place_rows, room_for
from allotment.solvers.optimal.small import is_small
from allotment.sources.dense import Dense
from allotment.structures.arrays import Array, Floats, Ints, as_floats
from allotment.structures.threads import run_spans

_FAULTS = {INFEASIBLE: "cost matrix is infeasible", INVALID: "matrix contains invalid numeric entries"}
_TASK = 1 << 17  # cells of a batch that one thread takes in one go
_FLOAT = np.dtype(np.float64)


def linear_sum_assignment(cost_matrix: ArrayLike, maximize: bool = False) -> tuple[Ints, Ints]:
    """Give each row its own column, or each column its own row if they are fewer, at the least total cost.

    As in SciPy, it returns the rows in order and their columns; infinity forbids a pair (minus infinity
    with `maximize`); and NaN, or a matrix with no full assignment, is a `ValueError`. Of equally good
    answers it may give another than SciPy. A 3-D array is a batch, solved on all threads: both
    results then have a row for each matrix.

    >>> rows, columns = linear_sum_assignment([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
    >>> rows.tolist(), columns.tolist()
    ([0, 1, 2], [1, 0, 2])
    """
    costs: Array = np.asarray(cost_matrix)
    if costs.dtype is not _FLOAT or not costs.flags.carray:
        costs = _as_costs(cost_matrix, costs)
    if maximize:
        costs = -costs
    if costs.ndim != 2:
        return _of_batch(costs)
    n, m = costs.shape
    if n > m:
        return _by_row(linear_sum_assignment(costs.T)[1])
    columns = np.empty(n, np.int64)
    outcome = place_rows(costs, columns, room_for(m)) if is_small(n, m) else ROUNDED
    if outcome and (outcome := _settled(outcome, costs, columns)):
        raise ValueError(_FAULTS[outcome])
    return np.arange(n), columns


def _as_costs(given: ArrayLike, array: Array) -> Floats:
    """As in SciPy, an array must be of real numbers already, and a list only has to convert."""
    if hasattr(given, "__array__") and not np.can_cast(array.dtype, np.float64):
        raise TypeError(f"Cannot cast array data from {array.dtype!r} to {_FLOAT!r} according to the rule 'safe'")
    return as_floats(array if np.can_cast(array.dtype, np.float64) else np.array(given, np.float64))


def _by_row(row_of_column: Ints) -> tuple[Ints, Ints]:
    columns = row_of_column.argsort()
    return np.sort(row_of_column), columns


def _of_batch(batch: Floats) -> tuple[Ints, Ints]:
    if batch.ndim != 3:
        raise ValueError(f"expected a matrix (2-D array), got a {batch.ndim} array")
    count, n, m = batch.shape
    if n > m:
        return _by_row(_of_batch(as_floats(batch.transpose(0, 2, 1)))[1])
    columns, outcomes = np.empty((count, n), np.int64), np.full(count, ROUNDED)

    def place(start: int, stop: int) -> None:
        place_each(batch[start:stop], columns[start:stop], room_for(m), outcomes[start:stop])

    if is_small(n, m):
        run_spans(place, count, 1 + _TASK // max(n * m, 1))
    for one in np.flatnonzero(outcomes):
        if outcome := _settled(outcomes[one], batch[one], columns[one]):
            raise ValueError(f"{_FAULTS[outcome]}: matrix {one} of the batch")
    return np.tile(np.arange(n), (count, 1)), columns


def _settled(outcome: int, costs: Floats, columns: Ints) -> int:
    """What is too large for the paths, or too fine for their floats, is solved as `optimal` would."""
    if outcome != ROUNDED:
        return outcome
    if not costs.min() > -np.inf:
        return INVALID
    n, m = costs.shape
    flow = least_total(Dense(costs, 1, np.full(m, np.inf)), np.ones(n, np.int64), np.ones(m, np.int64)).flow
    columns[flow.client] = flow.provider
    return SOLVED if len(flow.client) == n else INFEASIBLE


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    linear_sum_assignment(rng.random((2, 6, 6)))
    linear_sum_assignment(rng.random((4, 6)))
