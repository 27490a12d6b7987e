from itertools import islice, product

import numpy as np
import pytest

import allotment as al
from allotment.solvers.lattice import batch


@pytest.mark.parametrize("seed", range(40))
def test_the_test_of_a_cut_passes_just_the_stable_matchings(seed, monkeypatch):
    monkeypatch.setattr(batch, "SWEEP_UP_TO", -1)
    rng, (n, m) = np.random.default_rng(seed), [(8, 8), (10, 5), (9, 4)][seed % 3]
    liking = rng.random((n, m))
    lists = liking.argsort(), (0.3 * rng.random((n, m)) - liking).T.argsort()
    found = al.lattice(al.Problem.from_rankings(*lists, capacity=n // m))
    mixtures = list(islice(product(*(found.partners(client) or [-1] for client in range(n))), 50_000))
    stable = set()
    for result in found:
        homes = np.full(n, -1)
        homes[result.client] = result.provider
        stable.add(tuple(homes.tolist()))
    mixtures += stable
    assert found.is_stable(mixtures).tolist() == [mixture in stable for mixture in mixtures]
    assert len(found._tester.label)


def test_a_pair_that_is_in_no_stable_matching_still_blocks(monkeypatch):
    monkeypatch.setattr(batch, "SWEEP_UP_TO", -1)
    lists = {1: [1, 3, 2], 2: [2, 1], 3: [3, 4], 4: [4, 3]}, {1: [2, 1], 2: [1, 2], 3: [4, 1, 3], 4: [3, 4]}
    found = al.lattice(al.Problem.from_rankings(*lists, capacity=1))
    assert found.is_stable([[0, 1, 2, 3], [1, 0, 2, 3], [1, 0, 3, 2]]).tolist() == [True, False, True]


def test_with_n_squared_rotations_no_arc_is_looked_at():
    lists = np.arange(32)[:, None] ^ np.arange(32)  # Irving and Leather's family
    found = al.lattice(al.Problem.from_rankings(lists, lists[:, ::-1], capacity=1))
    assert found.is_stable(lists.T).all()
    assert not found.is_stable(np.roll(lists[0], 1))
    assert (len(found.rotations), len(found._tester.before)) == (32 * 31 // 2, 0)
