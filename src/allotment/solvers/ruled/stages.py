"""Several costs in strict turn, on ranked lists: a rank profile, and a draw among equally good answers.

Weights that made one count outweigh all later ones would overflow. So each *stage* is a flow problem
of its own, with small whole costs. An arc with a reduced cost has the same flow in every optimum, and is
then dropped. What remains is exactly the set of optima, and the next stage goes on from the same tree.
"""

import math
from collections.abc import Iterator

import numpy as np

from allotment.hints import Profile
from allotment.model.problem import Problem
from allotment.model.result import Flow, Proof
from allotment.solvers.ruled.conflict import explained
from allotment.solvers.ruled.simplex import Arcs, TreeArcs, pivot_to_optimum
from allotment.solvers.ruled.total import optimum, starved_restored
from allotment.solvers.ruled.transport import Transport
from allotment.sources.base import Arranged, Pairs
from allotment.sources.table import Listed
from allotment.structures.arrays import Array, Floats, as_rows, inverse
from allotment.structures.grouping import pair_order
from allotment.structures.pair_set import PairSet
from allotment.structures.progress import announce


class _Optima:
    """The arcs that may still change. `rank` is NaN on all but the clients', and infinite for leaving at no price."""

    def __init__(self, transport: Transport, source: Listed) -> None:
        (n, m), limits, known = source.shape, transport.limits, transport.arcs
        every = Pairs.join([Pairs(source.clients(), source.provider, source.values), Pairs.of(np.arange(n), m, 0.0)])
        real = slice(transport.first_real, None)
        is_new = PairSet.of(known.client[real], known.provider[real], (n, m + 1)).lacks(every.client, every.provider)
        transport.add(every.pick(is_new & (limits.demand[every.client] > 0)))
        self.shape, self.arcs, self.tree = source.shape, transport.arcs, transport.tree
        client, provider, cost, *_ = self.arcs
        self.rank = np.where(provider < m, cost, limits.unserved_cost[client.clip(max=n - 1)])
        self.rank[: transport.first_real] = np.nan
        self._settled: list[Flow] = []

    def narrow(self, cost: Array) -> Floats:
        """Keep those with the least of this whole cost. Returns the providers' prices."""
        arcs = self.arcs._replace(cost=cost.astype(np.int64))
        prices = pivot_to_optimum(arcs, self.tree, np.zeros(0, np.int64))
        paid = arcs.cost + prices[arcs.provider]
        is_open = paid == paid[self.tree.home][arcs.client]
        self._settled.append(self._flow(np.flatnonzero(~is_open & (arcs.flow > 0))))
        if not is_open.all():
            place, kept = np.cumsum(is_open) - 1, np.flatnonzero(is_open)
            self.arcs, self.rank = Arcs._make(column[kept] for column in arcs), self.rank[kept]
            self.tree = TreeArcs(place[self.tree.home], place[self.tree.link])
        return prices[:-1].astype(np.float64)

    def flow(self) -> Flow:
        return Flow.join([*self._settled, self._flow(np.flatnonzero(self.arcs.flow))])

    def _flow(self, used: Array) -> Flow:
        client, provider, _, _, flow, _ = self.arcs
        used = used[(client[used] < self.shape[0]) & (provider[used] < self.shape[1])]
        return Flow(client[used], provider[used], flow[used])


def in_stages(problem: Problem, profile: Profile | None) -> tuple[Flow, Proof]:
    """The best profile, or with None the best total, with ties settled by the problem's draw if it has one."""
    (n, m), stages = problem.source.shape, []
    if not n or not m:
        return Flow.blank(0), Proof(np.ones(m, bool), stages=((np.nan, np.zeros(m)),) * 2)
    source, clients, providers = arranged = _in_drawn_order(problem)
    assert isinstance(source, Listed)
    limits = problem.limits.arranged(clients, providers)
    groups = as_rows(list(dict.fromkeys([*limits.group.tolist(), *range(len(limits.group_capacity))])))
    limits = limits._replace(group=inverse(groups)[limits.group], group_capacity=limits.group_capacity[groups])
    with explained(problem), starved_restored(arranged):
        optima = _Optima(optimum(source, limits), source)
    misfit = np.zeros(len(optima.rank))
    misfit[:m], misfit[m : 2 * m] = -1, 1
    stages += [(np.nan, optima.narrow(misfit)), (np.nan, optima.narrow(optima.rank == np.inf))]
    if profile:
        stages += _by_profile(optima, 1 if profile == "greedy" else -1)
    else:
        ranks = np.nan_to_num(optima.rank, posinf=0)
        scale = 2.0 ** (59 - math.frexp(np.abs(ranks).max() * (min(n, m) + len(groups) + 3))[1])
        optima.narrow(np.rint(ranks * (1 if scale >= 1 and (ranks % 1 == 0).all() else scale)))
    if problem.source.draw:  # a worse choice weighs more on a client with a better lot
        level = np.unique(optima.rank, return_inverse=True)[1]
        optima.narrow(np.where(optima.arcs.client < n, level * (n - optima.arcs.client.astype(np.int64)), 0))
    proof = Proof(np.zeros(m, bool), stages=tuple((last, arranged.restored(prices)) for last, prices in stages))
    return optima.flow().restored(arranged), proof


def _by_profile(optima: _Optima, sign: int) -> Iterator[tuple[float, Floats]]:
    """With a sign of 1, the most of each rank from the best; with -1, the fewest of each from the worst."""
    done = -np.inf
    while (is_left := np.isfinite(optima.rank) & ((key := sign * optima.rank) > done)).any():
        last = key[is_left].min()
        if sign < 0:  # all the ranks before the next one in use are settled at once
            last = key[is_left & (key < key[is_left & (optima.arcs.flow > 0)].min(initial=np.inf))].max(initial=last)
        announce(f"Settling rank {sign * last:g}")
        yield sign * last, optima.narrow(-sign * (is_left & (key <= last)))
        done = last


def _in_drawn_order(problem: Problem) -> Arranged:
    """Nothing that follows then depends on the order of any file."""
    lists, draw = problem.source.as_lists(), problem.source.draw
    assert lists
    clients, providers = (
        draw.order(ids) if draw else np.arange(len(ids), dtype=np.int32)
        for ids in (problem.client_ids, problem.provider_ids)
    )
    pairs = Pairs(inverse(clients)[lists.clients()], inverse(providers)[lists.provider], lists.values)
    pairs = pairs.pick(pair_order(pairs.client, pairs.provider, lists.shape))
    return Arranged(Listed(*pairs, lists.shape, 1, lists.reach[providers]), clients, providers)
