"""Sites and whole demands, in any mixture with the other rules, against a plain integer programme."""

import numpy as np
import pytest

import allotment as al
from allotment.report.summary import summary
from tests import cases, ruled

SEEDS = range(14)


def solved(solve, make, seed):
    case = make(seed, 12)
    mixed = ruled.with_sites(ruled.mixture(case, seed, ruled.KEYWORDS if seed % 3 else ["forbid"]), seed)
    answer = ruled.best_with_sites(mixed)
    try:
        result = solve(problem := mixed.problem())
    except al.InputError:
        assert answer is None
        return None
    assert al.verify(problem, result).faults == () and result.is_exact
    if "unserved_cost" not in mixed.rules:
        assert result.unserved.sum() == pytest.approx(answer[0], abs=1e-5) and result.served_bound == result.served
    assert len(result.open) <= answer[1] and summary(result)
    assert result.explain(0, "client") and result.explain(0, "provider")
    return result, mixed, answer


@pytest.mark.parametrize("make", cases.SOURCES)
@pytest.mark.parametrize("seed", SEEDS)
def test_optimal_agrees_with_the_programme(make, seed):
    if found := solved(al.optimal, make, seed):
        result, _, answer = found
        assert result.problem.source.sign * result.overall == pytest.approx(answer[2], rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("make", cases.SOURCES)
@pytest.mark.parametrize("seed", SEEDS)
def test_bottleneck_agrees_with_the_programme(make, seed):
    if (found := solved(al.bottleneck, make, seed)) and not np.isnan(found[0].bound):
        result, mixed, answer = found
        sign = result.problem.source.sign
        assert ruled.best_with_sites(mixed, sign * result.bound - 1e-9, answer) is None
        least = ruled.best_with_sites(mixed, sign * result.bound + 1e-9, answer)[2]
        assert sign * result.overall == pytest.approx(least, rel=1e-6, abs=1e-3)
