"""The best total on a table of costs, beside the solvers that are made for one."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from scipy.spatial.distance import cdist

import allotment as al
from benchmarks import instances
from benchmarks.harness import Outcome, peak_megabytes, race, require, row, timed, verified


def by_scipy(costs):
    from scipy.optimize import linear_sum_assignment

    return costs[linear_sum_assignment(costs)].sum()


def by_lapx(costs):
    import lap

    return costs[lap.lapjvx(costs, return_cost=False)].sum()


def one_to_one(costs):
    return al.optimal(al.Problem.from_costs(costs, capacity=1))


def many_small(solve):
    from scipy.optimize import linear_sum_assignment

    batch = instances.seeded().random((3_000, 20, 20))
    ours, theirs = timed(lambda: solve(batch), 20), timed(lambda: [linear_sum_assignment(one) for one in batch], 20)
    require(np.array_equal(ours.answer, theirs.answer), "SciPy has other pairs")
    return Outcome(ours.seconds, theirs.seconds, peak_megabytes())


@row("tables, 3,000 of 20 x 20, one call at a time", "SciPy", within=(1.5, 0.8))
def _():
    solve = al.linear_sum_assignment
    return many_small(lambda batch: [solve(one) for one in batch])


@row("tables, 3,000 of 20 x 20, as one batch", "a loop over SciPy", within=(0.4, 0.2))
def _():
    return many_small(lambda batch: np.stack(al.linear_sum_assignment(batch), axis=1))


@row("tables, 200 x 200 random", "SciPy", within=(1, 0.5))
def _():
    costs = instances.seeded().random((200, 200))
    return race(lambda: one_to_one(costs), lambda: by_scipy(costs), figure="total", repeats=200)


@row("tables, 4,000 x 4,000 random", "the faster of SciPy and lapx", faster=(1, 3))
def _():
    costs = instances.seeded().random((4_000, 4_000))
    return race(lambda: one_to_one(costs), lambda: by_scipy(costs), lambda: by_lapx(costs), figure="total")


@row("tables, 1,000 x 1,000, cost i x j", "the faster of SciPy and lapx", within=(1, 0.5))
def _():
    costs = np.outer(np.arange(1_000.0), np.arange(1_000.0))
    return race(lambda: one_to_one(costs), lambda: by_scipy(costs), lambda: by_lapx(costs), figure="total")


def sparse_pairs(n=200_000, each=10):
    """One pair of each row comes from a shuffle, so that all can be served."""
    rng = instances.seeded()
    provider = np.column_stack([rng.permutation(n), rng.integers(n, size=(n, each - 1))])
    client, provider = np.divmod(np.unique(np.arange(n)[:, None] * n + provider), n)
    return n, client, provider, rng.integers(1, 10_000, len(client))


def by_or_tools():
    from ortools.graph.python import min_cost_flow

    n, client, provider, cost = sparse_pairs()

    def solve():
        network = min_cost_flow.SimpleMinCostFlow()
        network.add_arcs_with_capacity_and_unit_cost(client, n + provider, np.ones_like(cost), cost)
        network.set_nodes_supplies(np.arange(2 * n), np.repeat([1, -1], n))
        require(network.solve() == network.OPTIMAL, "OR-Tools found none")
        return network.optimal_cost()

    return timed(solve)


@row("tables, sparse 200,000 x 200,000, 10 pairs a row, whole costs", "OR-Tools' minimum cost flow", within=(0.5, 0.2))
def _():
    from scipy.sparse import coo_array

    n, client, provider, cost = sparse_pairs()
    ours = timed(lambda: one_to_one(coo_array((cost, (client, provider)), (n, n))))
    with ProcessPoolExecutor(1, get_context("spawn")) as apart:
        theirs = apart.submit(by_or_tools).result()
    require(verified(ours.answer).total == theirs.answer, f"the peer has {theirs.answer}")
    return Outcome(ours.seconds, theirs.seconds, peak_megabytes())


@row("tables, 50,000 x 1,000 clustered distances", "costs.min(axis=1)", within=(30, 10))
def _():
    clients, providers, demand, capacity, _ = instances.clustered(50_000, 1_000)
    costs = cdist(clients, providers)
    return race(
        lambda: al.optimal(al.Problem.from_costs(costs, demand=demand, capacity=capacity)), lambda: costs.min(axis=1)
    )


@row("stable, a clustered table of 100,000 x 300", "costs.min(axis=1)", within=(30, 10))
def _():
    instance = instances.clustered(100_000, 300)
    costs, amounts = cdist(*instance[:2]), {"demand": instance.demand, "capacity": instance.capacity}
    return race(lambda: al.stable(al.Problem.from_costs(costs, **amounts)), lambda: costs.min(axis=1))
