"""Sorting by several columns at the speed of sorting one array of integers."""

import numpy as np

from allotment.structures.arrays import Array, Ints, Rows, run_heads
from allotment.structures.jit import kernel
from allotment.structures.threads import run_spans

RADIX_FROM = 1 << 18  # entries; below this, NumPy's sort saves compiling
_TOP_BITS, _DIGIT_BITS = 11, 8


def lexical_order(*columns: Array) -> Ints:
    """The stable order by the first column, then the second, and so on.

    The columns' bits are packed above each entry's position, into as few 63-bit keys as they fit.
    """
    count = len(columns[0])
    place_bits = max(count - 1, 1).bit_length()
    order: Ints | None = None
    for key in _packed(columns, 63 - place_bits):
        key = key if order is None else key[order]
        if (key[1:] < key[:-1]).any():
            key <<= np.uint64(place_bits)
            key |= np.arange(count, dtype=np.uint64)
            key = np.sort(key) if count < RADIX_FROM else _radix_sorted(key.view(np.int64), place_bits).view(np.uint64)
            key &= np.uint64((1 << place_bits) - 1)
            order = key.view(np.int64) if order is None else order[key.view(np.int64)]
    return np.arange(count) if order is None else order


def distinct_keys(keys: Ints) -> tuple[Ints, Rows]:
    """The distinct keys in order, and each entry's place among them: `np.unique`, but quicker on many."""
    order, place = lexical_order(keys), np.empty(len(keys), np.int32)
    is_new = run_heads(keys := keys[order])
    place[order] = np.cumsum(is_new, dtype=np.int32) - 1
    return keys[is_new], place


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


def _radix_sorted(keys: Ints, low: int) -> Ints:
    """Stably, by the bits from `low` up. The top bits deal the keys into buckets that fit in the cache."""
    high = max(int(keys.max()).bit_length() - _TOP_BITS, low)
    dealt, ends = np.empty_like(keys), np.zeros(1 << _TOP_BITS, np.int64)
    _deal(keys, dealt, high, ends)
    starts = np.append(0, ends)

    def finish(first: int, stop: int) -> None:
        _sort_buckets(dealt, keys, starts[first : stop + 1], low, high, np.empty(1 << _DIGIT_BITS, np.int64))

    run_spans(finish, len(ends), 64)
    return dealt


@kernel
def _sort_buckets(keys: Ints, spare: Ints, starts: Ints, low: int, high: int, ends: Ints) -> None:
    for bucket in range(len(starts) - 1):
        own, other = keys[starts[bucket] : starts[bucket + 1]], spare[starts[bucket] : starts[bucket + 1]]
        for shift in range(low, high, 2 * _DIGIT_BITS):
            _deal(own, other, shift, ends)
            _deal(other, own, shift + _DIGIT_BITS, ends)


@kernel
def _deal(keys: Ints, dealt: Ints, shift: int, ends: Ints) -> None:
    """A counting sort by the digit at `shift`, which has as many values as `ends` has room for."""
    mask, start = len(ends) - 1, 0
    for digit in range(len(ends)):
        ends[digit] = 0
    for key in keys:
        ends[(key >> shift) & mask] += 1
    for digit in range(len(ends)):
        ends[digit], start = start, start + ends[digit]
    for key in keys:
        digit = (key >> shift) & mask
        dealt[ends[digit]] = key
        ends[digit] += 1


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    lexical_order(np.zeros(RADIX_FROM, np.int32), rng.random(RADIX_FROM))
