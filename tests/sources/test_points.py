"""The solvers' and the checker's searches of points, where prices nearly cancel the costs."""

import numpy as np
import pytest

import allotment as al
from allotment.checks.all_pairs import pairs_below
from allotment.sources import point_screen, points, screening
from tests import cases, naive

KINDS = [(metric, 2) for metric in cases.METRICS] + [("euclidean", 3), ("euclidean", 20), ("sqeuclidean", 20)]


def priced(metric, width, seed):
    """Clients lie to one side, and the prices are the optimal ones."""
    rng = np.random.default_rng(seed)
    offset = 1e5 if seed % 2 and metric != "haversine" else 0
    clients, providers = offset + 20 * rng.random((2500, width)) ** 3, offset + 60 * rng.random((300, width))
    costs = naive.distances(clients, providers, metric)
    reach = np.quantile(costs, rng.uniform(0.3, 1, 300)) if seed > 1 else np.full(300, np.inf)
    prices = al.optimal(al.Problem.from_points(clients, providers, capacity=9, metric=metric)).prices
    source = al.Problem.from_points(clients, providers, capacity=9, metric=metric, max_cost=reach).source
    known = source.cost(*np.indices(costs.shape, np.int32).reshape(2, -1)).reshape(costs.shape)
    np.testing.assert_allclose(known[known < np.inf], costs[known < np.inf], 1e-8)
    return source, prices, known + prices


@pytest.mark.parametrize(("metric", "width"), KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_the_cheapest_are_those_of_the_matrix(metric, width, seed):
    source, prices, paid = priced(metric, width, seed)
    best = np.sort(paid)[:, :3]
    for below in np.full(len(paid), np.inf), np.nextafter(best[:, 1], np.inf):
        found = source.cheapest(prices, below, 3)
        order = np.argsort(found.client, kind="stable")
        np.testing.assert_array_equal(paid[found.client, found.provider][order], best[best < below[:, None]])


@pytest.mark.parametrize(("metric", "width"), KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_the_checker_misses_no_pair_by_a_last_digit(metric, width, seed, monkeypatch):
    source, prices, paid = priced(metric, width, seed)
    monkeypatch.setattr(points, "_FEW_PAIRS", 0)
    monkeypatch.setattr(point_screen, "_MOST_FOUND", 20 if seed > 1 else 1 << 20)
    monkeypatch.setattr(points, "_BOX", 4 if seed == 2 else 1 << 13)
    monkeypatch.setattr(screening, "BLOCK", 8 if seed == 2 else screening.BLOCK)
    below = np.nextafter(np.sort(paid)[:, 1], np.inf)
    found = np.zeros(paid.shape, int)
    for pairs in pairs_below(source, prices, below):
        np.add.at(found, pairs[:2], 1)
    np.testing.assert_array_equal(found, paid < below[:, None])
