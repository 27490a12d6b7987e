"""Array types, and the few array idioms that every layer needs."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.floating[Any]]  # float64; NumPy's stubs lose the width in arithmetic
Rows: TypeAlias = NDArray[np.int32]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Columns = TypeVar("Columns", bound=tuple[Array, ...])


def as_rows(values: ArrayLike) -> Rows:
    """Row numbers in the one form that kernels are compiled for."""
    return np.require(values, np.int32, ["C", "W", "E"])


def as_floats(values: ArrayLike) -> Floats:
    """Numbers in the one form that kernels are compiled for."""
    return np.require(values, np.float64, ["C", "W", "E"])


def read_only(values: Array) -> Array:
    """A view that cannot be written through."""
    view = values.view()
    view.flags.writeable = False
    return view


def sum_by(rows: Array, amounts: Array, size: int) -> Array:
    """The sum of `amounts` for each row number. Unlike `np.bincount`, exact for large integers."""
    sums = np.zeros(size, amounts.dtype)
    np.add.at(sums, rows, amounts)
    return sums


def max_by(rows: Array, values: Array, size: int, empty: float = -np.inf) -> Floats:
    """The greatest of `values` for each row number."""
    greatest = np.full(size, empty)
    np.maximum.at(greatest, rows, values)
    return greatest


def starts_of(rows: Array, size: int) -> Ints:
    """Where each row's entries would begin if `rows` were sorted, and where the last would end."""
    starts = np.zeros(size + 1, np.int64)
    step = max(1 << 18, 4 * size)  # `bincount` widens its input, which is far quicker within the cache
    for start in range(0, len(rows), step):
        starts[1:] += np.bincount(rows[start : start + step], minlength=size)
    return np.cumsum(starts, out=starts)


def run_heads(*columns: Array) -> Mask:
    """Where a run of equal entries begins."""
    heads = np.zeros(len(columns[0]), bool)
    heads[:1] = True
    for column in columns:
        heads[1:] |= column[1:] != column[:-1]
    return heads


def grown(columns: Columns, length: int) -> Columns:
    """A named tuple of arrays, copied into longer ones whose ends are left unset."""
    longer = [np.empty((length, *column.shape[1:]), column.dtype) for column in columns]
    for new, old in zip(longer, columns, strict=True):
        new[: len(old)] = old
    return type(columns)(*longer)


def inverse(permutation: Rows) -> Rows:
    places = np.empty_like(permutation)
    places[permutation] = np.arange(len(permutation), dtype=permutation.dtype)
    return places


def places_in_runs(rows: Array) -> Ints:
    """Each entry's place, from 0, in its run of equal entries."""
    places = np.arange(len(rows))
    return places - np.maximum.accumulate(places * run_heads(rows))
