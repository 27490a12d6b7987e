"""Every mixture of rules, on every source, against a linear programme."""

import itertools

import numpy as np
import pytest

import allotment as al
from tests import cases, ruled

SEEDS = range(24)


def solved(solve, mixed):
    """None, once it is confirmed that the rules cannot be met."""
    try:
        result = solve(problem := mixed.problem())
    except al.InputError:
        assert ruled.best(mixed) is None
        return None
    assert al.verify(problem, result).faults == ()
    return result


@pytest.mark.parametrize("make", cases.SOURCES)
@pytest.mark.parametrize("seed", SEEDS)
def test_optimal_agrees_with_the_programme(make, seed):
    mixed = ruled.mixture(case := make(seed), seed)
    if result := solved(al.optimal, mixed):
        served, cost = ruled.best(mixed)
        assert case.sign * result.overall == pytest.approx(cost, rel=1e-7, abs=1e-5)
        assert "unserved_cost" in mixed.rules or result.served == pytest.approx(served)


@pytest.mark.parametrize("make", cases.SOURCES)
@pytest.mark.parametrize("seed", SEEDS)
def test_bottleneck_agrees_with_the_programme(make, seed):
    mixed = ruled.mixture(case := make(seed, 30), seed)
    if (result := solved(al.bottleneck, mixed)) and not np.isnan(result.bound):
        worst, most = case.sign * result.bound, ruled.best(mixed)[0]
        assert case.sign * result.overall == pytest.approx(ruled.best(mixed, worst + 1e-9, most)[1], rel=1e-7, abs=1e-5)
        assert ruled.best(mixed, worst - 1e-9, most) is None
        foreign = al.Result.from_pairs(result.problem, result.client, result.provider, result.amount)
        assert al.verify(result.problem, foreign, "bottleneck").ok


def cheapest_first(mixed):
    problem, rules, costs, amounts = *mixed[:3], mixed.least.copy()
    groups, room = np.array(rules.get("groups", [None] * costs.shape[1])), rules.get("group_capacity")
    for _, client, provider in sorted((costs[*pair], *pair) for pair in np.argwhere(np.isfinite(costs)).tolist()):
        group = groups[provider]
        amounts[client, provider] += min(
            problem.demand[client] - amounts[client].sum(),
            problem.capacity[provider] - amounts[:, provider].sum(),
            rules.get("pair_limit", np.inf) - amounts[client, provider],
            np.inf if group is None else room[group] - amounts[:, groups == group].sum(),
        )
    return amounts


def dense(result):
    amounts = np.zeros(result.problem.source.shape)
    amounts[result.client, result.provider] = result.amount
    return amounts


@pytest.mark.parametrize("make", cases.SHARED)
@pytest.mark.parametrize("seed", SEEDS)
def test_stable_takes_the_cheapest_pairs_first(make, seed, monkeypatch):
    mixed = ruled.mixture(make(seed, 30), seed, ruled.KEYWORDS[1:-1])
    if result := solved(al.stable, mixed):
        assert dense(result) == pytest.approx(cheapest_first(mixed), abs=1e-9)
        monkeypatch.setattr("allotment.solvers.ruled.stable._OFFERS", 1)
        assert solved(al.stable, mixed)


@pytest.mark.parametrize("favor", ["clients", "providers"])
@pytest.mark.parametrize("seed", SEEDS)
def test_stable_on_lists_keeps_the_rules(favor, seed):
    rng = np.random.default_rng(seed)
    n, m = cases.sizes(rng, 20)
    ranks = np.where(rng.random((n, m)) < 0.7, rng.random((n, m)), np.inf)
    lists = cases.as_lists(ranks := cases.dense_ranks(ranks))
    amounts = {"demand": rng.integers(1, 4, n), "capacity": rng.integers(0, 5, m), "provider_ids": range(m)}
    mixed = ruled.mixture(
        cases.Case(al.Problem.from_rankings(lists, rng.random(n), **amounts), ranks), seed, ruled.KEYWORDS[1:-1]
    )
    if favor == "providers" and "groups" in mixed.rules:
        mixed.rules.update(pair_limit=1, group_capacity=np.ceil(mixed.rules["group_capacity"]))
        mixed.rules["require"] = [pair[:2] for pair in mixed.rules.get("require", [])[:1]]
        mixed.least[:] = 0
        for pair in mixed.rules["require"]:
            mixed.least[pair] = 1
    if result := solved(lambda problem: al.stable(problem, favor=favor), mixed):
        assert (dense(result) >= mixed.least).all() and np.isfinite(mixed.costs[result.client, result.provider]).all()


@pytest.mark.parametrize("capacity", [None, 2])
@pytest.mark.parametrize("seed", SEEDS)
def test_shortlist_lists_just_the_plans_that_keep_the_rules(capacity, seed):
    rng = np.random.default_rng(seed)
    clients, providers = rng.integers(0, 9, (5, 2)), rng.integers(0, 9, (3, 2))
    case = cases.Case(
        al.Problem.from_points(clients, providers, capacity=capacity, metric="manhattan"),
        np.abs(clients[:, None] - providers).sum(axis=2) * 1.0,
    )
    mixed = ruled.mixture(case, seed, ruled.KEYWORDS[3:-1])
    mixed.rules["require"] = [pair[:2] for pair in mixed.rules.get("require", [])[:1]]
    options = [[*np.flatnonzero(np.isfinite(own)), -1] for own in mixed.costs]
    for client, provider in mixed.rules["require"]:
        options[client] = [provider]
    plans = [
        (plan.count(-1), sum(mixed.costs[pair] for pair in enumerate(plan) if pair[1] >= 0))
        for plan in itertools.product(*options)
        if max(map(plan.count, range(3))) <= (capacity or 5)
    ]
    found = list(al.shortlist(problem := mixed.problem(), 12))
    assert [plan.total for plan in found] == [total for left, total in sorted(plans) if left == min(plans)[0]][:12]
    assert all(al.verify(problem, plan).ok and plan.total == (plan.amount * plan.value).sum() for plan in found)


@pytest.mark.parametrize("make", [cases.points, cases.network, cases.weights, cases.table])
@pytest.mark.parametrize("seed", range(6))
def test_a_start_from_samples_and_parts_by_label_change_nothing(make, seed, monkeypatch):
    mixed = ruled.mixture(make(seed, 200), seed)
    if result := solved(al.optimal, mixed):
        monkeypatch.setattr("allotment.solvers.ruled.guess._FEW", 3)
        monkeypatch.setattr("allotment.sources.barred._LARGE", 4)
        monkeypatch.setattr("allotment.sources.barred._FEW", 1)
        assert solved(al.optimal, mixed).overall == pytest.approx(result.overall)
