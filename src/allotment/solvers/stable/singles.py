"""Deferred acceptance where no pair can hold more than one place, and no limit is shared.

Whoever is displaced waits for the next round (Gale and Shapley), and is not followed at once as in `deferred`.
The answer is the same. But one proposal then does not wait for another's memory, which on long lists is most of
the time. Each pair is proposed at most once and passed at most once by its receiver, so the work is O(L).
"""

from typing import NamedTuple

import numpy as np

from allotment.solvers.stable.long_paths import limit_of
from allotment.sources.rankings import Lists
from allotment.structures.arrays import Ints, Mask, Rows
from allotment.structures.jit import kernel


class _State(NamedTuple):
    left: Ints
    room: Ints
    next: Ints  # each proposer's best pair that it has not proposed
    worst: Ints  # no pair after this is accepted
    is_held: Mask
    waiting: Rows  # the proposers of this round
    displaced: Rows  # and the pairs that it breaks


def are_single(*limits: Ints) -> bool:
    """Whether any of these limits on pairs, or on one side's places, keeps every pair to one place."""
    return any(limit.max(initial=0) <= 1 for limit in limits)


def accept_singly(
    proposers: Lists, receivers: Lists, wanted: Ints, room: Ints, limit: Ints, order: Rows | None = None
) -> Mask:
    """The proposers' best stable matching: whether each pair in the receivers' lists is in it."""
    waiting, displaced = np.empty((2, max(len(wanted), np.minimum(wanted, np.diff(proposers.starts)).sum())), np.int32)
    waiting[: len(wanted)] = np.arange(len(wanted)) if order is None else order
    ends, is_held = (proposers.starts[:-1].copy(), receivers.starts[1:] - 1), np.zeros(len(receivers.partner), bool)
    _propose(proposers, receivers, limit, _State(wanted.copy(), room.copy(), *ends, is_held, waiting, displaced))
    return is_held


@kernel
def _propose(proposers: Lists, receivers: Lists, limit: Ints, state: _State) -> None:
    left, room, following, worst, is_held, waiting, displaced = state
    count = len(left)
    while count:
        lost = 0
        for proposer in waiting[:count]:
            entry = following[proposer]
            while left[proposer] and entry < proposers.starts[proposer + 1]:
                receiver, pair, entry = proposers.partner[entry], proposers.mirror[entry], entry + 1
                if pair > worst[receiver] or not limit_of(limit, pair):
                    continue
                is_held[pair], left[proposer] = True, left[proposer] - 1
                if room[receiver]:
                    room[receiver] -= 1
                    continue
                pair = worst[receiver]
                while not is_held[pair]:
                    pair -= 1
                is_held[pair], worst[receiver], displaced[lost], lost = False, pair - 1, pair, lost + 1
            following[proposer] = entry
        count = lost
        for turn in range(count):
            waiting[turn] = receivers.partner[displaced[turn]]
        for proposer in waiting[:count]:
            left[proposer] += 1
