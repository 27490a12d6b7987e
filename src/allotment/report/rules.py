"""What each rule costs, found by solving again without it."""

from collections.abc import Iterator
from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np

from allotment.building.rules import under
from allotment.errors import InputError
from allotment.model.plan import Plan
from allotment.model.result import Result
from allotment.model.rules import PINNED
from allotment.report.statements import difference
from allotment.report.words import measured, number

_QUICK = 2_000  # pairs, up to which sites are chosen again for each rule
_known = WeakKeyDictionary[Result, list[str]]()  # a summary, a workbook and a page all ask


def rule_costs(result: Result) -> list[str]:
    if result not in _known:
        _known[result] = list(_costs(result))
    return _known[result]


def _costs(result: Result) -> Iterator[str]:
    problem, aim = result.problem, result.aim
    if not result.objective or not result.is_exact or PINNED in problem.rules_in_force:
        return
    if problem.is_hard and len(problem.demand) * len(problem.capacity) > _QUICK:
        return
    if isinstance(result, Plan):
        result = result.best
    options: dict[str, object] = {"then": None} if aim.bounds_worst and not _has_total(result) else {}
    if not any(problem.rules.each_lifted(problem.rules_in_force)) or (aim.has_cutoffs and result.bound is not None):
        return
    if aim.has_cutoffs and problem.source.is_ranked and not _is_same(aim.solve(problem), result):
        options = {"favor": "providers"}
    required = problem.rules.required._replace(amount=problem.units.amounts(problem.limits.taken.amount) * 1.0)
    for name, rules in problem.rules._replace(required=required).each_lifted(problem.rules_in_force):
        with suppress(InputError):  # as when a shortlist would need to place large demands whole
            changes = list(
                _changes(result, aim.solve(under(problem, rules), **options), has_total="then" not in options)
            )
            yield f"{name}: " + (f"without it, {' and '.join(changes)}" if changes else "it costs nothing")


def _has_total(result: Result) -> bool:
    return result.prices is not None or bool(result.proof and result.proof.sites and result.proof.sites.total)


def _is_same(one: Result, other: Result) -> bool:
    return all(
        map(np.array_equal, (one.client, one.provider, one.amount), (other.client, other.provider, other.amount))
    )


def _changes(result: Result, freer: Result, has_total: bool) -> Iterator[str]:
    problem, more = result.problem, freer.served - result.served
    is_priced = len(problem.rules.unserved_cost) > 0
    if abs(more) > 1e-9 * problem.demand.sum() and not is_priced:
        yield f"{number(abs(more))} {'more' if more > 0 else 'fewer'} would be served"
    if result.aim.bounds_worst and not np.array_equal(freer.worst_of_all, result.worst_of_all, equal_nan=True):
        yield f"the worst would be {measured(problem, freer.worst_of_all)}"
    gain = problem.source.sign * (result.overall - freer.overall)
    if has_total and abs(gain) > 1e-12 * abs(result.overall):
        what = "overall figure" if is_priced or len(problem.rules.opening_cost) else "total"
        yield f"the {what} would be {'better' if gain > 0 else 'worse'} by {difference(problem, abs(gain))}"
