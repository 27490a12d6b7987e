"""Seeded random problems, rich in ties, each with the dense costs that it stands for."""

from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse

import allotment as al
from tests import naive

METRICS = ["euclidean", "sqeuclidean", "manhattan", "chebyshev", "haversine"]


class Case(NamedTuple):
    problem: al.Problem
    costs: np.ndarray  # less is better, inf is forbidden
    sign: int = 1

    @property
    def plain(self):
        return self.costs, self.problem.demand, self.problem.capacity


def sizes(rng, largest):
    return int(rng.integers(1, largest + 1)), int(rng.integers(1, max(largest // rng.choice([1, 2, 5]), 1) + 1))


def amounts(rng, n, m):
    kind = rng.integers(5)
    if kind == 0:
        return {"demand": np.ones(n, int), "capacity": np.ones(m, int)}
    demand = rng.integers(0, 6, n)
    capacity = rng.multinomial(int(demand.sum() * rng.choice([0.5, 1, 1, 1.1, 2])), rng.dirichlet(np.ones(m)))
    scale = {1: 0.1, 2: np.pi}.get(kind, 1)
    return {"demand": demand * scale, "capacity": capacity * scale}


def limits(rng, costs):
    """No limit, one, or one for each provider; often exactly a pair's cost."""
    finite, kind = costs[np.isfinite(costs)], rng.integers(4)
    if kind < 2 or not len(finite):
        return None
    return np.quantile(finite, rng.uniform(0, 0.6, None if kind == 2 else costs.shape[1]), method="lower")


def limited(costs, max_cost):
    return costs if max_cost is None else np.where(costs <= max_cost + 1e-11, costs, np.inf)


def points(seed, largest=90):
    rng = np.random.default_rng(seed)
    (n, m), metric = sizes(rng, largest), METRICS[seed % 5]
    width = 2 if metric == "haversine" else int(rng.integers(1, 5))
    span = rng.choice([2, 6, 1000])
    clients, providers = rng.integers(0, span, (n, width)), rng.integers(0, span, (m, width))
    if metric == "haversine":
        scale = rng.choice([0.3, 80]) / span
        clients, providers = (clients + rng.random((n, 2))) * scale, (providers + rng.random((m, 2))) * scale
    costs = naive.distances(clients, providers, metric)
    max_cost = limits(rng, costs)
    problem = al.Problem.from_points(clients, providers, metric=metric, max_cost=max_cost, **amounts(rng, n, m))
    return Case(problem, limited(costs, max_cost))


def table(seed, largest=60):
    rng = np.random.default_rng(seed)
    n, m = sizes(rng, largest)
    costs = rng.integers(-3, rng.choice([-1, 5, 10_000]), (n, m)) / rng.choice([1, 7])
    costs[rng.random((n, m)) < rng.choice([0, 0.3, 0.9])] = np.inf
    sign = -1 if seed % 3 == 0 else 1
    max_cost = limits(rng, costs) if sign > 0 else None
    given = sign * costs
    if seed % 2:
        listed = np.nonzero(np.isfinite(costs))
        given = sparse.coo_array((given[listed], listed), (n, m))
    problem = al.Problem.from_costs(given, maximize=sign < 0, max_cost=max_cost, **amounts(rng, n, m))
    return Case(problem, limited(costs, max_cost), sign)


def network(seed, largest=50):
    """With one-way streets, parallel roads, roads of no length, and pieces that are cut off."""
    rng = np.random.default_rng(seed)
    (n, m), nodes = sizes(rng, largest), int(rng.integers(2, 60))
    graph = nx.MultiDiGraph() if seed % 3 else nx.MultiGraph()
    graph.add_nodes_from(range(nodes))
    for start, end in rng.integers(0, nodes, (nodes * rng.choice([1, 2, 4]), 2)).tolist():
        graph.add_edge(start, end, length=int(rng.integers(0, [4, 5000][seed % 2])) / 8)
    clients, providers = rng.integers(0, nodes, n), rng.integers(0, nodes, m)
    costs = nx.floyd_warshall_numpy(graph, weight="length")[np.ix_(clients, providers)]
    max_cost = limits(rng, costs)
    problem = al.Problem.from_network(graph, clients, providers, max_cost=max_cost, **amounts(rng, n, m))
    return Case(problem, limited(costs, max_cost))


class Lists(NamedTuple):
    """Dense ranks and priorities, where inf is unacceptable."""

    problem: al.Problem
    rank: np.ndarray
    priority: np.ndarray


def as_lists(ranks):
    return {
        row: [tuple(np.flatnonzero(own == rank).tolist()) for rank in np.unique(own[np.isfinite(own)])]
        for row, own in enumerate(ranks)
    }


def dense_ranks(figures):
    return np.array([np.where(np.isfinite(own), np.unique(own, return_inverse=True)[1] + 1, np.inf) for own in figures])


def lists(rng, n, m, ties=True, **options):
    """Providers tend to like the clients that like them least, which makes for many stable matchings."""
    liking = rng.random((n, m))
    figures = np.array([liking, rng.choice([0.05, 0.3, 5]) * rng.random((n, m)) - liking])
    figures = np.floor(figures * 3) if ties and rng.random() < 0.5 else figures
    figures[rng.random(figures.shape) < rng.choice([0, 0.1, 0.3])] = np.inf
    rank, priority = dense_ranks(figures[0]), dense_ranks(figures[1].T).T
    problem = al.Problem.from_rankings(as_lists(rank), as_lists(priority.T), **options)
    refused = np.isinf(rank + priority)
    return Lists(problem, np.where(refused, np.inf, rank), np.where(refused, np.inf, priority))


def rankings(seed, largest=40):
    rng = np.random.default_rng(seed)
    n, m = sizes(rng, largest)
    return Case(*lists(rng, n, m, **amounts(rng, n, m))[:2])


def weights(seed, largest=60, ties=True):
    """With zero weights, duplicates, negative attributes and priorities. Eighths keep the scores exact."""
    rng = np.random.default_rng(seed)
    (n, m), width = sizes(rng, largest)[:: rng.choice([1, -1])], rng.integers(1, 6)
    shares = rng.multinomial(8, np.ones(width) / width, n) / 8 if ties else rng.dirichlet(np.ones(width + 1), n)
    shape, least = (m, shares.shape[1]), rng.choice([0, 0, -2])
    attributes = rng.integers(least, rng.choice([2, 5, 1000]), shape) if ties else rng.uniform(least, 1, shape)
    priority = rng.integers(1, rng.choice([2, 5]), n)
    problem = al.Problem.from_weights(shares * 5, attributes, priority=priority, **amounts(rng, n, m))
    return Case(problem, -(shares * priority[:, None]) @ attributes.T, -1)


def scored(seed, largest=60):
    rng = np.random.default_rng(seed)
    n, m = sizes(rng, min(largest, 30))
    shares, attributes = rng.multinomial(4, np.ones(3) / 3, n) / 4, rng.integers(0, 9, (m, 3))
    problem = al.Problem.from_weights(shares, attributes, score=lambda w, a: (w + a).min(axis=1), **amounts(rng, n, m))
    return Case(problem, -(shares[:, None] + attributes).min(axis=2), -1)


SHARED = [points, table, network, weights, scored]  # both sides go by one cost
SOURCES = [*SHARED, rankings]
