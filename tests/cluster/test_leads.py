import numpy as np
import pytest

import allotment as al
from allotment.cluster.leads import UNSERVED, Leads, best_two


@pytest.mark.parametrize("penalty", [np.inf, 0.4])
@pytest.mark.parametrize("seed", range(6))
def test_a_lead_that_is_carried_to_other_prices_is_never_too_long(seed, penalty):
    rng, clients = np.random.default_rng(seed), np.arange(300, dtype=np.int32)
    source = al.Problem.from_points(rng.random((300, 2)), rng.random((8, 2)), capacity=1, max_cost=0.45).source
    before, after = np.append(rng.random(8) / 5, penalty) + rng.random((2, 9)) / 30
    best, _, lead = best_two(source, before[:-1], before[-1], clients, np.zeros(300))
    carried = Leads(before, best, np.where(best == UNSERVED, 0, lead)).at(after)
    paid = np.column_stack([source.matrix(), np.zeros(300)]) + after
    sure = np.flatnonzero(carried.lead > 0)
    least, second = np.sort(paid[sure])[:, :2].T
    assert len(sure) > 100 and (paid[sure].argmin(axis=1) == best[sure]).all()
    assert (carried.lead[sure] <= second - least + 1e-12).all()
