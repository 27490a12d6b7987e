"""Rules of thumb for a good total, by way of stable allocation (Dabney, chapter 4).

Clients list providers by cost. If providers list clients by cost too, the stable allocation is the
greedy one. Each other rule gives providers an order that looks at what a refusal would lead to.
"""

from dataclasses import replace
from typing import Literal

from allotment.errors import check_choice
from allotment.model.objectives import ORDINAL
from allotment.model.problem import Problem
from allotment.model.result import Flow, Result
from allotment.solvers.ordinal.orders import ORDERS
from allotment.solvers.stable.chain import closest_pairs
from allotment.solvers.stable.ranked import stable_on_lists
from allotment.sources.base import Pairs, Standing
from allotment.sources.rankings import Rankings
from allotment.structures.progress import announce
from allotment.structures.sorting import lexical_order


def ordinal(
    problem: Problem,
    rule: Literal["greedy", "pagerank", "additive_regret", "multiplicative_regret", "longer_look", "best"] = "best",
) -> Result:
    """An assignment by rule of thumb, with no bound on its total. `optimal(gap=...)` is usually the better choice.

    `rule` is "greedy", "pagerank", "additive_regret", "multiplicative_regret", "longer_look", or
    "best": whichever of those serves the most, at the best total. All but "greedy" list every pair.

    >>> import allotment as al
    >>> problem = al.Problem.from_costs([[1, 2], [2, 100]], capacity=1)
    >>> al.ordinal(problem, "greedy").total, al.ordinal(problem).total
    (101.0, 4.0)
    """
    check_choice("rule", rule, ["greedy", *ORDERS, "best"])
    notes, source, (demand, capacity, *_) = ORDINAL.accept(problem), problem.source, problem.units
    found = []
    if rule in ("greedy", "best"):
        found.append(
            ("greedy", Result.from_flow(problem, "ordinal", Flow.join(closest_pairs(source, demand, capacity))))
        )
    pairs = Pairs.blank(0) if rule == "greedy" else _all_pairs(problem)
    for name in (name for name in ORDERS if rule in (name, "best")):
        announce(f"Trying {name}")
        for order in ORDERS[name](pairs) if len(pairs.cost) else [pairs.cost]:
            flow = stable_on_lists(problem, Rankings(pairs, source.shape, Standing(order)), "clients")
            found.append((name, Result.from_flow(problem, "ordinal", flow)))
    most = max(result.served for _, result in found) - 4 * problem.units.crumb
    name, best = min(found, key=lambda one: (one[1].served < most * (1 - 1e-14), source.sign * one[1].total))
    return replace(best, notes=(*best.notes, *notes, *[f"The best rule here is {name}."] * (rule == "best")))


def _all_pairs(problem: Problem) -> Pairs:
    """Those that could be used, by client and then cost."""
    remedy = "Use optimal, perhaps with a gap: it needs no such list, and gives a better total."
    pairs = problem.source.allowed_pairs(problem.demand > 0, problem.capacity > 0, remedy)
    return pairs.pick(lexical_order(pairs.client, pairs.cost))
