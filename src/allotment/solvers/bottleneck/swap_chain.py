"""Swap-Chain (Long, Wong, Yu and Jiang): break the worst pair, and mend it with strictly better ones.

A breadth-first search finds a chain from the client to spare capacity, along which each client
moves to a provider under the broken pair's cost. When no chain is left, that cost is the answer.

Departures from the paper: range queries are made in bulk, when the pairs at hand give no chain,
so that every source serves; that step also tries chains from unserved clients, which covers short
capacity and forbidden pairs; and cycles of pairs are left in, since they change no answer.
"""

import numpy as np

from allotment.model.result import Flow
from allotment.model.units import as_good_as
from allotment.solvers.bottleneck.feasibility import serve, serve_most
from allotment.solvers.bottleneck.graph import UNREACHED, Arcs, Graph, Nodes, find_chain, send_along, set_amount
from allotment.solvers.bottleneck.greedy import take_in_turn
from allotment.solvers.stable.chain import closest_pairs
from allotment.sources.base import Pairs, Source
from allotment.structures.arrays import Ints, Mask, Rows
from allotment.structures.heap import Heap, new_heap, pop, push
from allotment.structures.jit import kernel

_SLICE = 20_000_000  # clients searched between returns to Python, where Ctrl-C is noticed


def swap_chains(source: Source, demand: Ints, capacity: Ints, slack: int, start: str) -> tuple[Flow, float, Mask, Mask]:
    """The flow, its worst cost, and the cuts that prove the amount served and the worst cost."""
    graph = Graph(demand, capacity)
    if start == "fair":
        client, provider, amount = Flow.join(closest_pairs(source, demand, capacity))
        graph.add(Pairs(client, provider, source.cost(client, provider)), amount)
    else:
        graph.add(*take_in_turn(source, demand, capacity))
    crowded, target = serve_most(source, demand, capacity, graph), as_good_as(graph.served, slack)
    while target > 0:
        graph.clients.level[:] = graph.providers.level[:] = UNREACHED
        path = np.empty(2 * len(capacity), np.int32)
        _swap(graph.arcs, graph.clients, graph.providers, graph.in_use(), new_heap(2 * graph.count + len(path)), path)
        best, worst = graph.flow()
        if cut := serve(source, demand, graph, np.nextafter(worst, -np.inf), target):
            return best, worst, crowded, cut.providers
    return Flow.blank(0), -np.inf, crowded, crowded


@kernel
def _swap(arcs: Arcs, clients: Nodes, providers: Nodes, in_use: Ints, worst_first: Heap, path: Rows) -> None:
    """Swap worst pairs away until one has no chain, or a slice of work is done."""
    for arc in in_use:
        push(worst_first, -arcs.cost[arc], arc)
    effort = _SLICE
    while effort > 0:
        _, worst = pop(worst_first)
        client = arcs.client[worst]
        owed, unserved = arcs.amount[worst], clients.left[client]
        set_amount(arcs, clients, providers, worst, 0)
        clients.left[client] = owed  # chains mend what was broken, and no more
        while clients.left[client] and worst_first.size[0] + len(path) < len(worst_first.keys):
            length, searched = find_chain(
                arcs, clients, providers, client, np.nextafter(arcs.cost[worst], -np.inf), path
            )
            effort -= searched
            if not length:
                break
            for arc in path[:length:2]:
                if not arcs.amount[arc]:
                    push(worst_first, -arcs.cost[arc], arc)
            send_along(arcs, clients, providers, path, length)
        owed = clients.left[client]
        clients.left[client] += unserved
        if owed:
            set_amount(arcs, clients, providers, worst, owed)
            return
