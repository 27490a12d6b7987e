"""A flow on the few pairs that have been asked for so far, and Dinic's method to make it a maximum.

Arcs sit in linked lists, so that new ones join with no rebuilding. A client lists all its arcs.
A provider lists only those in use, and drops emptied ones as a search passes them.
"""

from typing import NamedTuple

import numpy as np

from allotment.model.result import Flow
from allotment.sources.base import Pairs
from allotment.structures.arrays import Floats, Ints, Mask, Rows, grown
from allotment.structures.jit import inline, kernel

END, UNLISTED, UNREACHED = -1, -2, -1


class Arcs(NamedTuple):
    client: Rows
    provider: Rows
    cost: Floats
    amount: Ints
    next_of_client: Rows
    next_of_provider: Rows


class Nodes(NamedTuple):
    """One side."""

    left: Ints  # unserved demand, or spare capacity
    first: Rows
    level: Rows
    cursor: Rows
    reached: Rows  # in the order of the last search


class OutOfPatienceError(Exception):
    pass


class Graph:
    def __init__(self, demand: Ints, capacity: Ints, patience: float = np.inf) -> None:
        self._patience = patience  # in phases
        self.clients, self.providers = _nodes(demand), _nodes(capacity)
        self.arcs, self.count, self.served = _arcs(0), 0, 0
        self._path = np.empty(2 * len(capacity) + 2, np.int32)

    def add(self, pairs: Pairs, amount: Ints | int = 0) -> None:
        """Add arcs that are not here yet, each client's best first."""
        start, stop = self.count, self.count + len(pairs.cost)
        if stop > len(self.arcs.cost):
            self.arcs = grown(self.arcs, stop + stop // 2)
        arcs, new = self.arcs, slice(start, stop)
        arcs.client[new], arcs.provider[new], arcs.cost[new], arcs.amount[new] = *pairs, amount
        self.served += _link(self.arcs, self.clients, self.providers, start, stop)
        self.count = stop

    def cut_down(self, limit: float) -> None:
        """Empty the arcs that cost more than `limit`."""
        self.served -= _empty_above(self.arcs, self.clients, self.providers, self.count, limit)

    def saturate(self, limit: float, target: int) -> None:
        """Serve the most on arcs up to `limit`. Short of `target`, the levels then show who is stuck."""
        while self.served < target and (more := _phase(self.arcs, self.clients, self.providers, limit, self._path)):
            self.served, self._patience = self.served + more, self._patience - 1
            if self._patience < 0:
                raise OutOfPatienceError

    def stuck(self) -> tuple[Mask, Mask]:
        """The clients and the providers that the last, failed search reached."""
        return self.clients.level != UNREACHED, self.providers.level != UNREACHED

    def in_use(self) -> Ints:
        return np.flatnonzero(self.arcs.amount[: self.count])

    def flow(self) -> tuple[Flow, float]:
        """A copy of the flow, and its worst cost."""
        used, arcs = self.in_use(), self.arcs
        return Flow(arcs.client[used], arcs.provider[used], arcs.amount[used]), arcs.cost[used].max(initial=-np.inf)


def _nodes(amounts: Ints) -> Nodes:
    return Nodes(amounts.copy(), *np.full((4, len(amounts)), END, np.int32))


def _arcs(room: int) -> Arcs:
    client, provider, cost = Pairs.blank(room)
    return Arcs(client, provider, cost, np.empty(room, np.int64), np.empty(room, np.int32), np.empty(room, np.int32))


@inline
def add_amount(arcs: Arcs, providers: Nodes, arc: int, amount: int) -> None:
    arcs.amount[arc] += amount
    if arcs.next_of_provider[arc] == UNLISTED:
        provider = arcs.provider[arc]
        arcs.next_of_provider[arc], providers.first[provider] = providers.first[provider], arc


@inline
def set_amount(arcs: Arcs, clients: Nodes, providers: Nodes, arc: int, amount: int) -> None:
    """Change one arc alone, at the expense of what its ends have left."""
    more = amount - arcs.amount[arc]
    clients.left[arcs.client[arc]] -= more
    providers.left[arcs.provider[arc]] -= more
    add_amount(arcs, providers, arc, more)


@kernel
def _link(arcs: Arcs, clients: Nodes, providers: Nodes, start: int, stop: int) -> int:
    served = 0
    for arc in range(stop - 1, start - 1, -1):
        client, amount = arcs.client[arc], arcs.amount[arc]
        arcs.next_of_client[arc], clients.first[client] = clients.first[client], arc
        arcs.next_of_provider[arc], arcs.amount[arc] = UNLISTED, 0
        if amount:
            set_amount(arcs, clients, providers, arc, amount)
            served += amount
    return served


@kernel
def _empty_above(arcs: Arcs, clients: Nodes, providers: Nodes, count: int, limit: float) -> int:
    emptied = 0
    for arc in range(count):
        if arcs.amount[arc] and arcs.cost[arc] > limit:
            emptied += arcs.amount[arc]
            set_amount(arcs, clients, providers, arc, 0)
    return emptied


@kernel
def _phase(arcs: Arcs, clients: Nodes, providers: Nodes, limit: float, path: Rows) -> int:
    """Level all that the unserved can reach, then send along the levels until every way is blocked."""
    sources = 0
    for provider in range(len(providers.level)):
        providers.level[provider] = UNREACHED
    for client in range(len(clients.level)):
        clients.level[client] = UNREACHED
        if clients.left[client]:
            clients.level[client], clients.reached[sources] = 0, client
            sources += 1
    sent = 0
    if _level(arcs, clients, providers, limit, sources):
        for source in clients.reached[:sources]:
            sent += _send_from(arcs, clients, providers, limit, source, path)
    return sent


@inline
def _level(arcs: Arcs, clients: Nodes, providers: Nodes, limit: float, queued: int) -> bool:
    """Breadth-first search. Returns whether it met spare capacity."""
    place, met_spare = 0, False
    while place < queued:
        client = clients.reached[place]
        place += 1
        arc = clients.cursor[client] = clients.first[client]
        while arc != END:
            provider = arcs.provider[arc]
            if providers.level[provider] == UNREACHED and arcs.cost[arc] <= limit:
                providers.level[provider] = clients.level[client]
                met_spare |= providers.left[provider] > 0
                queued = queue_users(arcs, clients, providers, provider, clients.level[client] + 1, queued)
            arc = arcs.next_of_client[arc]
    return met_spare


@inline
def queue_users(arcs: Arcs, clients: Nodes, providers: Nodes, provider: int, level: int, queued: int) -> int:
    """Queue the provider's clients that have no level yet, with the arc that led to each as its cursor."""
    previous, arc = END, providers.first[provider]
    while arc != END:
        following, client = arcs.next_of_provider[arc], arcs.client[arc]
        if arcs.amount[arc]:
            previous = arc
            if clients.level[client] == UNREACHED:
                clients.level[client], clients.cursor[client], clients.reached[queued] = level, arc, client
                queued += 1
        else:
            arcs.next_of_provider[arc] = UNLISTED
            if previous == END:
                providers.first[provider] = following
            else:
                arcs.next_of_provider[previous] = following
        arc = following
    providers.cursor[provider] = providers.first[provider]
    return queued


@inline
def _send_from(arcs: Arcs, clients: Nodes, providers: Nodes, limit: float, source: int, path: Rows) -> int:
    """Depth-first search. The path has arcs to fill at even places, and arcs to empty at odd ones."""
    wanted, length = clients.left[source], 0
    while clients.left[source]:
        if length & 1:
            provider = arcs.provider[path[length - 1]]
            if providers.left[provider]:
                length = send_along(arcs, clients, providers, path, length)
                continue
            arc, level = providers.cursor[provider], providers.level[provider] + 1
            while arc != END and not (arcs.amount[arc] and clients.level[arcs.client[arc]] == level):
                arc = arcs.next_of_provider[arc]
            providers.cursor[provider] = arc
            if arc == END:
                providers.level[provider] = UNREACHED
        else:
            client = arcs.client[path[length - 1]] if length else source
            arc, level = clients.cursor[client], clients.level[client]
            while arc != END and not (providers.level[arcs.provider[arc]] == level and arcs.cost[arc] <= limit):
                arc = arcs.next_of_client[arc]
            clients.cursor[client] = arc
            if arc == END:
                clients.level[client] = UNREACHED
        if arc != END:
            path[length] = arc
            length += 1
        elif length:
            length -= 1
        else:
            break
    return wanted - clients.left[source]


@inline
def send_along(arcs: Arcs, clients: Nodes, providers: Nodes, path: Rows, length: int) -> int:
    """Send all that the path can take. Returns how much of the path is still open."""
    source, sink = arcs.client[path[0]], arcs.provider[path[length - 1]]
    amount = min(clients.left[source], providers.left[sink])
    for place in range(1, length, 2):
        amount = min(amount, arcs.amount[path[place]])
    clients.left[source] -= amount
    providers.left[sink] -= amount
    still_open = length
    for place in range(length - 1, -1, -1):
        add_amount(arcs, providers, path[place], -amount if place & 1 else amount)
        if not arcs.amount[path[place]]:
            still_open = place
    return still_open
