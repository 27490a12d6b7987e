"""Testing many matchings for stability, without the lists (after Dabney, chapter 2).

A matching is stable just when each pair is a stable pair, and no rotation that must have happened, to
make one of its pairs, waits for one that must not have, since it would break one. In place of the
dissertation's dynamic connectivity, one sweep over the arcs tests that, in O(n + arcs) a matching.
"""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Array, Ints, Mask, Rows
from allotment.structures.jit import inline, kernel
from allotment.structures.threads import run_spans
from allotment.structures.tree import power_of_two

_EMPTY = -1


class Tester(NamedTuple):
    """A hash table of the stable pairs. "No rotation" is a number past the last, one for each purpose."""

    key: Ints
    makes: Rows
    breaks: Rows
    before: Rows
    after: Rows
    providers: int
    rotations: int


def new_tester(
    pairs: tuple[Rows, Rows, Rows, Rows], before: Rows, after: Rows, providers: int, rotations: int
) -> Tester:
    """`pairs`: client, provider or -1, and the rotations that make and break the pair or -1."""
    client, provider, makes, breaks = pairs
    size = power_of_two(8 * len(client) + 1)
    slots = np.empty((2, size), np.int32)
    tester = Tester(np.full(size, _EMPTY, np.int64), slots[0], slots[1], before, after, providers, rotations)
    _enter(tester, client, provider, np.where(makes < 0, rotations, makes), np.where(breaks < 0, rotations + 1, breaks))
    return tester


def are_stable(tester: Tester, matchings: Array) -> Mask:
    stable = np.empty(len(matchings), bool)

    def test(start: int, stop: int) -> None:
        happened, pending = np.empty((2, tester.rotations + 2), bool)
        _test(tester, matchings[start:stop], happened, pending, stable[start:stop])

    run_spans(test, len(matchings), max(1, (1 << 19) // max(matchings.shape[1], 1)))
    return stable


@inline
def _slot(tester: Tester, key: int) -> int:
    """Where the key is, or would be."""
    last = np.uint64(len(tester.key) - 1)
    slot = (np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) & last
    while tester.key[slot] != key and tester.key[slot] != _EMPTY:
        slot = (slot + np.uint64(1)) & last
    return slot  # type: ignore[return-value]


@kernel
def _enter(tester: Tester, client: Rows, provider: Rows, makes: Rows, breaks: Rows) -> None:
    for pair in range(len(client)):
        key = client[pair] * (tester.providers + 1) + provider[pair] + 1
        slot = _slot(tester, key)
        tester.key[slot], tester.makes[slot], tester.breaks[slot] = key, makes[pair], breaks[pair]


@kernel
def _test(tester: Tester, matchings: Array, happened: Mask, pending: Mask, stable: Mask) -> None:
    for row in range(len(matchings)):
        for rotation in range(len(happened)):
            happened[rotation] = pending[rotation] = False
        stable[row] = _mark(tester, matchings[row], happened, pending) and _agree(tester, happened, pending)


@inline
def _mark(tester: Tester, matching: Array, happened: Mask, pending: Mask) -> bool:
    for client in range(len(matching)):
        slot = _slot(tester, client * (tester.providers + 1) + matching[client] + 1)
        if tester.key[slot] == _EMPTY or not -1 <= matching[client] < tester.providers:
            return False
        happened[np.uint32(tester.makes[slot])] = pending[np.uint32(tester.breaks[slot])] = True
    return True


@inline
def _agree(tester: Tester, happened: Mask, pending: Mask) -> bool:
    for arc in range(len(tester.before)):
        pending[tester.after[arc]] |= pending[tester.before[arc]]
    clashes = 0
    for rotation in range(tester.rotations):
        clashes += happened[rotation] & pending[rotation]
    return clashes == 0
