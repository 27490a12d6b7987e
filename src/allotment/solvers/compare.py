"""One problem under each objective."""

from dataclasses import replace

import numpy as np

from allotment.model.objectives import BOTTLENECK, OPTIMAL, STABLE
from allotment.model.problem import Problem
from allotment.model.result import Flow, Result


def compare(problem: Problem) -> dict[str, Result]:
    """The results of "optimal", "bottleneck" and "stable", and of "nearest", which ignores capacity.

    An objective that cannot keep to the problem's rules is left out, with a note on the last result.
    """
    compared = OPTIMAL, BOTTLENECK, STABLE
    able = [objective for objective in compared if objective.can_keep(problem)] or [STABLE]
    results = {objective.name: objective.solve(problem) for objective in able}
    if unable := [objective.name for objective in compared if objective not in able]:
        rule = next(rule for rule in problem.rules_in_force if any(rule not in one.keeps for one in compared))
        who = "are left out: they" if unable[1:] else "is left out: it"
        last, why = results[able[-1].name], f"{' and '.join(unable)} {who} cannot keep {rule.what}."
        results[able[-1].name] = replace(last, notes=(*last.notes, why))
    return {"nearest": _nearest(problem), **results}


def _nearest(problem: Problem) -> Result:
    demand, source = problem.units.demand, problem.source
    best = source.cheapest(np.zeros(source.shape[1]), np.where(demand > 0, np.inf, -np.inf), 1)
    return Result.from_flow(problem, None, Flow(best.client, best.provider, demand[best.client]))
