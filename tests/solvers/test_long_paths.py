import numpy as np
import pytest

import allotment as al
from allotment.solvers.stable import deferred
from allotment.solvers.stable.ranked import long_chain


def rows_of(result):
    return result.client.tolist(), result.provider.tolist(), result.amount.tolist()


@pytest.mark.parametrize("favor", ["clients", "providers"])
@pytest.mark.parametrize("seed", range(60))
def test_the_forest_gives_what_walking_gives_wherever_it_takes_over(seed, favor, monkeypatch):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 40, 2)
    lists = rng.random((n, m)).argsort()[:, : rng.integers(1, m + 1)], rng.random((m, n)).argsort()
    amounts = {"demand": rng.integers(0, 3 * m, n), "capacity": rng.integers(0, 3 * n, m)}
    problem = al.Problem.from_rankings(*lists, pair_limit=[None, None, 7][seed % 3], **amounts)
    monkeypatch.setattr(deferred, "PATIENCE", 10**6)
    walked = al.stable(problem, favor=favor)
    propose = deferred._propose
    for steps in -1, 5, 50:
        monkeypatch.setattr(deferred, "_propose", lambda *given, steps=steps: propose(*given[:-1], steps))
        assert rows_of(al.stable(problem, favor=favor)) == rows_of(walked)
    assert al.verify(problem, walked).ok


def test_a_long_chain_is_left_to_the_forest(monkeypatch):
    finish, calls = deferred.finish_in_forest, []
    monkeypatch.setattr(deferred, "finish_in_forest", lambda *given: calls.append(finish(*given)))
    result = al.stable(long_chain(300, 200))
    assert len(calls) == 1
    assert rows_of(result) == ([*range(500)], [*range(1, 301)] + [0] * 200, [200] * 300 + [1] * 200)
