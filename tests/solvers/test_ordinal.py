import numpy as np
import pytest

import allotment as al
from allotment.solvers.tradeoff import stable_with_prices
from tests import naive
from tests.cases import SOURCES

RULES = "greedy", "pagerank", "additive_regret", "multiplicative_regret", "longer_look"


def plain_orders(costs, rule):
    order, keys = np.argsort(costs, axis=1), np.empty_like(costs)
    if rule == "pagerank":
        there, back = 1 / costs / (1 / costs).sum(axis=1, keepdims=True), (1 / costs / (1 / costs).sum(axis=0)).T
        weight = np.linalg.matrix_power(there @ back, 4096)[0]
        unit = [(values - values.min()) / np.ptp(values) for values in (costs, weight[:, None])]
        return [mix * unit[0] + (1 - mix) * unit[1] for mix in (0.1, 0.925)]
    for client, place in np.ndindex(costs.shape):
        rest = costs[client, order[client, place:]]
        if rule == "longer_look":
            x = np.arange(len(rest) + 2)
            bend, slope, height = np.polyfit(x, [*rest, rest[-1], rest[-1]], 2, w=0.1 ** (x / 2))
            key = height - 2.5 * slope - 2.5**2 * bend
        elif rule == "greedy" or len(rest) == 1:
            key = rest[0]
        else:
            key = rest[0] - rest[1] if rule == "additive_regret" else -rest[1] / rest[0]
        keys[client, order[client, place]] = key
    return [keys]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(8))
def test_each_rule_is_the_stable_allocation_of_its_plain_order(rule, seed):
    rng = np.random.default_rng(seed)
    costs, demand, capacity = rng.uniform(1, 9, (9, 7)), rng.integers(1, 5, 9), rng.integers(1, 6, 7)
    totals = [
        (naive.propose_unit_by_unit(costs, keys, demand, capacity) * costs).sum() for keys in plain_orders(costs, rule)
    ]
    assert al.ordinal(al.Problem.from_costs(costs, demand=demand, capacity=capacity), rule).total == pytest.approx(
        min(totals)
    )


@pytest.mark.parametrize("make", SOURCES)
@pytest.mark.parametrize("seed", range(8))
def test_best_is_no_worse_than_any_rule_on_any_source(make, seed):
    problem, _, sign = make(seed, 25)
    best = al.ordinal(problem)
    for result in (al.ordinal(problem, rule) for rule in RULES):
        assert al.verify(problem, result).ok
        assert result.served < best.served - 1e-9 or sign * result.total >= sign * best.total - 1e-9


@pytest.mark.parametrize("rule", RULES)
def test_zero_costs_work(rule):
    assert al.ordinal(al.Problem.from_costs(np.zeros((3, 3)), capacity=1), rule).served == 3


@pytest.mark.parametrize("seed", range(10))
def test_instability_agrees_with_a_look_at_every_pair(seed):
    rng = np.random.default_rng(seed)
    costs, provider = rng.integers(1, 20, (8, 4)).astype(float), rng.permutation(8) % 4
    held = costs[np.arange(8), provider]
    lesser = np.minimum(held[:, None], [held[provider == one].max() for one in range(4)])
    gain, ratio = (lesser - costs)[costs < lesser], (lesser / costs)[costs < lesser]
    problem = al.Problem.from_costs(costs, capacity=2)
    found = al.verify(problem, al.Result.from_pairs(problem, range(8), provider)).instability
    assert found == pytest.approx((len(gain), len(gain) / 32, gain.max(), gain.mean(), ratio.max(), ratio.mean()))


@pytest.mark.parametrize("seed", range(30))
def test_the_stable_solver_on_shifted_costs_agrees_with_sorting(seed, monkeypatch):
    monkeypatch.setattr("allotment.solvers.tradeoff._OFFERS", 1)
    rng = np.random.default_rng(seed)
    costs, prices = np.where(rng.random((30, 20)) < 0.2, np.inf, rng.random((30, 20))), rng.random(20)
    problem = al.Problem.from_costs(costs, demand=rng.integers(0, 9, 30), capacity=rng.integers(0, 12, 20))
    found = al.Result.from_pairs(problem, *stable_with_prices(problem.source, prices, *problem.units[:2]))
    assert (naive.as_matrix(found) == naive.closest_first(costs + prices, problem.demand, problem.capacity)).all()


@pytest.mark.parametrize("make", SOURCES)
@pytest.mark.parametrize("seed", range(5))
def test_the_tradeoff_runs_from_stable_to_optimal_through_real_assignments(make, seed):
    problem = make(seed, 30).problem
    points = al.tradeoff(problem, 3)
    assert [point.result.objective for point in points] == ["stable", None, None, "optimal"]
    assert all(al.verify(problem, point.result).ok for point in points)
    assert points[0].instability.blocking_pairs == 0
    assert len(points.to_polars()) == len(points.plot().data[0].x) == 4
