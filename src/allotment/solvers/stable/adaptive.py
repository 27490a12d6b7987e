"""Dabney's adaptive algorithm: the stable matching of a consensus with k changes, in O(n + m + k).

All providers agree on the clients' order, so each client in turn takes its best provider with room.
That is either one that it moved, or the first with room in the consensus that it did not move.
Departures from the dissertation: providers have capacities, and the sides need not be equal.
"""

import numpy as np

from allotment.model.result import Flow
from allotment.sources.consensus import Changes, Consensus
from allotment.structures.arrays import Ints, Mask, Rows, as_rows
from allotment.structures.jit import kernel


def take_turns(source: Consensus, capacity: Ints) -> Flow:
    n, m = source.shape
    taken, following = np.full(n, -1, np.int32), np.roll(np.arange(m + 1, dtype=np.int32), -1)
    room = as_rows(np.minimum(capacity, n)[source.order])
    _pick(source.changes, source.turns, room, following, np.zeros(m, bool), taken)
    client = as_rows(np.flatnonzero(taken >= 0))
    return Flow(client, source.order[taken[client]], np.ones(len(client), np.int64))


@kernel
def _pick(changes: Changes, turns: Rows, room: Rows, following: Rows, moved: Mask, taken: Rows) -> None:
    """Providers go by their position in the consensus. `following` is a ring of them, headed by `end`."""
    end = len(room)
    for client in turns:
        best, best_position = -1, end
        for change in range(changes.starts[client], changes.starts[client + 1]):
            provider = changes.usual[change]
            moved[provider] = True
            if changes.position[change] < best_position and room[provider]:
                best, best_position = provider, changes.position[change]
        previous, provider = end, following[end]
        while provider < best_position and (moved[provider] or not room[provider]):
            if room[provider]:
                previous = provider
            else:
                following[previous] = following[provider]
            provider = following[provider]
        taken[client] = best = provider if provider < best_position else best
        if best >= 0:
            room[best] -= 1
        for change in range(changes.starts[client], changes.starts[client + 1]):
            moved[changes.usual[change]] = False
