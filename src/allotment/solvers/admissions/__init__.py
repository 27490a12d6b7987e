"""The named mechanisms for ranked lists.

Boston and serial dictatorship are deferred acceptance under other priorities (Ergin and Sonmez), and
so keep the same rules. The other three each have a file.
"""

from collections.abc import Callable

import numpy as np

from allotment.errors import InputError, check_choice
from allotment.hints import Mechanism
from allotment.model.objectives import OBJECTIVES
from allotment.model.problem import Problem
from allotment.model.result import Flow, Result
from allotment.solvers.admissions.round_robin import round_robin
from allotment.solvers.admissions.trading import top_trading_cycles
from allotment.solvers.admissions.waivers import with_waivers
from allotment.solvers.stable.ranked import require_rules_combine, stable_on_lists
from allotment.sources.orders import by_rank_first, in_one_line, not_in_the_line
from allotment.sources.rankings import Rankings


def _deferred(problem: Problem, source: Rankings) -> Flow:
    return stable_on_lists(problem, source, "clients")


# For each: the order in which it takes clients, and what it does with that.
_METHODS: dict[str, tuple[Callable[[Rankings], Rankings] | None, Callable[[Problem, Rankings], Flow]]] = {
    "boston": (by_rank_first, _deferred),
    "serial": (in_one_line, _deferred),
    "ttc": (None, top_trading_cycles),
    "eadam": (None, with_waivers),
    "round_robin": (in_one_line, round_robin),
}


def mechanism(problem: Problem, name: Mechanism) -> Result:
    """Assign ranked lists by a named procedure. Ties are settled as in `stable`.

    "boston" takes first choices first. In "serial", each client in turn takes the best that is left,
    and in "round_robin" one place a turn. "ttc" is top trading cycles, and "eadam" is
    efficiency-adjusted deferred acceptance with all consenting; both are for one place each.

    >>> import allotment as al
    >>> problem = al.Problem.from_rankings([[0, 1, 2], [0, 1, 2], [1, 0, 2]], [1, 2, 3], capacity=1)
    >>> al.mechanism(problem, "boston").provider.tolist(), al.mechanism(problem, "serial").provider.tolist()
    ([0, 2, 1], [0, 1, 2])
    """
    check_choice("mechanism", name, _METHODS)
    (reorder, solve), notes, lists = _METHODS[name], OBJECTIVES[name].accept(problem), problem.source.as_lists()
    assert lists
    require_fit(problem, name)
    source = reorder(lists) if reorder else lists
    if reorder is in_one_line and (unused := not_in_the_line(lists)):
        notes += (
            f"{name} takes clients in one order. It does not use {', '.join(unused)}, which differs by provider.",
        )
    flow = solve(problem, source).with_required(problem)
    return Result.from_flow(problem, name, flow, notes=(*notes, *source.tie_notes()))


def require_fit(problem: Problem, name: str) -> None:
    require_rules_combine(problem)
    is_whole = problem.units.per_one == 1
    if name in ("ttc", "eadam") and not (is_whole and problem.demand.max(initial=0) <= 1):
        raise InputError(f"{name} is for clients that take one whole place each. Use round_robin, serial or stable.")
    if name == "round_robin" and not is_whole:
        raise InputError("round_robin hands out one place a turn. Give whole amounts, or use serial or stable.")


def samples(rng: np.random.Generator) -> list[Problem]:
    """For `allotment compile`."""
    lists, reserves = np.argsort(rng.random((90, 6))), {0: {"a": 4, "b": 3}, 1: {"b": 9}}
    categories = rng.choice(["a", "b", "a;b", ""], 90)
    return [
        Problem.from_rankings(lists, capacity=12, draw="x"),
        Problem.from_rankings(lists, capacity=12, draw="x", reserves=reserves, categories=categories),
    ]
