"""Each kind of statement is held against the dense costs, or against solving again."""

import numpy as np
import pytest

import allotment as al
from tests import cases, naive


def statements(result, side):
    for row in range(min(result.problem.source.shape[side == "provider"], 8)):
        for statement in result.explain(row, side).statements:
            yield row, statement.kind, statement.facts


def forced_total(case, client, provider):
    """The best that others can do once one unit of the client is at the provider, plus that unit."""
    demand, capacity = case.problem.demand.copy(), case.problem.capacity.copy()
    demand[client] -= 1
    capacity[provider] -= 1
    served, total = naive.least_total(case.costs, demand, capacity)
    return served + 1, total + case.costs[client, provider]


@pytest.mark.parametrize("make", cases.SOURCES)
@pytest.mark.parametrize("seed", range(12))
def test_what_is_said_of_the_optimum_is_true(make, seed):
    case = make(seed, 14)
    if case.problem.units.per_one != 1:
        case = make(seed + 100, 14)
    result = al.optimal(case.problem)
    (costs, demand, capacity), best, whole = case.plain, case.sign * result.total, case.problem.units.per_one == 1

    def with_one_more(provider):
        return naive.least_total(costs, demand, capacity + (np.arange(len(capacity)) == provider))

    for client, kind, facts in statements(result, "client"):
        assert kind != "has_room"
        if kind == "placed":
            assert naive.as_matrix(result)[client, facts["provider"]] == facts["amount"]
        if kind == "best":
            assert costs[client].min() == pytest.approx(costs[client][naive.as_matrix(result)[client] > 0].max())
        if kind in ("no_pair", "out_of_reach"):
            assert np.isinf(costs[client]).all()
        if kind in ("priced_out", "displaces") and whole and not naive.as_matrix(result)[client, facts["provider"]]:
            served, total = forced_total(case, client, facts["provider"])
            rise = facts["rise"] if kind == "displaces" else facts["loss"] - facts["gain"]
            assert served < result.served - 0.5 or -1e-7 <= rise <= total - best + 1e-7
        if kind == "more_places" and whole:
            assert [with_one_more(row)[0] for row in facts["providers"]] == pytest.approx(
                [result.served + 1] * len(facts["providers"])
            )
    for provider, kind, facts in statements(result, "provider"):
        if kind == "price" and whole:
            assert best - with_one_more(provider)[1] == pytest.approx(facts["price"], abs=1e-6)
        if kind == "serves_more" and whole:
            assert with_one_more(provider)[0] == pytest.approx(result.served + 1)


@pytest.mark.parametrize("make", cases.SHARED)
@pytest.mark.parametrize("seed", range(8))
def test_a_cut_off_is_the_worst_that_a_full_provider_holds(make, seed):
    case = make(seed, 20)
    result = al.stable(case.problem)
    for client, kind, facts in statements(result, "client"):
        assert kind != "has_room"
        if kind == "cut_off":
            held = case.costs[naive.as_matrix(result)[:, facts["provider"]] > 0, facts["provider"]]
            assert case.sign * facts["cutoff"] == pytest.approx(held.max())
            assert case.costs[client, facts["provider"]] >= held.max() - 1e-9
    assert all(al.bottleneck(case.problem).explain(0, side) for side in ("client", "provider"))


def test_a_family_is_told_the_priorities():
    choices = {"ann": ["Yew", "Oak", "Elm"], "bo": ["Oak"], "cy": ["Oak"], "di": []}
    priorities = {"Oak": ["bo", "ann", "cy"], "Elm": ["ann"], "Yew": []}
    result = al.stable(al.Problem.from_rankings(choices, priorities, capacity=1))
    assert result.explain("ann").splitlines() == [
        "ann gets Elm (3rd choice).",
        "Oak (2nd choice) filled its 1 place with applicants of priority 1 or better; ann has 2.",
        "Yew (1st choice) does not list ann, and would have to.",
    ]
    assert "lists no provider" in result.explain("di")
    assert "2 clients would rather have it" in result.explain("oak")


def test_lotteries_and_groups_are_named():
    result = al.stable(al.Problem.from_rankings([[0], [1]], capacity=1, groups="gg", group_capacity=1, lottery=[7, 3]))
    assert "its group g filled its 1 place, and the lottery reached number 3; 0 drew 7" in result.explain(0)


def test_the_limit_that_is_named_is_enough():
    def solved(limit):
        return al.optimal(al.Problem.from_points([[0, 0]], [[1, 1]], capacity=1, max_cost=limit))

    assert solved(solved(1).explain(0).statements[-1].facts["limit"]).served == 1


def test_the_commands(command, write):
    costs = "--costs", write("c.csv", "client,provider,cost\n=a,[red]x,1\n=a,Y,5\nb,[red]x,1\nb,Y,3\n")
    run = command("explain", "b", "--objective", "optimal", *costs, "--capacity", 1)
    assert "[red]x is better by 2 in cost but full" in run.out
    assert "Did you mean '[red]x'" in command("explain", "[red]y", "--objective", "stable", *costs, "--capacity", 1).err
    for seats, name in (1, "1.csv"), (2, "2.parquet"):
        command("optimal", *costs, "--capacity", seats, "-o", name)
    found = command("diff", "1.csv", "2.parquet", "--json").json
    assert (found["moved"], found["gained"], found["lost"], found["joined"], found["total_after"]) == (1, 1, 0, 0, 2)
    assert al.diff("2.parquet", "1.csv").table["client", "outcome", "before", "after"].rows() == [
        ("b", "lost", "[red]x", "Y")
    ]


def test_diff_says_when_a_nearer_provider_comes_with_fewer_places(command, write):
    before = write("1.csv", "client,provider,amount,cost\na,far,5,9\n")
    after = write("2.csv", "client,provider,amount,cost\na,near,2,1\na,,3,\n")
    assert "lost 3 places" in command("diff", before, after).out
