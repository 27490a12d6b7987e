"""Counting sort: entries grouped by row number, in linear time."""

import numpy as np

from allotment.structures.arrays import Array, Ints, as_rows, starts_of
from allotment.structures.jit import kernel


def group_by(rows: Array, size: int) -> tuple[Ints, Ints]:
    """A stable order that sorts `rows`, and where each row number starts in that order."""
    rows = as_rows(rows)
    starts, order = starts_of(rows, size), np.empty(len(rows), np.int64)
    _place(rows, starts.copy(), order)
    return order, starts


def pair_order(client: Array, provider: Array, shape: tuple[int, int]) -> Ints:
    """The order that sorts pairs by client, then provider."""
    by_provider, _ = group_by(provider, shape[1])
    return by_provider[group_by(client[by_provider], shape[0])[0]]


@kernel
def _place(rows: Array, cursor: Ints, order: Ints) -> None:
    for entry in range(len(rows)):
        order[cursor[rows[entry]]] = entry
        cursor[rows[entry]] += 1
