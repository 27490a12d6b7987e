"""One problem under each objective."""

from dataclasses import replace

import numpy as np

from allotment.errors import InputError
from allotment.model.problem import Problem
from allotment.model.result import Flow, Result
from allotment.solvers.bottleneck import bottleneck
from allotment.solvers.optimal import optimal
from allotment.solvers.stable import stable


def compare(problem: Problem) -> dict[str, Result]:
    """The results of "optimal", "bottleneck" and "stable", and of "nearest", which ignores capacity.

    An objective that cannot keep to the problem's rules is left out, with a note on "stable".
    """
    try:
        problem.require_plain("optimal")
    except InputError:
        result, why = stable(problem), "optimal and bottleneck are left out: they cannot keep to pair_limit or groups."
        return {"nearest": _nearest(problem), "stable": replace(result, notes=(*result.notes, why))}
    return {
        "nearest": _nearest(problem),
        "optimal": optimal(problem),
        "bottleneck": bottleneck(problem),
        "stable": stable(problem),
    }


def _nearest(problem: Problem) -> Result:
    demand, source = problem.units.demand, problem.source
    best = source.cheapest(np.zeros(source.shape[1]), np.where(demand > 0, np.inf, -np.inf), 1)
    return replace(
        Result.from_flow(problem, "nearest", Flow(best.client, best.provider, demand[best.client])), objective=None
    )
