"""The network simplex method for transport problems with far more clients than providers.

Problem: send each client's demand to providers, filling each exactly, at least cost. Two extra
nodes make every problem balanced. The last client, *nobody*, takes up spare capacity at no cost.
The last provider, *nowhere*, takes unserved demand at a penalty.

A basis is a spanning tree rooted at nowhere. Each client hangs from one provider, its *home*, and
each provider hangs from one client, its *link*. Prices make cost + price the same along all tree
arcs of a client. The basis is optimal when no arc has a lower cost + price than its client's home.

Departure from the textbook: clients carry no price, depth or thread. All but at most m of them
are leaves, so a pivot walks and reprices providers alone, and its cost does not grow with n.

The tree is strongly feasible (Cunningham): only a link may carry nothing. That is the same as
giving each provider a sliver of extra capacity, which has two effects. Pivots cannot cycle, and
the final prices are the least that prove the optimum, so each is exactly what one more place saves.
All arithmetic is on integers.
"""

import math
from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Array, Ints, Rows
from allotment.structures.jit import inline, kernel

ENDLESS = 1 << 62  # the amount from nobody to nowhere, so that this arc never leaves the tree
NONE = -1
_SLICE = 50_000_000  # steps between returns to Python, where Ctrl-C is noticed


class Hanging(NamedTuple):
    """One side of the tree: for each node, the arc to its parent on the other side."""

    parent: Rows
    amount: Ints
    cost: Array


class Arcs(NamedTuple):
    client: Rows
    provider: Rows
    cost: Ints

    @classmethod
    def blank(cls, size: int) -> "Arcs":
        return cls(np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int64))

    def between(self, start: int, stop: int) -> "Arcs":
        return Arcs(self.client[start:stop], self.provider[start:stop], self.cost[start:stop])

    def followed_by(self, more: "Arcs") -> "Arcs":
        client, provider = np.append(self.client, more.client), np.append(self.provider, more.provider)
        return Arcs(client, provider, np.append(self.cost, more.cost))


class Simplex(NamedTuple):
    home: Hanging
    link: Hanging
    price: Ints
    above: Rows  # the home of each provider's link
    depth: Rows
    after: Array  # the providers in preorder, as a ring
    before: Array
    first_linked: Rows  # the providers that hang from each client, as a doubly linked list
    next_linked: Rows
    previous_linked: Rows
    giving: Rows  # the cycle's providers, from the entering client's home up to the join
    taking: Rows  # and from the entering provider up to the join


def start_simplex(home: Hanging, link: Hanging) -> Simplex:
    """Index a basis with integer costs. Pivots change `home` and `link` in place."""
    providers = len(link.parent)

    def rows(size: int = providers) -> Rows:
        return np.full(size, NONE, np.int32)

    ring = np.zeros((2, providers), np.uint32)  # unsigned, to spare the hottest loop a test for negatives
    tree = Simplex(
        home,
        link,
        np.zeros(providers, np.int64),
        rows(),
        rows(),
        ring[0],
        ring[1],
        rows(len(home.parent)),
        rows(),
        rows(),
        rows(),
        rows(),
    )
    index_tree(tree)
    return tree


def pivot_to_optimum(tree: Simplex, arcs: Arcs) -> None:
    """Pivot until none of `arcs` improves the basis."""
    cursor, block = 0, max(math.isqrt(len(arcs.cost)) // 5, 16)
    while cursor != NONE:
        cursor = improve(tree, arcs, cursor, block, _SLICE)


@kernel
def improve(tree: Simplex, arcs: Arcs, cursor: int, block: int, effort: int) -> int:
    """Pivot on the best arc of each block in turn, starting at `cursor`.

    Returns NONE when no arc improves, or else the cursor to resume from once `effort` is spent.
    """
    price, home, home_cost = tree.price, tree.home.parent, tree.home.cost
    count, fruitless = len(arcs.cost), 0
    while fruitless < count:
        stop = min(cursor + block, count)
        entering, best = NONE, 0
        for arc in range(np.uint64(cursor), np.uint64(stop)):
            client = np.uint32(arcs.client[arc])
            present = home_cost[client] + price[np.uint32(home[client])]
            change = arcs.cost[arc] + price[np.uint32(arcs.provider[arc])] - present
            if change < best:
                entering, best = np.int64(arc), change  # type: ignore[assignment]
        fruitless += stop - cursor
        cursor = stop if stop < count else 0
        if entering != NONE:
            work = _pivot(tree, arcs.client[entering], arcs.provider[entering], arcs.cost[entering], best)
            effort -= fruitless + work
            fruitless = 0
            if effort < 0:
                return cursor
    return NONE


@inline
def _pivot(tree: Simplex, client: int, provider: int, cost: int, change: int) -> int:
    """Bring an arc into the tree. Returns the number of providers visited."""
    givers, takers, homes = find_cycle(tree, client, provider)
    amount, on_giving_side, leaving = _find_leaving(tree, client, takers, homes)
    if amount > 0:
        _send(tree, client, givers, takers, homes, amount)
    if on_giving_side:
        moved = _turn_giving_side(tree, client, provider, amount, cost, leaving, change)
    else:
        moved = _turn_taking_side(tree, client, amount, cost, leaving, -change)
    return givers + takers + moved


@inline
def find_cycle(tree: Simplex, client: int, provider: int) -> tuple[int, int, int]:
    """Climb from both ends to the join. Returns the links on each side, and the giving side's homes."""
    giver, taker, givers, takers = tree.home.parent[client], provider, 0, 0
    while giver != taker:
        if tree.depth[giver] > tree.depth[taker]:
            tree.giving[givers] = giver
            giver, givers = tree.above[giver], givers + 1
        else:
            tree.taking[takers] = taker
            taker, takers = tree.above[taker], takers + 1
    # Where both sides end in one client, that client is the join, and its home is off the cycle.
    joined = takers > 0 and tree.link.parent[tree.taking[takers - 1]] == giving_client(tree, client, givers)
    return givers, takers, givers + 1 - joined


@inline
def giving_client(tree: Simplex, client: int, step: int) -> int:
    return tree.link.parent[tree.giving[step - 1]] if step else client


@inline
def _find_leaving(tree: Simplex, client: int, takers: int, homes: int) -> tuple[int, bool, int]:
    """The arc that runs dry first. The order of ties is what keeps the tree strongly feasible."""
    amount, on_giving_side, leaving = ENDLESS, False, NONE
    for step in range(takers):
        if tree.link.amount[tree.taking[step]] < amount:
            amount, leaving = tree.link.amount[tree.taking[step]], step
    if amount > 0:  # homes are never empty, so they cannot tie with an empty link
        for step in range(homes):
            held = tree.home.amount[giving_client(tree, client, step)]
            if held <= amount:
                amount, on_giving_side, leaving = held, True, step
    return amount, on_giving_side, leaving


@inline
def _send(tree: Simplex, client: int, givers: int, takers: int, homes: int, amount: int) -> None:
    for step in range(homes):
        tree.home.amount[giving_client(tree, client, step)] -= amount
    for step in range(givers):
        tree.link.amount[tree.giving[step]] += amount
    for step in range(takers):
        tree.link.amount[tree.taking[step]] -= amount
    for step in range(takers - (homes == givers)):
        tree.home.amount[tree.link.parent[tree.taking[step]]] += amount


@inline
def _turn_giving_side(
    tree: Simplex, client: int, provider: int, amount: int, cost: int, leaving: int, shift: int
) -> int:
    """Hang `client` from `provider`, and reverse the path from there up to the home that leaves."""
    moved = 0
    for step in range(leaving + 1):
        old_home, old_amount, old_cost = tree.home.parent[client], tree.home.amount[client], tree.home.cost[client]
        moved += rehome(tree, client, provider, amount, cost, shift)
        if step < leaving:
            provider, amount, cost = old_home, tree.link.amount[old_home], tree.link.cost[old_home]
            old_link = tree.link.parent[old_home]
            moved += relink(tree, old_home, client, old_amount, old_cost, shift)
            client = old_link
    return moved


@inline
def _turn_taking_side(tree: Simplex, client: int, amount: int, cost: int, leaving: int, shift: int) -> int:
    """Hang the entering provider from `client`, and reverse the path up to the link that leaves."""
    moved = 0
    for step in range(leaving + 1):
        provider = tree.taking[step]
        old_link, old_amount, old_cost = (
            tree.link.parent[provider],
            tree.link.amount[provider],
            tree.link.cost[provider],
        )
        moved += relink(tree, provider, client, amount, cost, shift)
        if step < leaving:
            client, amount, cost = old_link, tree.home.amount[old_link], tree.home.cost[old_link]
            moved += rehome(tree, client, provider, old_amount, old_cost, shift)
    return moved


@inline
def rehome(tree: Simplex, client: int, provider: int, amount: int, cost: int, shift: int) -> int:
    tree.home.parent[client], tree.home.amount[client], tree.home.cost[client] = provider, amount, cost
    moved, linked = 0, tree.first_linked[client]
    while linked != NONE:
        moved += _move_subtree(tree, linked, provider, shift)
        linked = tree.next_linked[linked]
    return moved


@inline
def relink(tree: Simplex, provider: int, client: int, amount: int, cost: int, shift: int) -> int:
    previous, following = tree.previous_linked[provider], tree.next_linked[provider]
    if previous == NONE:
        tree.first_linked[tree.link.parent[provider]] = following
    else:
        tree.next_linked[previous] = following
    if following != NONE:
        tree.previous_linked[following] = previous
    tree.link.parent[provider], tree.link.amount[provider], tree.link.cost[provider] = client, amount, cost
    _list_linked(tree, provider, client)
    return _move_subtree(tree, provider, tree.home.parent[client], shift)


@inline
def _list_linked(tree: Simplex, provider: int, client: int) -> None:
    first = tree.first_linked[client]
    tree.first_linked[client], tree.next_linked[provider], tree.previous_linked[provider] = provider, first, NONE
    if first != NONE:
        tree.previous_linked[first] = provider


@inline
def _move_subtree(tree: Simplex, top: int, parent: int, shift: int) -> int:
    """Hang `top` and all under it from `parent`, adding `shift` to their prices. Returns their number."""
    depth, price, after, before = tree.depth, tree.price, tree.after, tree.before
    top_depth = depth[top]
    deeper = depth[parent] + 1 - top_depth
    node, moved = np.uint32(top), 0
    while True:
        depth[node] += deeper
        price[node] += shift
        moved += 1
        last, node = node, after[node]
        if depth[node] <= top_depth:
            break
    after[before[top]], before[node] = node, before[top]
    _thread_after(tree, parent, top, last)
    return moved


@inline
def _thread_after(tree: Simplex, parent: int, first: int, last: int | np.uint32) -> None:
    following = tree.after[parent]
    tree.after[parent], tree.before[first] = first, parent
    tree.after[last], tree.before[following] = following, last
    tree.above[first] = parent


@kernel
def index_tree(tree: Simplex) -> None:
    """Derive depths, prices, the ring and the linked lists from the homes and links."""
    home, link, path = tree.home, tree.link, tree.giving
    root = len(tree.price) - 1
    tree.depth[root], tree.after[root], tree.before[root] = 0, root, root
    for start in range(root):
        provider, length = start, 0
        while tree.depth[provider] == NONE:
            path[length] = provider
            provider, length = home.parent[link.parent[provider]], length + 1
        for step in range(length - 1, -1, -1):
            provider = path[step]
            client = link.parent[provider]
            parent = home.parent[client]
            tree.depth[provider] = tree.depth[parent] + 1
            tree.price[provider] = tree.price[parent] + home.cost[client] - link.cost[provider]
            _thread_after(tree, parent, provider, provider)
            _list_linked(tree, provider, client)
