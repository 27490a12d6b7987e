"""Every source answers the solvers' questions as its dense matrix would."""

import numpy as np
import pytest

from tests import cases


@pytest.mark.parametrize("make", cases.SOURCES)
@pytest.mark.parametrize("seed", range(25))
def test_costs_and_cheapest_match_the_matrix(make, seed):
    case, rng = make(seed, 200), np.random.default_rng(seed)
    source, (n, m) = case.problem.source, case.costs.shape
    client, provider = np.indices((n, m), np.int32).reshape(2, -1)
    np.testing.assert_allclose(source.cost(client, provider), case.costs.ravel(), 1e-9, 1e-9)

    sample = np.append(case.costs[np.isfinite(case.costs)], 0.0)
    prices = np.where(rng.random(m) < 0.2, np.inf, np.abs(rng.choice(sample, m)) * rng.random(m))
    below = np.choose(rng.integers(3, size=n), [np.inf, -np.inf, rng.choice(sample, n) + 1e-4])
    k = int(rng.integers(1, 6))
    found = source.cheapest(prices, below, k)
    np.testing.assert_allclose(found.cost, case.costs[found.client, found.provider], 1e-9, 1e-9)
    for row, priced in enumerate(np.sort(case.costs + prices)):
        own = found.pick(found.client == row)
        np.testing.assert_allclose(own.cost + prices[own.provider], priced[priced < below[row]][:k], 1e-9, 1e-9)
