from dataclasses import replace

import numpy as np
import pytest

import allotment as al
from tests import naive
from tests.cases import SOURCES


@pytest.mark.parametrize("make", SOURCES)
@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_lies_between_bound_and_total(make, seed):
    case = make(seed)
    most, least = naive.least_total(*case.plain)
    for options in {"gap": 0.02}, {"gap": 0.5}, {"time_limit": 0}:
        result = al.optimal(case.problem, **options)
        assert al.verify(case.problem, result).faults == ()
        assert result.served == pytest.approx(most)
        doubt = 1e-6 * (1 + abs(least))
        assert case.sign * result.bound - doubt <= least <= case.sign * result.total + doubt
        assert result.gap <= options.get("gap", np.inf)


@pytest.mark.parametrize("max_cost", [None, 0.15])
@pytest.mark.parametrize("capacity", [300, 600])
def test_a_wider_gap_stops_sooner_and_its_bound_is_checked(max_cost, capacity):
    rng = np.random.default_rng(0)
    problem = al.Problem.from_points(
        rng.random((20_000, 2)) ** 1.5, rng.random((40, 2)), capacity=capacity, max_cost=max_cost
    )
    best, near, hasty = al.optimal(problem), al.optimal(problem, gap=0.05), al.optimal(problem, time_limit=0)
    for result in near, hasty:
        assert result.served == best.served
        assert result.bound - 1e-6 <= best.total <= result.total + 1e-6
        assert al.verify(problem, result).ok
    if max_cost is None:
        assert 0 < near.gap <= 0.05 < hasty.gap
        assert not al.verify(problem, replace(near, bound=best.total * 1.00001)).ok


def test_the_summary_says_how_close_and_never_optimal(command, write):
    rng = np.random.default_rng(0)
    for name, count in ("c.csv", 9000), ("p.csv", 20):
        write(name, "x,y\n" + "".join(f"{x},{y}\n" for x, y in rng.integers(9999, size=(count, 2))))
    files = "-c", "c.csv", "-p", "p.csv", "--capacity", "equal"
    said = command("optimal", *files, "--gap", 0.05, "-o", "out.csv").out
    assert "% of the best possible" in said
    assert "optimal" not in said
    assert command("verify", "out.csv", *files, "--objective", "optimal").status == 1
    assert command("verify", "out.csv", *files, "--objective", "optimal", "--gap", 0.05).status == 0
    assert command("optimal", *files, "--gap", -1).status == 2
