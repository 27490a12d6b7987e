import numpy as np
import pytest
from matching.games import HospitalResident, StudentAllocation

import allotment as al
from tests import cases, naive


def pairs(result):
    problem = result.problem
    return dict(zip(problem.client_ids[result.client], problem.provider_ids[result.provider], strict=True))


@pytest.mark.parametrize("seed", range(150))
def test_either_side_agrees_with_proposing_unit_by_unit(seed):
    rng = np.random.default_rng(seed)
    (n, m), most, limit = rng.integers(1, 12, 2), rng.choice([2, 4, 12]), [None, None, 1, 3][seed % 4]
    demand, capacity = rng.integers(0, most, n), rng.integers(0, most + 1, m)
    problem, rank, priority = cases.lists(rng, n, m, demand=demand, capacity=capacity, pair_limit=limit)
    expected = {
        "clients": naive.propose_unit_by_unit(rank, priority, demand, capacity, limit or np.inf),
        "providers": naive.propose_unit_by_unit(priority.T, rank.T, capacity, demand, limit or np.inf).T,
    }
    for favor, amounts in expected.items():
        result = al.stable(problem, favor=favor)
        assert np.array_equal(naive.as_matrix(result), amounts)
        assert al.verify(problem, result).faults == ()


@pytest.mark.parametrize("seed", range(150))
def test_groups_agree_with_proposing_unit_by_unit(seed):
    rng = np.random.default_rng(seed)
    (n, m), most = rng.integers(2, 12, 2), rng.choice([2, 9])
    demand, capacity, group = rng.integers(1, most, n), rng.integers(0, most + 1, m), rng.integers(0, 3, m)
    shared, rank, by_group = (
        rng.integers(1, 2 * most, 3),
        cases.dense_ranks(rng.random((n, m))),
        rng.integers(0, 6, (n, 3)),
    )
    problem = al.Problem.from_rankings(
        cases.as_lists(rank),
        {provider: cases.as_lists(by_group.T)[own] for provider, own in enumerate(group)},
        demand=demand, capacity=capacity, groups=group, group_capacity=dict(enumerate(shared)),
    )  # fmt: skip
    result = al.stable(problem)
    expected = naive.propose_unit_by_unit(rank, by_group[:, group], demand, capacity, np.inf, group, shared)
    assert np.array_equal(naive.as_matrix(result), expected)
    assert al.verify(problem, result).faults == ()
    if most == 2:
        assert al.verify(problem, al.stable(problem, favor="providers")).faults == ()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("favor", ["clients", "providers"])
def test_agrees_with_the_matching_package(seed, favor):
    rng = np.random.default_rng(seed)
    rankings = {f"s{s}": [f"p{p}" for p in rng.permutation(6)[: rng.integers(3, 7)]] for s in range(20)}
    capacity, groups = {f"p{p}": int(rng.integers(3, 5)) for p in range(6)}, {f"p{p}": f"g{p // 2}" for p in range(6)}
    shared = {f"g{g}": int(rng.integers(4, 7)) for g in range(3)}

    def applicants(wanted):
        return [str(s) for s in rng.permutation([s for s, own in rankings.items() if set(own) & set(wanted)])]

    def theirs(game, sides):
        solved = game.solve(optimal=sides[favor == "providers"])
        return {client.name: provider.name for provider, clients in solved.items() for client in clients}

    priorities = {p: applicants([p]) for p in capacity}
    game = HospitalResident.create_from_dictionaries(rankings, priorities, capacity)
    problem = al.Problem.from_rankings(rankings, priorities, capacity=capacity)
    assert pairs(al.stable(problem, favor=favor)) == theirs(game, ["resident", "hospital"])
    priorities = {g: applicants([p for p in groups if groups[p] == g]) for g in shared}
    game = StudentAllocation.create_from_dictionaries(rankings, priorities, groups, capacity, shared)
    problem = al.Problem.from_rankings(rankings, priorities, capacity=capacity, groups=groups, group_capacity=shared)
    assert pairs(al.stable(problem, favor=favor)) == theirs(game, ["student", "supervisor"])


def test_time_does_not_grow_with_the_amounts():
    """Unit by unit, one spare unit would go round a cycle 10^15 times."""
    big = 10**15
    problem = al.Problem.from_rankings([[0, 1], [1, 0]], [[1, 0], [0, 1]], demand=[big + 1, big], capacity=big)
    assert naive.as_matrix(al.stable(problem)).tolist() == [[0, big], [big, 0]]


def test_identical_lists_and_long_chains_need_no_recursion():
    same = np.tile(np.arange(400), (400, 1))
    assert np.array_equal(al.stable(al.Problem.from_rankings(same, same[:, ::-1], capacity=1)).provider, same[0, ::-1])
    n = 100_000
    chain = np.column_stack([np.arange(n + 1), np.arange(1, n + 2)])
    chain[n] = 0, -1
    result = al.stable(al.Problem.from_rankings(chain, np.append(np.arange(n), -1), capacity=1))
    assert np.array_equal(result.provider, np.append(np.arange(1, n + 1), 0))


def test_both_sides_leave_out_the_same_clients():
    rng = np.random.default_rng(3)
    problem = al.Problem.from_rankings(rng.random((8, 3)).argsort(), rng.random((3, 8)).argsort(), capacity=2)
    ours, theirs = al.stable(problem), al.stable(problem, favor="providers")
    assert ours.unserved.sum() == 2
    assert np.array_equal(ours.unserved, theirs.unserved)


@pytest.mark.parametrize("per_provider", [False, True])
def test_a_lottery_is_repeatable_and_even(per_provider):
    def winner(seed):
        result = al.stable(
            al.Problem.from_rankings([[0]] * 4, capacity=1, lottery=seed, lottery_per_provider=per_provider)
        )
        assert result.notes == ()
        return result.client[0]

    winners = [winner(seed) for seed in range(400)]
    assert winners[:20] == [winner(seed) for seed in range(20)]
    assert np.bincount(winners).min() > 70


def test_row_order_is_not_passed_off_as_fair():
    assert "row order" in al.stable(al.Problem.from_rankings([[0], [0]], capacity=1)).notes[0]
    assert al.stable(al.Problem.from_rankings([[0], [0]], [2, 1], capacity=1)).notes == ()


def test_the_checker_holds_others_to_priorities_lottery_and_limits():
    def fault(client, provider, amount=None, **options):
        problem = al.Problem.from_rankings([[0, 1], [0, 1]], **{"capacity": 1} | options)
        return " ".join(al.verify(problem, al.Result.from_pairs(problem, client, provider, amount), "stable").faults)

    assert fault([0, 1], [1, 0]) == ""
    assert "blocking" in fault([0, 1], [1, 0], priorities=[1, 2])
    assert "blocking" in fault([0, 1], [1, 0], lottery=[1, 2])
    assert "for one pair" in fault([0], [0], [2], demand=2, capacity=2, pair_limit=1)
    assert "Group 'g' is overfull" in fault([0, 1], [0, 1], groups="gg", group_capacity=1)
    assert "blocking" in fault([0], [1], groups="gg", group_capacity=1)


@pytest.mark.parametrize("solve", [al.ordinal, al.shortlist])
@pytest.mark.parametrize("rule", [{"pair_limit": 1}, {"groups": "gg", "group_capacity": 1}])
def test_an_objective_refuses_a_rule_that_it_cannot_keep(solve, rule):
    problem = al.Problem.from_rankings([[0, 1]], demand=2, capacity=2, **rule)
    with pytest.raises(al.InputError, match="cannot keep"):
        solve(problem)
    assert list(al.compare(problem))[:4] == ["nearest", "optimal", "bottleneck", "stable"]
    assert list(al.compare(problem.with_rules(unserved_cost=9))) == ["nearest", "optimal", "bottleneck"]


@pytest.mark.parametrize("seed", range(40))
def test_the_adaptive_method_agrees_with_the_full_lists(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 25, 2)
    full = rng.permutation(m)[(np.arange(m) + rng.normal(0, rng.choice([0.4, 3]), (n, m))).argsort()]
    turns, capacity = rng.permutation(n), rng.integers(0, 3, m)
    short = al.Problem.from_consensus(*al.find_consensus(full), turns, capacity=capacity)
    plain = al.Problem.from_rankings(full, turns.argsort(), capacity=capacity)
    result, expected = al.stable(short), al.stable(plain)
    assert np.array_equal(naive.as_matching(result), naive.as_matching(expected))
    assert np.array_equal(result.value, expected.value)
    assert al.verify(short, result).ok
    other = al.optimal(short)
    assert other.total == al.optimal(plain).total
    assert al.verify(short, other, "stable").ok == al.verify(plain, other, "stable").ok


def test_the_encoding_is_the_shortest():
    from itertools import permutations

    full = np.random.default_rng(0).random((9, 5)).argsort()
    assert len(al.find_consensus(full)[1]) == min((full != order).sum() for order in permutations(range(5)))


def test_changes_must_leave_a_whole_list():
    with pytest.raises(al.InputError, match="client 'ann' do not leave each provider"):
        al.Problem.from_consensus(["oak", "elm"], {"ann": {1: "elm"}}, ["ann"], capacity=1)
