import numpy as np
import pytest

import allotment as al
from allotment.solvers.stable import ranked


@pytest.mark.parametrize("favor", ["clients", "providers"])
@pytest.mark.parametrize("seed", range(30))
def test_rounds_of_single_places_give_what_paths_of_amounts_do(seed, favor, monkeypatch):
    rng = np.random.default_rng(seed)
    lists = {client: rng.permutation(9)[: rng.integers(1, 9)].tolist() for client in range(40)} | {40: list(range(9))}
    priorities = {provider: rng.permutation(41).tolist() for provider in range(9)}
    demand, capacity = rng.integers([2, 4, 4][seed % 3], size=41), rng.integers([9, 2, 9][seed % 3], size=9)
    problem = al.Problem.from_rankings(lists, priorities, demand=demand, capacity=capacity)
    problem = problem.with_rules(pair_limit=1) if seed % 3 == 2 else problem
    with monkeypatch.context() as patch:
        patch.delattr(ranked, "defer_acceptance")
        quick = al.stable(problem, favor=favor)
    monkeypatch.setattr(ranked, "are_single", lambda *_: False)
    assert quick.to_polars().equals(al.stable(problem, favor=favor).to_polars())
