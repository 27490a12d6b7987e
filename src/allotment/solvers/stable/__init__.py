"""No blocking pair: no client and provider who would both rather have each other."""

from allotment.errors import check_choice
from allotment.model.problem import Problem
from allotment.model.result import Flow, Result
from allotment.solvers.stable.adaptive import take_turns
from allotment.solvers.stable.chain import closest_pairs
from allotment.solvers.stable.ranked import stable_on_lists
from allotment.sources.consensus import Consensus
from allotment.sources.rankings import Rankings


def stable(problem: Problem, *, favor: str = "clients", method: str = "auto") -> Result:
    """An assignment with no blocking pair.

    On ranked lists it is the best one for the side in `favor`, by deferred acceptance.
    Where both sides go by one cost or score, it is unique and `favor` makes no difference.
    Equal costs are settled by client row, then provider row.

    >>> import allotment as al
    >>> al.stable(al.Problem.from_costs([[1, 2], [2, 100]], capacity=1)).total
    101.0
    """
    check_choice("favor", favor, ["clients", "providers"])
    source, (demand, capacity, *_) = problem.source, problem.units
    if isinstance(source, Consensus):
        check_choice("method", method, ["auto", "adaptive", "deferred"])
        if method != "deferred":
            return Result.from_flow(problem, "stable", take_turns(source, capacity))
        source = source.expanded()
    if isinstance(source, Rankings):
        check_choice("method", method, ["auto", "deferred"])
        return Result.from_flow(problem, "stable", stable_on_lists(problem, source, favor), notes=source.tie_notes())
    check_choice("method", method, ["auto", "chain"])
    return Result.from_flow(problem, "stable", Flow.join(closest_pairs(source, demand, capacity)))
