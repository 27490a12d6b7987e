"""The network simplex method of `optimal/simplex.py`, for arcs that each have a limit.

An arc outside the tree is empty or full, and enters to take more or to give some up. The tree is
strongly feasible: a home is never empty and a link is never full, so the root can send flow anywhere.
"""

import math
from typing import NamedTuple

import numpy as np

from allotment.solvers.optimal.simplex import (
    NONE,
    Hanging,
    Simplex,
    find_cycle,
    giving_client,
    rehome,
    relink,
    start_simplex,
)
from allotment.structures.arrays import Array, Ints, Rows
from allotment.structures.jit import inline, kernel

EMPTY, FULL, STILL = 1, -1, 0  # the way that an arc's flow may move if it enters
_SLICE = 50_000_000  # steps between returns to Python, where Ctrl-C is noticed


class Arcs(NamedTuple):
    client: Rows
    provider: Rows
    cost: Array
    limit: Ints
    flow: Ints
    way: Array  # STILL in the tree, and with a limit of 0


class TreeArcs(NamedTuple):
    home: Ints  # of each client
    link: Ints  # of each provider but the root


def pivot_to_optimum(arcs: Arcs, held: TreeArcs, likely: Ints) -> Ints:
    """Pivot, on the `likely` arcs first, until none improves. Costs are whole. Returns the prices."""
    home = Hanging(arcs.provider[held.home], np.zeros(len(held.home), np.int64), arcs.cost[held.home])
    parent = np.append(arcs.client[held.link], np.int32(NONE))
    tree = start_simplex(home, Hanging(parent, np.zeros(len(parent), np.int64), np.append(arcs.cost[held.link], 0)))
    sides = np.empty((2, 2 * len(parent) + 2), np.int64)
    for scanned in likely, np.arange(len(arcs.cost)):
        cursor, block = 0, max(math.isqrt(len(scanned)) // 3, 16)
        while cursor != NONE:
            cursor = _improve(tree, arcs, held, sides, scanned, cursor, block)
    return tree.price


@kernel
def _improve(tree: Simplex, arcs: Arcs, held: TreeArcs, sides: Ints, scanned: Ints, cursor: int, block: int) -> int:
    """Pivot on the best arc of each block in turn. Returns NONE at the optimum, or else where to go on from."""
    price, home, home_cost = tree.price, tree.home.parent, tree.home.cost
    count, fruitless, effort = len(scanned), 0, _SLICE
    while fruitless < count:
        stop = min(cursor + block, count)
        entering, best = NONE, 0
        for place in range(np.uint64(cursor), np.uint64(stop)):
            arc = np.uint64(scanned[place])
            client = np.uint32(arcs.client[arc])
            present = home_cost[client] + price[np.uint32(home[client])]
            change = arcs.way[arc] * (arcs.cost[arc] + price[np.uint32(arcs.provider[arc])] - present)
            if change < best:
                entering, best = np.int64(arc), change  # type: ignore[assignment]
        fruitless += stop - cursor
        cursor = stop if stop < count else 0
        if entering != NONE:
            effort -= fruitless + _pivot(tree, arcs, held, sides, entering, best * arcs.way[entering])
            fruitless = 0
            if effort < 0:
                return cursor
    return NONE


@inline
def _pivot(tree: Simplex, arcs: Arcs, held: TreeArcs, sides: Ints, entering: int, reduced: int) -> int:
    """Returns the number of providers visited.

    Side 0 of the cycle climbs from the entering client and side 1 from its provider. Flow runs down
    one and up the other, and either way it falls on every arc at an even place if the entering arc's rises.
    """
    way, lengths = arcs.way[entering], _list_cycle(tree, arcs, held, sides, entering)
    down = 0 if way == EMPTY else 1
    amount, side, leaving = arcs.limit[entering], NONE, NONE
    for turn in range(2):  # of arcs that tie, the first from the join in the flow's direction leaves
        own = down if turn else 1 - down
        for place in range(lengths[own]):
            arc = sides[own, place]
            room = arcs.flow[arc] if (place & 1 == 0) == (way == EMPTY) else arcs.limit[arc] - arcs.flow[arc]
            if room < amount + turn:
                amount, side, leaving = room, own, place
    arcs.flow[entering] += way * amount
    for own in range(2 * (amount > 0)):
        for place in range(lengths[own]):
            arcs.flow[sides[own, place]] += way * amount * (1 if place & 1 else -1)
    if side == NONE:
        arcs.way[entering] = -way
        return lengths[0] + lengths[1]
    arcs.way[entering], arcs.way[sides[side, leaving]] = STILL, FULL if arcs.flow[sides[side, leaving]] else EMPTY
    return lengths[0] + lengths[1] + _turn(tree, arcs, held, sides[side], side, entering, leaving, reduced)


@inline
def _list_cycle(tree: Simplex, arcs: Arcs, held: TreeArcs, sides: Ints, entering: int) -> tuple[int, int]:
    client = arcs.client[entering]
    givers, takers, homes = find_cycle(tree, client, arcs.provider[entering])
    for step in range(homes):
        sides[0, 2 * step] = held.home[giving_client(tree, client, step)]
    for step in range(givers):
        sides[0, 2 * step + 1] = held.link[tree.giving[step]]
    for step in range(takers):
        sides[1, 2 * step] = held.link[tree.taking[step]]
        sides[1, 2 * step + 1] = held.home[tree.link.parent[tree.taking[step]]]
    return homes + givers, 2 * takers - (homes == givers)


@inline
def _turn(
    tree: Simplex, arcs: Arcs, held: TreeArcs, path: Ints, side: int, entering: int, leaving: int, reduced: int
) -> int:
    """Reverse one side up to the arc that leaves: its homes become links, and its links homes."""
    moved, shift = 0, -reduced if side else reduced
    for place in range(leaving + 1):
        arc = path[place - 1] if place else entering
        client, provider = arcs.client[arc], arcs.provider[arc]
        if place & 1 == side:
            held.home[client] = arc
            moved += rehome(tree, client, provider, 0, arcs.cost[arc], shift)
        else:
            held.link[provider] = arc
            moved += relink(tree, provider, client, 0, arcs.cost[arc], shift)
    return moved


@kernel
def fill_in_turn(arcs: Arcs, left: Ints, home: Ints) -> None:
    """Each client fills its arcs in their order. The one that takes the last of its amount is its home."""
    for arc in range(len(arcs.cost)):
        client = arcs.client[arc]
        arcs.flow[arc] = amount = min(left[client], arcs.limit[arc])
        left[client] -= amount
        if amount and not left[client]:
            home[client], arcs.way[arc] = arc, STILL
        elif amount:
            arcs.way[arc] = FULL
