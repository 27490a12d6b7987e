"""The best worst pair."""

from typing import Literal

from allotment.errors import InputError, check_choice
from allotment.model.objectives import BOTTLENECK, require_kept
from allotment.model.problem import Problem
from allotment.model.result import Proof, Result
from allotment.model.rules import BARRED
from allotment.solvers.bottleneck.swap_chain import swap_chains
from allotment.solvers.bottleneck.threshold import search_threshold
from allotment.solvers.optimal import least_total
from allotment.solvers.optimal.goal import Goal
from allotment.solvers.ruled.conflict import explained
from allotment.solvers.ruled.total import least_total_within
from allotment.solvers.ruled.worst import least_worst
from allotment.structures.progress import announce


def bottleneck(
    problem: Problem,
    *,
    then: Literal["total"] | None = "total",
    method: Literal["auto", "threshold", "swap_chain"] = "auto",
    start: Literal["fair", "sort"] | None = None,
    gap: float = 0.0,
    time_limit: float | None = None,
) -> Result:
    """Serve as much demand as can be served, with the worst pair as good as it can be.

    With `then="total"`, the total is the best among such assignments; with None it is any of them.
    `method` is "threshold", which "auto" takes, or "swap_chain", whose `start` is "fair" or "sort".
    `gap` and `time_limit` shorten the search where sites are chosen or demands are whole. All else is solved exactly.

    >>> import allotment as al
    >>> al.bottleneck(al.Problem.from_costs([[1, 2], [2, 100]], capacity=1)).worst
    2.0
    """
    check_choice("then", then, ["total", None])
    check_choice("method", method, ["auto", "threshold", "swap_chain"])
    check_choice("start", start, ["fair", "sort", None])
    if start and method != "swap_chain":
        raise InputError("start is for the method swap_chain alone. Choose that method, or leave start out.")
    notes, goal = BOTTLENECK.accept(problem), Goal.of(gap, time_limit)
    announce("Finding the best worst pair")
    if method == "swap_chain":
        require_kept(problem, "The method swap_chain", frozenset({BARRED}))
    if problem.is_hard:
        from allotment.solvers.sites.worst import least_worst_plan

        return least_worst_plan(problem, then is not None, goal, notes)
    notes += ("This is solved exactly: gap and time_limit are not used.",) * bool(goal)
    if problem.has_rules_on_amounts:
        with explained(problem):
            flow, prices, proof, _ = least_worst(problem.source, problem.limits, problem.units.slack)
        return Result.from_flow(
            problem,
            "bottleneck",
            flow.with_required(problem),
            prices=prices if then else None,
            proof=proof,
            notes=notes,
        )
    source, demand, capacity = problem.source, problem.units.demand, problem.units.capacity
    arranged = source.arranged()
    if method == "swap_chain":
        flow, worst, crowded, too_few = swap_chains(
            *arranged.problem(demand, capacity), problem.units.slack, start or "fair"
        )
    else:
        flow, worst, crowded, too_few = search_threshold(*arranged.problem(demand, capacity), problem.units.slack)
    flow, crowded, too_few = flow.restored(arranged), arranged.restored(crowded), arranged.restored(too_few)
    if then is None:
        return Result.from_flow(problem, "bottleneck", flow, proof=Proof(crowded, too_few=too_few), notes=notes)
    if problem.is_plain:
        flow, prices, proof, _ = least_total(source.within(worst), demand, capacity)
    else:
        flow, prices, proof, _ = least_total_within(source.within(worst), problem.limits)
    proof = proof._replace(crowded=crowded, too_few=too_few)
    return Result.from_flow(problem, "bottleneck", flow, prices=prices, proof=proof, notes=notes)
