"""Testing many matchings for stability, without the lists (after Dabney, chapter 2).

A matching is stable just when each pair is a stable pair, and no rotation that must have happened, to
make one of its pairs, waits for one that must not have, since it would break one. Where there are
few rotations, one sweep over the arcs between them tests that.

There can be n^2 / 2 of them. So see each client's stable pairs as a path of edges, from "no rotation yet"
through its rotations to "none left". A matching takes one edge of each path, and the clients agree on what has
happened just when those edges are a cut. The dissertation tests that by dynamic connectivity, in O(n log^2 n).
Here it takes O(n) (Pritchard and Thurimella): edges have random labels that cancel at each rotation, so a cut's
labels cancel too, and any others' only with a chance of 2^-128. What is left are the arcs that are on no client's
path, which come from pairs that the dissertation wrongly drops. Each of those takes O(1).
"""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Array, Ints, Mask, Rows, as_rows
from allotment.structures.jit import inline, kernel
from allotment.structures.threads import run_spans
from allotment.structures.tree import power_of_two

_EMPTY = -1
SWEEP_UP_TO = 4  # arcs and rotations, for each client and arc that the test of a cut looks at


class Tester(NamedTuple):
    """A hash table of the stable pairs. "No rotation" is a number past the last, one for each purpose."""

    key: Ints
    makes: Rows
    breaks: Rows
    label: Ints  # two words for each slot. These two are empty for a sweep
    witness: Rows  # a client of each rotation
    before: Rows
    after: Rows
    providers: int
    rotations: int


def new_tester(
    pairs: tuple[Rows, Rows, Rows, Rows], before: Rows, after: Rows, providers: int, rotations: int
) -> Tester:
    """`pairs`: client, provider or -1, and the rotations that make and break the pair or -1."""
    client, provider, makes, breaks = pairs
    makes, breaks = np.where(makes < 0, rotations, makes), np.where(breaks < 0, rotations + 1, breaks)
    size, width = power_of_two(8 * len(client) + 1), np.int64(rotations + 2)
    is_extra = ~np.isin(before * width + after, makes * width + breaks)
    label, witness = np.zeros((0, 2), np.int64), np.zeros(0, np.int32)
    if len(before) + rotations > SWEEP_UP_TO * (len(np.unique(client)) + is_extra.sum()):
        label, edge_into = _labels(makes, breaks, rotations)
        before, after, witness = before[is_extra], after[is_extra], as_rows(client[edge_into[:rotations]])
    slots, labels = np.empty((2, size), np.int32), np.empty((size * bool(len(label)), 2), np.int64)
    key = np.full(size, _EMPTY, np.int64)
    tester = Tester(key, slots[0], slots[1], labels, witness, before, after, providers, rotations)
    _enter(tester, client, provider, makes, breaks, label)
    return tester


def _labels(makes: Rows, breaks: Rows, rotations: int) -> tuple[Ints, Ints]:
    """Also one edge into each node. Those make a spanning tree, and take the labels that the others call for."""
    label = np.frombuffer(np.random.default_rng(0).bytes(16 * len(makes)), np.int64).reshape(-1, 2).copy()
    edge_into, odd = np.zeros(rotations + 2, np.int64), np.zeros((rotations + 2, 2), np.int64)
    edge_into[breaks] = np.arange(len(breaks))
    for ends in makes, breaks:
        np.bitwise_xor.at(odd, ends, label)
    _cancel(label, odd, edge_into, makes)
    return label, edge_into


@kernel
def _cancel(label: Ints, odd: Ints, edge_into: Ints, makes: Rows) -> None:
    """From the last node back. The one before that is the tree's root, "no rotation yet"."""
    for node in range(len(odd) - 1, -1, -1):
        for word in range(0 if node == len(odd) - 2 else 2):
            label[edge_into[node], word] ^= odd[node, word]
            odd[makes[edge_into[node]], word] ^= odd[node, word]


def are_stable(tester: Tester, matchings: Array) -> Mask:
    stable = np.empty(len(matchings), bool)

    def test(start: int, stop: int) -> None:
        if len(tester.label):
            _test_cuts(tester, matchings[start:stop], np.empty(matchings.shape[1], np.int32), stable[start:stop])
        else:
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
def _enter(tester: Tester, client: Rows, provider: Rows, makes: Rows, breaks: Rows, label: Ints) -> None:
    for pair in range(len(client)):
        key = client[pair] * (tester.providers + 1) + provider[pair] + 1
        slot = _slot(tester, key)
        tester.key[slot], tester.makes[slot], tester.breaks[slot] = key, makes[pair], breaks[pair]
        if len(label):
            tester.label[slot, 0], tester.label[slot, 1] = label[pair, 0], label[pair, 1]


@kernel
def _test_cuts(tester: Tester, matchings: Array, awaited: Rows, stable: Mask) -> None:
    """A rotation has happened if its witness awaits a later one."""
    for row in range(len(matchings)):
        low = high = 0
        is_sound = True
        for client in range(len(awaited)):
            slot = _slot(tester, client * (tester.providers + 1) + matchings[row, client] + 1)
            if tester.key[slot] == _EMPTY or not -1 <= matchings[row, client] < tester.providers:
                is_sound = False
                break
            low, high, awaited[client] = low ^ tester.label[slot, 0], high ^ tester.label[slot, 1], tester.breaks[slot]
        is_sound &= (low | high) == 0
        for arc in range(len(tester.before) if is_sound else 0):
            before, after = tester.before[arc], tester.after[arc]
            is_sound &= awaited[tester.witness[before]] > before or awaited[tester.witness[after]] <= after
        stable[row] = is_sound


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
