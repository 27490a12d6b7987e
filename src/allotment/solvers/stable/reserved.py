"""Deferred acceptance with reserves (Hafalir, Yenmez and Yildirim; Kominers and Sonmez). See `model/reserves.py`.

An applicant enters the first tier that it is eligible for and good enough for. Whoever that puts out
goes on to the next tiers. If the provider is then over its capacity, the worst of the last tier leaves.
The holder of an earlier offer never does: a newcomer leaves in its place, from a reserve if need be.
"""

from typing import NamedTuple

import numpy as np

from allotment.model.reserves import OPEN, Reserves, Tiers
from allotment.sources.rankings import Lists
from allotment.structures.arrays import Ints, Mask, Rows
from allotment.structures.jit import inline, kernel
from allotment.structures.pair_set import PairSet

NONE = -1


class _State(NamedTuple):
    """Pairs are numbered as in the providers' lists."""

    next: Ints  # in each client's list
    room: Ints
    first_new: Ints  # each provider's first pair that is no earlier offer
    free: Ints  # in each tier
    worst: Ints  # each tier's worst pair, or NONE
    tier: Rows  # of each pair, or NONE


def fill_reserves(lists: tuple[Lists, Lists], reserves: Reserves, demand: Ints, capacity: Ints, held: Ints) -> Mask:
    """Which pairs in the providers' lists are in the clients' best stable matching. The first `held` are offers."""
    (clients, providers), tiers = lists, reserves.tiers(capacity)
    state = _State(
        clients.starts[:-1].copy(),
        capacity.copy(),
        providers.starts[:-1] + held,
        tiers.size.copy(),
        np.full(len(tiers.size), NONE),
        np.full(len(providers.partner), NONE, np.int32),
    )
    _apply(clients, providers, tiers, reserves.members, np.minimum(demand, np.diff(clients.starts)), state)
    return state.tier != NONE


@kernel
def _apply(clients: Lists, providers: Lists, tiers: Tiers, members: PairSet, demand: Ints, state: _State) -> None:
    for first in range(len(demand)):
        for _ in range(demand[first]):
            client = first
            while client != NONE and state.next[client] < clients.starts[client + 1]:
                entry = state.next[client]
                state.next[client] = entry + 1
                left_out = _seat(providers, tiers, members, state, clients.partner[entry], clients.mirror[entry])
                client = NONE if left_out == NONE else providers.partner[left_out]


@inline
def _seat(providers: Lists, tiers: Tiers, members: PairSet, state: _State, provider: int, pair: int) -> int:
    """Returns the pair that is refused, or NONE."""
    last = tiers.starts[provider + 1] - 1
    for tier in range(tiers.starts[provider], last + 1):
        is_full = not state.free[tier] or (
            tier == last and not state.room[provider] and pair >= state.first_new[provider]
        )
        if (pair < state.worst[tier] or not is_full) and _is_in(members, providers.partner[pair], tiers.category[tier]):
            state.tier[pair], state.worst[tier] = tier, max(state.worst[tier], pair)
            state.free[tier] = state.free[tier] - 1
            if state.free[tier] >= 0:
                return _make_room(providers, state, provider, last)
            pair = _put_out(providers, state, provider, tier)
    return pair


@inline
def _make_room(providers: Lists, state: _State, provider: int, tier: int) -> int:
    if state.room[provider]:
        state.room[provider] -= 1
        return NONE
    while state.worst[tier] < state.first_new[provider]:
        tier -= 1
    return _put_out(providers, state, provider, tier)


@inline
def _put_out(providers: Lists, state: _State, provider: int, tier: int) -> int:
    pair = worst = state.worst[tier]
    state.tier[pair], state.free[tier] = NONE, state.free[tier] + 1
    while worst >= providers.starts[provider] and state.tier[worst] != tier:
        worst -= 1
    state.worst[tier] = worst if worst >= providers.starts[provider] else NONE
    return pair


@inline
def _is_in(members: PairSet, client: int, category: int) -> bool:
    found = category == OPEN
    for place in range(members.starts[client], members.starts[client + 1]):
        found |= members.provider[place] == category
    return found
