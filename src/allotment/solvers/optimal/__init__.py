"""The best total."""

from dataclasses import replace

import numpy as np

from allotment.model.objectives import OPTIMAL
from allotment.model.problem import Problem
from allotment.model.result import Flow, Proof, Result
from allotment.solvers.optimal.goal import Goal, Judge, Optimum
from allotment.solvers.optimal.multiscale import solve_levels
from allotment.sources.base import Source
from allotment.structures.arrays import Ints
from allotment.structures.progress import announce


def optimal(problem: Problem, *, gap: float = 0.0, time_limit: float | None = None) -> Result:
    """Serve as much demand as can be served, at the best total.

    With `gap`, stop once the total is proven to be within that share of the best. With `time_limit`,
    stop improving after so many seconds. Either way just as much is served, and `bound` limits the best total.

    >>> import allotment as al
    >>> result = al.optimal(al.Problem.from_costs([[1, 2], [2, 100]], capacity=1))
    >>> result.provider.tolist(), result.total
    ([1, 0], 4.0)
    """
    notes, goal = OPTIMAL.accept(problem), Goal.of(gap, time_limit)
    flow, prices, proof, slack = least_total(problem.source, problem.units.demand, problem.units.capacity, goal)
    result = Result.from_flow(problem, "optimal", flow, prices=prices, proof=proof, notes=notes)
    if slack:
        result = replace(result, bound=result.total - problem.source.sign * slack / problem.units.per_one)
    return result


def least_total(source: Source, demand: Ints, capacity: Ints, goal: Goal | None = None) -> Optimum:
    """The least total among the assignments that serve the most."""
    announce("Solving", 0.0)
    if 0 in source.shape:
        return Optimum(Flow.blank(0), np.zeros(len(capacity)), Proof(np.ones(len(capacity), bool), 1.0))
    optimum = _solve(source, demand, capacity, goal)
    if optimum.proof.penalty > 1e6 and optimum.proof.penalty > source.stand_in():
        if optimum.slack:  # its bound may be lost in rounding
            return least_total(source, demand, capacity)
        return _without_swamping(source, demand, capacity, optimum)
    return optimum


def _solve(source: Source, demand: Ints, capacity: Ints, goal: Goal | None = None) -> Optimum:
    arranged = source.arranged()
    judge = Judge(*arranged.problem(demand, capacity), goal)
    for level in solve_levels(judge.source, judge.demand, judge.capacity, judge.enough):
        announce("Solving", (level.clients * level.providers) ** -0.5)
        if found := judge.accepted(level):
            break
    assert found is not None
    proof = found.proof._replace(crowded=arranged.restored(found.proof.crowded))
    return Optimum(found.flow.restored(arranged), arranged.restored(found.prices), proof, found.slack)


def _without_swamping(source: Source, demand: Ints, capacity: Ints, swamped: Optimum) -> Optimum:
    """Beside 1e32, ordinary costs round to nothing. Solve again with such stand-ins scaled down."""
    tamed = _solve(source.tamed(), demand, capacity)
    cost = source.cost(tamed.flow.client, tamed.flow.provider)
    if cost.max(initial=-np.inf) < source.stand_in():
        return tamed  # its proof holds all the more for the true, higher costs
    least = source.cost(swamped.flow.client, swamped.flow.provider) @ swamped.flow.amount
    return swamped._replace(flow=tamed.flow) if cost @ tamed.flow.amount <= least + abs(least) * 1e-12 else swamped
