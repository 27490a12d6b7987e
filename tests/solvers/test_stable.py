import numpy as np
import pytest

import allotment as al
from allotment.solvers.tradeoff import stable_with_prices
from benchmarks import instances
from tests import cases, naive


@pytest.mark.parametrize("make", cases.SHARED)
@pytest.mark.parametrize("seed", range(100))
def test_agrees_with_sorting_all_pairs(make, seed):
    case = make(seed, 150)
    result = al.stable(case.problem)
    assert al.verify(case.problem, result).faults == ()
    np.testing.assert_allclose(naive.as_matrix(result), naive.closest_first(*case.plain), atol=1e-9)


def test_ties_go_by_row_even_when_all_are_at_one_address():
    problem = al.Problem.from_points(np.zeros((60_000, 2)), np.ones((20_000, 2)), capacity=2)
    result = al.stable(problem)
    assert np.array_equal(result.client, np.arange(40_000))
    assert np.array_equal(result.provider, result.client // 2)


def test_the_checker_finds_a_blocking_pair():
    problem = instances.clustered(2000, 50).problem()
    assert "blocking pair" in al.verify(problem, al.optimal(problem), "stable").faults[0]


def test_an_equal_cost_does_not_block():
    problem = al.Problem.from_costs([[1, 1], [1, 9]], capacity=1)
    assert al.verify(problem, al.Result.from_pairs(problem, [0, 1], [1, 0]), "stable").ok
    assert not al.verify(problem, al.Result.from_pairs(problem, [0], [1]), "stable").ok


@pytest.mark.parametrize("seed", range(20))
def test_many_dimensions_settle_ties_by_row_too(seed):
    rng = np.random.default_rng(seed)
    clients, providers = rng.integers(0, 3, (200, 5)) // (1 + seed % 2), rng.integers(0, 3, (40, 5))
    amounts, limit = (
        {"demand": rng.integers(0, 4, 200), "capacity": rng.integers(0, 16, 40)},
        [np.inf, 4][seed % 3 == 0],
    )
    costs = naive.distances(clients, providers, "manhattan")
    result = al.stable(al.Problem.from_points(clients, providers, metric="manhattan", max_cost=limit, **amounts))
    assert (naive.as_matrix(result) == naive.closest_first(np.where(costs <= limit, costs, np.inf), **amounts)).all()


@pytest.mark.parametrize("seed", range(24))
def test_providers_that_take_hundreds_settle_ties_by_row_too(seed):
    rng, metric = np.random.default_rng(seed), cases.METRICS[seed % 4]
    span = [2, 12, 1000][seed % 3]
    clients, providers = rng.integers(span, size=(2000, 2)), rng.integers(span, size=(4, 2))
    costs, demand, capacity = naive.distances(clients, providers, metric), rng.integers(3, size=2000), np.full(4, 480)
    reach = cases.limits(rng, costs)
    problem = al.Problem.from_points(
        clients, providers, demand=demand, capacity=capacity, metric=metric, max_cost=reach
    )
    expected = naive.closest_first(cases.limited(costs, reach), demand, capacity)
    np.testing.assert_array_equal(naive.as_matrix(al.stable(problem)), expected)


@pytest.mark.parametrize("make", cases.SHARED)
@pytest.mark.parametrize("seed", range(30))
def test_with_prices_both_sides_go_by_cost_and_price(make, seed):
    case, rng = make(seed), np.random.default_rng(seed)
    source, (demand, capacity, *_) = case.problem.source, case.problem.units
    prices = rng.random(len(capacity)) * np.ptp(np.append(case.costs[case.costs < np.inf], 0))
    flow = stable_with_prices(source, prices, demand, capacity)
    paid = source.matrix() + prices
    expected = naive.closest_first(paid, demand.astype(float), capacity.astype(float))
    found = np.zeros(paid.shape)
    found[flow.client, flow.provider] = flow.amount
    assert (found * np.where(found, paid, 0)).sum() == pytest.approx((expected * np.where(expected, paid, 0)).sum())
