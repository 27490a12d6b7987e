import tracemalloc
from itertools import combinations, combinations_with_replacement, islice, product

import numpy as np
import pytest

import allotment as al
from allotment.checks.plans import missed_plans, plan_faults
from tests import cases, naive

METHODS = ["auto", "eb", "mch", "bn", "cp"]


def random_costs(rng, n, m):
    costs = rng.integers(-1, rng.choice([1, 4, 500]), (n, m)) / 10
    return np.where(rng.random((n, m)) < rng.choice([0, 0.3]), np.inf, costs)


def assert_lists(plans, totals):
    assert [plan.total for plan in plans] == pytest.approx(list(totals), abs=1e-9)
    assert len({naive.as_matrix(plan).tobytes() for plan in plans}) == len(plans)
    for plan in plans[:: len(plans) // 5 + 1]:
        assert al.verify(plan.problem, plan).faults == ()
        assert plan.load == pytest.approx(naive.as_matrix(plan).sum(axis=0))


@pytest.mark.parametrize("seed", range(40))
def test_every_method_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    n, m = [(4, 3), (2, 11), (6, 2), (1, 20)][seed % 4]
    costs, demand, weight = random_costs(rng, n, m), rng.integers(1, 4, n) / rng.choice([1, 2]), rng.integers(1, 3, n)
    sign = rng.choice([1, -1])
    problem = al.Problem.from_costs(sign * costs, demand=demand, capacity=None, maximize=sign < 0)
    each = [own[np.isfinite(own)] for own in costs * (demand * weight)[:, None]]
    totals = np.sort([sum(plan) for plan in product(*filter(len, each))])
    for method, k in product(METHODS, [None, 7]):
        plans = list(al.shortlist(problem, k, method=method, weight=weight, partition=2))
        assert_lists(plans, sign * totals[:k])
        assert [*plan_faults(plans, weight), *missed_plans(plans, weight)] == []
    distinct = list(al.shortlist(problem, distinct=True, weight=weight))
    assert_lists(distinct, sign * np.unique(totals.round(9)))
    assert list(plan_faults(distinct, weight)) == []
    assert al.shortlist(problem).count_best() == ((totals < totals[0] + 1e-9).sum(), True)


@pytest.mark.parametrize("seed", range(15))
def test_split_quantities_agree_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    costs, demand = rng.integers(0, 4, (2, 4)), rng.integers(1, 4, 2)
    each = [list(map(sum, combinations_with_replacement(own, units))) for own, units in zip(costs, demand, strict=True)]
    totals, problem = sorted(map(sum, product(*each))), al.Problem.from_costs(costs, demand=demand, capacity=None)
    plans = list(al.shortlist(problem, split=True, method=METHODS[seed % 5]))
    assert_lists(plans, totals)
    assert al.shortlist(problem, split=True).count_best()[0] == totals.count(totals[0])


@pytest.mark.parametrize("seed", range(80))
def test_capacities_agree_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 6), rng.integers(1, 5)
    costs, capacity = random_costs(rng, n, m), np.append(1, rng.integers(0, 3, m - 1))
    every = naive.all_matchings(costs, capacity)
    every = every[(every >= 0).sum(axis=1) == (every >= 0).sum(axis=1).max()]
    totals = np.sort(np.where(every >= 0, costs[np.arange(n), every], 0).sum(axis=1))
    problem = al.Problem.from_costs(costs, capacity=capacity)
    plans = list(al.shortlist(problem))
    assert_lists(plans, totals)
    assert list(plan_faults(plans, np.ones(n))) == []
    assert_lists(list(al.shortlist(problem, distinct=True)), np.unique(totals.round(9)))


@pytest.mark.parametrize("capacity", [None, 4])
@pytest.mark.parametrize("seed", range(8))
def test_plans_that_must_differ_do(seed, capacity):
    costs = np.random.default_rng(seed).integers(0, 20, (9, 3))
    plans = list(al.shortlist(al.Problem.from_costs(costs, capacity=capacity), 5, differ=3))
    assert len(plans) == 5
    assert min((one.provider != other.provider).sum() for one, other in combinations(plans, 2)) >= 3
    if capacity is None:
        assert plans[1].extra == np.sort(np.diff(np.sort(costs))[:, 0])[:3].sum()


def test_the_known_lists():
    paper = al.Problem.from_costs([[1, 3, 4], [11, 5, 1], [2, 5.5, 10], [4, 2.5, 12]], capacity=None)
    assert al.shortlist(paper, 6).totals().tolist() == [6.5, 8, 8.5, 9.5, 10, 10]
    ties = al.shortlist(al.Problem.from_costs([[1, 2]] * 3, capacity=None), 9)
    assert ties.totals().tolist() == [3, 4, 4, 4, 5, 5, 5, 6]
    assert "ends after 8" in ties.notes[0]


def test_endless_ties_under_capacities_come_lazily():
    plans = al.shortlist(al.Problem.from_costs(np.ones((150, 150)), capacity=1))
    assert len({plan.provider.tobytes() for plan in islice(plans, 300)}) == 300


def test_the_checker_notices_a_missing_or_mispriced_plan():
    plans = list(al.shortlist(al.Problem.from_costs(np.random.default_rng(0).random((30, 4)), capacity=None), 20))
    assert "missing" in next(missed_plans(plans[:7] + plans[8:], np.ones(30)))
    vars(plans[3])["total"] += 0.001
    assert "Plan 4 is given as" in next(plan_faults(plans, np.ones(30)))


@pytest.mark.parametrize("make", cases.SOURCES)
def test_every_source_has_a_shortlist(make):
    from dataclasses import replace

    problem = make(7, 12).problem
    units = problem.units._replace(capacity=np.full_like(problem.units.capacity, problem.units.demand.sum()))
    free = replace(problem, units=units, capacity=np.full(len(units.capacity), problem.demand.sum()), unlimited=True)
    plans, ones = list(al.shortlist(free, 40)), np.ones(len(problem.demand))
    assert plans[0].total == pytest.approx(al.optimal(free).total)
    assert [*plan_faults(plans, ones), *missed_plans(plans, ones)] == []


def test_larger_demands_under_capacities_are_refused():
    with pytest.raises(al.InputError, match="bin packing"):
        al.shortlist(al.Problem.from_costs([[1, 2], [1, 2]], demand=2, capacity=3))


def test_the_command_tells_and_writes_the_changes(command, write):
    quotes = write(
        "q.csv", "item,supplier,price,importance\n17,Acme,10,1\n17,Brix,17.17,1\n18,Acme,1,9\n18,Brix,2,9\n19,Acme,,1\n"
    )
    run = command("shortlist", "--costs", quotes, "-k", 2, "--client-weight", "importance", "-o", "out.csv")
    assert "17: Acme to Brix, +7.17" in run.out
    assert "1, for 1 client (19)" in run.out
    assert quotes.with_name("out.csv").read_text().splitlines()[-1].startswith("2,17,Brix,1,17.17,26.17,Acme,7.17")


def test_cp_needs_memory_for_its_partitions_and_not_for_all_clients():
    problem, peaks = al.Problem.from_costs(np.random.default_rng(0).random((300_000, 4)), capacity=None), {}
    expected = al.shortlist(problem, 20).totals()
    for method in "cp", "bn":
        tracemalloc.start()
        assert al.shortlist(problem, 20, method=method, partition=3_000).totals() == pytest.approx(expected, 1e-12)
        peaks[method] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peaks["cp"] < peaks["bn"] / 8
