"""Whichever method `optimal` picks for a shape, the total and the prices are the same."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

import allotment as al
from allotment.solvers import optimal as front
from allotment.solvers.optimal import pricing, windows
from benchmarks import instances
from tests import naive


def solved(problem):
    result = al.optimal(problem)
    assert al.verify(problem, result).faults == ()
    return result


def answers_of(method, monkeypatch):
    """A list that gains each answer of a method."""
    answers, real = [], getattr(front, method)
    monkeypatch.setattr(front, method, lambda *given: answers.append(real(*given)) or answers[-1])
    return answers


def agrees_with_the_simplex(problem, method, monkeypatch):
    """Returns whether the method went through with it."""
    answers, result = answers_of(method, monkeypatch), solved(problem)
    monkeypatch.setattr(front, method, lambda *_: None)
    expected = solved(problem)
    assert (result.served, result.total) == pytest.approx((expected.served, expected.total), rel=1e-11)
    if not result.unserved.any():
        np.testing.assert_allclose(result.prices, expected.prices, atol=1e-8 * np.abs(result.value).max())
    return answers[0] is not None


@pytest.mark.parametrize("seed", range(40))
def test_shortest_paths(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    costs = rng.integers(-5, [3, 10**6][seed % 2], rng.integers(3, 80, 2)) / rng.choice([1, 7])
    costs[(rng.random(costs.shape) < 0.3) & ~np.eye(*costs.shape, dtype=bool)] = np.nan
    problem = al.Problem.from_costs(costs, demand=2, capacity=2, maximize=seed % 3 == 0)
    assert agrees_with_the_simplex(problem, "by_paths", monkeypatch)


SHAPES = [(1500, 1500), (1300, 1500), (1500, 1300)]


@pytest.mark.parametrize(("n", "m"), SHAPES)
@pytest.mark.parametrize(("width", "metric"), [(2, "sqeuclidean"), (3, "sqeuclidean"), (24, "euclidean")])
def test_an_auction_on_points(n, m, width, metric, monkeypatch):
    rng = np.random.default_rng(n)
    problem = al.Problem.from_points(rng.random((n, width)), rng.random((m, width)), capacity=1, metric=metric)
    assert agrees_with_the_simplex(problem, "by_auction", monkeypatch) or n > m


@pytest.mark.parametrize(("n", "m"), SHAPES)
@pytest.mark.parametrize(("each", "span"), [(10, 10**6), (3, 50), (30, 1000)])
def test_an_auction_on_listed_pairs(n, m, each, span, monkeypatch):
    rng = np.random.default_rng(each)
    client, provider = np.divmod(np.unique(rng.integers(n * m, size=each * n)), m)
    costs = sparse.coo_array((rng.integers(span, size=len(client)), (client, provider)), (n, m))
    assert agrees_with_the_simplex(al.Problem.from_costs(costs, capacity=1), "by_auction", monkeypatch) or each < 10


def test_an_auction_among_ties_is_given_up(monkeypatch):
    points = np.random.default_rng(0).integers(3, size=(2, 1200, 2))
    problem = al.Problem.from_points(*points, capacity=1, metric="sqeuclidean")
    assert not agrees_with_the_simplex(problem, "by_auction", monkeypatch)


@pytest.mark.parametrize("slack", [0.8, 1, 1.05])
def test_pivoting_in_windows(slack, monkeypatch):
    problem, count, real = instances.clustered(6_000, 600, slack).problem(), [], windows._solve_window
    expected = solved(problem)
    monkeypatch.setattr(pricing, "_MANY", 10)
    monkeypatch.setattr(windows, "_FIRST", 64)
    monkeypatch.setattr(windows, "_solve_window", lambda *given: count.append(real(*given)))
    assert solved(problem).total == pytest.approx(expected.total, rel=1e-11)
    assert len(count) > 100


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("odd", [0.0, np.nan, 1e32])
def test_a_table_of_distances_is_solved_from_coarse_to_fine(sign, odd):
    instance = instances.clustered(5_000, 80)
    costs = naive.distances(instance.clients, instance.providers, "euclidean")
    is_odd = np.random.default_rng(0).random(costs.shape) < 0.02
    amounts = {"demand": instance.demand, "capacity": instance.capacity}
    problem = al.Problem.from_costs(sign * (costs + np.where(is_odd, odd, 0)), maximize=sign < 0, **amounts)
    points = instance.problem().with_rules(forbid=np.argwhere(is_odd & (odd != 0)))
    assert problem.source.arranged().source.can_merge
    assert sign * solved(problem).total == pytest.approx(al.optimal(points).total, rel=1e-11)
    worst = al.bottleneck(problem)
    assert sign * worst.worst == pytest.approx(al.bottleneck(points).worst) and al.verify(problem, worst).ok


def test_a_table_of_noise_has_no_coarser_version():
    costs = np.random.default_rng(0).random((700, 700))
    assert not al.Problem.from_costs(costs, capacity=1).source.arranged().source.can_merge


def test_the_product_of_row_and_column():
    costs = np.outer(np.arange(600.0), np.arange(600.0))
    assert solved(al.Problem.from_costs(costs, capacity=1)).total == costs[linear_sum_assignment(costs)].sum()
