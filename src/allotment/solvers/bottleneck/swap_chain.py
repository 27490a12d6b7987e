"""Swap-Chain (Long, Wong, Yu and Jiang): break the worst pair, and mend it with strictly better ones.

A breadth-first search finds a chain from the client to spare capacity, along which each client
moves to a provider under the broken pair's cost. When no chain is left, that cost is the answer.

On points, the search makes the paper's range queries (see `ranges`). Where capacity is tight, each search meets much
of the map, so after a while it keeps to the pairs at hand, as it does on other sources. When those give no chain,
more are asked for in bulk. That step also tries chains from unserved clients, which covers short capacity and
forbidden pairs. Unlike the paper, this leaves cycles of pairs in, since they change no answer.
"""

import numpy as np

from allotment.model.result import Flow
from allotment.model.units import as_good_as
from allotment.solvers.bottleneck.feasibility import serve, serve_most
from allotment.solvers.bottleneck.graph import UNREACHED, Arcs, Graph, Nodes, find_chain, send_along, set_amount
from allotment.solvers.bottleneck.greedy import take_in_turn
from allotment.solvers.bottleneck.ranges import Ranges, chain_in_range, ranges_of
from allotment.solvers.stable.chain import closest_pairs
from allotment.sources.base import Pairs, Source
from allotment.structures.arrays import Ints, Mask, Rows
from allotment.structures.heap import Heap, new_heap, pop, push
from allotment.structures.jit import kernel

_SLICE = 20_000_000  # clients searched between returns to Python, where Ctrl-C is noticed
_ROUNDS_IN_RANGE = 8


def swap_chains(source: Source, demand: Ints, capacity: Ints, slack: int, start: str) -> tuple[Flow, float, Mask, Mask]:
    """The flow, its worst cost, and the cuts that prove the amount served and the worst cost."""
    graph = Graph(demand, capacity)
    if start == "fair":
        client, provider, amount = Flow.join(closest_pairs(source, demand, capacity))
        graph.add(Pairs(client, provider, source.cost(client, provider)), amount)
    else:
        graph.add(*take_in_turn(source, demand, capacity))
    crowded, target = serve_most(source, demand, capacity, graph), as_good_as(graph.served, slack)
    ranges = ranges_of(source)
    if target > 0 and len(ranges.clients):
        for _ in range(_ROUNDS_IN_RANGE):
            if _swap_some(graph, ranges, 4 * len(demand)):
                break
    at_hand = ranges._replace(clients=ranges.clients[:0])
    while target > 0:
        _swap_some(graph, at_hand, _SLICE)
        best, worst = graph.flow()
        if cut := serve(source, demand, graph, np.nextafter(worst, -np.inf), target):
            return best, worst, crowded, cut.providers
    return Flow.blank(0), -np.inf, crowded, crowded


def _swap_some(graph: Graph, ranges: Ranges, effort: int) -> bool:
    graph.clients.level[:] = graph.providers.level[:] = UNREACHED
    path = np.empty(2 * len(graph.providers.left), np.int32)
    graph.make_room(len(graph.clients.left) + 2 * len(path))
    ranges.arcs_used[0], heap = graph.count, new_heap(2 * graph.count + 2 * len(path))
    is_stuck = _swap(graph.arcs, graph.clients, graph.providers, ranges, graph.in_use(), heap, path, effort)
    graph.count = int(ranges.arcs_used[0])
    return is_stuck


@kernel
def _swap(
    arcs: Arcs,
    clients: Nodes,
    providers: Nodes,
    ranges: Ranges,
    in_use: Ints,
    worst_first: Heap,
    path: Rows,
    effort: int,
) -> bool:
    """Swap worst pairs away until one has no chain, which returns True, or until `effort` clients are searched."""
    for arc in in_use:
        push(worst_first, -arcs.cost[arc], arc)
    while effort > 0:
        _, worst = pop(worst_first)
        client = arcs.client[worst]
        owed, unserved = arcs.amount[worst], clients.left[client]
        set_amount(arcs, clients, providers, worst, 0)
        clients.left[client] = owed  # chains mend what was broken, and no more
        length, limit = 1, np.nextafter(arcs.cost[worst], -np.inf)
        while clients.left[client]:
            if min(len(worst_first.keys) - worst_first.size[0], len(arcs.cost) - ranges.arcs_used[0]) <= len(path):
                break
            if len(ranges.clients):
                length, searched = chain_in_range(arcs, clients, providers, ranges, client, limit, path)
            else:
                length, searched = find_chain(arcs, clients, providers, client, limit, path)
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
            return not length
    return False
