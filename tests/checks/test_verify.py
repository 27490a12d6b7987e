from dataclasses import replace

import numpy as np
import pytest

import allotment as al
from allotment.checks.all_pairs import pairs_below
from allotment.sources.points import Points
from benchmarks import instances
from tests import cases, naive


def faults(problem, client, provider, amount=None, objective="optimal"):
    return " ".join(al.verify(problem, al.Result.from_pairs(problem, client, provider, amount), objective).faults)


@pytest.fixture
def square():
    return al.Problem.from_costs([[1, 2], [2, 3 + 1e-6], [np.inf, 9]], capacity=1)


def test_accepts_somebody_elses_optimum(square):
    assert faults(square, [0, 1], [1, 0]) == ""


@pytest.mark.parametrize(
    ("client", "provider", "fault"),
    [
        ([0, 1], [0, 0], "Provider 0 is overfull"),
        ([0], [0], "up to 2 can be served"),
        ([0, 1], [0, 1], "not the best"),
        ([0, 2], [0, 1], "not the best"),
        ([0, 0], [0, 1], "needs only 1"),
        ([2, 0], [0, 1], "not allowed"),
    ],
)
def test_rejects(square, client, provider, fault):
    assert fault in faults(square, client, provider)


def test_with_no_objective_only_the_rules_count(square):
    assert faults(square, [2], [1], objective=None) == ""
    assert "overfull" in faults(square, [1, 2], [1, 1], objective=None)


def test_one_swap_in_fifty_thousand_is_found():
    instance = instances.uniform(50_000, 100)
    problem = instance.problem()
    result = al.optimal(problem)
    provider = result.provider.copy()
    apart = np.linalg.norm(instance.clients - instance.clients[0], axis=1)
    neighbour = np.where(provider != provider[0], apart, np.inf).argmin()
    provider[[0, neighbour]] = provider[[neighbour, 0]]
    assert "not the best" in faults(problem, result.client, provider)


@pytest.mark.parametrize("prices", [[0, 0], [1e30, 1e30], [-1, 0], [np.nan, 0], [0]])
def test_forged_prices_prove_nothing(prices):
    problem = al.Problem.from_costs([[1, 2], [2, 100]], capacity=1)
    worse = al.Result.from_pairs(problem, [0, 1], [0, 1])
    forged = replace(worse, objective="optimal", prices=np.array(prices, float), proof=al.optimal(problem).proof)
    assert not al.verify(problem, forged).ok


def test_forged_values_are_found(square):
    result = al.optimal(square)
    assert "is given as" in al.verify(square, replace(result, value=result.value / 2)).faults[0]


@pytest.mark.parametrize("make", cases.SOURCES)
@pytest.mark.parametrize("seed", range(30))
def test_a_greedy_assignment_passes_only_if_it_is_optimal(make, seed):
    case = make(seed, 7)
    left, room, pairs = case.problem.demand.copy(), case.problem.capacity.copy(), []
    for client, provider in np.argwhere(np.isfinite(case.costs)):
        if (amount := min(left[client], room[provider])) > 1e-9:
            left[client], room[provider] = left[client] - amount, room[provider] - amount
            pairs.append((client, provider, amount))
    result = al.Result.from_pairs(case.problem, *([pair[at] for pair in pairs] for at in range(3)))
    best = np.allclose((result.served, case.sign * result.total), naive.least_total(*case.plain), 1e-9, 1e-9)
    assert al.verify(case.problem, result, "optimal").ok == best


@pytest.mark.parametrize("seed", range(20))
def test_the_search_misses_no_pair(seed):
    case, rng = cases.points(seed, 1500), np.random.default_rng(seed)
    n, m = case.costs.shape
    scale = np.median(case.costs[np.isfinite(case.costs)])
    prices, below = rng.random(m) * scale / 4, rng.random(n) * scale / 2
    found = np.zeros((n, m), bool)
    for pairs in pairs_below(case.problem.source, prices, below):
        found[pairs.client, pairs.provider] = True
    assert np.array_equal(found, case.costs + prices < below[:, None])


def test_few_pairs_are_looked_at(monkeypatch):
    problem = instances.clustered(50_000, 5_000).problem()
    result, looked_at, cost = al.optimal(problem), [], Points.cost
    monkeypatch.setattr(Points, "cost", lambda self, *pairs: looked_at.append(len(pairs[0])) or cost(self, *pairs))
    assert al.verify(problem, result).ok
    assert sum(looked_at) < 0.05 * 50_000 * 5_000
