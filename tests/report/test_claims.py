"""What `explain` and the summary say that a change would do is held against solving again with that change."""

import re

import numpy as np
import pytest

import allotment as al
from allotment.checks.worst import squeeze
from allotment.report.summary import summary
from tests import cases, naive

SEEDS = [372, *range(100), 1860, 2761, 2778]


def small(seed):
    """Few allowed pairs and few places, so that some are out of reach, some crowded out, and some both."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 9), rng.integers(2, 6)
    costs = rng.integers(1, rng.choice([4, 60]), (n, m)) ** rng.choice([1, 2]) * 1.0
    costs[rng.random((n, m)) < rng.choice([0, 0.4, 0.7])] = np.inf
    scale = rng.choice([1, 1, 1, 0.25])
    return costs, rng.integers(0, rng.choice([2, 4]), n) * scale, rng.integers(0, rng.choice([2, 3, 5]), m) * scale


def solved(costs, demand, capacity, solve=al.optimal):
    return solve(al.Problem.from_costs(costs, demand=demand, capacity=capacity))


def one_more(capacity, provider):
    return capacity + (np.arange(len(capacity)) == provider)


def said(result, side):
    ids = result.problem.client_ids if side == "client" else result.problem.provider_ids
    return [(row, one) for row, name in enumerate(ids.tolist()) for one in result.explain(name, side).statements]


def named_in(reason):
    return [int(name) for name in re.findall(r"\d+(?! more)", re.search(r"\((.*)\)", reason)[1])]


def check_serves_more(text, before, after):
    assert after.served == before.served + 1 if "serve one more" in text else after.served > before.served


def check_saves(text, saving, before, after):
    assert after.served == pytest.approx(before.served)
    saved = before.total - after.total
    assert (saving > 0) <= (saved > 0)
    assert saved <= saving + 1e-9 if "up to" in text else saved == pytest.approx(saving)


def check_places(result, again):
    """`again` solves with one more place at a provider."""
    for provider, (kind, text, facts) in said(result, "provider"):
        if kind == "serves_more":
            check_serves_more(text, result, again(provider))
        if kind == "price":
            check_saves(text, facts["price"], result, again(provider))
    for _, (kind, text, facts) in said(result, "client"):
        for provider in facts["providers"] if kind == "more_places" else ():
            check_serves_more(text, result, again(provider))
    advice = dict(summary(result)).get("One more place", "")
    for saving, provider in re.findall(r"([\d,.]+) at (\d+)", advice):
        check_saves(advice, float(saving.replace(",", "")), result, again(int(provider)))
    if "serve" in advice:
        named = [again(int(provider)) for provider in re.findall(r"\d+", advice)]
        for after in named:
            check_serves_more(advice, result, after)
        if "one more, most cheaply" in advice:
            everywhere = map(again, range(len(result.load)))
            totals = sorted(after.total for after in everywhere if after.served > result.served)
            assert [after.total for after in named] == pytest.approx(totals[: len(named)])


@pytest.mark.parametrize("seed", SEEDS)
def test_one_more_place_does_what_is_said(seed):
    costs, demand, capacity = small(seed)
    check_places(solved(costs, demand, capacity), lambda row: solved(costs, demand, one_more(capacity, row)))


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_one_more_place_does_what_is_said_under_a_worst_pair(seed):
    costs, demand, capacity = small(seed)
    result = solved(costs, demand, capacity, al.bottleneck)

    def again(provider):
        freely = solved(costs, demand, one_more(capacity, provider))
        no_worse = np.where(costs <= result.worst, costs, np.inf)
        return freely if freely.served > result.served else solved(no_worse, demand, one_more(capacity, provider))

    check_places(result, again)


@pytest.mark.parametrize("seed", SEEDS[::5])
def test_one_more_place_does_what_is_said_after_events_and_pins(seed):
    rng = np.random.default_rng(seed)
    clients, providers, capacity = rng.integers(0, 9, (8, 2)), rng.integers(0, 9, (4, 2)), rng.integers(1, 4, 4)

    live = al.Live(
        al.Problem.from_points(clients, providers, capacity=capacity, metric="manhattan", max_cost=5), "optimal"
    )
    for client in (pinned := live.result().client[-2:].tolist()):
        live.pin_client(client)
    live.add_client(8, [4, 4])
    live.commit()

    def again(provider):
        live.set_capacity(provider, capacity[provider] + 1)
        live.commit()
        after = live.result()
        live.set_capacity(provider, capacity[provider])
        live.commit()
        return after

    check_places(result := live.result(), again)
    for client, (kind, _, facts) in said(result, "client"):
        assert kind != "closed"
        assert kind != "pinned_full" or not result.unpinned.load[facts["provider"]]
        assert (kind == "pinned") <= (client in pinned)


@pytest.mark.parametrize("solve", [al.optimal, al.bottleneck])
@pytest.mark.parametrize("seed", SEEDS[::-2])
def test_making_room_costs_what_is_said(seed, solve):
    costs, demand, capacity = small(seed)
    result, step = solved(costs, demand, capacity, solve), 1 if (demand % 1 == 0).all() else 0.25
    held = naive.as_matrix(result)
    for client, (kind, text, facts) in said(result, "client"):
        if kind not in ("priced_out", "displaces", "crowds_out") or capacity[facts["provider"]] % step:
            continue
        provider, allowed = facts["provider"], np.where(costs <= result.worst, costs, np.inf)
        assert held[client, provider] < capacity[provider]  # there is another to make room
        taken, needs, room = held[client, provider] + step, demand * 1.0, capacity * 1.0
        needs[client], room[provider] = needs[client] - taken, room[provider] - taken
        after = solved(allowed if "no worse" in text else costs, needs, room)
        if kind == "crowds_out":
            assert after.served + taken < result.served
        elif after.served + taken == result.served:
            rise = facts["rise"] if kind == "displaces" else facts["loss"] - facts["gain"]
            assert -1e-9 <= rise * step <= after.total + taken * costs[client, provider] - result.total + 1e-9
        else:
            assert facts.get("loss", 0) <= costs[costs < np.inf].sum()  # no penalty shows in it


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_worst_pair_is_bettered_only_as_is_said(seed):
    costs, demand, capacity = small(seed)
    result = solved(costs, demand, capacity, al.bottleneck)
    assert ("Why no better" in dict(summary(result))) == (result.served > 0)
    if result.served:
        clients, providers, need, hold = squeeze(result.problem, result, result.proof.too_few)
        assert not (costs[clients][:, ~providers] < result.worst).any()
        assert need - hold > result.unserved.sum()
        for_others = np.column_stack([costs, np.where(clients, np.inf, 0)])
        after = solved(for_others, demand, np.append(np.where(providers, capacity, 99), 99), al.bottleneck)
        assert after.worst >= result.worst
        for provider, (kind, _, _) in said(result, "provider"):
            assert kind != "squeezed" or (costs[clients, provider] < result.worst).any()


@pytest.mark.parametrize("solve", [al.optimal, al.stable])
@pytest.mark.parametrize("seed", SEEDS[::6])
def test_the_limit_as_printed_reaches_them(seed, solve):
    rng = np.random.default_rng(seed)
    scale = 10.0 ** rng.integers(-9, 9)
    clients = (rng.integers(2, 3000, (6, 1)) + rng.choice([0, 1e-13, 0.3], (6, 1))) * scale

    def within(limit):
        return solve(al.Problem.from_points(clients, [[0]], capacity=None, max_cost=limit))

    def printed(text):
        return float(re.search(r"limit of (\S+) would", text)[1].replace(",", ""))

    result = within(scale)
    assert within(printed(dict(summary(result))["Unserved"])).served == 6
    for client in range(6):
        assert not within(printed(result.explain(client, "client"))).unserved[client]


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_on_lists_full_means_full_and_a_cut_off_is_the_last_one_in(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 9), rng.integers(2, 5)
    amounts = {"demand": rng.integers(1, 4, n), "capacity": rng.integers(0, 6, m), "pair_limit": [None, 1][seed % 2]}
    problem, rank, priority = cases.lists(rng, n, m, **amounts)
    result = al.stable(problem)
    held = naive.as_matrix(result)
    for _, reason in summary(result):
        if reason.endswith("is full"):
            assert not (np.isfinite(rank[named_in(reason)]) & (result.spare > 0)).any()
    for client, (kind, _, facts) in said(result, "client"):
        if kind == "cut_off":
            others = (held[:, facts["provider"]] > 0) & (np.arange(n) != client)
            assert others.any()
            assert priority[others, facts["provider"]].max() <= facts["cutoff"] <= facts["own"]
            assert facts["cutoff"] == priority[held[:, facts["provider"]] > 0, facts["provider"]].max()
    for provider, (kind, _, facts) in said(result, "provider"):
        if kind == "keen":
            worst = np.where(held.sum(axis=1) < problem.demand, np.inf, np.where(held > 0, rank, 0).max(axis=1))
            assert facts["clients"] == (rank[:, provider] < worst).sum()


@pytest.mark.parametrize("solve", [al.optimal, al.bottleneck, al.stable, al.ordinal])
@pytest.mark.parametrize("seed", SEEDS[::6])
def test_the_unserved_are_told_the_right_reason(seed, solve):
    costs, demand, capacity = small(seed)
    result = solved(costs, demand, capacity, solve)
    reasons = [reason for heading, reason in summary(result) if heading == "Unserved"]
    assert sum(float(reason.partition(",")[0]) for reason in reasons) == result.unserved.sum()
    for reason in reasons:
        open_to_them = np.isfinite(costs[named_in(reason)])
        assert not (open_to_them & (result.spare > 0)).any()
        assert open_to_them.any(axis=1).all() if reason.endswith("is full") else not open_to_them.any()


def test_those_out_of_reach_are_not_served_by_one_more_place():
    problem = al.Problem.from_points([[0], [1], [99]], [[0], [-5]], capacity=1, max_cost=10)
    assert dict(summary(al.optimal(problem)))["One more place"] == "would save 5 at 0"


def test_a_name_keeps_its_and():
    problem = al.Problem.from_costs([[1], [2]], capacity=1, provider_ids=["St Mary and St John"])
    assert "One more place at St Mary and St John would" in al.optimal(problem).explain(1)
