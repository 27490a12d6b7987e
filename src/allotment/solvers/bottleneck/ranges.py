"""Swap-Chain's search on points: breadth first, with a range query on a tree of the providers from each client.

Only the pairs that a chain uses become arcs. A query passes over the nodes whose providers have all been met.
"""

from typing import NamedTuple

import numpy as np

from allotment.solvers.bottleneck.graph import END, UNREACHED, Arcs, Nodes, link_arcs, queue_users
from allotment.sources.base import Source
from allotment.sources.metrics import between, least_to_box
from allotment.structures.arrays import Floats, Ints, Mask, Rows, inverse
from allotment.structures.jit import inline, kernel
from allotment.structures.tree import Tree, build_tree, leaf_span

_LEAF = 8


class Ranges(NamedTuple):
    metric: int
    clients: Floats  # empty unless the source is points
    tree: Tree
    reach: Floats
    leaf: Rows  # of each provider
    is_met: Mask  # by node: all its providers are
    pending: Rows
    arcs_used: Ints


def ranges_of(source: Source) -> Ranges:
    points = source.as_points() if source.unbarred() is source else None
    clients, providers = (np.array(points.clients), np.array(points.providers)) if points else np.zeros((2, 0, 1))
    tree = build_tree(providers, _LEAF)
    leaf, is_met = tree.first_leaf + inverse(tree.rows) // _LEAF, tree.low[:, 0] == np.inf
    stack, used = np.empty(64, np.int32), np.zeros(1, np.int64)
    return Ranges(points.metric if points else 0, clients, tree, np.array(source.reach), leaf, is_met, stack, used)


@kernel
def chain_in_range(
    arcs: Arcs, clients: Nodes, providers: Nodes, ranges: Ranges, start: int, limit: float, path: Rows
) -> tuple[int, int]:
    """As `find_chain`, but on all pairs up to `limit`. A provider's level is the client that led there."""
    clients.level[start], clients.reached[0] = 0, start
    place, queued, met, last = 0, 1, 0, END
    while place < queued and last == END:
        client, known, place = clients.reached[place], met, place + 1
        met, last = _query(providers, ranges, client, limit, met)
        for provider in providers.reached[known : met if last == END else known]:
            queued = queue_users(arcs, clients, providers, provider, clients.level[client] + 1, queued)
    length = 0 if last == END else 2 * clients.level[providers.level[last]] + 1
    for step in range(length - 1, -1, -2):
        client = providers.level[last]
        path[step] = _arc_for(arcs, clients, providers, ranges, client, last)
        if step:
            path[step - 1], last = clients.cursor[client], arcs.provider[clients.cursor[client]]
    for client in clients.reached[:queued]:
        clients.level[client] = UNREACHED
    for provider in providers.reached[:met]:
        providers.level[provider], node = UNREACHED, ranges.leaf[provider]
        while node and ranges.is_met[node]:
            ranges.is_met[node], node = False, node >> 1
    return length, queued


@inline
def _query(providers: Nodes, ranges: Ranges, client: int, limit: float, met: int) -> tuple[int, int]:
    """Meet the providers in range. Returns how many have been met, and the nearest new one with room, or END."""
    tree, pending, waiting, found, least = ranges.tree, ranges.pending, 1, END, np.inf
    pending[0] = 1
    while waiting:
        waiting -= 1
        node = pending[waiting]
        if (
            ranges.is_met[node]
            or least_to_box(ranges.metric, ranges.clients, client, tree.low, tree.high, node) > limit
        ):
            continue
        if node < tree.first_leaf:
            pending[waiting], pending[waiting + 1], waiting = 2 * node, 2 * node + 1, waiting + 2
            continue
        (start, stop), is_met = leaf_span(tree, node), True
        for position in range(start, stop):
            provider = tree.rows[position]
            if providers.level[provider] == UNREACHED:
                cost = between(ranges.metric, ranges.clients, client, tree.points, position)
                if cost > min(limit, ranges.reach[provider]):
                    is_met = False
                    continue
                providers.level[provider], providers.reached[met], met = client, provider, met + 1
                if providers.left[provider] and cost < least:
                    found, least, limit = provider, cost, cost
        while node and is_met:
            ranges.is_met[node], is_met, node = True, ranges.is_met[node ^ 1], node >> 1
    return met, found


@inline
def _arc_for(arcs: Arcs, clients: Nodes, providers: Nodes, ranges: Ranges, client: int, provider: int) -> int:
    arc = clients.first[client]
    while arc != END and arcs.provider[arc] != provider:
        arc = arcs.next_of_client[arc]
    if arc != END:
        return arc
    new, (position, _) = ranges.arcs_used[0], leaf_span(ranges.tree, ranges.leaf[provider])
    while ranges.tree.rows[position] != provider:
        position += 1
    arcs.client[new], arcs.provider[new], arcs.amount[new] = client, provider, 0
    arcs.cost[new] = between(ranges.metric, ranges.clients, client, ranges.tree.points, position)
    link_arcs(arcs, clients, providers, new, new + 1)
    ranges.arcs_used[0] += 1
    return new
