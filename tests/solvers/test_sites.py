"""Sites and whole demands, in any mixture with the other rules, against a plain integer programme."""

from dataclasses import replace

import numpy as np
import pytest

import allotment as al
from allotment.report.summary import summary, verdict_lines
from tests import cases, ruled

SEEDS = [*range(12), 24, 45]


def solved(solve, make, seed):
    case = make(seed, 12)
    mixed = ruled.with_sites(ruled.mixture(case, seed, ruled.KEYWORDS if seed % 3 else ["forbid"]), seed)
    answer = ruled.best_with_sites(mixed)
    try:
        result = solve(problem := mixed.problem())
    except al.InputError:
        assert answer is None
        return None
    assert al.verify(problem, result).faults == () and result.is_exact
    if "unserved_cost" not in mixed.rules:
        assert result.unserved.sum() == pytest.approx(answer[0], abs=1e-5) and result.served_bound == result.served
    assert len(result.open) <= answer[1] and summary(result)
    assert result.explain(0, "client") and result.explain(0, "provider")
    return result, mixed, answer


@pytest.mark.parametrize("make", cases.SOURCES)
@pytest.mark.parametrize("seed", SEEDS)
def test_optimal_agrees_with_the_programme(make, seed):
    if found := solved(al.optimal, make, seed):
        result, _, answer = found
        assert result.problem.source.sign * result.overall == pytest.approx(answer[2], rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("make", cases.SOURCES)
@pytest.mark.parametrize("seed", SEEDS)
def test_bottleneck_agrees_with_the_programme(make, seed):
    if (found := solved(al.bottleneck, make, seed)) and not np.isnan(found[0].bound):
        result, mixed, answer = found
        sign = result.problem.source.sign
        assert ruled.best_with_sites(mixed, sign * result.bound - 1e-9, answer) is None
        least = ruled.best_with_sites(mixed, sign * result.bound + 1e-9, answer)[2]
        assert sign * result.overall == pytest.approx(least, rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("make", [cases.points, cases.table, cases.network, cases.weights])
@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_hold_with_short_lists_and_no_search_to_close_the_gap(make, seed, monkeypatch):
    for name in (
        "near._FEW_PAIRS",
        "near._FEW_WITH_MINIMUMS",
        "closing._CORE",
        "closing._COVER_CORE",
        "search._FEW_SITES",
    ):
        monkeypatch.setattr(f"allotment.solvers.sites.{name}", -1)
    monkeypatch.setattr("allotment.solvers.sites.near.MOST_PAIRS", 200)
    monkeypatch.setattr("allotment.solvers.sites.effort.USUAL", 0.3)
    case = make(seed, 25)
    mixed = ruled.with_sites(ruled.mixture(case, seed, ("forbid", "pair_limit", "groups", "unserved_cost")), seed)
    try:
        problem = mixed.problem()
    except al.InputError:
        return
    for solve in al.optimal, al.bottleneck:
        result = solve(problem)
        assert al.verify(problem, result).faults == ()
        rivals = result.unserved.sum(), len(result.open)
        if solve is al.optimal:
            assert case.sign * result.bound <= ruled.best_with_sites(mixed, before=rivals)[2] + 1e-3
            assert result.served_bound >= problem.demand.sum() - ruled.best_with_sites(mixed)[0] - 1e-5
        elif not np.isnan(result.bound):
            assert ruled.best_with_sites(mixed, case.sign * result.bound - 1e-9, rivals) is None


def town(n=600, m=60, **rules):
    rng = np.random.default_rng(0)
    demand = rng.integers(1, 10, n)
    plain = al.Problem.from_points(rng.random((n, 2)), rng.random((m, 2)), demand=demand, capacity=demand.sum() // 8)
    return plain.with_rules(**rules)


def test_a_gap_or_a_time_limit_ends_the_search_and_runs_repeat():
    problem = town(open_count=10)
    rough, again, hurried = (
        al.optimal(problem, gap=0.05),
        al.optimal(problem, gap=0.05),
        al.optimal(problem, time_limit=0),
    )
    assert 0 < rough.gap <= 0.05 and not rough.is_exact and (rough.open, rough.bound) == (again.open, again.bound)
    assert hurried.bound <= rough.total and al.verify(problem, hurried).ok
    centre = al.bottleneck(problem, then=None, gap=0.5)
    assert 0 < centre.gap <= 0.5 and al.verify(problem, centre).ok
    said = " ".join(text for _, text in [*summary(rough), *verdict_lines(al.verify(problem, rough))])
    assert "best" not in said and "to a bound of" in said


def test_a_bound_that_the_multipliers_do_not_bear_out_is_rejected():
    result = al.optimal(problem := town(open_count=10), gap=0.05)
    assert al.verify(problem, result).ok
    assert not al.verify(problem, replace(result, bound=result.bound * 1.001)).ok
    short = al.optimal(problem := town(open_count=5), gap=0.05)
    sites = short.proof.sites._replace(unserved=short.proof.sites.unserved._replace(bound=short.unserved.sum() + 1))
    assert (
        al.verify(problem, short).ok
        and not al.verify(problem, replace(short, proof=short.proof._replace(sites=sites))).ok
    )


@pytest.mark.parametrize(
    ("rules", "pairs", "said"),
    [
        ({"whole": True}, ([0, 0, 1], [0, 1, 1], [1, 1, 2]), "not the client's whole 2"),
        ({"open_count": 1}, ([0, 1], [0, 1], [2, 2]), "2 providers are open, and at most 1 may be"),
        ({"open_count": 1, "keep_open": [1]}, ([0, 1], [0, 0], [2, 2]), "2 providers are open"),
        ({"may_close": True, "minimum": 3}, ([0, 1], [0, 1], [2, 2]), "under its minimum"),
        ({"open_count": 1}, ([0, 1], [1, 1], [2, 2]), "It comes to 12, and 10 can be reached"),
        ({"open_count": "fewest"}, ([0, 1], [0, 1], [2, 2]), "2 providers open, and 1 would do"),
        ({"opening_cost": 9}, ([0], [0], [2]), "It serves 2, and 4 can be served"),
    ],
)
def test_somebody_elses_plan_is_judged(rules, pairs, said):
    problem = al.Problem.from_costs([[1, 5], [4, 1]], demand=2, capacity=4).with_rules(**rules)
    assert said in al.verify(problem, al.Result.from_pairs(problem, *pairs), "optimal").faults[0]


def test_many_small_whole_demands_come_close_to_the_flow():
    rng = np.random.default_rng(1)
    demand = rng.integers(1, 11, 30_000)
    problem = al.Problem.from_points(rng.random((30_000, 2)) ** 2, rng.random((30, 2)), demand=demand, capacity=5_700)
    result = al.optimal(whole := problem.with_rules(whole=True), gap=1e-3)
    assert result.served == demand.sum() and result.gap <= 1e-3 and al.verify(whole, result).ok
    assert result.bound == pytest.approx(al.optimal(problem).total)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_a_huge_constant_changes_no_choice_of_sites(whole, seed):
    rng = np.random.default_rng(seed)
    costs, amounts = rng.integers(0, 30, (7, 5)), {"demand": rng.integers(1, 4, 7), "capacity": [None, 13][seed % 2]}
    for rules, shifted in ({"opening_cost": 1e4}, {"opening_cost": 1e12}), ({"open_count": 2},) * 2:
        plain = al.optimal(al.Problem.from_costs(costs, **amounts).with_rules(whole=whole, **rules))
        problem = al.Problem.from_costs(costs + 1e12 * ("open_count" in rules), **amounts).with_rules(
            whole=whole, **shifted
        )
        result = al.optimal(problem)
        assert costs[result.client, result.provider] @ result.amount == plain.total and al.verify(problem, result).ok


def test_a_result_of_other_rules_brings_no_claim_with_it():
    plain = al.Problem.from_costs([[1, 5], [5, 1]], capacity=None)
    assert not al.verify(plain.with_rules(opening_cost=100), al.optimal(plain)).ok
    assert not al.verify(plain.with_rules(unserved_cost=100), al.optimal(plain.with_rules(unserved_cost=0))).ok
