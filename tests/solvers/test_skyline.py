import numpy as np
import pytest

import allotment as al
from allotment.structures.skyline import Skyline
from tests import cases, naive


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_sorting_all_pairs_and_is_stable_under_ties(seed):
    case = cases.weights(seed, 300, ties=False)
    for method in "skyline", "auto":
        found = naive.as_matrix(al.stable(case.problem, method=method))
        np.testing.assert_allclose(found, naive.closest_first(*case.plain), atol=1e-9)
    tied = cases.weights(seed, 300).problem
    assert al.verify(tied, al.stable(tied, method="skyline")).faults == ()


def test_the_skyline_stays_right_and_reads_each_node_once():
    points, left = np.random.default_rng(0).random((512, 3)), np.ones(512, bool)
    skyline = Skyline(points, np.arange(512, dtype=np.int32))
    while left.any():
        hidden = ((points[left, None] > points).all(axis=2)).any(axis=0)
        assert sorted(skyline.rows) == np.flatnonzero(left & ~hidden).tolist()
        left[skyline.rows[::3]] = False
        skyline.keep(left[skyline.rows])
    assert skyline.nodes_read == 31


@pytest.mark.parametrize("method", ["auto", "skyline"])
def test_the_stream_gives_the_same_pairs(method):
    problem = cases.weights(1, 200, ties=False).problem
    result = al.stable(problem)
    assert sorted(pair[:2] for pair in al.stream_stable(problem, method=method)) == list(
        zip(result.client, result.provider, strict=True)
    )


def test_a_function_of_the_users_own_agrees_with_the_built_in_sum():
    rng = np.random.default_rng(0)
    sides = rng.random((80, 3)), rng.random((900, 3))
    own = al.stable(al.Problem.from_weights(*sides, capacity=1, score=lambda w, a: (w * a).sum(axis=1)))
    assert np.array_equal(own.provider, al.stable(al.Problem.from_weights(*sides, capacity=1)).provider)


def test_the_checker_finds_a_blocking_pair_among_scores():
    rng = np.random.default_rng(0)
    problem = al.Problem.from_weights(rng.random((600, 3)), rng.random((900, 3)), capacity=1)
    assert not al.verify(problem, al.optimal(problem), "stable").ok
    assert not al.verify(problem, al.stable(problem), "optimal").ok
