"""No blocking pair: no client and provider who would both rather have each other."""

from allotment.errors import check_choice
from allotment.model.problem import Problem
from allotment.model.result import Flow, Result
from allotment.solvers.stable.chain import closest_pairs


def stable(problem: Problem, *, favor: str = "clients", method: str = "auto") -> Result:
    """An assignment with no blocking pair.

    Where both sides go by one cost or score, it is unique and `favor` makes no difference.
    Equal costs are settled by client row, then provider row.

    >>> import allotment as al
    >>> al.stable(al.Problem.from_costs([[1, 2], [2, 100]], capacity=1)).total
    101.0
    """
    check_choice("favor", favor, ["clients", "providers"])
    check_choice("method", method, ["auto", "chain"])
    flow = Flow.join(closest_pairs(problem.source, problem.units.demand, problem.units.capacity))
    return Result.from_flow(problem, "stable", flow)
