from dataclasses import replace

import numpy as np
import pytest

import allotment as al
from allotment.solvers.bottleneck import threshold
from benchmarks import instances
from benchmarks.objectives import by_maximum_flow
from tests import cases, naive

METHODS = [{}, {"method": "swap_chain", "start": "fair"}, {"method": "swap_chain", "start": "sort"}]


@pytest.mark.parametrize("make", cases.SOURCES)
@pytest.mark.parametrize("seed", range(70))
def test_every_method_agrees_with_a_search_over_linear_programs(make, seed):
    case = make(seed, 40)
    worst, served = naive.least_worst(*case.plain), naive.most_served(*case.plain)
    for method in METHODS:
        result = al.bottleneck(case.problem, then=None, **method)
        assert al.verify(case.problem, result).faults == ()
        assert (case.sign * result.worst, result.served) == pytest.approx((worst, served), nan_ok=True)
    result = al.bottleneck(case.problem)
    assert al.verify(case.problem, result).faults == ()
    _, total = naive.least_total(cases.limited(case.costs, worst), *case.plain[1:])
    assert (case.sign * result.bound, case.sign * result.total) == pytest.approx((worst, total), abs=1e-7, nan_ok=True)


@pytest.mark.parametrize("slack", [0.7, 1, 1.05])
def test_the_methods_agree_on_towns(slack):
    problem = instances.clustered(3000, 200, slack).problem()
    results = [al.bottleneck(problem, then=None, **method) for method in METHODS]
    assert len({result.worst for result in results}) == 1
    assert all(al.verify(problem, result).ok for result in results)


def test_the_three_objectives_differ():
    results = al.compare(al.Problem.from_costs([[1, 2], [2, 100]], capacity=1))
    assert (results["optimal"].total, results["bottleneck"].worst, results["stable"].total) == (4, 2, 101)
    assert results["nearest"].load.tolist() == [2, 0]


def test_the_checker_rejects_a_worse_worst_pair_whatever_proof_it_brings():
    problem = al.Problem.from_costs([[1, 5], [5, 6]], capacity=1)
    cheapest, best = al.optimal(problem), al.bottleneck(problem, then=None)
    assert "5 can be reached" in al.verify(problem, cheapest, "bottleneck").faults[0]
    for too_few in np.array([[0, 0], [0, 1], [1, 0], [1, 1]], bool):
        forged = replace(cheapest, objective="bottleneck", prices=None, proof=best.proof._replace(too_few=too_few))
        assert not al.verify(problem, forged).ok


def test_amounts_are_never_copied_unit_by_unit():
    result = al.bottleneck(al.Problem.from_costs([[1, 3], [2, 9]], demand=10**15, capacity=10**15 + 1))
    assert (result.worst, result.amount.tolist()) == (3, [1, 10**15 - 1, 10**15])


@pytest.mark.parametrize("solve", [al.bottleneck, al.stable])
@pytest.mark.parametrize(("n", "m"), [(0, 3), (3, 0)])
def test_an_empty_side_serves_none(solve, n, m):
    problem = al.Problem.from_points(np.ones((n, 2)), np.ones((m, 2)), capacity=1)
    assert solve(problem).served == 0
    assert al.verify(problem, solve(problem)).ok


@pytest.mark.parametrize("make", [cases.points, cases.weights, cases.network])
@pytest.mark.parametrize("seed", range(25))
def test_a_start_from_coarser_problems_changes_no_answer(make, seed, monkeypatch):
    problem = make(seed).problem
    expected = al.bottleneck(problem, then=None)
    monkeypatch.setattr(threshold, "_TINY", 10)
    monkeypatch.setattr(threshold.search_threshold, "__defaults__", (0,))
    found = al.bottleneck(problem, then=None)
    assert (found.served, found.worst) == pytest.approx((expected.served, expected.worst), nan_ok=True)
    assert al.verify(problem, found).faults == ()


@pytest.mark.parametrize("slack", [0.9, 1, 1.05])
def test_small_providers_that_pass_their_surplus_on_agree_with_scipys_flows(slack):
    instance = instances.uniform(3_000, 600, slack)
    result = al.bottleneck(instance.problem(), then=None)
    assert al.verify(result.problem, result).ok
    assert result.worst == al.bottleneck(instance.problem(), method="swap_chain").worst
    if slack >= 1:
        assert result.worst == pytest.approx(by_maximum_flow(instance))
