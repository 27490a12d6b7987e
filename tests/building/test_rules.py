import numpy as np
import pandas as pd
import polars as pl
import pytest

import allotment as al

X = np.inf


def problem(costs=((1, 2, 3), (1, X, X), (1, X, X)), capacity=4, **options):
    return al.Problem.from_costs(
        costs, capacity=capacity, client_ids="abc", provider_ids=["Park", "Quay", "Ridge"], **options
    )


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        (
            {"minimum": {"Quay": 1, "Ridge": 1}},
            "Quay and Ridge need 2 in all, and only a can reach them, with 1 to give. Lower their minimums by 1",
        ),
        ({"minimum": [0, 1, 0], "forbid": [("a", "Quay")]}, "Quay needs 1, and no client can reach it"),
        ({"minimum": [0, 0, 5]}, r"row 2 \('Ridge'\): the minimum is 5, over the capacity of 4"),
        ({"minimum": [4, 0, 0]}, "the whole demand is 3"),
        ({"minimum": {"Kay": 1}}, "'Kay', which is no provider"),
        ({"minimum": -1}, "minimum is -1"),
        ({"unserved_cost": [1, np.nan, 1]}, r"row 1 \('b'\): unserved_cost is nan"),
        ({"forbid": [("a", "Park"), ("a", "Quai")]}, "forbid, row 1: There is no provider 'Quai'. Did you mean 'Quay'"),
        ({"forbid": ("a", "Park")}, "forbid, row 0"),
        ({"forbid": [("a", "Quay")], "require": [("b", "Park"), ("a", "Quay")]}, "require, row 1: .* forbidden too"),
        ({"require": [("b", "Quay")]}, "row 0: 'b' with 'Quay' is required, but is out of reach"),
        ({"require": [("a", "Quay"), ("a", "Park")]}, "a needs only 1, .* Park and Quay. Require 1 less"),
        ({"require": [("a", "Park")], "same": (list("xyy"), list("yyx"))}, "breaks the rule same label"),
        (
            {"minimum": [1, 1, 0], "groups": "ggh", "group_capacity": [1.5, 1]},
            "group g holds 1.5, .* of Park and Quay. Lower those by 0.5",
        ),
        ({"same": (list("xy"), list("xyz"))}, "a label for each of the 3 clients"),
    ],
)
@pytest.mark.parametrize("solve", [al.optimal, al.bottleneck])
def test_rules_that_cannot_be_met_are_named(rules, said, solve):
    with pytest.raises(al.InputError, match=said):
        solve(problem().with_rules(**rules))


def test_a_conflict_is_told_by_a_small_set_and_the_whole_shortfall():
    costs = np.where(np.arange(3)[:, None] == np.arange(6) // 2, 1, X)
    with pytest.raises(al.InputError, match=r"\d and \d need 2 in all.* come down by 3 in all"):
        al.optimal(al.Problem.from_costs(costs, capacity=1).with_rules(minimum=1))


def test_required_pairs_that_overfill_name_their_clients():
    with pytest.raises(al.InputError, match="Park holds 1, and more is required of it for b and c"):
        problem(capacity=1).with_rules(require=[("b", "Park"), ("c", "Park")])


@pytest.mark.parametrize(
    "pairs",
    [
        [("a", "Park")],
        np.array([["a", "Park"]]),
        pd.DataFrame({"provider": ["Park"], "client": ["a"]}),
        pl.DataFrame({"provider_id": ["Park"], "client_id": ["a"]}),
        {"a": ["Park"]},
        np.arange(9).reshape(3, 3) == 0,
        pl.DataFrame({"u": ["a"], "v": ["Park"]}),
    ],
)
def test_pairs_come_in_any_form_and_the_first_problem_is_unchanged(pairs):
    plain = problem()
    assert (al.optimal(plain.with_rules(forbid=pairs)).total, al.optimal(plain).total) == (4, 3)


def test_rules_add_up():
    ruled = (
        problem().with_rules(forbid=[("a", "Park")], unserved_cost=10).with_rules(forbid=[("a", "Quay"), ("b", "Park")])
    )
    assert (al.optimal(ruled).total, al.optimal(ruled).overall) == (4, 14)


@pytest.mark.parametrize(
    ("ours", "theirs", "allowed"),
    [
        (["Welsh", "english "], ["Welsh; English", "Polish"], [[1, 0], [1, 0]]),
        (["Welsh", "Polish"], ["English, Welsh", "Polish"], [[1, 0], [0, 1]]),
        (["Ito, Ann", "Ito, Bo"], ["Ito, Bo", "Ito, Ann"], [[0, 1], [1, 0]]),
        ([7, None], ["7", ""], [[1, 0], [0, 0]]),
        ({0: ["a", "b"]}, np.array(["b", "c"]), [[1, 0], [0, 0]]),
    ],
)
def test_labels_as_people_write_them(ours, theirs, allowed):
    source = al.Problem.from_points([0, 1], [0, 1], capacity=1).with_rules(same=(ours, theirs)).source
    assert np.isfinite(source.cost(np.int32([0, 0, 1, 1]), np.int32([0, 1, 0, 1]))).reshape(2, 2).tolist() == allowed


def test_thirds_that_just_meet_the_minimums_are_no_shortage():
    for scale in 1 / 3, np.pi:
        plain = al.Problem.from_points(np.arange(9), [0, 1, 2], capacity=9 * scale, demand=scale)
        result = al.optimal(ruled := plain.with_rules(minimum=3 * scale))
        assert result.load == pytest.approx([3 * scale] * 3) and al.verify(ruled, result).ok


RULES = {"minimum": 1, "forbid": [(0, 0)], "require": [(0, 1)], "unserved_cost": 9, "same": ([1] * 4, [1] * 2)}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "work",
    [
        al.ordinal,
        al.tradeoff,
        lambda problem: al.Live(problem, "optimal"),
        lambda problem: list(al.stream_stable(problem)),
        lambda problem: al.stable(problem, method="chain"),
    ],
)
def test_what_cannot_keep_a_rule_says_what_can(work, rule):
    with pytest.raises(al.InputError, match=r"cannot keep .*\. Use optimal or bottleneck"):
        work(al.Problem.from_points(np.arange(4), [0, 3], capacity=3).with_rules(**{rule: RULES[rule]}))
