import numpy as np
import pytest

import allotment as al
from allotment.structures.sorting import RADIX_FROM, distinct_keys, lexical_order


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("radix_from", [1, 1000])
def test_agrees_with_numpy(seed, radix_from, monkeypatch):
    monkeypatch.setattr("allotment.structures.sorting.RADIX_FROM", radix_from)
    rng = np.random.default_rng(seed)
    count = rng.integers(0, 300)
    kinds = [
        rng.integers(-2, 3, count),
        rng.choice([-(2**62), 5, 2**62], count),
        rng.choice([-1.5, -0.0, 0.0, 1e-300, 0.1, np.inf], count),
        rng.integers(0, 4, count) * 1.0,
    ]
    columns = [kinds[kind] for kind in rng.permutation(4)[: rng.integers(1, 5)]]
    assert np.array_equal(lexical_order(*columns), np.lexsort(columns[::-1]))


@pytest.mark.parametrize("count", [0, 1, 500, RADIX_FROM])
def test_distinct_keys_are_those_of_numpy(count):
    keys = np.random.default_rng(count).integers(-99, 99, count) << 40
    for ours, theirs in zip(distinct_keys(keys), np.unique(keys, return_inverse=True), strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_a_large_result_has_its_pairs_in_order_and_its_repeats_summed():
    rng, count = np.random.default_rng(0), RADIX_FROM
    client, provider = rng.integers([[500], [300]], size=(2, count))
    problem = al.Problem.from_costs(np.ones((500, 300)), demand=count, capacity=count)
    result = al.Result.from_pairs(problem, client, provider, np.ones(count, int))
    keys, times = np.unique(client * 300 + provider, return_counts=True)
    assert (result.client * 300 + result.provider == keys).all() and (result.amount == times).all()
