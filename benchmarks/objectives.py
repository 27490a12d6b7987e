"""The best worst pair, stable assignment on points, and the best total by road."""

from bisect import bisect_left
from functools import partial
from itertools import product

import numpy as np

import allotment as al
from benchmarks import instances
from benchmarks.harness import Outcome, nearest_floor, peak_megabytes, race, row, timed, verified


def by_maximum_flow(instance):
    """SciPy's maximum flow on the pairs within a radius: widened until it is enough, and then bisected."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow
    from scipy.spatial import cKDTree

    clients, providers = cKDTree(instance.clients), cKDTree(instance.providers)
    n, m = clients.n, providers.n

    def enough(limit):
        near = pairs[pairs["v"] <= limit]
        tails = np.concatenate([np.full(n, n + m), near["i"], n + np.arange(m)])
        heads = np.concatenate([np.arange(n), n + near["j"], np.full(m, n + m + 1)])
        room = np.concatenate([instance.demand, instance.demand[near["i"]], instance.capacity]).astype(np.int32)
        graph = csr_array((room, (tails.astype(np.int32), heads.astype(np.int32))), (n + m + 2,) * 2)
        return maximum_flow(graph, n + m, n + m + 1).flow_value == instance.demand.sum()

    too_short, radius = 0.0, providers.query(instance.clients)[0].max()
    while len(pairs := clients.sparse_distance_matrix(providers, radius, output_type="ndarray")) and not enough(radius):
        too_short, radius = radius, 1.5 * radius
    limits = np.sort(pairs["v"][pairs["v"] > too_short])
    return limits[bisect_left(limits, True, key=enough)]


def beside_floor(solve, instance, **options):
    return race(lambda: solve(instance.problem(), **options), nearest_floor(instance))


@row("bottleneck, then=None, 20,000 x 2,000 clustered", "binary search with SciPy", faster=(30, 300))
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


@row("bottleneck, then=None, us", "nearest floor", within=(200, 50))
def _():
    return beside_floor(al.bottleneck, instances.us(), then=None)


@row("bottleneck, then the best total, us", "nearest floor", within=(400, 100))
def _():
    return beside_floor(al.bottleneck, instances.us())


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


def grid_of_roads(side):
    """As a table, and as SciPy's graph."""
    import polars as pl
    from scipy.sparse import csr_array

    node, block = np.arange(side * side).reshape(side, side), instances.SIDE / side
    tail = np.concatenate([node[:-1].ravel(), node[:, :-1].ravel()])
    head = np.concatenate([node[1:].ravel(), node[:, 1:].ravel()])
    length = block * instances.seeded().uniform(1, 2, len(tail))
    ends = {"x1": tail // side, "y1": tail % side, "x2": head // side, "y2": head % side}
    roads = pl.DataFrame({"from": tail, "to": head, "length": length} | {name: at * block for name, at in ends.items()})
    graph = csr_array((length, (tail.astype(np.int32), head.astype(np.int32))), (side * side,) * 2)
    return roads, graph + graph.T


def by_road(instance, objective=al.optimal, side=500):
    from scipy.sparse.csgraph import dijkstra

    (roads, graph), block = grid_of_roads(side), instances.SIDE / side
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


def swap_chain(instance, start):
    """The paper's usual settings: ten clients for a provider, demands of 1 to 10, and twice the capacity needed."""
    rng, places = instances.seeded(), instance(50_000, 5_000)
    demand = rng.integers(1, 11, 50_000)
    problem = places._replace(demand=demand, capacity=instances.capacities(rng, demand, 5_000, 2)).problem()
    return race(
        lambda: al.bottleneck(problem, then=None, method="swap_chain", start=start),
        lambda: al.bottleneck(problem, then=None).worst,
        figure="worst",
    )


for instance, start in product([instances.uniform, instances.clustered], ["fair", "sort"]):
    row(
        f"bottleneck, then=None, Swap-Chain from {start}, 50,000 x 5,000 {instance.__name__} at 2x",
        "our Threshold-Adapt",
        within=(10, 1),
    )(partial(swap_chain, instance, start))
