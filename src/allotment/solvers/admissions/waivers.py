"""Efficiency-adjusted deferred acceptance (Kesten) with all consenting, by rotate-remove (Faenza and Zhang).

From the stable matching, each provider points to its best client that would rather have it, and so to
that client's provider. In a cycle all move up. A client that is unplaced, or whose provider points
nowhere, can never gain, and waives its priority. Pointers only move on: the work is linear in the lists.
"""

import numpy as np

from allotment.model.problem import Problem
from allotment.model.result import Flow
from allotment.solvers.stable.ranked import stable_on_lists
from allotment.sources.rankings import Lists, Rankings
from allotment.structures.arrays import Ints, Mask, Rows
from allotment.structures.jit import inline, kernel

UNPLACED = -1


def with_waivers(problem: Problem, source: Rankings) -> Flow:
    (n, m), (clients, providers) = source.shape, source.lists
    placed, provider, amount = stable_on_lists(problem, source, "clients")
    home = np.full(n, UNPLACED)
    home[placed] = source.entries(placed, provider)
    _rotate(clients, providers, home, providers.starts[:-1].copy(), np.zeros(m, bool), np.empty(m, np.int32))
    return Flow(placed, source.provider[home[placed]], amount)


@kernel
def _rotate(clients: Lists, providers: Lists, home: Ints, keenest: Ints, is_on_path: Mask, path: Rows) -> None:
    """`home` points into the clients' lists, and `keenest` into the providers'."""
    for first in range(len(keenest)):
        while keenest[first] < providers.starts[first + 1]:
            is_on_path[first], path[0], length = True, first, 1
            while length:
                provider = path[length - 1]
                following = _point(clients, providers, home, keenest, provider)
                if following == UNPLACED:
                    is_on_path[provider], length = False, length - 1
                elif not is_on_path[following]:
                    is_on_path[following], path[length], length = True, following, length + 1
                else:
                    while is_on_path[following]:
                        taker, length = path[length - 1], length - 1
                        home[providers.partner[keenest[taker]]] = providers.mirror[keenest[taker]]
                        is_on_path[taker] = False


@inline
def _point(clients: Lists, providers: Lists, home: Ints, keenest: Ints, provider: int) -> int:
    """Move on to a client that could gain here. Returns its provider, or UNPLACED if there is no such client."""
    while keenest[provider] < providers.starts[provider + 1]:
        own = home[providers.partner[keenest[provider]]]
        if providers.mirror[keenest[provider]] < own:
            theirs = int(clients.partner[own])
            if keenest[theirs] < providers.starts[theirs + 1]:
                return theirs
        keenest[provider] = keenest[provider] + 1
    return UNPLACED
