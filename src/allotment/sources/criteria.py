"""Priorities that are several criteria in turn."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from allotment.structures.arrays import Array, Floats

_EXACT = 2**52


class Criterion(NamedTuple):
    name: str
    kind: Literal["figure", "letter", "date", "answer", "distance", "offer"]
    values: Floats  # of each pair: A is 1, yes and an earlier offer are 1, and dates are in milliseconds
    sign: int = 1  # -1 if the highest comes first
    unit: str = ""

    @property
    def key(self) -> Floats:
        return self.sign * self.values

    def pick(self, which: Array) -> "Criterion":
        return self._replace(values=self.values[which])


def in_turn(keys: Sequence[Array]) -> Floats:
    """One number for each entry, which orders them by the first key, then the second, and so on."""
    found: Floats = np.zeros(len(keys[0]))
    span = 1.0
    for key in keys:
        code, size = _as_digit(key)
        if span * size > _EXACT:
            (found, span), (code, size) = _closed_up(found), _closed_up(code)
        found, span = found * size + code, span * size
    return found


def _as_digit(key: Array) -> tuple[Floats, float]:
    """Whole numbers from 0 in the same order, and a bound on them. Most keys need no sorting for that."""
    for scale in 1.0, 1e6:
        whole = np.rint(key * scale)
        if np.abs(whole).max(initial=0) < _EXACT / 2 and np.array_equal(whole / scale, key):
            whole -= whole.min() if len(whole) else 0
            return whole, float(whole.max(initial=0)) + 1
    return _closed_up(key)


def _closed_up(key: Array) -> tuple[Floats, float]:
    distinct, place = np.unique(key, return_inverse=True)
    return place.astype(np.float64), float(len(distinct))
