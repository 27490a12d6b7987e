from collections import Counter

import numpy as np
import pytest

import allotment as al
from allotment.solvers.admissions import seats
from tests import admissions as slow


def solved(problem, name):
    result = al.stable(problem) if name == "stable" else al.mechanism(problem, name)
    assert al.verify(problem, result).faults == ()
    return result


@pytest.mark.parametrize("seed", range(150))
def test_each_agrees_with_the_textbook(seed):
    market = slow.market(seed, 22)
    assert slow.homes_of(solved(market.problem, "stable")) == slow.deferred(market.wishes, slow.by_priority(market))
    assert slow.homes_of(solved(market.problem, "boston")) == slow.boston(market)
    assert slow.homes_of(solved(market.problem, "ttc")) == slow.top_trading_cycles(market)
    assert slow.homes_of(solved(market.problem, "eadam")) == slow.efficiency_adjusted(market)


def test_the_markets_tell_the_mechanisms_apart():
    problems = [slow.market(seed, 22).problem for seed in range(150)]
    for name in "boston", "ttc", "eadam":
        assert sum(slow.homes_of(solved(one, name)) != slow.homes_of(al.stable(one)) for one in problems) > 5


@pytest.mark.parametrize("seed", range(80))
def test_taking_turns(seed):
    limit = [None, 1, 2][seed % 3]
    market = slow.market(seed, common=True, demand=3, pair_limit=limit)
    assert slow.pairs_of(solved(market.problem, "serial")) == slow.in_turns(market, 3, limit or np.inf)
    assert slow.pairs_of(solved(market.problem, "round_robin")) == slow.in_turns(market, 1, limit or np.inf)


def test_turns_keep_groups_and_required_pairs():
    problem = al.Problem.from_rankings([[0, 1, 2]] * 3, [1, 2, 3], demand=2, capacity=3, pair_limit=1)
    problem = problem.with_rules(groups=["g", "g", None], group_capacity=3, require=[(2, 1)])
    assert solved(problem, "round_robin").load.tolist() == [2, 1, 3]
    assert solved(problem, "serial").load.tolist() == [1, 2, 2]


@pytest.mark.parametrize("name", ["boston", "serial", "round_robin"])
@pytest.mark.parametrize("seed", range(12))
def test_the_check_passes_only_the_outcome(name, seed):
    rng = np.random.default_rng(seed)
    lists = {f"c{i}": rng.permutation(["a", "b", "c"])[: rng.integers(1, 4)].tolist() for i in range(4)}
    capacity = {"a": 1, "b": 1, "c": 1 + seed % 2}
    market = slow.Market(al.Problem.from_rankings(lists, capacity=capacity, draw="x"), lists, {}, {}, capacity, {})
    passing = [slow.homes_of(one) for one in slow.all_results(market) if al.verify(market.problem, one, name).ok]
    assert passing == [slow.homes_of(al.mechanism(market.problem, name))]


def test_the_checks_find_a_cycle_a_free_place_and_a_lost_claim():
    lists = {"ann": ["oak", "elm", "ash"], "bo": ["elm", "oak"], "cy": ["oak", "ash"]}
    problem = al.Problem.from_rankings(
        lists, {"oak": ["bo", "ann", "cy"], "elm": ["ann", "bo"], "ash": list(lists)}, capacity=1
    )

    def faults(name, *homes):
        return " ".join(
            al.verify(problem, al.Result.from_pairs(problem, list(lists), np.array(homes, object)), name).faults
        )

    assert "cycle of swaps" in faults("ttc", "elm", "oak", "ash")
    assert "'ash', which has room" in faults("eadam", "oak", "elm", None)
    assert "assures it of a place" in faults("ttc", "ash", "elm", "oak")
    assert "which stable gives it" in faults("eadam", "ash", "elm", "oak")


def test_a_priority_is_traded_even_at_a_provider_that_was_not_chosen():
    lists = {"ann": ["elm"], "bo": ["oak"], "cy": ["oak", "elm"]}
    problem = al.Problem.from_rankings(lists, {"oak": ["ann", "cy", "bo"], "elm": ["bo", "cy", "ann"]}, capacity=1)
    assert slow.homes_of(solved(problem, "ttc")) == {"ann": "elm", "bo": "oak"}


@pytest.mark.parametrize("name", ["boston", "serial", "ttc", "eadam", "round_robin"])
def test_empty_sides_and_a_long_chain(name):
    for lists, providers in ({}, []), ({"a": []}, []), ({}, ["x"]):
        assert solved(al.Problem.from_rankings(lists, capacity=1, provider_ids=providers), name).served == 0
    row = np.arange(50_000)
    ring = np.column_stack([np.roll(row, -1), row]), np.column_stack([row, np.roll(row, 1)])
    assert solved(al.Problem.from_rankings(*ring, capacity=1), name).served >= len(row) - 1


@pytest.mark.parametrize(
    ("name", "options", "says"),
    [
        ("ttc", {"demand": 2}, "one whole place each. Use round_robin"),
        ("round_robin", {"demand": 0.5}, "whole amounts"),
        ("boston", {"groups": ["g", "g"], "group_capacity": 1}, "boston cannot keep to the limits of groups"),
        ("eadam", {"reserves": {0: {"a": 1}}, "categories": ["a", ""]}, "cannot keep to reserves. Use stable"),
        ("serial", {"draw": "x", "lottery_per_provider": True}, "one lot each"),
        ("bostn", {}, "boston"),
    ],
)
def test_what_a_mechanism_cannot_do_is_refused(name, options, says):
    with pytest.raises(al.InputError, match=says):
        al.mechanism(al.Problem.from_rankings([[0, 1], [0, 1]], capacity=2, **options), name)


def test_mechanisms_need_rankings():
    with pytest.raises(al.InputError, match="ranked lists alone"):
        al.mechanism(al.Problem.from_costs([[1]], capacity=1), "serial")


@pytest.mark.parametrize("seed", range(40))
def test_largest_is_weakly_stable_and_as_large_as_any_on_small_markets(seed):
    market = slow.market(seed, 6, draw=None)
    result = al.stable(market.problem, ties="largest")
    stable = [one.served for one in slow.all_results(market) if al.verify(market.problem, one, "stable").ok]
    assert al.verify(market.problem, result).ok
    assert result.served == max(stable) <= result.served_bound


@pytest.mark.parametrize(("folder", "least", "everybody"), [("wpi", 1085, 1126), ("wpi_2018", 917, 928)])
def test_largest_on_real_projects(data, folder, least, everybody):
    files = {"rankings": "student_preference", "priorities": "project_preference", "providers": "project_capacity"}
    problem = al.read_problem(**{option: data / folder / f"{name}.csv" for option, name in files.items()})
    result = al.stable(problem, ties="largest")
    assert al.verify(problem, result).ok and result.served >= least and result.served_bound == everybody


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("has_ties", [False, True])
def test_chances_are_those_of_trying_many_draws(seed, has_ties):
    given = slow.market(seed, 9, lottery_per_provider=seed % 4 == 3).given
    if not has_ties:
        given |= {"rankings": {c: [p for tie in own for p in tie] for c, own in given["rankings"].items()}}
    draws = [al.stable(al.Problem.from_rankings(**given | {"draw": f"t{draw}"})) for draw in range(150)]
    seen = Counter(pair for result in draws for pair in slow.pairs_of(result))
    found = {(client, provider): share for client, provider, share in al.chances(draws[0].problem, 400).rows()}
    assert found == pytest.approx({pair: seen[pair] / 150 for pair in found}, abs=0.17) and seen.keys() <= found.keys()


@pytest.mark.parametrize("seed", range(20))
def test_chances_by_seats_are_those_of_solving_each_draw_in_full(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    choices = np.where(np.arange(4) < rng.integers(5, size=(30, 1)), np.argsort(rng.random((30, 6)))[:, :4], -1)
    demand, capacity = rng.integers(10, size=30).clip(max=1), rng.integers(6, size=choices.max() + 1)
    problem = al.Problem.from_rankings(choices, rng.integers(3, size=30), demand=demand, capacity=capacity)
    taken, calls = seats.Seats.taken, []
    monkeypatch.setattr(seats.Seats, "taken", lambda *given: calls.append(1) or taken(*given))
    quick = al.chances(problem, 20)
    monkeypatch.setattr(seats.Seats, "of", lambda *_: None)
    assert quick.equals(al.chances(problem, 20)) and len(calls) == 20


def test_chances_depend_on_neither_rows_nor_threads(monkeypatch):
    lists = {name: ["oak", "elm"] for name in "abcde"}
    first = al.chances(al.Problem.from_rankings(lists, capacity=1)).sort("client", "provider")
    monkeypatch.setenv("ALLOTMENT_THREADS", "1")
    again = al.chances(al.Problem.from_rankings(dict(reversed(lists.items())), capacity=1)).sort("client", "provider")
    assert first.equals(again) and first["probability"].to_list() == pytest.approx([0.2] * 10, abs=0.04)
