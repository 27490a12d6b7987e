"""The best total, beside POT, SciPy and the nearest floor."""

import numpy as np

import allotment as al
from benchmarks import instances
from benchmarks.harness import nearest_floor, race, require, row, verified
from benchmarks.tables import by_lapx, by_scipy


def by_pot(instance):
    """POT needs the sides to balance, so one more client takes up the spare capacity at no cost."""
    import ot
    from scipy.spatial.distance import cdist

    costs, demand = cdist(instance.clients, instance.providers), instance.demand.astype(float)
    if spare := instance.capacity.sum() - demand.sum():
        costs, demand = np.vstack([costs, np.zeros(costs.shape[1])]), np.append(demand, spare)
    return ot.emd(demand, instance.capacity.astype(float), costs, numItermax=10**10, log=True)[1]["cost"]


def by_or_tools(instance):
    """With its calls for arrays. It takes whole costs, so it solves for distances rounded to a ten-thousandth."""
    from ortools.graph.python import min_cost_flow
    from scipy.spatial.distance import cdist

    costs, network = cdist(instance.clients, instance.providers), min_cost_flow.SimpleMinCostFlow()
    n, m = costs.shape
    pairs = np.repeat(np.arange(n, dtype=np.int32), m), np.tile(np.arange(n, n + m, dtype=np.int32), n)
    whole = np.rint(1e4 * costs.ravel()).astype(np.int64)
    arcs = network.add_arcs_with_capacity_and_unit_cost(*pairs, np.repeat(instance.demand, m), whole)
    network.set_nodes_supplies(np.arange(n + m), np.append(instance.demand, -instance.capacity))
    require(network.solve_max_flow_with_min_cost() == network.OPTIMAL, "OR-Tools found none")
    return network.flows(arcs) @ costs.ravel()


def beside_floor(instance):
    return race(lambda: al.optimal(instance.problem()), nearest_floor(instance))


@row("optimal, 100,000 x 1,000 clustered", "the faster of POT and OR-Tools", faster=(40, 150))
def _():
    instance = instances.clustered(100_000, 1_000)
    peers = lambda: by_pot(instance), lambda: by_or_tools(instance)
    return race(lambda: al.optimal(instance.problem()), *peers, figure="total")


@row("optimal, 5,000 x 5,000 one to one", "the fastest of POT, SciPy and lapx", faster=(4, 20))
def _():
    from scipy.spatial.distance import cdist

    instance = instances.one_to_one(5_000)
    peers = lambda: by_pot(instance), lambda: by_scipy(cdist(*instance[:2])), lambda: by_lapx(cdist(*instance[:2]))
    return race(lambda: al.optimal(instance.problem()), *peers, figure="total")


@row("optimal, 1,000,000 x 1,000 uniform", "nearest floor", within=(6, 2), megabytes=1000)
def _():
    return beside_floor(instances.uniform(1_000_000, 1_000))


@row("optimal, 1,000,000 x 1,000 clustered", "nearest floor", within=(40, 10), megabytes=1000)
def _():
    return beside_floor(instances.clustered(1_000_000, 1_000))


@row("optimal, us", "nearest floor", within=(400, 100), megabytes=1000)
def _():
    return beside_floor(instances.us())


@row("optimal, 100,000 x 100,000 one to one", megabytes=1000)
def _():
    instance = instances.one_to_one(100_000)
    return race(lambda: al.optimal(instance.problem()))


@row("optimal, 1,000,000 x 100,000 clustered, verified", "nearest floor", within=(40, 15))
def _():
    instance = instances.clustered(1_000_000, 100_000)
    return race(lambda: verified(al.optimal(instance.problem())), nearest_floor(instance))


@row("optimal, 300,000 x 300,000 one to one, sqeuclidean", "nearest floor", within=(20, 8))
def _():
    return beside_floor(instances.one_to_one(300_000)._replace(metric="sqeuclidean"))


@row("optimal, 1,000,000 x 1,000,000 one to one, sqeuclidean", "nearest floor")
def _():
    return beside_floor(instances.one_to_one(1_000_000)._replace(metric="sqeuclidean"))


@row("optimal, 4,000 x 4,000 in 384 dimensions, verified", "a matrix product, then SciPy", within=(1, 0.4))
def _():
    instance = instances.uniform(4_000, 4_000, dimensions=384)._replace(capacity=1)

    def by_product():
        here, there = instance.clients, instance.providers
        return by_scipy(np.sqrt((here * here).sum(axis=1)[:, None] + (there * there).sum(axis=1) - 2 * here @ there.T))

    return race(lambda: verified(al.optimal(instance.problem())), by_product, figure="total")


@row("gap 0.01, 1,000,000 x 1,000 clustered", "nearest floor", within=(6, 2))
def _():
    instance = instances.clustered(1_000_000, 1_000)
    return race(lambda: al.optimal(instance.problem(), gap=0.01), nearest_floor(instance))


@row("gap 0.01, us", "our exact solve", faster=(4, 15))
def _():
    instance = instances.us()
    return race(lambda: al.optimal(instance.problem(), gap=0.01), lambda: al.optimal(instance.problem()))
