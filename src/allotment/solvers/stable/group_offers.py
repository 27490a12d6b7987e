"""Deferred acceptance in which groups of providers make the offers, one place to a pair.

A group offers to its best pairs that have not been refused, as far as its own limit and each
provider's allow. A client with too many offers refuses its worst. A refusal never withdraws another
offer, so a group only has to fill the gap; it reads its list again for that.
"""

from typing import NamedTuple

import numpy as np

from allotment.solvers.stable.deferred import Groups
from allotment.sources.rankings import Lists
from allotment.structures.arrays import Array, Ints, Mask
from allotment.structures.jit import inline, kernel

OPEN, HELD, REFUSED = range(3)


class _State(NamedTuple):
    status: Array  # by the providers' lists
    wanted: Ints
    room: Ints
    has_gap: Mask  # by group


def offer_by_group(lists: tuple[Lists, Lists], wanted: Ints, room: Ints, groups: Groups, is_open: Mask) -> Mask:
    """Which pairs in the providers' lists are in the providers' best stable matching."""
    clients, providers = lists
    state = _State(
        np.where(is_open, OPEN, REFUSED).astype(np.int8), wanted.copy(), room.copy(), np.ones(len(groups.room), bool)
    )
    starts = np.append(0, groups.worst + 1)
    while state.has_gap.any():
        _make_offers(clients, providers, groups, starts, state)
    return state.status == HELD


@kernel
def _make_offers(clients: Lists, providers: Lists, groups: Groups, starts: Ints, state: _State) -> None:
    for group in range(len(groups.room)):
        while state.has_gap[group]:
            state.has_gap[group] = False
            for pair in groups.pairs[starts[group] : starts[group + 1]]:
                if not groups.room[group] or state.has_gap[group]:
                    break
                if state.status[pair] == OPEN and state.room[clients.partner[providers.mirror[pair]]]:
                    _offer(clients, providers, groups, state, pair)


@inline
def _offer(clients: Lists, providers: Lists, groups: Groups, state: _State, pair: int) -> None:
    client, entry = providers.partner[pair], providers.mirror[pair]
    state.status[pair] = HELD
    state.wanted[client] -= 1
    state.room[clients.partner[entry]] -= 1
    groups.room[groups.of[clients.partner[entry]]] -= 1
    if state.wanted[client] < 0:
        worst = clients.starts[client + 1] - 1
        while state.status[clients.mirror[worst]] != HELD:
            worst -= 1
        provider = clients.partner[worst]
        state.status[clients.mirror[worst]] = REFUSED
        state.wanted[client] += 1
        state.room[provider] += 1
        groups.room[groups.of[provider]] += 1
        state.has_gap[groups.of[provider]] |= worst != entry
