"""The best total. The method goes by the problem's shape, and each gives the least prices that prove its answer.

One to one and small: shortest augmenting paths (`small`). One to one and large, where clients have clear
favourites: an auction (`one_to_one`). All else: the network simplex, from coarse to fine (`multiscale`).
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from allotment.errors import check_choice
from allotment.hints import Profile
from allotment.model.objectives import OBJECTIVES
from allotment.model.prices import Prices
from allotment.model.problem import Problem
from allotment.model.result import Flow, Proof, Result
from allotment.model.tolerance import SOLVER_SHARE, Tolerance
from allotment.solvers.optimal.goal import Goal, Judge, Optimum
from allotment.solvers.optimal.multiscale import Level, solve_levels
from allotment.solvers.optimal.one_to_one import by_auction, suits_auction
from allotment.solvers.optimal.polish import polish
from allotment.solvers.optimal.pricing import Transport
from allotment.solvers.optimal.small import by_paths, is_small
from allotment.sources.base import Source
from allotment.structures.arrays import Ints
from allotment.structures.progress import announce


def optimal(
    problem: Problem, *, gap: float = 0.0, time_limit: float | None = None, profile: Profile | None = None
) -> Result:
    """Serve as much demand as can be served, at the best total.

    With `gap`, stop once the total is proven to be within that share of the best. With `time_limit`,
    stop improving after so many seconds. Either way just as much is served, and `bound` limits the best total.

    On ranked lists, a `profile` takes the place of the total: "greedy" has the most first choices, then
    the most second, and "generous" the fewest last. A draw settles ties between equally good answers.

    >>> import allotment as al
    >>> result = al.optimal(al.Problem.from_costs([[1, 2], [2, 100]], capacity=1))
    >>> result.provider.tolist(), result.total
    ([1, 0], 4.0)
    """
    check_choice("profile", profile, ["greedy", "generous", None])
    notes, goal = OBJECTIVES[profile or "optimal"].accept(problem), Goal.of(gap, time_limit)
    if not profile and (problem.is_hard or not problem.source.draw):
        return _best_total(problem, goal, notes)
    from allotment.solvers.ruled.stages import in_stages  # that package builds on this one

    notes += ("This is solved exactly: gap and time_limit are not used.",) * bool(goal)
    flow, proof = in_stages(problem, profile)
    if profile:
        return Result.from_flow(problem, profile, flow.with_required(problem), proof=proof, notes=notes)
    best = _best_total(problem, None, ())  # its prices prove every optimum
    return Result.from_flow(
        problem, "optimal", flow.with_required(problem), prices=best.prices, proof=best.proof, notes=notes
    )


def _best_total(problem: Problem, goal: Goal | None, notes: tuple[str, ...]) -> Result:
    if problem.is_hard:
        from allotment.solvers.sites.aims import best_plan  # that package builds on this one
        from allotment.solvers.sites.effort import Effort

        return best_plan(problem, Effort(goal), notes)
    if not problem.is_plain:
        from allotment.solvers.ruled.conflict import explained
        from allotment.solvers.ruled.total import least_total_within

        notes += ("With these rules it is solved exactly: gap and time_limit are not used.",) * bool(goal)
        with explained(problem):
            flow, prices, proof, _ = least_total_within(problem.source, problem.limits)
        return Result.from_flow(
            problem, "optimal", flow.with_required(problem), prices=prices, proof=proof, notes=notes
        )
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
    is_one_to_one = bool(demand[0] > 0 and (demand == demand[0]).all() and (capacity == demand[0]).all())
    if is_one_to_one and is_small(*source.shape) and (found := by_paths(source, demand[0])):
        return found
    arranged = source.arranged()
    judge = Judge(*arranged.problem(demand, capacity), goal)
    for level in _levels(judge, is_one_to_one, goal):
        announce("Solving", (level.clients * level.providers) ** -0.5)
        if found := judge.accepted(level):
            break
    assert found is not None
    if not found.slack and level.transport.source is judge.source:
        found = _polished(source, level.transport, found)
    finer = tuple(map(arranged.restored, found.proof.finer))
    proof = found.proof._replace(crowded=arranged.restored(found.proof.crowded), finer=finer)
    return Optimum(found.flow.restored(arranged), arranged.restored(found.prices), proof, found.slack)


def _levels(judge: Judge, is_one_to_one: bool, goal: Goal | None) -> Iterator[Level]:
    if is_one_to_one and suits_auction(judge.source):
        halfway = (time.monotonic() + goal.deadline) / 2 if goal else np.inf  # an auction has no answer before its end
        if solved := by_auction(judge.source, judge.demand, halfway):
            return iter([Level(solved, 1, 1)])
    return solve_levels(judge.source, judge.demand, judge.capacity, judge.enough)


def _polished(source: Source, transport: Transport, found: Optimum) -> Optimum:
    """The same optimum, unless the simplex's rounding is too coarse for the costs that decide it."""
    error, prices = transport.error, Prices.of(transport.prices)
    while True:  # the tolerance goes by the costs in use, which polishing may change
        tolerance = Tolerance.of(source, transport.source.cost(found.flow.client, found.flow.provider))
        if error <= SOLVER_SHARE * tolerance.grain:
            return found
        error, prices = SOLVER_SHARE * tolerance.grain, polish(transport, tolerance, prices)
        rounded, *finer = (layer[:-1] for layer in prices.layers)
        proof = Proof(transport.crowded(), transport.penalty, finer=tuple(finer))
        found = Optimum(Flow(*transport.basis.pairs()), rounded, proof)
