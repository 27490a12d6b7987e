"""A new source needs one class, and no edit anywhere else."""

import numpy as np
import pytest

import allotment as al
from allotment.model.objectives import OBJECTIVES
from allotment.sources.costed import Costed
from allotment.sources.words import Words


class Waits(Costed):
    """Travellers wait for the next of some daily departures."""

    words = Words("wait_h", "wait", "h")

    def __init__(self, arrivals, departures):
        self.arrivals, self.departures = np.array(arrivals, float), np.array(departures, float)
        self.shape, self.reach = (len(arrivals), len(departures)), np.full(len(departures), np.inf)

    def cost(self, client, provider):
        wait = (self.departures[provider] - self.arrivals[client]) % 24
        return np.where(wait <= self.reach[provider], wait, np.inf)


@pytest.mark.parametrize("objective", [name for name, own in OBJECTIVES.items() if not own.needs_lists])
def test_a_toy_source_works_with_everything(objective, tmp_path):
    ids = np.array(list("abcde"), object), np.array(["dawn", "noon", "dusk"], object)
    source, solve = Waits([5, 11, 11.5, 10, 23], [6, 12, 18]), OBJECTIVES[objective].solve
    problem = al.Problem.assemble(source, *ids, 1, 2)
    result = solve(problem)
    as_table = solve(al.Problem.from_costs((source.departures - source.arrivals[:, None]) % 24, capacity=2))
    assert (result.served, result.total, result.worst) == (5, as_table.total, as_table.worst)
    assert al.verify(problem, result).ok
    assert result.explain("a") == "a gets dawn (1 h).\nNo provider that is open to it is better."
    assert "noon serves 2 of its 2" in result.explain("noon")
    assert result.to_polars().columns[-1] == "wait_h"
    result.report(tmp_path / "report.html")
    assert "How the wait is spread" in (tmp_path / "report.html").read_text("utf-8")
