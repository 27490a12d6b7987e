"""Histograms and the costs between their bins, checked and brought into one form."""

import numpy as np
from numpy.typing import ArrayLike

from allotment.errors import InputError
from allotment.model import validate
from allotment.structures.arrays import Array, Floats


def as_ground(given: ArrayLike) -> Floats:
    ground = np.array(validate.numbers(given, "ground"), np.float64, order="C")
    if ground.ndim != 2 or not ground.size:
        raise InputError(f"ground has shape {ground.shape}. Give a matrix of the costs from each bin to each.")
    for row, column in np.argwhere(~(np.abs(ground) < 1e100))[:1]:
        raise InputError(f"ground, row {row}, column {column}: the cost is {ground[row, column]}. Give finite costs.")
    return ground


def as_histogram(given: ArrayLike, name: str, bins: int) -> Floats:
    """One, of any shape, read row by row."""
    return _scaled(validate.numbers(given, name).reshape(1, -1), name, bins, False)[0]


def as_histograms(given: ArrayLike, name: str, bins: int) -> Floats:
    values = validate.numbers(given, name)
    if values.ndim < 2:
        raise InputError(f"{name} has shape {values.shape}. Give an array with a row for each histogram.")
    return _scaled(values.reshape(len(values), np.prod(values.shape[1:])), name, bins, True)


def _scaled(values: Array, name: str, bins: int, many: bool) -> Floats:
    """Our own copy, each row of which sums to 1."""
    if values.shape[1] != bins:
        raise InputError(f"{name} has {values.shape[1]:,} bins, and ground is for {bins:,}. Give both the same.")
    values = np.array(values, np.float64, order="C")
    least, most = values.min(axis=1), values.max(axis=1)
    for row in np.flatnonzero(~((least >= 0) & (most > 0) & (most < np.inf)))[:1]:
        where, bad = f"{name}, row {row}" if many else name, ~((values[row] >= 0) & (values[row] < np.inf))
        if not bad.any():
            raise InputError(f"{where}: every bin is 0, so there is nothing to move. Leave that histogram out.")
        raise InputError(
            f"{where}: bin {bad.argmax()} is {values[row, bad.argmax()]}. Give finite amounts of 0 or more."
        )
    if most.max(initial=0) > 1e300:
        values /= most[:, None]
    values /= values.sum(axis=1, keepdims=True)
    return values
