"""A flow on the few pairs that have been asked for so far, and the push-relabel method to make it a maximum.

Arcs sit in linked lists, so that new ones join with no rebuilding. Each node lists all its arcs.
A provider also lists those in use, and drops emptied ones as a search passes them.

A provider's *level* is at most the number of clients that must move to make room in it. An unserved
client enters its lowest provider, which puts out a user that has a lower one, or else rises.
Now and then a search from the spare capacity makes all levels exact, and shows who has no way out.
That search reads every arc, so the last few clients are served by shortest chains of moves instead.
"""

from typing import NamedTuple

import numpy as np

from allotment.model.result import Flow
from allotment.sources.base import Pairs
from allotment.structures.arrays import Floats, Ints, Mask, Rows, grown
from allotment.structures.jit import inline, kernel

END, UNLISTED, UNREACHED = -1, -2, -1
_NO_WAY = 2**30  # a level


class Arcs(NamedTuple):
    client: Rows
    provider: Rows
    cost: Floats
    amount: Ints
    next_of_client: Rows
    next_of_provider: Rows
    next_in_use: Rows


class Nodes(NamedTuple):
    """One side."""

    left: Ints  # unserved demand, or spare capacity
    first: Rows
    first_in_use: Rows
    level: Rows
    cursor: Rows
    reached: Rows  # in the order of the last search


class OutOfPatienceError(Exception):
    pass


class Graph:
    def __init__(self, demand: Ints, capacity: Ints, patience: float = np.inf) -> None:
        self.patience = patience  # in searches
        self.clients, self.providers = _nodes(demand), _nodes(capacity)
        self.arcs, self.count, self.served = _arcs(0), 0, 0

    def add(self, pairs: Pairs, amount: Ints | int = 0) -> None:
        """Add arcs that are not here yet, each client's best first."""
        start, stop = self.count, self.count + len(pairs.cost)
        self.make_room(stop - start)
        arcs, new = self.arcs, slice(start, stop)
        arcs.client[new], arcs.provider[new], arcs.cost[new], arcs.amount[new] = *pairs, amount
        self.served += link_arcs(self.arcs, self.clients, self.providers, start, stop)
        self.count = stop

    def make_room(self, more: int) -> None:
        if self.count + more > len(self.arcs.cost):
            self.arcs = grown(self.arcs, 3 * (self.count + more) // 2)

    def cut_down(self, limit: float) -> None:
        """Empty the arcs that cost more than `limit`."""
        self.served -= _empty_above(self.arcs, self.clients, self.providers, self.count, limit)

    def saturate(self, limit: float, target: int) -> None:
        """Serve the most on arcs up to `limit`, or at least `target`."""
        state = self.arcs, self.clients, self.providers, limit
        while self.served < target and not self._by_chains(limit):
            self.served += _push(*state, _relabel(*state), self.count // 2 + len(self.providers.left))
            self.patience -= 1
            if self.patience < 0:
                raise OutOfPatienceError

    def _by_chains(self, limit: float) -> bool:
        self.clients.level[:] = self.providers.level[:] = UNREACHED
        unserved, path = np.flatnonzero(self.clients.left), np.empty(2 * len(self.providers.left), np.int32)
        effort = len(self.clients.left) // 10
        more, is_done = _send_chains(self.arcs, self.clients, self.providers, limit, unserved, effort, path)
        self.served += more
        return is_done

    def stuck(self) -> tuple[Mask, Mask]:
        """After `saturate` fell short: the clients and the providers that the unserved can reach, by moving others."""
        return self.clients.level != UNREACHED, self.providers.level != UNREACHED

    def in_use(self) -> Ints:
        return np.flatnonzero(self.arcs.amount[: self.count])

    def flow(self) -> tuple[Flow, float]:
        """A copy of the flow, and its worst cost."""
        used, arcs = self.in_use(), self.arcs
        return Flow(arcs.client[used], arcs.provider[used], arcs.amount[used]), arcs.cost[used].max(initial=-np.inf)


def _nodes(amounts: Ints) -> Nodes:
    return Nodes(amounts.copy(), *np.full((5, len(amounts)), END, np.int32))


def _arcs(room: int) -> Arcs:
    client, provider, cost = Pairs.blank(room)
    return Arcs(client, provider, cost, np.empty(room, np.int64), *np.empty((3, room), np.int32))


@inline
def add_amount(arcs: Arcs, providers: Nodes, arc: int, amount: int) -> None:
    arcs.amount[arc] += amount
    if arcs.next_in_use[arc] == UNLISTED:
        provider = arcs.provider[arc]
        arcs.next_in_use[arc], providers.first_in_use[provider] = providers.first_in_use[provider], arc


@inline
def set_amount(arcs: Arcs, clients: Nodes, providers: Nodes, arc: int, amount: int) -> None:
    """Change one arc alone, at the expense of what its ends have left."""
    more = amount - arcs.amount[arc]
    clients.left[arcs.client[arc]] -= more
    providers.left[arcs.provider[arc]] -= more
    add_amount(arcs, providers, arc, more)


@kernel
def link_arcs(arcs: Arcs, clients: Nodes, providers: Nodes, start: int, stop: int) -> int:
    served = 0
    for arc in range(stop - 1, start - 1, -1):
        client, provider, amount = arcs.client[arc], arcs.provider[arc], arcs.amount[arc]
        arcs.next_of_client[arc], clients.first[client] = clients.first[client], arc
        arcs.next_of_provider[arc], providers.first[provider] = providers.first[provider], arc
        arcs.next_in_use[arc], arcs.amount[arc] = UNLISTED, 0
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
def _relabel(arcs: Arcs, clients: Nodes, providers: Nodes, limit: float) -> int:
    """Make levels exact; a client's is that of its lowest provider. Queues and counts the unserved with a way out."""
    place = queued = waiting = 0
    for client in range(len(clients.level)):
        clients.level[client] = _NO_WAY
    for provider in range(len(providers.level)):
        providers.level[provider], providers.cursor[provider] = _NO_WAY, providers.first_in_use[provider]
        if providers.left[provider]:
            providers.level[provider], providers.reached[queued], queued = 0, provider, queued + 1
    while place < queued:
        provider, place = providers.reached[place], place + 1
        arc, level = providers.first[provider], providers.level[provider]
        while arc != END:
            client = arcs.client[arc]
            if clients.level[client] == _NO_WAY and arcs.cost[arc] <= limit:
                clients.level[client], own = level, clients.first[client]
                while own != END:
                    home = arcs.provider[own]
                    if arcs.amount[own] and providers.level[home] == _NO_WAY:
                        providers.level[home], providers.reached[queued], queued = level + 1, home, queued + 1
                    own = arcs.next_of_client[own]
            arc = arcs.next_of_provider[arc]
    for client in range(len(clients.level)):
        if clients.left[client] and clients.level[client] != _NO_WAY:
            clients.reached[waiting], waiting = client, waiting + 1
    return waiting


@kernel
def _push(arcs: Arcs, clients: Nodes, providers: Nodes, limit: float, waiting: int, effort: int) -> int:
    """Give the queued clients their turns, until about `effort` arcs are looked at. Returns how much more is served."""
    queue, place, served = clients.reached, 0, 0
    while waiting and effort > 0:
        client, place, waiting = queue[place], (place + 1) % len(queue), waiting - 1
        entering, looked = _lowest_arc(arcs, clients, providers, limit, client)
        effort -= looked
        if entering == END:
            continue
        provider, served = arcs.provider[entering], served + clients.left[client]
        set_amount(arcs, clients, providers, entering, arcs.amount[entering] + clients.left[client])
        while providers.left[provider] < 0:
            leaving, looked = _lowest_user(arcs, clients, providers, provider)
            amount = min(arcs.amount[leaving], -providers.left[provider])
            if not clients.left[arcs.client[leaving]]:
                queue[(place + waiting) % len(queue)], waiting = arcs.client[leaving], waiting + 1
            set_amount(arcs, clients, providers, leaving, arcs.amount[leaving] - amount)
            served, effort = served - amount, effort - looked
    return served


@inline
def _lowest_arc(arcs: Arcs, clients: Nodes, providers: Nodes, limit: float, client: int) -> tuple[int, int]:
    """Also counts the arcs. A client that will be wholly at that provider takes the level of its next lowest."""
    arc, best, lowest, second, used, looked = clients.first[client], END, _NO_WAY, _NO_WAY, 0, 0
    while arc != END:
        level = providers.level[arcs.provider[arc]] if arcs.cost[arc] <= limit else _NO_WAY
        best, lowest, second = arc if level < lowest else best, min(level, lowest), min(max(level, lowest), second)
        arc, used, looked = arcs.next_of_client[arc], used + int(arcs.amount[arc] > 0), looked + 1
    clients.level[client] = lowest if used else second
    return best, looked


@inline
def _lowest_user(arcs: Arcs, clients: Nodes, providers: Nodes, provider: int) -> tuple[int, int]:
    """An arc whose client is lower than the provider, which rises if it has none. Also counts the arcs looked at."""
    arc, level, looked = providers.cursor[provider], providers.level[provider], 1
    while arc != END and not (arcs.amount[arc] and clients.level[arcs.client[arc]] < level):
        arc, looked = arcs.next_in_use[arc], looked + 1
    if arc == END:
        user, lowest = providers.first_in_use[provider], _NO_WAY + 1
        while user != END:
            if arcs.amount[user] and clients.level[arcs.client[user]] < lowest:
                arc, lowest = user, clients.level[arcs.client[user]]
            user, looked = arcs.next_in_use[user], looked + 1
        providers.level[provider] = min(max(level, lowest + 1), _NO_WAY)
    providers.cursor[provider] = arc
    return arc, looked


@kernel
def _send_chains(
    arcs: Arcs, clients: Nodes, providers: Nodes, limit: float, unserved: Ints, effort: int, path: Rows
) -> tuple[int, bool]:
    """Returns how much more is served, and whether that is all. Searches that succeed may meet `effort` clients."""
    served = 0
    for client in unserved:
        while clients.left[client] and clients.level[client] == UNREACHED:
            if effort < 0:
                return served, False
            length, searched = find_chain(arcs, clients, providers, client, limit, path)
            if length:
                wanted = clients.left[client]
                send_along(arcs, clients, providers, path, length)
                effort, served = effort - searched, served + wanted - clients.left[client]
    return served, True


@inline
def find_chain(arcs: Arcs, clients: Nodes, providers: Nodes, start: int, limit: float, path: Rows) -> tuple[int, int]:
    """Write a shortest chain to `path`. Returns its length, 0 if there is none, and the clients searched.

    All that a failed search met keep their levels, and later searches pass them by.
    """
    clients.level[start], clients.reached[0] = 0, start
    place, queued, met, last = 0, 1, 0, END
    while place < queued and last == END:
        client = clients.reached[place]
        place, arc = place + 1, clients.first[client]
        while arc != END and last == END:
            provider = arcs.provider[arc]
            if providers.level[provider] == UNREACHED and arcs.cost[arc] <= limit:
                providers.level[provider], providers.reached[met] = arc, provider  # its level is the arc that led there
                met += 1
                if providers.left[provider]:
                    last = arc
                else:
                    queued = queue_users(arcs, clients, providers, provider, clients.level[client] + 1, queued)
            arc = arcs.next_of_client[arc]
    length = 0 if last == END else 2 * clients.level[arcs.client[last]] + 1
    for step in range(length - 1, -1, -1):
        path[step] = last
        last = providers.level[arcs.provider[last]] if step & 1 else clients.cursor[arcs.client[last]]
    if length:
        for client in clients.reached[:queued]:
            clients.level[client] = UNREACHED
        for provider in providers.reached[:met]:
            providers.level[provider] = UNREACHED
    return length, queued


@inline
def queue_users(arcs: Arcs, clients: Nodes, providers: Nodes, provider: int, level: int, queued: int) -> int:
    """Queue the provider's clients that have no level yet, with the arc that led to each as its cursor."""
    previous, arc = END, providers.first_in_use[provider]
    while arc != END:
        following, client = arcs.next_in_use[arc], arcs.client[arc]
        if arcs.amount[arc]:
            previous = arc
            if clients.level[client] == UNREACHED:
                clients.level[client], clients.cursor[client], clients.reached[queued] = level, arc, client
                queued += 1
        else:
            arcs.next_in_use[arc] = UNLISTED
            if previous == END:
                providers.first_in_use[provider] = following
            else:
                arcs.next_in_use[previous] = following
        arc = following
    return queued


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
