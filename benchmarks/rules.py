"""Rules, solved and verified, beside the same problem with none and beside OR-Tools."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import allotment as al
from benchmarks import instances
from benchmarks.harness import Outcome, peak_megabytes, require, row, timed


def nearest(instance):
    from scipy.spatial import cKDTree

    return np.column_stack([np.arange(len(instance.clients)), cKDTree(instance.providers).query(instance.clients)[1]])


def groups(instance, rng):
    """Providers are dealt into groups at random, each of which holds 80% of what its providers do."""
    group = rng.integers(100, size=len(instance.capacity))
    return {"groups": group, "group_capacity": np.bincount(group, instance.capacity) * 4 // 5}


RULES = {
    "minimums of half the capacity": lambda instance, _: {"minimum": instance.capacity // 2},
    "each client barred from its nearest": lambda instance, _: {"forbid": nearest(instance)},
    "three labels under same": lambda instance, rng: {
        "same": (rng.integers(3, size=len(instance.demand)), rng.integers(3, size=len(instance.capacity)))
    },
    "100 groups that bind": groups,
    "pair_limit=3": lambda *_: {"pair_limit": 3},
}


def verified(problem):
    result = al.optimal(problem)
    require(verdict := al.verify(problem, result), verdict.faults)
    return result.total


def beside_no_rule(make):
    instance = instances.clustered(200_000, 1_000, slack=1.3)
    rules = make(instance, instances.seeded())
    plain, before = timed(lambda: verified(instance.problem())), peak_megabytes()
    ours = timed(lambda: verified(instance.problem().with_rules(**rules)))
    require(ours.answer > plain.answer, "the rule does not bind")
    return Outcome(ours.seconds, plain.seconds, peak_megabytes(), remark=f"{peak_megabytes() / before:.2f}x the memory")


for name, make in RULES.items():
    limits = (15, 4) if name.startswith("pair_limit") else (5, 2)
    row(f"rules, 200,000 x 1,000 clustered at 1.3x, verified, {name}", "the same with no rule", within=limits)(
        lambda make=make: beside_no_rule(make)
    )


def affinities(papers=10_000, reviewers=5_000):
    """Whole scores up to 10,000, from the topics that a paper and a reviewer share."""
    rng = instances.seeded()
    sides = [rng.dirichlet(np.full(20, 0.3), count) for count in (papers, reviewers)]
    ours, theirs = (side / np.linalg.norm(side, axis=1, keepdims=True) for side in sides)
    return np.rint(10_000 * ours @ theirs.T)


def by_or_tools():
    """With its calls for arrays. A least load is a demand of the reviewer's own node."""
    from ortools.graph.python import min_cost_flow

    scores = affinities()

    def solve():
        (n, m), network = scores.shape, min_cost_flow.SimpleMinCostFlow()
        reviewers = np.arange(n, n + m, dtype=np.int32)
        pairs = np.repeat(np.arange(n, dtype=np.int32), m), np.tile(reviewers, n)
        network.add_arcs_with_capacity_and_unit_cost(*pairs, np.ones(n * m, np.int64), -scores.ravel().astype(np.int64))
        network.add_arcs_with_capacity_and_unit_cost(reviewers, np.full(m, n + m), np.full(m, 4), np.zeros(m, int))
        network.set_nodes_supplies(np.arange(n + m + 1), np.r_[np.full(n, 3), np.full(m, -4), 4 * m - 3 * n])
        require(network.solve() == network.OPTIMAL, "OR-Tools found none")
        return -network.optimal_cost()

    return timed(solve)


@row("rules, 10,000 papers x 5,000 reviewers, dense, 3 each, loads 4 to 8, verified", "OR-Tools", faster=(3, 15))
def _():
    scores = affinities()
    ours = timed(
        lambda: verified(
            al.Problem.from_costs(scores, maximize=True, demand=3, capacity=8).with_rules(minimum=4, pair_limit=1)
        )
    )
    with ProcessPoolExecutor(1, get_context("spawn")) as apart:
        theirs = apart.submit(by_or_tools).result()
    require(ours.answer == theirs.answer, f"the peer has {theirs.answer}")
    return Outcome(ours.seconds, theirs.seconds, peak_megabytes())
