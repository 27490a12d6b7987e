"""Numbers of very different sizes in one problem."""

from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from scipy import sparse
from scipy.ndimage import gaussian_filter
from scipy.optimize import linear_sum_assignment

import allotment as al
from allotment.checks.plans import missed_plans, plan_faults
from allotment.solvers.optimal.pricing import Transport
from tests.checks.test_invariance import SEEDS


def passes(problem, provider, objective="optimal"):
    return al.verify(problem, al.Result.from_pairs(problem, np.arange(len(provider)), provider), objective).ok


def solved(problem, solve=al.optimal, **options):
    result = solve(problem, **options)
    assert al.verify(problem, result).faults == ()
    return result


@pytest.mark.parametrize("constant", [1e9, 1e12, -1e12])
@pytest.mark.parametrize("shape", [(20, 20), (30, 20), (20, 30)])
def test_a_constant_in_every_cost_hides_nothing(constant, shape):
    costs = constant + np.random.default_rng(0).random(shape)
    problem, left = al.Problem.from_costs(costs, capacity=1), costs - constant
    result = solved(problem)
    assert left[result.client, result.provider].sum() == left[linear_sum_assignment(left)].sum()
    assert not al.verify(problem, al.Result.from_pairs(problem, *linear_sum_assignment(-left)), "optimal").ok


@pytest.mark.parametrize("large", [1e12, 1e18, 1e32, -1e32, 1e200])
@pytest.mark.parametrize("turned", [False, True])
def test_a_large_row_or_column_hides_nothing(large, turned):
    costs = np.array([[large] * 3, [1, 5, 9], [5, 1, 9]])
    problem, best = al.Problem.from_costs(costs.T if turned else costs, capacity=1), (1, 2, 0) if turned else (2, 0, 1)
    assert tuple(solved(problem).provider) == best
    assert [order for order in permutations(range(3)) if passes(problem, order)] == [best]


@pytest.mark.parametrize("seed", range(5 * len(SEEDS)))
def test_whole_costs_of_any_sizes_are_solved_and_judged_exactly(seed):
    rng = np.random.default_rng(seed)
    n, m = [(4, 4), (3, 5), (5, 3)][seed % 3]
    sizes = rng.choice([1, 1, 1e6, 1e12, 1e15, 1e32, 1e100], 3)
    costs = rng.integers(-1, 3, (n, m)) * rng.choice(sizes, (n, m)) + rng.integers(0, 4, (n, m))
    problem = al.Problem.from_costs(costs, capacity=1)
    every = [(range(n), own) if n <= m else (own, range(m)) for own in permutations(range(max(n, m)), min(n, m))]
    totals, result = [sum(map(Fraction, costs[pairs])) for pairs in every], solved(problem)
    assert sum(map(Fraction, result.value)) == min(totals)
    for at in np.argsort(totals)[:6]:
        other = al.Result.from_pairs(problem, *every[at])
        assert al.verify(problem, other, "optimal").ok == (totals[at] == min(totals))


@pytest.mark.parametrize("seed", SEEDS)
def test_scores_that_span_hundreds_of_powers_of_ten(seed):
    rng = np.random.default_rng(seed)
    scores = np.exp(-(np.subtract.outer(*rng.uniform(0, 60, (2, 40))) ** 2))
    problem = al.Problem.from_costs(scores, capacity=1, maximize=True)
    assert solved(problem).total == pytest.approx(scores[best := linear_sum_assignment(-scores)].sum(), rel=1e-12)
    assert passes(problem, best[1])


def test_a_large_price_that_cancels_a_large_gain_hides_nothing():
    problem = al.Problem.from_costs([[-1e100, 0], [-1e100, -1]], capacity=1)
    best, worse = solved(problem), al.Result.from_pairs(problem, [0, 1], [1, 0])
    proof = best.proof._replace(finer=(np.array([-1.0, 0]),))
    assert not al.verify(problem, replace(worse, objective="optimal", prices=np.array([1e100, 0]), proof=proof)).ok
    problem = al.Problem.from_costs([[-1e100, 0, 0], [-1e100, 1, 1]], capacity=1)
    assert [passes(problem, provider) for provider in ([1, 0], [0, 1])] == [True, False]


def test_costs_that_are_a_rows_part_plus_a_columns_tie_but_for_one_cell():
    costs = np.add.outer(*np.random.default_rng(0).random((2, 300)))
    assert passes(al.Problem.from_costs(costs, capacity=1), np.arange(300))
    costs[7, 7] += 1e-9
    assert not passes(al.Problem.from_costs(costs, capacity=1), np.arange(300))


def test_decimals_that_tie_are_both_optimal():
    for costs in [[0.1, 0.3], [0.0, 0.2]], np.array([[0.1, 0.3], [0.2, 0.4]]) + 1e9:
        problem = al.Problem.from_costs(costs, capacity=1)
        assert passes(problem, [0, 1])
        assert passes(problem, [1, 0])


def test_a_large_demand_hides_no_small_one():
    problem = al.Problem.from_costs(
        [[1.5, 9, 9], [9, 1, 2], [9, 2, 1]], demand=[1e12, 0.5, 0.5], capacity=[1e12, 0.5, 0.5]
    )
    assert [passes(problem, provider) for provider in ([0, 1, 2], [0, 2, 1], [0, 1, -1])] == [True, False, False]


def test_large_prices_or_values_buy_no_tolerance():
    for problem in (
        al.Problem.from_costs(1e12 + np.eye(2), capacity=1),
        al.Problem.from_points([[0], [1]], [[0.99], [0.98]], capacity=1),
    ):
        best, worse = al.optimal(problem), al.Result.from_pairs(problem, [0, 1], [0, 1])
        for price in 1e9, 1e15, 1e30:
            for prices, finer in (np.full(2, price), ()), (np.full(2, price), (np.full(2, -price),)):
                forged = replace(worse, objective="optimal", prices=prices, proof=best.proof._replace(finer=finer))
                assert not al.verify(problem, forged).ok
        assert not al.verify(problem, replace(best, provider=worse.provider)).ok


def test_a_price_is_still_what_one_more_place_saves():
    costs = np.random.default_rng(0).integers(0, 50, (40, 5))
    plain, raised = (solved(al.Problem.from_costs(costs + constant, capacity=8)) for constant in (0, 1e15))
    assert raised.prices == pytest.approx(plain.prices, abs=1e-6)


def test_a_sparse_table_with_no_swaps_is_judged_too():
    n = 200
    near, far = np.full(n, 1e12 + 0.25), np.full(n, 1e12 + 0.25)
    far[0] += 0.125
    client, provider = np.tile(np.arange(n), 2), np.append(np.arange(n), np.roll(np.arange(n), 1))
    problem = al.Problem.from_costs(sparse.coo_array((np.append(near, far), (client, provider))), capacity=1)
    assert solved(problem).provider.tolist() == list(range(n))
    assert not passes(problem, provider[n:])


def test_a_grid_as_coarse_as_a_very_large_problem_needs(monkeypatch):
    """The simplex's step grows with the number of rows, while the squared distances in use shrink."""
    start, problem = (
        Transport.__init__,
        al.Problem.from_points(*np.random.default_rng(0).random((2, 3000, 2)), capacity=1, metric="sqeuclidean"),
    )
    best = solved(problem)
    monkeypatch.setattr(
        Transport, "__init__", lambda self, *given: start(self, *given) or vars(self).update(_step=2.0**-20)
    )
    assert solved(problem).provider.tolist() == best.provider.tolist()


METHODS = [
    (al.optimal, {}),
    (al.stable, {}),
    (al.bottleneck, {}),
    (al.bottleneck, {"then": None}),
    (al.bottleneck, {"then": None, "method": "swap_chain"}),
]


@pytest.mark.parametrize("seed", range(5 * len(SEEDS)))
def test_slivers_of_capacity_and_demand(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 6), rng.integers(3, 8)
    demand, capacity = (
        rng.choice([1, 1, np.pi / 3], size) * np.where(rng.random(size) < share, 10 ** rng.uniform(-16, -11, size), 1)
        for size, share in ((n, 0.2), (m, 0.6))
    )
    costs = np.where(rng.random((n, m)) < rng.choice([0, 0.3]), np.inf, rng.random((n, m)))
    for held in capacity, np.resize([1e-13, 1, 3e-13], m):
        for solve, options in METHODS:
            solved(al.Problem.from_costs(costs, demand=demand, capacity=held), solve, **options)


@pytest.mark.parametrize("method", ["threshold", "swap_chain"])
def test_slivers_count_where_they_are_all_that_can_be_served(method):
    problem = al.Problem.from_costs([[1, 2]], capacity=[4e-15, 1e-15])
    assert solved(problem, al.bottleneck, then=None, method=method).worst == 2


def test_tenths_that_add_up_exactly_prove_no_shortage():
    problem = al.Problem.from_costs([[1, 9], [1, 9]], demand=[0.1, 0.2], capacity=0.3)
    assert [passes(problem, provider, "bottleneck") for provider in ([0, 0], [0, 1])] == [True, False]


def population_grid(side):
    """A few towns in empty country, and the same people blurred, with a few of them lost."""
    rng = np.random.default_rng(0)
    people = np.zeros((side, side))
    people[tuple(rng.integers(0, side, (2, side // 6)))] = rng.integers(10_000, 900_000, side // 6)
    blurred = gaussian_filter(people, 1.5, truncate=9)
    cells = np.argwhere(people >= 0)
    return al.Problem.from_points(cells, cells, demand=people.ravel(), capacity=blurred.ravel() * (1 - 1e-6))


@pytest.mark.parametrize("solve", [al.optimal, al.bottleneck, al.stable])
def test_a_population_grid_against_its_smoothed_twin(solve):
    problem = population_grid(90)
    assert ((problem.capacity > 0) & (problem.capacity < 1e-7)).sum() > 2000
    assert solved(problem, solve).served == pytest.approx(problem.capacity.sum(), rel=1e-12)


@pytest.mark.parametrize("capacity", [2, None])
@pytest.mark.parametrize("large", [1e12, 1e15, 1e12 + 0.5])
def test_a_large_row_does_not_blur_a_shortlist(large, capacity):
    problem = al.Problem.from_costs([[large, large + 5], [0, 10], [0, 27]], capacity=capacity)
    totals = [5, 10, 15, 27, 32, 37] if capacity else [0, 5, 10, 15, 27, 32, 37, 42]
    assert (al.shortlist(problem).totals() - large).tolist() == totals
    assert (al.shortlist(problem, distinct=True).totals() - large).tolist() == totals
    assert al.shortlist(problem).count_best() == (1, True)
    plans, ones = list(al.shortlist(problem)), np.ones(3)
    assert list(plan_faults(plans, ones)) == []
    assert "not in the order" in next(plan_faults([*plans[:4], plans[5], plans[4]], ones))
    assert capacity or "missing" in next(missed_plans([plans[0], plans[2]], ones))
    vars(plans[2])["extra"] += 1
    assert "Plan 3 is given as" in next(plan_faults(plans, ones))


def test_a_large_step_does_not_merge_distinct_totals():
    problem = al.Problem.from_costs([[0, 1e14], [0, 1]], capacity=None)
    assert al.shortlist(problem, distinct=True).totals().tolist() == [0, 1, 1e14, 1e14 + 1]
