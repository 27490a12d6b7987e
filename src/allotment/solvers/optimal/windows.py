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
    size, start, room = _FIRST, 0.0, Arcs.blank(len(arcs.cost) + len(link.parent))  # only what is used takes memory
    while 3 * size < len(arcs.cost):
        borders = np.array([0, *range(int(start * size) or size, len(arcs.cost), size), len(arcs.cost)])
        _find_improvable(start_simplex(home, link), arcs, borders, is_improvable := np.zeros(len(borders) - 1, bool))
        for at in np.flatnonzero(is_improvable):
            _solve_window(home, link, arcs.between(*borders[at : at + 2]), room, *places)
        size, start = _GROWTH * size, (start + _SHIFT) % 1


def _solve_window(
    home: Hanging, link: Hanging, arcs: Arcs, room: Arcs, client_place: Rows, provider_place: Rows
) -> None:
    """The places, in the small basis, are NONE before and after."""
    clients, providers = np.empty_like(client_place), np.empty_like(provider_place)
    n, m = _climb(home.parent, link.parent, arcs, client_place, provider_place, clients, providers)
    clients, providers = np.sort(clients[:n]), np.sort(providers[:m])  # nobody and nowhere are last again
    homes, links = (Hanging(np.empty(size, np.int32), *np.empty((2, size), np.int64)) for size in (n, m))
    client_place[clients], provider_place[providers] = np.arange(n), np.arange(m)
    _copy_out(home, clients, provider_place, homes)
    _copy_out(link, providers, client_place, links)
    _renumber(arcs, client_place, provider_place, own := room.between(0, len(arcs.cost) + m - 1))
    pivot_to_optimum(start_simplex(homes, links), own)
    _copy_back(homes, clients, providers, home, client_place)
    _copy_back(links, providers, clients, link, provider_place)


@kernel
def _copy_out(side: Hanging, rows: Rows, other_place: Rows, small: Hanging) -> None:
    for at, row in enumerate(rows):
        small.parent[at] = other_place[side.parent[row]] if side.parent[row] != NONE else NONE
        small.amount[at], small.cost[at] = side.amount[row], side.cost[row]


@kernel
def _copy_back(small: Hanging, rows: Rows, others: Rows, side: Hanging, place: Rows) -> None:
    for at, row in enumerate(rows):
        side.parent[row] = others[small.parent[at]] if small.parent[at] != NONE else NONE
        side.amount[row], side.cost[row], place[row] = small.amount[at], small.cost[at], NONE


@kernel
def _renumber(arcs: Arcs, client_place: Rows, provider_place: Rows, small: Arcs) -> None:
    """After the real arcs come those of nobody, one for each provider."""
    count = len(arcs.cost)
    for arc in range(count):
        small.client[arc] = client_place[np.uint32(arcs.client[arc])]
        small.provider[arc], small.cost[arc] = provider_place[np.uint32(arcs.provider[arc])], arcs.cost[arc]
    for arc in range(count, len(small.cost)):
        small.client[arc], small.provider[arc], small.cost[arc] = client_place[-1], arc - count, 0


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
