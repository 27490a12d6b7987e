"""Threshold-Adapt (Long, Wong, Yu and Jiang): search for the least limit under which all can be served.

Departures from the paper, which sorts all n x m costs and solves each limit afresh: no list of
costs is made; one flow is carried from limit to limit; and both ends of the search jump. A success
lowers the upper end to the worst pair in use. A failure raises the lower end to where its cut gives way.
If demand turns out to travel far, the search starts again from the flow and the cut of a coarser problem.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from allotment.model.result import Flow
from allotment.model.units import as_good_as
from allotment.solvers.bottleneck.feasibility import Cut, all_or_none, least_limit, serve, serve_most
from allotment.solvers.bottleneck.graph import Graph, OutOfPatienceError
from allotment.solvers.bottleneck.greedy import take_in_turn
from allotment.sources.base import Pairs, Source
from allotment.sources.coarser import coarser
from allotment.structures.arrays import Ints, Mask, Rows, as_rows, sum_by
from allotment.structures.grouping import group_by

_TINY, _PATIENCE = 200_000, 8  # pairs, and searches of a flow
_NEIGHBOURS, _DISTRICT = 12, 256  # providers


class Threshold(NamedTuple):
    flow: Flow
    worst: float
    crowded: Mask  # the cut that proves the amount served
    too_few: Mask  # and the one that proves the worst cost


def search_threshold(source: Source, demand: Ints, capacity: Ints, slack: int, patience: int = _PATIENCE) -> Threshold:
    """For an arranged source."""
    if not source.can_merge or source.shape[0] * source.shape[1] <= _TINY:
        return _search(source, demand, capacity, slack, Graph(demand, capacity), None)
    if patience:
        with suppress(OutOfPatienceError):
            return _search(source, demand, capacity, slack, Graph(demand, capacity, patience), None)
    merged, needs, room, clients, providers, _ = coarser(source, demand, capacity)
    (client, provider, amount), _, _, too_few = search_threshold(merged, needs, room, slack, 0)
    pair, client, amount = _dealt(client, amount, demand, clients)
    pair, provider, amount = _dealt(provider[pair], amount, capacity, providers)
    pairs, graph = Pairs(client[pair], provider, source.cost(client[pair], provider)), Graph(demand, capacity)
    graph.add(pairs.pick(allowed := pairs.cost < np.inf), amount[allowed])
    return _search(source, demand, capacity, slack, graph, np.repeat(too_few, providers)[: len(capacity)])


def _dealt(run: Rows, amount: Ints, amounts: Ints, size: int) -> tuple[Ints, Rows, Ints]:
    """Share each pair out among its run's members, end to end. Returns each piece's pair, member and amount."""
    order, starts = group_by(run, -(-len(amounts) // size))
    edges, before = np.append(0, np.cumsum(amounts)), np.append(0, np.cumsum(amount[order]))
    start = edges[run[order] * size] + before[:-1] - before[starts[run[order]]]
    stop = start + amount[order]
    first = np.searchsorted(edges, start, "right") - 1
    pieces = np.searchsorted(edges, stop) - first
    pair = np.repeat(np.arange(len(order)), pieces)
    member = np.arange(len(pair)) + (first - np.cumsum(pieces) + pieces)[pair]
    share = np.minimum(stop[pair], edges[member + 1]) - np.maximum(start[pair], edges[member])
    return order[pair[share > 0]], as_rows(member[share > 0]), share[share > 0]


def _search(
    source: Source, demand: Ints, capacity: Ints, slack: int, graph: Graph, likely_cut: Mask | None
) -> Threshold:
    best, high = Flow.blank(0), np.inf
    if source.is_complete():
        target, crowded = min(demand.sum(), capacity.sum()), all_or_none(demand, capacity)
        best, high = graph.flow() if graph.served >= target else (best, high)
    else:
        crowded = serve_most(source, demand, capacity, graph)
        target, (best, high) = graph.served, graph.flow()
    target = as_good_as(target, slack)  # a worse pair is not worth a rounding error
    if target <= 0:
        return Threshold(best, -np.inf, crowded, crowded)
    nearest = source.cheapest(np.zeros(len(capacity)), np.where(demand > 0, np.inf, -np.inf), 1)
    graph.add(nearest)
    cut = Cut(np.zeros(len(capacity), bool), least_limit(nearest, demand, target))
    if likely_cut is not None and (shortfall := target - capacity[likely_cut].sum()) > 0:
        ways_out = source.cheapest(np.where(likely_cut, np.inf, 0.0), np.where(demand > 0, np.inf, -np.inf), 1)
        cut = max(cut, Cut(likely_cut, least_limit(ways_out, demand, shortfall)), key=lambda one: one.least_limit)
    limit = first = cut.least_limit
    if graph.patience < np.inf and high == np.inf:
        _start_nearby(source, graph, nearest, (demand, capacity), limit, target)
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
    return Threshold(best, high, crowded, cut.providers)


def _start_nearby(
    source: Source, graph: Graph, nearest: Pairs, amounts: tuple[Ints, Ints], limit: float, target: int
) -> None:
    """Take turns. If that leaves many over, either whole districts are short, or chance has made small gaps.

    Small providers pass their surplus on over many hops, which takes nearly every pair under the limit.
    """
    (n, m), (demand, capacity) = source.shape, amounts
    graph.saturate(limit, target)
    graph.add(*take_in_turn(source, graph.clients.left, graph.providers.left, limit))
    if target - graph.served > target // 200:
        surplus = sum_by(nearest.provider, demand[nearest.client], m) - capacity
        if np.add.reduceat(surplus, np.arange(0, m, min(_DISTRICT, 1 + m // 16))).clip(min=0).sum() > target // 25:
            raise OutOfPatienceError
        if n <= 32 * m:
            near = source.cheapest(np.zeros(m), np.where(demand > 0, np.nextafter(limit, np.inf), -np.inf), _NEIGHBOURS)
            graph.add(near)
