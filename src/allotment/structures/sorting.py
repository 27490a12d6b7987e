"""Sorting by several columns at the speed of NumPy's plain sort, which uses vector instructions."""

import numpy as np

from allotment.structures.arrays import Array, Ints


def lexical_order(*columns: Array) -> Ints:
    """The stable order by the first column, then the second, and so on.

    The columns' bits are packed above each entry's position, into as few 64-bit keys as they fit.
    """
    count = len(columns[0])
    place_bits = max(count - 1, 1).bit_length()
    order: Ints | None = None
    for key in _packed(columns, 64 - place_bits):
        key = key if order is None else key[order]
        if (key[1:] < key[:-1]).any():
            key <<= np.uint64(place_bits)
            key |= np.arange(count, dtype=np.uint64)
            key.sort()
            key &= np.uint64((1 << place_bits) - 1)
            order = key.view(np.int64) if order is None else order[key.view(np.int64)]
    return np.arange(count) if order is None else order


def _packed(columns: tuple[Array, ...], room: int) -> list[Array]:
    """Keys of at most `room` bits, the least significant first."""
    keys: list[Array] = []
    used = room
    for column in reversed(columns):
        digits = _as_digits(column)
        bits = int(digits.max(initial=0)).bit_length()
        while bits:
            used %= room
            taken = min(bits, room - used)
            part = digits
            if taken < bits:
                part, digits = digits & np.uint64((1 << taken) - 1), digits >> np.uint64(taken)
            if used:
                part <<= np.uint64(used)
                keys[-1] |= part
            else:
                keys.append(part)
            used, bits = used + taken, bits - taken
    return keys


def _as_digits(column: Array) -> Array:
    """New unsigned numbers from 0, in the same order as the column."""
    with np.errstate(invalid="ignore"):
        whole = column.astype(np.int64)
    if column.dtype.kind == "f" and not np.array_equal(whole, column):
        whole = (column.astype(np.float64) + 0.0).view(np.int64)
        whole ^= (whole >> 63) & np.int64(2**63 - 1)  # negative floats count backwards
    whole -= whole.min() if len(whole) else 0
    return whole.view(np.uint64)
