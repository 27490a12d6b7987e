"""Deferred acceptance where the same long paths are walked again and again (Dean and Munshi).

A proposer points to the receiver that it would ask next, and a full receiver to the proposer that it would give up.
These pointers are kept as a forest, so a path is not walked: moving an amount along it takes O(log n). Each move ends a
pointer, a proposer or a receiver's room, and no pointer comes back, so all takes O(L log n) for lists of total
length L. While a pair is a pointer, its amount is known only to the forest.
"""

from typing import NamedTuple

import numpy as np

from allotment.sources.rankings import Lists
from allotment.structures.arrays import Ints, Rows
from allotment.structures.forest import Forest, cut, expose, last_full, link, narrow, narrowest, new_forest
from allotment.structures.jit import inline, kernel

_NONE = -1
_SLICE = 1 << 15  # proposers between returns to Python, where Ctrl-C is noticed


class Proposals(NamedTuple):
    """How far deferred acceptance has got. Pairs are numbered as in the receivers' lists."""

    left: Ints
    room: Ints
    limit: Ints  # on each pair, or one for all
    amount: Ints
    next: Ints  # each proposer's best entry that may take more
    worst: Ints  # no pair after this is in use, once the receiver is full


@inline
def limit_of(limit: Ints, pair: int) -> int:
    return limit[min(pair, len(limit) - 1)]


def finish_in_forest(proposers: Lists, receivers: Lists, state: Proposals, order: Rows) -> None:
    """The nodes are the proposers, from 1, and then the receivers."""
    forest = new_forest(nodes := len(state.left) + len(state.room))
    pointer = np.full(nodes + 1, _NONE, np.int64)  # each node's pair
    for start in range(0, len(order), _SLICE):
        _propose(proposers, receivers, state, forest, pointer, order[start : start + _SLICE])
    _release_all(state, forest, pointer)


@kernel
def _propose(proposers: Lists, receivers: Lists, state: Proposals, forest: Forest, pointer: Ints, order: Rows) -> None:
    count = len(state.left)
    for turn in range(len(order)):
        first = int(order[turn])
        while state.left[first] and state.next[first] < proposers.starts[first + 1]:
            root = expose(forest, first + 1)
            receiver = root - count - 1
            if receiver >= 0 and state.room[receiver]:
                moved = _send(state, forest, pointer, first + 1, min(state.left[first], state.room[receiver]))
                state.left[first] -= moved
                state.room[receiver] -= moved
            elif receiver >= 0:
                if _find_worst(receivers, state, forest, pointer, receiver):
                    pair = state.worst[receiver]
                    _point(state, forest, pointer, root, receivers.partner[pair] + 1, pair)
            elif _find_next(proposers, state, root - 1):
                entry = state.next[root - 1]
                _point(state, forest, pointer, root, count + 1 + proposers.partner[entry], proposers.mirror[entry])
            elif root != first + 1:
                moved = _send(state, forest, pointer, first + 1, state.left[first])
                state.left[first] -= moved
                state.left[root - 1] += moved


@inline
def _find_next(proposers: Lists, state: Proposals, proposer: int) -> bool:
    while state.next[proposer] < proposers.starts[proposer + 1]:
        receiver, pair = proposers.partner[state.next[proposer]], proposers.mirror[state.next[proposer]]
        if (state.room[receiver] or pair < state.worst[receiver]) and state.amount[pair] < limit_of(state.limit, pair):
            return True
        state.next[proposer] += 1
    return False


@inline
def _find_worst(receivers: Lists, state: Proposals, forest: Forest, pointer: Ints, receiver: int) -> bool:
    """False if a proposal to the receiver has had to be given up, as the path may then lead elsewhere.

    One proposal brought the path here, so the search ends within the list.
    """
    while True:
        pair = state.worst[receiver]
        if pointer[receivers.partner[pair] + 1] == pair:
            _release(state, forest, pointer, receivers.partner[pair] + 1)
            return False
        if state.amount[pair]:
            return True
        state.worst[receiver] -= 1


@kernel
def _point(state: Proposals, forest: Forest, pointer: Ints, root: int, target: int, pair: int) -> None:
    """If that would close a cycle, the cycle is turned instead."""
    is_proposal = root <= len(state.left)
    capacity = limit_of(state.limit, pair) - state.amount[pair] if is_proposal else state.amount[pair]
    if expose(forest, target) == root:
        moved = _send(state, forest, pointer, target, capacity)
        state.amount[pair] += moved if is_proposal else -moved
    else:
        link(forest, root, target, capacity)
        pointer[root] = pair


@kernel
def _send(state: Proposals, forest: Forest, pointer: Ints, node: int, most: int) -> int:
    """From the node to its root. Returns the amount."""
    root = expose(forest, node)
    moved = min(most, narrowest(forest, root))
    narrow(forest, root, moved)
    while not narrowest(forest, root):
        _release(state, forest, pointer, last_full(forest, root))
        root = expose(forest, node)
    return moved


@inline
def _release(state: Proposals, forest: Forest, pointer: Ints, node: int) -> None:
    pair, left = pointer[node], cut(forest, node)
    state.amount[pair], pointer[node] = limit_of(state.limit, pair) - left if node <= len(state.left) else left, _NONE


@kernel
def _release_all(state: Proposals, forest: Forest, pointer: Ints) -> None:
    for node in range(len(pointer)):
        if pointer[node] != _NONE:
            _release(state, forest, pointer, node)
