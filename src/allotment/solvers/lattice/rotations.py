"""The rotations of a matching with capacities, and their order (Irving and Leather; Gusfield).

In a stable matching, let each full provider point to where its worst client would go next: the first
provider further down that client's list which would take it over its own worst. A cycle of such
pointers is a *rotation*, and moving its clients gives another stable matching. Every way from the
clients' best matching to the providers' best makes the same rotations, once each, in O(L) time.

A rotation has to wait for two kinds of others: the last one at each of its providers, and, for each
provider that one of its clients skips, the one that raised that provider's bar over the client.
The second kind can come from pairs that are in no stable matching. Dabney drops those pairs first,
which lets some unstable matchings through, so here they stay.
"""

from typing import NamedTuple

import numpy as np

from allotment.sources.rankings import Lists
from allotment.structures.arrays import Ints, Mask, Rows
from allotment.structures.jit import inline, kernel

NONE = -1


class Marks(NamedTuple):
    """For each pair in the clients' lists, the rotation that does so, or NONE."""

    makes: Rows
    breaks: Rows
    rules_out: Rows  # after it, the provider would refuse the client
    skips: Rows
    follows: Rows  # at a pair that is broken: the provider's rotation before that one


class _State(NamedTuple):
    pair: Rows  # each client's present one
    next: Rows
    held: Mask  # by the providers' lists
    worst: Ints
    last_rotation: Rows  # by provider
    path: Rows  # of providers
    on_path: Mask


def find_rotations(clients: Lists, providers: Lists, first: Rows, last: Rows) -> tuple[Marks, int]:
    """Rotations are numbered so that each comes after all that it waits for.

    `first` and `last` hold each client's pair in the two extreme matchings, or NONE.
    """
    m = len(providers.starts) - 1
    held, worst = np.zeros(len(clients.partner), bool), np.full(m, NONE, np.int64)
    matched = first[first != NONE]
    held[clients.mirror[matched]] = True
    np.maximum.at(worst, clients.partner[matched], clients.mirror[matched])
    marks = Marks(*np.full((5, len(held)), NONE, np.int32))
    state = _State(
        first.copy(), first + 1, held, worst, np.full(m, NONE, np.int32), np.empty(m, np.int32), np.zeros(m, bool)
    )
    return marks, _rotate_all(clients, providers, last, state, marks)


@kernel
def _rotate_all(clients: Lists, providers: Lists, last: Rows, state: _State, marks: Marks) -> int:
    count = 0
    for start in range(len(state.worst)):
        length = 0
        while length or (state.worst[start] != NONE and _can_move(providers, last, state, start)):
            provider = _points_to(clients, providers, state, state.path[length - 1]) if length else start
            if not state.on_path[provider]:
                state.path[length], state.on_path[provider] = provider, True
                length += 1
                continue
            begin = length - 1
            while state.path[begin] != provider:
                begin -= 1
            _rotate(clients, providers, state, state.path[begin:length], count, marks)
            length, count = begin, count + 1
    return count


@inline
def _can_move(providers: Lists, last: Rows, state: _State, provider: int) -> bool:
    client = providers.partner[state.worst[provider]]
    return state.pair[client] != last[client]


@inline
def _points_to(clients: Lists, providers: Lists, state: _State, provider: int) -> int:
    client = providers.partner[state.worst[provider]]
    while clients.mirror[state.next[client]] > state.worst[clients.partner[state.next[client]]]:
        state.next[client] += 1
    return clients.partner[state.next[client]]


@inline
def _rotate(clients: Lists, providers: Lists, state: _State, cycle: Rows, rotation: int, marks: Marks) -> None:
    for provider in cycle:
        client = providers.partner[state.worst[provider]]
        old, new = state.pair[client], state.next[client]
        marks.breaks[old], marks.makes[new] = rotation, rotation
        marks.follows[old], state.last_rotation[provider] = state.last_rotation[provider], rotation
        for skipped in range(old + 1, new):
            marks.skips[skipped] = rotation
        state.held[clients.mirror[old]], state.held[clients.mirror[new]] = False, True
        state.pair[client], state.next[client] = new, new + 1
    for provider in cycle:
        state.on_path[provider] = False
        while not state.held[state.worst[provider]]:
            marks.rules_out[providers.mirror[state.worst[provider]]] = rotation
            state.worst[provider] -= 1
