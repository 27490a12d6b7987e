"""The best worst pair, stable assignment on points, and the best total by road."""

from bisect import bisect_left

import numpy as np

import allotment as al
from benchmarks import instances
from benchmarks.harness import Outcome, nearest_floor, peak_megabytes, race, row, timed, verified


def by_maximum_flow(instance):
    """Binary search over the sorted distances, with SciPy's maximum flow at each step."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow
    from scipy.spatial.distance import cdist

    costs = cdist(instance.clients, instance.providers)
    n, m = costs.shape

    def enough(limit):
        client, provider = np.nonzero(costs <= limit)
        tails = np.concatenate([np.full(n, n + m), client, n + np.arange(m)])
        heads = np.concatenate([np.arange(n), n + provider, np.full(m, n + m + 1)])
        room = np.concatenate([instance.demand, instance.demand[client], instance.capacity]).astype(np.int32)
        graph = csr_array((room, (tails.astype(np.int32), heads.astype(np.int32))), (n + m + 2,) * 2)
        return maximum_flow(graph, n + m, n + m + 1).flow_value == instance.demand.sum()

    limits = np.sort(costs, axis=None)
    return limits[bisect_left(limits, True, key=enough)]


def beside_floor(solve, instance, **options):
    return race(lambda: solve(instance.problem(), **options), nearest_floor(instance))


@row("bottleneck, 20,000 x 2,000 clustered", "binary search with SciPy", faster=(30, 300))
def _():
    instance = instances.clustered(20_000, 2_000)
    return race(lambda: al.bottleneck(instance.problem(), then=None), lambda: by_maximum_flow(instance), figure="worst")


@row("bottleneck, then=None, 1,000,000 x 100,000 uniform at 2x", "nearest floor", within=(5, 2), megabytes=500)
def _():
    return beside_floor(al.bottleneck, instances.uniform(1_000_000, 100_000, slack=2), then=None)


@row("bottleneck, then=None, 1,000,000 x 100,000 uniform, verified", "nearest floor", within=(8, 3))
def _():
    instance = instances.uniform(1_000_000, 100_000)
    return race(lambda: verified(al.bottleneck(instance.problem(), then=None)), nearest_floor(instance))


@row("bottleneck, us", "nearest floor", within=(200, 50))
def _():
    return beside_floor(al.bottleneck, instances.us(), then=None)


@row("stable, 1,000,000 x 100,000 uniform", "nearest floor", within=(6, 2))
def _():
    return beside_floor(al.stable, instances.uniform(1_000_000, 100_000))


@row("stable, 1,000,000 x 100,000 clustered", "nearest floor", within=(6, 2))
def _():
    return beside_floor(al.stable, instances.clustered(1_000_000, 100_000))


@row("tradeoff, us", "optimal and stable once each", within=(10, 4))
def _():
    problem = instances.us().problem()
    ends = timed(lambda: (al.optimal(problem), al.stable(problem)), 2)
    return Outcome(timed(lambda: al.tradeoff(problem), 1).seconds, ends.seconds, peak_megabytes())


def by_road(instance, objective=al.optimal, side=500):
    import polars as pl
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    node, block = np.arange(side * side).reshape(side, side), instances.SIDE / side
    tail = np.concatenate([node[:-1].ravel(), node[:, :-1].ravel()])
    head = np.concatenate([node[1:].ravel(), node[:, 1:].ravel()])
    length = block * instances.seeded().uniform(1, 2, len(tail))
    ends = {"x1": tail // side, "y1": tail % side, "x2": head // side, "y2": head % side}
    roads = pl.DataFrame({"from": tail, "to": head, "length": length} | {name: at * block for name, at in ends.items()})
    graph = csr_array((length, (tail.astype(np.int32), head.astype(np.int32))), (side * side,) * 2)
    graph += graph.T
    starts = np.rint(instance.providers / block).clip(0, side - 1).astype(int) @ [side, 1]

    def solve():
        amounts = {"demand": instance.demand, "capacity": instance.capacity}
        return objective(al.Problem.from_network(roads, instance.clients, instance.providers, **amounts))

    return race(solve, lambda: [dijkstra(graph, indices=some).shape for some in np.array_split(starts, 50)])


@row(
    "roads, optimal, 100,000 x 1,000 uniform on a 500 x 500 grid",
    "SciPy's dijkstra alone",
    faster=(1, 5),
    megabytes=1000,
)
def _():
    return by_road(instances.uniform(100_000, 1_000))


@row("roads, optimal, the same clustered", "SciPy's dijkstra alone", faster=(1, 5), megabytes=1000)
def _():
    return by_road(instances.clustered(100_000, 1_000))


@row("roads, stable, the same clustered", "SciPy's dijkstra alone", faster=(1, 5), megabytes=1000)
def _():
    return by_road(instances.clustered(100_000, 1_000), al.stable)
