"""Assignments between the stable one and the one with the best total.

Clients are made to see a growing share of the optimal prices on top of their costs, and the stable
allocation of what they see is taken. These are points achieved; there may be better ones between.
"""

from collections.abc import Iterator

import numpy as np

from allotment.model.problem import Problem
from allotment.model.result import Flow, Result
from allotment.solvers.optimal import optimal
from allotment.solvers.stable import stable
from allotment.solvers.stable.chain import along_chains, closest_pairs
from allotment.solvers.stable.ranked import stable_on_lists
from allotment.sources.base import Pairs, Source
from allotment.sources.rankings import Rankings
from allotment.sources.table import Listed
from allotment.structures.arrays import Floats, Ints, max_by, run_heads, sum_by
from allotment.structures.grouping import pair_order
from allotment.structures.progress import announce
from allotment.structures.sorting import lexical_order

_OFFERS = 1 << 18  # in a round, if few clients are left to make them


def between_stable_and_optimal(problem: Problem, steps: int) -> Iterator[tuple[float, Result]]:
    """Each share of the prices with its assignment: `stable` at 0, and `optimal` at 1."""
    best, source = optimal(problem), problem.source
    assert best.prices is not None and best.proof is not None
    prices, crowded = np.array(best.prices), best.proof.crowded
    if crowded.any():  # these hold the penalty for being unserved, which is arbitrary
        prices[crowded] -= max(prices[crowded].min() - prices[~crowded].max(initial=0), 0)
    yield 0.0, stable(problem)
    for step in range(1, steps):
        announce("Trading off", share := step / steps)
        if lists := source.as_lists():
            flow = stable_on_lists(problem, _reranked(lists, share * prices), "clients")
        else:
            flow = stable_with_prices(source, share * prices, *problem.units[:2])
        yield share, Result.from_flow(problem, None, flow)
    yield 1.0, best


def _reranked(source: Rankings, prices: Floats) -> Rankings:
    client, rank = source.clients(), source.values + prices[source.provider]
    order = lexical_order(client, rank)
    return Rankings(Pairs(client, source.provider, rank).pick(order), source.shape, source.standing_at(order))


def stable_with_prices(source: Source, prices: Floats, demand: Ints, capacity: Ints) -> Flow:
    """A provider's own price changes none of its choices, so both sides go by cost + price."""
    if demand.any() and capacity.any() and (finders := source.priced_finders(prices, capacity > 0, demand > 0)):
        return Flow.join(along_chains(*finders, demand.copy(), capacity.copy()))
    return _in_rounds(source, prices, demand, capacity)


def _in_rounds(source: Source, prices: Floats, demand: Ints, capacity: Ints) -> Flow:
    """Deferred acceptance in rounds: whoever is short offers itself to its best few providers that would take it."""
    (n, m), flow = source.shape, Flow.blank(0)
    while True:
        held = Pairs(flow.client, flow.provider, source.cost(flow.client, flow.provider))
        short = sum_by(flow.client, flow.amount, n) < demand
        bar = np.where(sum_by(flow.provider, flow.amount, m) < capacity, np.inf, max_by(held.provider, held.cost, m))
        willing = source.within(np.where(np.isfinite(bar), np.nextafter(bar, -np.inf), bar))
        # One that is short may be offered its own pairs again, and they must not crowd out the rest.
        k = int(
            np.clip(_OFFERS // max(short.sum(), 1), 4, 32) + np.bincount(held.client[short[held.client]]).max(initial=0)
        )
        offers = willing.cheapest(
            np.where(bar > -np.inf, prices, np.inf), np.where(short, np.inf, -np.inf), max(min(k, m), 1)
        )
        if not len(offers.cost):
            return flow
        pool = Pairs.join([held, offers])
        pool = pool.pick(pair_order(pool.client, pool.provider, source.shape))
        client, provider, cost = pool.pick(run_heads(pool.client, pool.provider))
        listed = Listed(client, provider, cost + prices[provider], source.shape, 1, np.full(m, np.inf))
        before, flow = flow, Flow.join(closest_pairs(listed, demand, capacity))
        if np.array_equal(before, flow):  # only rounding made the offers look better
            return flow


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    list(between_stable_and_optimal(Problem.from_points(rng.random((40, 2)), rng.random((5, 2)), capacity=8), 2))
