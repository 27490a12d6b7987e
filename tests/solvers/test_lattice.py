import json
from itertools import islice

import numpy as np
import pytest

import allotment as al
from tests import cases, naive


@pytest.mark.parametrize("seed", range(150))
def test_agrees_with_enumerating_all_matchings(seed):
    rng = np.random.default_rng(seed)
    n, m = [(5, 5), (6, 3), (6, 4), (4, 5)][seed % 4]
    capacity = np.ones(m, int) if m == 5 else 1 + rng.multinomial(n - m, np.ones(m) / m)
    problem, rank, priority = cases.lists(rng, n, m, capacity=capacity)
    every = naive.all_matchings(rank, capacity)
    verdicts = naive.are_stable(every, naive.strict(rank), naive.strict(priority.T).T, capacity)
    stable, found = every[verdicts], al.lattice(problem)
    assert np.array_equal(found.is_stable(every), verdicts)
    assert found.count() == len(stable)
    assert sorted(naive.as_matching(result).tolist() for result in found) == sorted(stable.tolist())
    assert [set(found.partners(client)) for client in range(n)] == [set(own) - {-1} for own in stable.T]

    def of(table, matchings):
        return np.where(matchings >= 0, table[np.arange(n), matchings], 0)

    costs = rng.normal(size=(n, m))
    for result, table, summed in [
        (found.egalitarian(), rank + priority, np.sum),
        (found.least_regret(), np.maximum(rank, priority), np.max),
        (found.least_cost(costs), costs, np.sum),
    ]:
        assert found.is_stable(naive.as_matching(result))
        assert summed(of(table, naive.as_matching(result))) == pytest.approx(summed(of(table, stable), axis=1).min())


def test_a_pair_that_is_in_no_stable_matching_still_blocks():
    men, women = {1: [1, 3, 2], 2: [2, 1], 3: [3, 4], 4: [4, 3]}, {1: [2, 1], 2: [1, 2], 3: [4, 1, 3], 4: [3, 4]}
    found = al.lattice(al.Problem.from_rankings(men, women, capacity=1))
    assert found.count() == 3
    assert found.is_stable([[1, 0, 2, 3], [1, 0, 3, 2], [0, 0, 2, 3], [7, 1, 2, -5]]).tolist() == [
        False,
        True,
        False,
        False,
    ]
    assert [(turn.client.tolist(), turn.new.tolist(), turn.after.tolist()) for turn in found.rotations] == [
        ([2, 3], [3, 2], []),
        ([0, 1], [1, 0], [0]),
    ]


def doubled(n):
    men = np.arange(n)[:, None] ^ np.arange(n)
    return al.lattice(al.Problem.from_rankings(men, men[:, ::-1], capacity=1))


def test_the_doubling_family_has_its_published_count():
    assert [doubled(n).count() for n in (2, 4, 8, 16)] == [2, 10, 268, 195_472]


def test_counting_stops_at_its_limit_and_enumeration_is_lazy():
    found = doubled(128)
    with pytest.raises(al.InputError, match="Counting stopped"):
        found.count(limit=1000)
    assert len({result.provider.tobytes() for result in islice(found, 50)}) == 50


def test_textbook_instances(data):
    for known in json.loads((data / "textbook/known_answers.json").read_text()).values():
        found = al.lattice(
            al.Problem.from_rankings(np.array(known["men"]) - 1, np.array(known["women"]) - 1, capacity=1)
        )
        assert sorted((result.provider + 1).tolist() for result in found) == sorted(known["all_stable"])
        assert np.sum(found.ranks(found.egalitarian())) == known["egalitarian_cost"]
        assert np.max(found.ranks(found.least_regret())) == known["min_regret"]


def test_what_has_no_lattice_is_refused():
    with pytest.raises(al.InputError, match="just one"):
        al.lattice(al.Problem.from_costs([[1]], capacity=1))
    with pytest.raises(al.InputError, match="demands of 1"):
        al.lattice(al.Problem.from_rankings([[0]], capacity=2, demand=2))
