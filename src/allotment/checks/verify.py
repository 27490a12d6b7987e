"""The checker's front door."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np

from allotment.checks.cuts import underserved_by_rules
from allotment.checks.feasible import broken_rules, underserved
from allotment.checks.instability import Instability, instability
from allotment.checks.sites import judge_sites
from allotment.checks.total import short_of_best
from allotment.checks.worst import worst_can_improve
from allotment.errors import InputError, check_choice
from allotment.model.objectives import OBJECTIVES, ObjectiveName, objective_named, require_kept
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.model.rules import OFFERS, PINNED, RESERVES, UNSERVED_COST
from allotment.model.tolerance import Tolerance
from allotment.solvers.bottleneck import bottleneck
from allotment.solvers.optimal import optimal
from allotment.solvers.optimal.goal import check_gap
from allotment.sources.base import Source
from allotment.structures.progress import announce


@dataclass(frozen=True)
class Verdict:
    """What `verify` found. It is true if there are no faults."""

    objective: str | None
    faults: tuple[str, ...]
    gap: float = 0.0  # the share by which the total was allowed to miss the best

    _judged: Result | None = field(default=None, repr=False, compare=False)
    _shown: str = field(default="", repr=False, compare=False)  # in place of the objective's own words

    @cached_property
    def instability(self) -> Instability | None:
        """Of the assignment, if it keeps to the rules. It is worked out on first use."""
        return None if self._judged is None else instability(self._judged)

    @property
    def proven(self) -> str:
        """What it means that there are no faults."""
        if self._shown:
            return self._shown
        aim, rules = objective_named(self.objective), self._judged.problem.rules_in_force if self._judged else ()
        claim = aim.proven_at_a_price if UNSERVED_COST in rules and aim.proven_at_a_price else aim.proven
        return (
            f"within the rules, {claim}"
            if set(rules) - {PINNED} and self.objective and not claim.startswith("it")
            else claim
        )

    @property
    def is_of_sites(self) -> bool:
        return bool(self._shown)

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok


def verify(
    problem: Problem, result: Result, objective: ObjectiveName | None = None, *, gap: float | None = None
) -> Verdict:
    """Judge `result` against all pairs of `problem`, by its own objective unless another is named.

    An assignment with no objective is checked for keeping the rules alone. One that carries no proof
    is lent a solver's, which is checked like any other: a solver's mistake cannot make it pass.
    For "optimal", the total may miss the best as far as the result's own `bound`, or by the share `gap`.

    >>> import allotment as al
    >>> problem = al.Problem.from_costs([[1, 2], [2, 100]], capacity=1)
    >>> al.verify(problem, al.Result.from_pairs(problem, [0, 1], [0, 1]), "optimal").ok
    False
    """
    objective = objective or cast(ObjectiveName | None, result.objective)
    check_choice("objective", objective, [*OBJECTIVES, None])
    aim = objective_named(objective)
    announce("Verifying")
    if result.problem is not problem:
        pairs = result.client, result.provider, result.amount, result.value
        short = 0.0 if result.is_exact or result.bound is None else result.bound - result.overall
        result = Result(problem, result.objective, *pairs)
        if short and result.aim.bounds_total and not any(broken_rules(problem, result)):
            result = replace(result, bound=result.overall + short)  # its claim is the gap, whatever the rules add
    if gap is not None:
        result = _claiming(result, objective, gap)
    faults = tuple(broken_rules(problem, result))
    judged = None if faults else result
    if objective and not faults:
        if aim.needs_lists:
            aim.accept(problem)
        elif aim.has_cutoffs or not {RESERVES, OFFERS}.isdisjoint(problem.rules_in_force):
            require_kept(problem, objective, aim.keeps | {PINNED})  # stability has no meaning under the other rules
        if problem.is_hard and (aim.bounds_total or aim.bounds_worst):
            faults, share, words = judge_sites(problem, result, aim)
            return Verdict(objective, faults, share, judged, words)
        faults = tuple(aim.judge(result.unpinned.problem, result.unpinned))
    return Verdict(objective, faults, result.gap if aim.bounds_total else 0.0, judged)


def _claiming(result: Result, objective: str | None, gap: float) -> Result:
    """The same pairs, with the bound that the gap stands for and no proof."""
    check_gap(gap)
    if not objective_named(objective).bounds_total:
        raise InputError("A gap applies only to the objective optimal. Name that, or leave the gap out.")
    bound = result.overall * (1 + gap) ** (-1 if result.problem.source.sign * result.overall > 0 else 1)
    return Result(result.problem, objective, result.client, result.provider, result.amount, result.value, bound)


def judge_optimal(problem: Problem, result: Result) -> Iterator[str]:
    proven = result if result.aim.bounds_total and result.proof else optimal(problem)
    yield from _too_little(problem, result, proven) or _total_faults(problem, problem.source, result, proven)


def judge_bottleneck(problem: Problem, result: Result) -> Iterator[str]:
    """The total counts too, if the result claims that with prices."""
    own = result.aim.bounds_worst and result.proof and result.proof.too_few is not None
    proven = result if own else bottleneck(problem, then=None)
    yield from _too_little(problem, result, proven) or worst_can_improve(problem, result, proven)
    if proven.prices is not None and not np.isnan(worst := problem.source.sign * result.worst_of_all):
        yield from _total_faults(problem, problem.source.within(worst), result, proven, worst)


def judge_plan(problem: Problem, result: Result) -> Iterator[str]:
    """One plan alone can only be asked to serve all that can be served."""
    if result.unserved.any():
        yield from _too_little(problem, result, optimal(problem))


def _too_little(problem: Problem, result: Result, proven: Result) -> list[str]:
    assert proven.proof is not None
    check = underserved_by_rules if problem.has_rules_on_amounts else underserved
    return list(check(problem, result, proven.proof.crowded))


def _total_faults(
    problem: Problem, source: Source, result: Result, proven: Result, worst: float = np.inf
) -> Iterator[str]:
    assert proven.proof is not None
    allowance = 0.0 if result.is_exact or result.bound is None else source.sign * (result.overall - result.bound)
    layers = tuple(np.asarray(layer, float) for layer in (proven.prices, *proven.proof.finer))
    tolerance, penalty = Tolerance.of(source, source.sign * result.value), proven.proof.penalty
    if proven is result:
        tolerance = tolerance._replace(penalty=penalty)
    prices = problem.rules.unserved_cost
    leaving = np.where(prices <= worst, prices, np.inf) if len(prices) else penalty
    return short_of_best(problem, source, result, layers, leaving, allowance, tolerance)
