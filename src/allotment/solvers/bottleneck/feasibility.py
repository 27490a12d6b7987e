"""Can so much be served with no pair over a limit? A maximum flow over all pairs, on few of them.

When the flow is stuck, only a pair from a stuck client to a provider outside the stuck set can
help, so only those are asked for: first the direct ones, from the unserved to spare capacity.
If there is none, the stuck providers are a cut that proves it.
"""

from typing import NamedTuple

import numpy as np

from allotment.solvers.bottleneck.graph import Graph
from allotment.solvers.bottleneck.greedy import take_in_turn
from allotment.sources.base import Pairs, Source
from allotment.structures.arrays import Ints, Mask, run_heads

_CANDIDATES = 6


class Cut(NamedTuple):
    providers: Mask  # full, and all that the stuck clients can reach
    least_limit: float  # under this, too little demand can get past them


def serve(source: Source, demand: Ints, graph: Graph, limit: float, target: int) -> Cut | None:
    """Bring the flow up to `target` with no pair over `limit`, or else return the reason why not."""
    graph.cut_down(limit)
    k = int(np.clip(source.shape[1] // max(source.shape[0], 1), _CANDIDATES, 64))
    while True:
        graph.saturate(limit, target)
        if graph.served >= target:
            return None
        clients, providers = graph.stuck()
        served = graph.served
        graph.add(*take_in_turn(source, graph.clients.left, graph.providers.left, limit))
        if graph.served > served:
            continue
        outside = np.where(providers, np.inf, 0.0)
        usable = source.cheapest(outside, np.where(clients, np.nextafter(limit, np.inf), -np.inf), k)
        if not len(usable.cost):
            ways_out = source.cheapest(outside, np.where(clients, np.inf, -np.inf), 1)
            return Cut(providers, least_limit(ways_out, demand, target - graph.served))
        graph.add(usable)
        # Those all lead to the same few providers. Taking turns finds a way into every spare place.
        leaving = np.zeros_like(demand)
        leaving[usable.client] = demand[usable.client]
        graph.add(take_in_turn(source, leaving, graph.providers.left, limit)[0])


def least_limit(ways_out: Pairs, demand: Ints, shortfall: int) -> float:
    """The least cost at which clients with `shortfall` of demand in all have a way out."""
    best = ways_out.pick(run_heads(ways_out.client))
    amounts = demand[best.client]
    if amounts.sum() <= shortfall:
        return best.cost.max() if amounts.sum() == shortfall else np.inf
    order = np.argsort(best.cost)
    return best.cost[order[np.searchsorted(np.cumsum(amounts[order]), shortfall)]]


def serve_most(source: Source, demand: Ints, capacity: Ints, graph: Graph) -> Mask:
    """Serve all that can be served, at any cost. Returns the providers that prove it."""
    cut = serve(source, demand, graph, np.inf, min(demand.sum(), capacity.sum()))
    return cut.providers if cut else all_or_none(demand, capacity)


def all_or_none(demand: Ints, capacity: Ints) -> Mask:
    """The cut that proves a flow which uses up one whole side."""
    return np.full(len(capacity), capacity.sum() < demand.sum())
