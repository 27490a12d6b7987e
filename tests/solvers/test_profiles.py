import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import allotment as al
from tests import admissions as slow

PROFILES = ["greedy", "generous"]


def merit(result, profile):
    """More is better."""
    met, prices = Counter(), result.problem.rules.unserved_cost
    for rank, amount in [*zip(result.value, result.amount, strict=True), *zip(prices, result.unserved, strict=False)]:
        met[rank] += amount
    counts = [met[rank] if profile == "greedy" else -met[7 - rank] for rank in range(1, 7)]
    return [0 if len(prices) else result.served, *counts]


def ruled(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 5), rng.integers(2, 5)
    lists = {client: rng.permutation(m)[: rng.integers(1, 4)].tolist() for client in range(n)}
    problem = al.Problem.from_rankings(
        lists,
        demand=1 + (rng.random(n) < 0.3),
        capacity=rng.integers(1, 3, m),
        provider_ids=range(m),
        draw=[None, "x"][seed % 2],
    )
    rules = {
        "pair_limit": {"pair_limit": 1},
        "minimum": {"minimum": {lists[0][-1]: 1}},
        "groups": {"groups": ["g", "g", *[None] * (m - 2)], "group_capacity": 2},
        "require": {"require": [(1, lists[1][-1], 1)]},
        "forbid": {"forbid": [(n - 1, 0)] if n > 2 else []},
        "leaving": {"unserved_cost": rng.integers(1, 5, n)},
    }
    problem = problem.with_rules(**{k: v for own in rules.values() if rng.random() < 0.3 for k, v in own.items()})
    units = [client for client in lists for _ in range(problem.demand[client])]
    ways = itertools.product(*([-1, *lists[client]] for client in units))
    results = (al.Result.from_pairs(problem, units, homes, np.ones(len(units))) for homes in ways)
    return problem, [result for result in results if al.verify(problem, result).ok]


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_trying_every_assignment_and_so_does_the_checker(seed, profile):
    problem, possible = ruled(seed)
    if not possible:
        with pytest.raises(al.InputError, match="minimum"):
            al.optimal(problem, profile=profile)
        return
    result, best = al.optimal(problem, profile=profile), max(merit(one, profile) for one in possible)
    assert merit(result, profile) == best and al.verify(problem, result).faults == ()
    for other in possible:
        claimed = replace(other, objective=profile, proof=result.proof)
        assert al.verify(problem, claimed).ok == (merit(other, profile) == best)


def exactly(lists, profile):
    """By NetworkX, on Python's integers, which do not overflow."""
    import networkx as nx

    n, graph = len(lists), nx.DiGraph()
    for client, own in enumerate(lists):
        for rank, provider in enumerate(own):
            weight = -((n + 1) ** (n - rank)) if profile == "greedy" else (n + 1) ** rank
            graph.add_edge(client, n + provider, weight=weight, rank=rank + 1)
    nx.set_node_attributes(graph, {node: -1 if node < n else 1 for node in graph}, "demand")
    flow = nx.network_simplex(graph)[1]
    return Counter(graph[client][other]["rank"] for client in range(n) for other in flow[client] if flow[client][other])


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("seed", range(4))
def test_lists_too_long_for_weights_in_floats(seed, profile):
    rng = np.random.default_rng(seed)
    lists = np.argsort(np.arange(70) + 12 * rng.normal(size=(70, 70)))
    result = al.optimal(al.Problem.from_rankings(lists, capacity=1), profile=profile)
    assert Counter(result.value.tolist()) == exactly(lists.tolist(), profile)
    assert al.verify(result.problem, result).ok


@pytest.mark.parametrize(
    "forge",
    [lambda own: own[:2], lambda own: (*own[:2], (9.0, own[0][1])), lambda own: [(r, p + 1e300) for r, p in own]],
)
def test_a_forged_proof_proves_nothing(forge):
    problem = al.Problem.from_rankings([[0], [0, 1, 2, 3], [1, 2], [2, 3]], capacity=1)
    greedy, generous = (al.optimal(problem, profile=profile) for profile in PROFILES)
    proof = greedy.proof._replace(stages=tuple(forge(greedy.proof.stages)))
    assert not al.verify(problem, replace(generous, objective="greedy", proof=proof)).ok
    assert not al.verify(problem, generous, "greedy").ok and not al.verify(problem, greedy, "generous").ok


@pytest.mark.parametrize("profile", [None, *PROFILES])
@pytest.mark.parametrize("seed", range(30))
def test_under_a_draw_the_order_of_the_rows_makes_no_difference(seed, profile):
    given = slow.market(seed, 30).given | {"priorities": None}
    turned = given | {name: dict(reversed(given[name].items())) for name in ("rankings", "capacity")}
    one, other = (al.optimal(al.Problem.from_rankings(**own), profile=profile) for own in (given, turned))
    plain = al.optimal(al.Problem.from_rankings(**given | {"draw": None}), profile=profile)
    assert slow.pairs_of(one) == slow.pairs_of(other) and (one.served, one.total) == (plain.served, plain.total)
    assert al.verify(one.problem, one).ok and not one.notes


@pytest.mark.parametrize("profile", [None, *PROFILES])
def test_of_clients_that_are_alike_the_lowest_lot_does_best(profile):
    problem = al.Problem.from_rankings({name: ["oak", "elm", "ash"] for name in "abcdefgh"}, capacity=2, draw="spring")
    frame = al.optimal(problem, profile=profile).to_polars().sort("lot")
    assert frame["provider"].to_list() == ["oak", "oak", "elm", "elm", "ash", "ash", None, None]
    assert frame["lot"].to_list() == [slow.lot("spring", name) for name in frame["client"]]
