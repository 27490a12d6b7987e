import numpy as np
import polars as pl
import pytest

import allotment as al
from allotment.building.named_pairs import given_pairs
from allotment.building.offers import with_offers
from tests import admissions as slow


def reserved(seed, most=25):
    rng, plain = np.random.default_rng(seed), slow.market(seed, most)
    categories = {client: [one for one in "xyz" if rng.random() < 0.35] for client in plain.wishes}
    categories["c0"], capacity = list("xyz"), {p: 2 * own for p, own in plain.capacity.items()}
    capacity = capacity if most > 9 else plain.capacity
    reserves = {
        provider: dict(
            zip(rng.permutation(list("xyz")).tolist(), rng.multinomial(room, [0.25] * 4).tolist(), strict=False)
        )
        for provider, room in capacity.items()
    }
    order = ["reserved-first", "open-first"][seed % 2]
    options = {"capacity": capacity, "reserves": reserves, "categories": categories, "reserve_order": order}
    market = slow.market(seed, most, **options)._replace(capacity=capacity)
    return market, lambda held=(): slow.with_reserves(market, reserves, categories, seed % 2, held)


@pytest.mark.parametrize("seed", range(200))
def test_reserves_agree_with_choosing_afresh_each_round(seed):
    market, choose = reserved(seed)
    result = al.stable(market.problem)
    assert al.verify(market.problem, result).faults == ()
    assert slow.homes_of(result) == slow.deferred(market.wishes, choose())
    for name in "boston", "serial":
        assert al.verify(market.problem, al.mechanism(market.problem, name)).faults == ()
    for client in market.wishes:
        assert result.explain(client)


@pytest.mark.parametrize("seed", range(40))
def test_the_checker_passes_just_the_stable_ones(seed):
    market, choose = reserved(seed, 6)
    for result in slow.all_results(market):
        homes = slow.homes_of(result)
        blocks = any(
            client in choose()(provider, [client, *(other for other in homes if homes[other] == provider)])
            for client, own in market.wishes.items()
            for provider in own
            if market.rounds[client][provider] < market.rounds[client].get(homes.get(client), 99)
        )
        assert al.verify(market.problem, result, "stable").ok == (not blocks)


def test_the_order_of_filling_decides_whether_the_best_use_up_the_reserve():
    def offers(order):
        options = {"reserves": [(0, "rural", 1)], "categories": ["rural", "", "Rural"], "reserve_order": order}
        return al.stable(al.Problem.from_rankings([[0]] * 3, [1, 2, 3], capacity=2, **options)).client.tolist()

    assert (offers("reserved-first"), offers("open-first")) == ([0, 1], [0, 2])


@pytest.mark.parametrize("seed", range(120))
def test_in_a_later_round_nobody_is_worse_off(seed):
    market, choose = reserved(seed)
    early = {client: own for client, own in market.wishes.items() if int(client[1:]) % 3}
    held = list(slow.deferred(early, choose()).items())[1:]
    ids = market.problem.client_ids, market.problem.provider_ids
    plain = al.Problem.from_rankings(**market.given | {"reserves": None, "categories": None})
    later = [with_offers(problem, given_pairs(held, "after", ids)) for problem in (market.problem, plain)]
    results = [al.stable(later[0]), al.stable(later[1], favor="providers"), al.stable(later[1], ties="largest")]
    assert slow.homes_of(results[0]) == slow.deferred(market.wishes, choose(held))
    for result in results + [al.mechanism(later[1], name) for name in ("boston", "serial", "ttc", "eadam")]:
        homes = slow.homes_of(result)
        assert al.verify(result.problem, result).faults == ()
        assert all(market.rounds[client][homes[client]] <= market.rounds[client][offer] for client, offer in held)


@pytest.mark.parametrize(
    ("reserves", "categories", "says"),
    [
        ({"oak": {"rurl": 1}}, ["town", ""], "reserves, row 0: no client is in the category 'rurl'. They have town"),
        ({"oak": {"rural": 1}}, ["rural", "rurla"], "'bo'.*'rurla'. If it means 'rural'"),
        ({"oak": {"a": 2, "b": 1}}, ["a", "b"], "row 1: 'oak' has 3 places reserved in all, and holds 2"),
        ({"oka": {"a": 1}}, ["a", ""], "Did you mean 'oak'"),
        ([("oak", "a", 0.3)], ["a", ""], "not a share"),
        ([("oak", "a", 1), ("oak", "A", 1)], ["a", ""], "row 1: .* in reserves, row 0 too"),
        (pl.DataFrame({"provider": ["oak"], "places": [1]}), ["a", ""], "a provider, a category and places"),
        ({"oak": 1}, ["a", ""], "reserves must be"),
        ({"oak": {"a": 1}}, None, "go together"),
    ],
)
def test_bad_reserves_name_the_row(reserves, categories, says):
    with pytest.raises(al.InputError, match=says):
        al.Problem.from_rankings({"ann": ["oak"], "bo": ["oak"]}, capacity=2, reserves=reserves, categories=categories)


@pytest.mark.parametrize(
    "solve",
    [
        *(al.optimal, al.bottleneck, al.lattice, al.tradeoff, al.ordinal),
        lambda problem: al.shortlist(problem, 2),
        lambda problem: al.optimal(problem, profile="greedy"),
        lambda problem: al.stable(problem, favor="providers"),
        lambda problem: al.stable(problem.with_rules(require=[(0, 0)])),
        lambda problem: al.stable(problem.with_rules(groups=["g"], group_capacity=1)),
        lambda problem: al.verify(problem, al.stable(problem), "optimal"),
    ],
)
def test_reserves_are_never_ignored(solve):
    with pytest.raises(al.InputError, match="reserves"):
        solve(al.Problem.from_rankings([[0], [0]], capacity=1, reserves={0: {"a": 1}}, categories=["", "a"]))
