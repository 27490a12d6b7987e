"""One problem under each objective."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from allotment.errors import InputError
from allotment.model.objectives import BOTTLENECK, MECHANISMS, OPTIMAL, STABLE
from allotment.model.problem import Problem
from allotment.model.result import Flow, Result


def compare(problem: Problem) -> dict[str, Result]:
    """The results of "optimal", "bottleneck" and "stable", and of "nearest", which ignores capacity.

    On ranked lists, the named mechanisms that fit the problem follow.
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
    is_single = problem.demand.max(initial=0) <= 1  # then round robin is serial dictatorship
    for mechanism in MECHANISMS if problem.source.is_ranked else ():
        with suppress(InputError):
            results |= (
                {} if is_single and mechanism.name == "round_robin" else {mechanism.name: mechanism.solve(problem)}
            )
    return {"nearest": _nearest(problem), **results}


def _nearest(problem: Problem) -> Result:
    demand, source = problem.units.demand, problem.source
    best = source.cheapest(np.zeros(source.shape[1]), np.where(demand > 0, np.inf, -np.inf), 1)
    return Result.from_flow(problem, None, Flow(best.client, best.provider, demand[best.client]))
