"""A short run of events that reaches every kernel of `Live`."""

import numpy as np

from allotment.live import Live
from allotment.model.problem import Problem


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    problem = Problem.from_points(np.zeros(9), [1, -1, 1], capacity=2)
    for live in Live(problem, "stable"), Live(problem, "optimal"):
        for client in range(3):
            live.remove_client(client)
            for other in range(3, 9):
                live.move_client(other, (other + client) % 3 - 1)
            live.commit()
        live.result()
    live = Live(Problem.from_costs(np.ones((2, 2)), capacity=1), "stable")
    live.move_provider(0, [2, 3])
    live.commit()
