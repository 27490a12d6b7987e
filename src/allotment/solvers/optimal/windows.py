"""Pivots on a large tree, a window of neighbouring clients at a time.

A pivot reprices a whole subtree, and on 100,000 providers most of those are far from any arc that is
looked at soon. But a pivot among some arcs only changes the paths from their ends to the root. Those
paths are a small basis of their own: it is copied out, solved within the cache, and copied back.
Windows then grow, so that the pivots left for the whole tree are the few that reach far.
They pay in the last rounds too, when the whole tree would scan all its arcs for each pivot.
"""

import numpy as np

from allotment.solvers.optimal.basis import Basis
from allotment.solvers.optimal.simplex import NONE, Arcs, Hanging, Simplex, pivot_to_optimum, start_simplex
from allotment.structures.arrays import Ints, Mask, Rows
from allotment.structures.jit import kernel

_FIRST, _GROWTH = 1 << 14, 4  # arcs in a window
_SHIFT = 0.37  # of a window, so that no border stays one


def pivot_in_windows(home: Hanging, link: Hanging, arcs: Arcs) -> None:
    """Improve a basis in place. `arcs` are real pairs, in an order that keeps neighbours together."""
    places = np.full(len(home.parent), NONE, np.int32), np.full(len(link.parent), NONE, np.int32)
    size, start = _FIRST, 0.0
    while 3 * size < len(arcs.cost):
        borders = np.array([0, *range(int(start * size) or size, len(arcs.cost), size), len(arcs.cost)])
        _find_improvable(start_simplex(home, link), arcs, borders, is_improvable := np.zeros(len(borders) - 1, bool))
        for at in np.flatnonzero(is_improvable):
            _solve_window(home, link, arcs.between(*borders[at : at + 2]), *places)
        size, start = _GROWTH * size, (start + _SHIFT) % 1


def _solve_window(home: Hanging, link: Hanging, arcs: Arcs, client_place: Rows, provider_place: Rows) -> None:
    """The places, in the small basis, are NONE before and after."""
    clients, providers = np.empty_like(client_place), np.empty_like(provider_place)
    n, m = _climb(home.parent, link.parent, arcs, client_place, provider_place, clients, providers)
    clients, providers = np.sort(clients[:n]), np.sort(providers[:m])  # nobody and nowhere are last again
    client_place[clients], provider_place[providers] = np.arange(n), np.arange(m)
    homes = Hanging(provider_place[home.parent[clients]], home.amount[clients], home.cost[clients])
    links = Hanging(client_place[link.parent[providers]], link.amount[providers], link.cost[providers])
    real = Arcs(client_place[arcs.client], provider_place[arcs.provider], arcs.cost)
    spare = Arcs(np.full(m - 1, n - 1, np.int32), np.arange(m - 1, dtype=np.int32), np.zeros(m - 1, np.int64))
    pivot_to_optimum(start_simplex(homes, links), real.followed_by(spare))
    home.parent[clients], link.parent[providers[:-1]] = providers[homes.parent], clients[links.parent[:-1]]
    home.amount[clients], home.cost[clients] = homes.amount, homes.cost
    link.amount[providers], link.cost[providers] = links.amount, links.cost
    client_place[clients] = provider_place[providers] = NONE


@kernel
def _find_improvable(tree: Simplex, arcs: Arcs, borders: Ints, found: Mask) -> None:
    price, home = tree.price, tree.home
    for window in range(len(found)):
        for arc in range(borders[window], borders[window + 1]):
            client = arcs.client[arc]
            if arcs.cost[arc] + price[arcs.provider[arc]] < home.cost[client] + price[home.parent[client]]:
                found[window] = True
                break


@kernel
def _climb(
    home: Rows, link: Rows, arcs: Arcs, client_place: Rows, provider_place: Rows, clients: Rows, providers: Rows
) -> tuple[int, int]:
    """List the arcs' ends and all above them. Returns how many there are on each side."""
    clients[0], providers[0], n, m = len(home) - 1, len(link) - 1, 1, 1
    client_place[-1] = provider_place[-1] = 0
    for end in range(2 * len(arcs.cost)):
        client, provider = arcs.client[end >> 1], arcs.provider[end >> 1]
        is_at_client = end & 1 == 0
        while (client_place[client] if is_at_client else provider_place[provider]) == NONE:
            if is_at_client:
                client_place[client], clients[n], provider, n = 0, client, home[client], n + 1
            else:
                provider_place[provider], providers[m], client, m = 0, provider, link[provider], m + 1
            is_at_client = not is_at_client
    return n, m


def rehearse(_: np.random.Generator) -> None:
    """For `allotment compile`."""
    sides = Basis.serving_none(np.ones(2, np.int64), np.ones(2, np.int64))
    home, link = (side._replace(cost=np.full(3, cost, np.int64)) for side, cost in zip(sides, (9, 0), strict=True))
    home.cost[-1], rows = 0, np.arange(2, dtype=np.int32)
    pivot_in_windows(
        home, link, Arcs(np.tile(rows, 2 * _FIRST), np.tile(rows[::-1], 2 * _FIRST), np.ones(4 * _FIRST, np.int64))
    )
