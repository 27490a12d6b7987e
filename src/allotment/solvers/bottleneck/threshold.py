"""Threshold-Adapt (Long, Wong, Yu and Jiang): search for the least limit under which all can be served.

Departures from the paper, which sorts all n x m costs and solves each limit afresh: no list of
costs is made; one flow is carried from limit to limit; and both ends of the search jump. A success
lowers the upper end to the worst pair in use. A failure raises the lower end to where its cut gives way.
"""

import numpy as np

from allotment.model.result import Flow
from allotment.solvers.bottleneck.feasibility import Cut, all_or_none, least_limit, serve, serve_most
from allotment.solvers.bottleneck.graph import Graph
from allotment.sources.base import Source
from allotment.structures.arrays import Ints, Mask


def search_threshold(source: Source, demand: Ints, capacity: Ints, slack: int) -> tuple[Flow, float, Mask, Mask]:
    """The flow, its worst cost, and the cuts that prove the amount served and the worst cost."""
    graph, best, high = Graph(demand, capacity), Flow.blank(0), np.inf
    if source.is_complete():
        target, crowded = min(demand.sum(), capacity.sum()), all_or_none(demand, capacity)
    else:
        crowded = serve_most(source, demand, capacity, graph)
        target, (best, high) = graph.served, graph.flow()
    target -= slack  # a worse pair is not worth a rounding error
    if target <= 0:
        return best, -np.inf, crowded, crowded
    nearest = source.cheapest(np.zeros(len(capacity)), np.where(demand > 0, np.inf, -np.inf), 1)
    graph.add(nearest)
    cut = Cut(np.zeros(len(capacity), bool), least_limit(nearest, demand, target))
    limit = first = cut.least_limit
    while cut.least_limit < high:
        if failed := serve(source, demand, graph, limit, target):
            cut, low = failed, failed.least_limit
            limit = low + min((high - low) / 2, max(low - first, abs(low)) / 2)
            limit = limit if limit < high else low
        else:
            best, high = graph.flow()
            limit = cut.least_limit
    if cut.providers.any():  # just under the answer, only the clients that decide it are stuck
        cut = serve(source, demand, graph, np.nextafter(high, -np.inf), target) or cut
    return best, high, crowded, cut.providers
