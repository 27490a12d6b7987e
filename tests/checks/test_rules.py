"""The checker judges anybody's assignment against the rules, and by the best that they allow."""

from dataclasses import replace

import numpy as np
import pytest

import allotment as al
from tests import cases, ruled

COSTS = [[1, 9, 9], [1, 8, 9], [1, 4, 9], [2, 3, 9]]


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        ({"minimum": [0, 1, 0]}, "Provider 1 has 0, under its minimum of 1"),
        ({"pair_limit": 1}, "over the limit of 1"),
        ({"groups": "aab", "group_capacity": [7.5, 9]}, "Group 'a' is overfull"),
        ({"forbid": [(2, 0)]}, "The pair 2 with 0 is not allowed by the rule forbid"),
        ({"require": [(3, 1, 1)]}, "The pair 3 with 1 is required to have 1, and has 0"),
        ({"same": (list("xxxy"), ["x", "x;y", "y"])}, "3 with 0 is not allowed by the rule same label"),
        ({"different": (list("xyyy"), list("xzz"))}, "0 with 0 is not allowed by the rule different label"),
        ({"unserved_cost": [9, 9, 9, 1]}, "not the best"),
    ],
)
def test_an_assignment_that_breaks_one_rule_is_rejected(rules, said):
    plain = al.Problem.from_costs(COSTS, capacity=8, demand=2)
    (fault,) = al.verify(plain.with_rules(**rules), al.optimal(plain)).faults
    assert said in fault


@pytest.mark.parametrize("make", [cases.points, cases.table, cases.weights])
@pytest.mark.parametrize("seed", range(30))
def test_the_best_under_stricter_rules_passes_only_if_it_is_as_good(make, seed):
    """It keeps the looser rules, so only the proof can tell. Its own proof must not vouch for it either."""
    mixed = ruled.mixture(case := make(seed, 25), seed)
    if (answer := ruled.best(mixed)) is None:
        return
    problem = mixed.problem()
    for solve in al.optimal, al.bottleneck:
        best = solve(problem)
        for pair in np.flatnonzero(best.free == best.amount)[:3]:
            try:
                other = solve(problem.with_rules(forbid=[(best.client[pair], best.provider[pair])]))
            except al.InputError:
                continue
            serves = "unserved_cost" in mixed.rules or np.isclose(other.served, answer[0])
            is_as_good = serves and np.isclose(case.sign * other.bound, case.sign * best.bound, rtol=1e-12)
            assert al.verify(problem, other).ok == is_as_good
            if not is_as_good:
                assert not al.verify(problem, replace(other, problem=problem)).ok


@pytest.mark.parametrize("shift", [1e9, 1e12])
@pytest.mark.parametrize("seed", range(12))
def test_a_large_constant_in_a_row_changes_no_answer(shift, seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(0, 50, (12, 5)) / 64
    rules = {"minimum": 3, "pair_limit": 1, "groups": [0, 0, 1, 1, None], "group_capacity": [9, 11]}
    plain, shifted = (
        al.optimal(al.Problem.from_costs(own, capacity=7, demand=2).with_rules(**rules))
        for own in (costs, costs + shift * rng.integers(0, 2, (12, 1)))
    )
    assert costs[shifted.client, shifted.provider] @ shifted.amount == plain.total
    assert al.verify(shifted.problem, shifted).ok


def test_a_stand_in_that_a_minimum_forces_hides_no_small_cost():
    costs = [[1, 2, 1e32], [2, 1, 1e32], [1, 1, 1e32]]
    result = al.optimal(problem := al.Problem.from_costs(costs, capacity=1).with_rules(minimum=1))
    assert sorted(result.value) == [1, 1, 1e32] and al.verify(problem, result).ok
    assert not al.verify(problem, al.Result.from_pairs(problem, [0, 1, 2], [1, 0, 2]), "optimal").ok


def test_stable_cannot_be_claimed_under_a_minimum():
    problem = al.Problem.from_costs(COSTS, capacity=4).with_rules(minimum=1)
    with pytest.raises(al.InputError, match=r"stable cannot keep to a minimum\. Use optimal or bottleneck"):
        al.verify(problem, al.optimal(problem), "stable")
