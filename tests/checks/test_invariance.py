"""What must not matter: constants that every assignment pays, powers of two, and the order of rows.

ALLOTMENT_SEEDS sets how many seeds are run.
"""

import os
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import allotment as al
from allotment.checks.plans import missed_plans, plan_faults
from tests import cases

SEEDS = range(int(os.environ.get("ALLOTMENT_SEEDS", 4)))
TABLES = ["dense", "sparse", "scores"]
KINDS = [*TABLES, "points", "network", "weights", "scored", "rankings"]
SOLVERS = {"optimal": al.optimal, "bottleneck": al.bottleneck, "stable": al.stable}


@dataclass(frozen=True)
class Variant:
    """A seeded problem, and what is done to it. Ids are the first row numbers, so they follow a reordering."""

    kind: str
    seed: int
    cost_scale: float = 1.0
    amount_scale: float = 1.0
    shuffled: bool = False
    largest: int = 30  # clients
    places: bool = False  # demands of 1 and whole capacities
    unlimited: bool = False
    by_row: np.ndarray | float = 0.0
    by_column: np.ndarray | float = 0.0

    def build(self):
        rng = np.random.default_rng(self.seed)
        n, m = rng.integers(2, 7 if self.places else self.largest), rng.integers(2, 5 if self.places else 14)
        amounts = {"demand": np.ones(n, int), "capacity": rng.integers(1, 3, m)} if self.places else None
        amounts = amounts or cases.amounts(rng, n, m)
        order = np.random.default_rng(1).permutation if self.shuffled else np.arange
        rows, columns = order(n), order(m)
        given = {
            "demand": amounts["demand"][rows] * self.amount_scale,
            "capacity": None if self.unlimited else amounts["capacity"][columns] * self.amount_scale,
            "client_ids": rows,
            "provider_ids": columns,
        }
        return getattr(self, "_table" if self.kind in TABLES else f"_{self.kind}")(rng, rows, columns, given)

    def _table(self, rng, rows, columns, given):
        costs = rng.integers(-3, rng.choice([3, 40, 1000]), (len(rows), len(columns))) / [1, 8][self.seed % 2]
        costs[rng.random(costs.shape) < rng.choice([0, 0, 0.3, 0.7])] = np.inf
        costs = ((costs + np.reshape(self.by_row, (-1, 1)) + self.by_column) * self.cost_scale)[rows][:, columns]
        if self.kind == "scores":
            return al.Problem.from_costs(-costs, maximize=True, **given)
        listed = np.nonzero(np.isfinite(costs))
        table = sparse.coo_array((costs[listed], listed), costs.shape) if self.kind == "sparse" else costs
        return al.Problem.from_costs(table, **given)

    def _points(self, rng, rows, columns, given):
        metric, span = cases.METRICS[self.seed % 4], rng.choice([3, 1000])
        scale = self.cost_scale**0.5 if metric == "sqeuclidean" else self.cost_scale
        clients, providers = (rng.integers(0, span, (len(side), 2))[side] * scale for side in (rows, columns))
        limit = rng.choice([np.inf, span / 2]) * self.cost_scale
        return al.Problem.from_points(clients, providers, metric=metric, max_cost=limit, **given)

    def _network(self, rng, rows, columns, given):
        graph = nx.MultiGraph()
        graph.add_nodes_from(range(12))
        for start, end, length in rng.integers(0, 12, (18, 3)).tolist():
            graph.add_edge(start, end, length=length * self.cost_scale)
        clients, providers = (rng.integers(0, 12, len(side))[side] for side in (rows, columns))
        return al.Problem.from_network(graph, clients, providers, **given)

    def _weights(self, rng, rows, columns, given, score=None):
        weights = rng.multinomial(8, np.ones(3) / 3, len(rows))[rows] / 8
        attributes = rng.integers(0, rng.choice([3, 1000]), (len(columns), 3))[columns]
        return al.Problem.from_weights(weights, (attributes + self.by_row) * self.cost_scale, score=score, **given)

    def _scored(self, *parts):
        return self._weights(*parts, score=lambda weights, attributes: (weights * attributes).max(axis=1))

    def _rankings(self, rng, rows, columns, given):
        lists = [rng.permutation(len(columns))[: rng.integers(1, len(columns) + 1)].tolist() for _ in rows]
        return al.Problem.from_rankings({int(row): lists[row] for row in rows}, **given)


def pairs_of(result):
    return result.client, result.provider, result.amount


def carried(result, problem, scale=1.0):
    """The same assignment, by ids, on another variant."""
    client = np.argsort(problem.client_ids)[result.problem.client_ids[result.client].astype(int)]
    provider = np.argsort(problem.provider_ids)[result.problem.provider_ids[result.provider].astype(int)]
    return al.Result.from_pairs(problem, client, provider, result.amount * scale)


def swaps(result):
    """Each assignment in which two pairs trade providers, with exactly what a unit of that adds to the cost."""
    problem, (client, provider, amount) = result.problem, pairs_of(result)
    for one, other in combinations(range(len(client)), 2):
        clients, providers = client[[one, other, one, other]], provider[[one, other, other, one]]
        cost = problem.source.cost(clients, providers)
        if np.isfinite(cost).all() and clients[0] != clients[1] and providers[0] != providers[1]:
            moved, left = min(amount[one], amount[other]), amount.copy()
            left[[one, other]] -= moved
            pairs = np.append(client, clients[2:]), np.append(provider, providers[2:]), np.append(left, [moved] * 2)
            change = sum(map(Fraction, cost * [-1, -1, 1, 1]))
            yield al.Result.from_pairs(problem, *pairs), change


def solved(problem, objective):
    result = SOLVERS[objective](problem)
    assert al.verify(problem, result).faults == ()
    return result


def assert_same_verdicts(problem, other, objective, scale=1.0):
    for result in al.optimal(problem), al.bottleneck(problem, then=None), al.stable(problem):
        verdict = al.verify(problem, carried(result, problem), objective).ok
        assert al.verify(other, carried(result, other, scale), objective).ok == verdict


def assert_same_answer(variant, changed, objective):
    before, after = solved(variant.build(), objective), solved(changed.build(), objective)
    scale = changed.cost_scale * changed.amount_scale
    if objective != "stable" or not changed.shuffled:  # its ties go by row order
        assert after.served / changed.amount_scale == pytest.approx(before.served, rel=1e-12)
        assert after.total / scale == pytest.approx(before.total, rel=1e-10, abs=1e-10)
    if objective == "bottleneck":
        assert after.worst / changed.cost_scale == pytest.approx(before.worst, rel=1e-14, nan_ok=True)
    assert_same_verdicts(before.problem, after.problem, objective, changed.amount_scale)


@pytest.mark.parametrize("objective", SOLVERS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_powers_of_two_and_the_order_of_rows_change_no_answer_and_no_verdict(seed, kind, objective):
    variant, rng = Variant(kind, seed), np.random.default_rng(seed)
    changes = [{"shuffled": True}, {"amount_scale": 2.0 ** rng.choice([-200, -45, -20, -3, 20, 40])}]
    if kind != "rankings":
        changes.append({"cost_scale": 2.0 ** rng.choice([-200, -40, -10, 30, 60, 200])})
    for change in changes:
        assert_same_answer(variant, replace(variant, **change), objective)


def with_constants(variant):
    """Large constants on rows that every best assignment serves in full, and on columns that it fills."""
    problem, rng = variant.build(), np.random.default_rng(variant.seed)
    best, (n, m) = al.optimal(problem), problem.source.shape
    sizes = [0, 1e9, -1e9, 1e12, 1e13] if variant.seed % 2 else [0, 1e9, -1e12, 1e12, 2e15]
    everywhere = rng.choice(sizes[1:])
    if variant.kind == "weights":
        return replace(variant, by_row=rng.choice([1e6, 1e9]))
    by_row = np.full(n, everywhere) if best.unserved.any() else rng.choice(sizes, n)
    return replace(
        variant, by_row=by_row, by_column=rng.choice(sizes, m) * (not best.spare.any()) * (rng.random() < 0.7)
    )


@pytest.mark.parametrize("kind", [*TABLES, "weights"])
@pytest.mark.parametrize("seed", range(3 * len(SEEDS)))
def test_constants_that_every_assignment_pays_change_no_answer_and_no_verdict(seed, kind):
    variant = Variant(kind, seed)
    problem, raised = variant.build(), with_constants(variant).build()
    before, after = solved(problem, "optimal"), carried(solved(raised, "optimal"), problem)
    assert (after.served, after.total) == pytest.approx((before.served, before.total), rel=1e-10, abs=1e-10)
    assert_same_verdicts(problem, raised, "optimal")
    for options in {"gap": 0.01}, {"time_limit": 0}:
        assert al.verify(raised, al.optimal(raised, **options)).faults == ()
    solved(raised, "bottleneck")


@pytest.mark.parametrize("objective", ["optimal", "bottleneck"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_single_swap_passes_only_if_it_is_no_worse(seed, kind, objective):
    variant = Variant(kind, seed, largest=12, places=seed % 4 > 2)
    problem = (with_constants(variant) if kind in [*TABLES, "weights"] and seed % 3 else variant).build()
    best, sign = solved(problem, objective), problem.source.sign
    for swapped, change in swaps(best):
        bound = swapped.total if objective == "optimal" else swapped.worst
        claimed = replace(swapped, objective=objective, bound=bound, prices=best.prices, proof=best.proof)
        is_worse = change > 1e-9 or (objective == "bottleneck" and sign * swapped.worst > sign * best.worst)
        assert al.verify(problem, claimed).ok != is_worse


def shortlists(problem, scale=1.0):
    plans, ones = list(al.shortlist(problem, 25)), np.ones(len(problem.demand))
    distinct = list(al.shortlist(problem, 8, distinct=True))
    assert [*plan_faults(plans, ones), *plan_faults(distinct, ones)] == []
    assert not problem.unlimited or list(missed_plans(plans, ones)) == []
    return [plan.extra / scale for plan in plans + distinct], al.shortlist(problem).count_best()


@pytest.mark.parametrize("unlimited", [False, True])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_none_of_it_changes_a_shortlist(seed, kind, unlimited):
    variant = Variant(kind, seed, places=True, unlimited=unlimited)
    (extras, ties), others = shortlists(variant.build()), [replace(variant, shuffled=True)]
    if kind != "rankings":
        others.append(replace(variant, cost_scale=2.0 ** [-200, -40, 60][seed % 3]))
    if kind in [*TABLES, "weights"]:
        others.append(with_constants(variant))
    for other in others:
        assert shortlists(other.build(), other.cost_scale) == (pytest.approx(extras, abs=1e-9), ties)
