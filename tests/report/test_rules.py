"""What is said of rules, and whether it is true."""

import numpy as np
import pytest

import allotment as al
from allotment.report.summary import summary
from tests import cases, ruled

COSTS = [[1, 9], [1, 8], [1, 4], [2, 3]]


def solved(solve=al.optimal, **rules):
    return solve(al.Problem.from_costs(COSTS, capacity=4, client_ids="abcd", provider_ids="PQ").with_rules(**rules))


@pytest.mark.parametrize(
    ("rules", "name", "said", "cost"),
    [
        (
            {"minimum": [0, 2]},
            "c",
            "P (cost 1) has room, but Q needs it for its minimum of 2.",
            "minimum: without it, the total would be better by 4 in cost",
        ),
        ({"minimum": [2, 0]}, "a", "No provider that is open to it is better.", "minimum: it costs nothing"),
        (
            {"forbid": [("a", "P")]},
            "a",
            "P (cost 1) is barred by the rule forbid.",
            "forbid: without it, the total would be better by 8 in cost",
        ),
        (
            {"require": [("b", "Q")]},
            "b",
            "It is required to have Q.",
            "require: without it, the total would be better by 7 in cost",
        ),
        (
            {"groups": "gh", "group_capacity": [3, 0]},
            "d",
            "P (cost 2) has room, but its group g has filled its 3 places.",
            "groups: without it, 1 more would be served and the total would be worse by 2 in cost",
        ),
        (
            {"same": (list("xxxz"), list("xx"))},
            "d",
            "P (cost 2) is barred by the rule same label.",
            "same label: without it, 1 more would be served and the total would be worse by 2 in cost",
        ),
    ],
)
def test_a_rule_is_given_as_the_reason_and_with_its_cost(rules, name, said, cost):
    result = solved(**rules)
    assert said in result.explain(name).splitlines()
    assert ("Rule", cost) in summary(result)


def test_leaving_out_is_explained_by_its_price():
    result = solved(unserved_cost=1.5)
    assert "P (cost 2) is no better than leaving it out, which costs 1.5." in result.explain("d")
    assert ("Overall", "4.5, with the cost of those left out") in summary(result)


def test_a_binding_minimum_has_a_price_under_zero():
    assert solved(minimum=[0, 2]).prices[1] < 0
    assert "to make up the minimum there" in dict(summary(solved(al.bottleneck, minimum=[0, 2])))["Why no better"]


@pytest.mark.parametrize("make", cases.SOURCES)
@pytest.mark.parametrize("seed", range(10))
def test_every_mixture_is_explained_and_what_a_place_would_save_is_true(make, seed):
    mixed = ruled.mixture(case := make(seed, 12), seed)
    if ruled.best(mixed) is None:
        return
    problem, (n, m) = mixed.problem(), case.costs.shape
    for solve in al.bottleneck, al.optimal:
        result = solve(problem)
        assert summary(result) and all(result.explain(row, "client") for row in range(n))
        said = {row: result.explain(row, "provider").statements for row in range(m)}
    for row, statements in said.items():
        for saving in (one.facts["price"] for one in statements if one.kind == "price"):
            plain = al.Problem.assemble(
                case.problem.source,
                problem.client_ids,
                problem.provider_ids,
                problem.demand,
                problem.capacity + (np.arange(m) == row),
            )
            gain = case.sign * (result.overall - al.optimal(plain.with_rules(**mixed.rules)).overall)
            is_rate = any("up to" in one.text for one in statements)
            assert gain <= saving + 1e-7 if is_rate else gain == pytest.approx(saving, abs=1e-7)
