"""Deferred acceptance (Gale and Shapley), for amounts (Baiou and Balinski; Dean and Munshi).

One side *proposes* down its lists. The other *receives*, and once full gives up its worst pair for
any better one. A receiver's worst pair and a proposer's next one each move in one direction only.

Amounts are never moved unit by unit. From a proposer with something left, follow "proposes to" and
"displaces" until the path ends or meets itself, then move all that the path, or the cycle, can
take. That empties or fills a pair, a receiver or the proposer, so the work is O(n L) at worst for
lists of total length L, and O(L) when every amount moved is 1. The worst comes when many small
proposers each push a little along one long path. Then, unless there are groups, `long_paths` takes over.

Receivers may share a limit in groups (Abraham, Irving and Manlove). A full receiver gives up its own
worst pair; one with room, in a full group, gives up the group's.
"""

from typing import NamedTuple

import numpy as np

from allotment.solvers.stable.long_paths import Proposals, finish_in_forest, limit_of
from allotment.sources.rankings import Lists
from allotment.structures.arrays import Ints, Rows, as_rows
from allotment.structures.jit import inline, kernel

NONE, REFUSED = -1, -2
_SLICE = 1 << 17  # proposers between returns to Python, where Ctrl-C is noticed
PATIENCE = 16  # steps for each pair


class Groups(NamedTuple):
    """Pairs are numbered as in the receivers' lists."""

    of: Rows  # each receiver's group; empty if there are none
    room: Ints
    pairs: Rows  # each group's, best first
    place: Rows  # of each pair in `pairs`
    worst: Ints  # no place after this is in use, once the group is full


NO_GROUPS = Groups(as_rows([]), np.zeros(0, np.int64), as_rows([]), as_rows([]), np.zeros(0, np.int64))


class _State(NamedTuple):
    left: Ints
    room: Ints
    limit: Ints  # on each pair, by the receivers' lists; or one for all
    amount: Ints  # by the receivers' lists
    next: Ints  # each proposer's best pair that may take more
    worst: Ints  # no pair after this is in use, once the receiver is full
    step_of: Rows  # each proposer's place on the path
    path: Rows  # its proposers
    displaced: Rows  # the pair that each one's proposal displaces


def defer_acceptance(
    proposers: Lists,
    receivers: Lists,
    wanted: Ints,
    room: Ints,
    limit: Ints,
    groups: Groups = NO_GROUPS,
    order: Rows | None = None,
) -> Ints:
    """The proposers' best stable allocation, as an amount for each pair in the receivers' lists.

    The `order` of the proposers changes only the work, which is least if the strongest come first.
    """
    order = np.arange(len(wanted), dtype=np.int32) if order is None else order
    steps = np.full((3, len(wanted) + 1), NONE, np.int32)
    state = _State(
        wanted.copy(),
        room.copy(),
        limit,
        np.zeros(len(receivers.partner), np.int64),
        proposers.starts[:-1].copy(),
        receivers.starts[1:] - 1,
        steps[0],
        steps[1],
        steps[2],
    )
    steps_left = 2**62 if len(groups.of) else PATIENCE * (len(state.amount) + len(wanted))
    for start in range(0, len(wanted), _SLICE):
        steps_left = _propose(proposers, receivers, groups, state, order[start : start + _SLICE], steps_left)
        if steps_left < 0:
            finish_in_forest(proposers, receivers, Proposals(*state[:6]), order[start:])
            break
    return state.amount


@kernel
def _propose(proposers: Lists, receivers: Lists, groups: Groups, state: _State, order: Rows, steps_left: int) -> int:
    for turn in range(len(order)):
        first = int(order[turn])
        while state.left[first] and state.next[first] < proposers.starts[first + 1]:
            if steps_left < 0:
                return steps_left
            proposer, length = first, 0
            while state.step_of[proposer] == NONE:
                displaced = _next_proposal(proposers, receivers, groups, state, proposer)
                if displaced == REFUSED:
                    break
                state.path[length], state.displaced[length], state.step_of[proposer] = proposer, displaced, length
                length, steps_left = length + 1, steps_left - 1
                if displaced == NONE:
                    break
                proposer = receivers.partner[displaced]
                if state.step_of[proposer] != NONE:  # a cycle: turn it, and go on from where it began
                    begin = state.step_of[proposer]
                    _move(proposers, receivers, groups, state, begin, length, 1 << 62)
                    length = _back_up(receivers, groups, state, begin)
                    proposer = state.path[length]
            if length:
                _move(proposers, receivers, groups, state, 0, length, state.left[first])
    return steps_left


@inline
def _back_up(receivers: Lists, groups: Groups, state: _State, begin: int) -> int:
    """Where the path is sound up to, after a cycle from step `begin` was turned.

    The step into the cycle may displace the same pair as the cycle's last step did. In groups, a turn
    can also fill or free a receiver that any earlier step relies on.
    """
    keep = 0 if len(groups.of) else max(begin - 1, 0)
    for step in range(keep, begin):
        state.step_of[state.path[step]] = NONE
    return keep


@inline
def _next_proposal(proposers: Lists, receivers: Lists, groups: Groups, state: _State, proposer: int) -> int:
    """Advance to a pair that would be accepted. Returns the pair that it displaces, NONE, or REFUSED."""
    while state.next[proposer] < proposers.starts[proposer + 1]:
        receiver, pair = proposers.partner[state.next[proposer]], proposers.mirror[state.next[proposer]]
        if pair <= state.worst[receiver] and state.amount[pair] < limit_of(state.limit, pair):
            if not state.room[receiver]:
                worst = state.worst[receiver]
                while worst > pair and not state.amount[worst]:
                    worst -= 1
                state.worst[receiver] = worst
                if worst > pair:
                    return worst
            elif not len(groups.of) or groups.room[groups.of[receiver]]:
                return NONE
            else:
                group = groups.of[receiver]
                while groups.worst[group] > groups.place[pair] and not state.amount[groups.pairs[groups.worst[group]]]:
                    groups.worst[group] -= 1
                if groups.worst[group] > groups.place[pair]:
                    return groups.pairs[groups.worst[group]]
        state.next[proposer] += 1
    return REFUSED


@inline
def _move(proposers: Lists, receivers: Lists, groups: Groups, state: _State, begin: int, end: int, most: int) -> None:
    """Carry out these steps of the path with as much as they all allow, and take them off it."""
    for step in range(begin, end):
        entry, displaced = state.next[state.path[step]], state.displaced[step]
        receiver = proposers.partner[entry]
        most = min(most, limit_of(state.limit, proposers.mirror[entry]) - state.amount[proposers.mirror[entry]])
        if displaced != NONE:
            most = min(most, state.amount[displaced])
        elif len(groups.of):
            most = min(most, groups.room[groups.of[receiver]])
        if not receivers.starts[receiver] <= displaced < receivers.starts[receiver + 1]:
            most = min(most, state.room[receiver])
    for step in range(begin, end):
        proposer, displaced = state.path[step], state.displaced[step]
        receiver = proposers.partner[state.next[proposer]]
        state.amount[proposers.mirror[state.next[proposer]]] += most
        state.left[proposer] -= most
        state.step_of[proposer] = NONE
        if displaced != NONE:
            state.amount[displaced] -= most
            state.left[receivers.partner[displaced]] += most
        elif len(groups.of):
            groups.room[groups.of[receiver]] -= most
        if not receivers.starts[receiver] <= displaced < receivers.starts[receiver + 1]:
            state.room[receiver] -= most
            if displaced != NONE:
                state.room[proposers.partner[receivers.mirror[displaced]]] += most
