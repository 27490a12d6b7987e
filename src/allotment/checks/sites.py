"""Judging a plan that chooses sites or keeps demands whole, and saying exactly what has been shown of it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from allotment.checks.site_bounds import Terms, further_sites_needed, least_unserved, least_value
from allotment.model.objectives import Objective
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.model.site_proof import Claim, SiteProof
from allotment.model.tolerance import Tolerance


class Finding(NamedTuple):
    """One claim, and as much of it as its multipliers bear out. Figures are the user's own."""

    sentence: str  # with {} for the figure
    claimed: float
    checked: float
    is_borne_out: bool
    searched_by: str

    @property
    def words(self) -> str:
        claim = self.sentence.format(f"{self.claimed:,.{_digits(self.claimed)}g}")
        if self.is_borne_out:
            return claim
        shown = (
            f"checked here only to {self.checked:,.{_digits(self.claimed)}g}"
            if np.isfinite(self.checked)
            else "not checked here"
        )
        return f"{claim} (on the word of {self.searched_by}; {shown})"


def _digits(figure: float) -> int:
    return 10 if abs(figure) < 1e8 else 16


class Judgement(NamedTuple):
    faults: tuple[str, ...]
    gap: float
    words: str


def judge_sites(problem: Problem, result: Result, aim: Objective) -> Judgement:
    """A plan with no proof of its own is held against a solver's plan, whose claims are checked like any other."""
    is_own = result.aim is aim and result.proof and result.proof.sites
    proven = result if is_own else aim.solve(problem, **({"then": None} if aim.bounds_worst else {}))
    assert proven.proof and proven.proof.sites
    findings = list(_findings(proven, proven.proof.sites))
    faults = [
        f"It is not shown that {one.sentence.format(f'{one.claimed:,.12g}')}."
        for one in findings
        if not (one.is_borne_out or one.searched_by)
    ]
    if not is_own:
        faults += _behind(result, proven, proven.proof.sites.fewest)
        result = replace(result, objective=aim.name, bound=proven.bound, proof=proven.proof)
    return Judgement(tuple(faults), result.gap, "; ".join(["it keeps every rule", *(one.words for one in findings)]))


def _findings(result: Result, proof: SiteProof) -> Iterator[Finding]:
    problem, rules = result.problem, result.problem.rules
    (n, m), sign, is_priced = problem.source.shape, problem.source.sign, len(rules.unserved_cost) > 0
    count, everybody = rules.open_count if isinstance(rules.open_count, int) else m, np.ones(n, bool)
    unserved, demand = float(result.unserved.sum()), float(problem.demand.sum())
    rounding = (
        float(problem.rounding(np.asarray(demand), result.unserved * 1.0)) if problem.demand.dtype.kind == "f" else 0.0
    )
    if not is_priced:
        least = least_unserved(problem, problem.source, everybody, count, proof.unserved)
        is_shown = proof.unserved.bound <= least + rounding
        yield Finding(
            "no plan serves more than {}",
            demand - proof.unserved.bound,
            demand - least,
            is_shown,
            proof.unserved.searched_by,
        )
    if proof.fewest:
        fewest = _fewest(problem, proof, proof.unserved.bound if is_priced else unserved)
        sentence = f"none that serves {'the most' if is_priced else 'as much'} has fewer than {{}} open"
        yield Finding(sentence, proof.fewest.bound, fewest, proof.fewest.bound <= fewest, proof.fewest.searched_by)
        count = int(result.is_open.sum())
    rivals, source = "no plan" if is_priced else "none that serves as much", problem.source
    if result.aim.bounds_worst and result.bound is not None and not np.isnan(result.bound):
        assert proof.worst
        least = _least_worst(result, proof, count, rounding)
        sentence = f"{rivals} has a worst pair {'under' if sign > 0 else 'over'} {{}}"
        yield Finding(sentence, result.bound, sign * least, sign * result.bound <= least, proof.worst.searched_by)
        rivals, source = "of those with no worse a pair, none", source.within(sign * result.worst_of_all)
    if proof.total:
        taken = problem.limits.taken
        used = taken.amount > 0
        fixed = float(source.cost(taken.client[used], taken.provider[used]) @ problem.units.amounts(taken.amount[used]))
        opening = rules.opening_cost if len(rules.opening_cost) else np.zeros(m)
        terms = Terms(
            source, count, opening, rules.unserved_cost if is_priced else np.zeros(n), np.inf if is_priced else unserved
        )
        least, doubt = least_value(problem, terms, proof.total.dual)
        claimed = (
            sign * result.bound if result.aim.bounds_total and result.bound is not None else proof.total.bound + fixed
        )
        doubt += 2.0**-44 * abs(claimed) + Tolerance.of(source, sign * result.value).grain * demand
        what = "overall" if is_priced or len(rules.opening_cost) else "in total"
        is_shown = claimed <= least + fixed + doubt or 0 in source.shape
        sentence = f"{rivals} comes to {'under' if sign > 0 else 'over'} {{}} {what}"
        if np.isfinite(claimed):
            yield Finding(sentence, sign * claimed + 0.0, sign * (least + fixed), is_shown, proof.total.searched_by)


def _fewest(problem: Problem, proof: SiteProof, unserved: float) -> float:
    assert proof.fewest
    n, m = problem.source.shape
    by_room = problem.stays_open.sum() + further_sites_needed(problem, unserved)
    terms = Terms(problem.source, m, np.ones(m), np.zeros(n), unserved, is_free=True)
    by_dual, doubt = least_value(problem, terms, proof.fewest.dual)
    return float(max(by_room, np.ceil(by_dual - doubt - 1e-6)))


def _least_worst(result: Result, proof: SiteProof, count: int, rounding: float) -> float:
    """The worst of the required pairs or, if better options alone would serve less, the proof's own limit."""
    problem, limit, taken = result.problem, proof.worst_by_dual, result.problem.limits.taken
    assert proof.worst
    floor = float(problem.source.cost(taken.client, taken.provider)[taken.amount > 0].max(initial=-np.inf))
    if limit <= floor:
        return floor
    is_priced, better = len(problem.rules.unserved_cost) > 0, problem.source.within(np.nextafter(limit, -np.inf))
    needed = problem.limits.unserved_cost >= limit
    least = least_unserved(problem, better, needed, count, proof.worst._replace(bound=np.inf))
    return limit if least > (0 if is_priced else result.unserved.sum()) + rounding / 8 else floor


def _behind(result: Result, proven: Result, fewest: Claim | None) -> Iterator[str]:
    problem, sign = result.problem, result.problem.source.sign
    ahead = 0.0 if len(problem.rules.unserved_cost) else result.served - proven.served
    if abs(ahead) > 1e-11 * problem.demand.sum():
        yield from [f"It serves {result.served:,.12g}, and {proven.served:,.12g} can be served."] * bool(ahead < 0)
    elif fewest and result.is_open.sum() > max(proven.is_open.sum(), fewest.bound):
        yield f"It has {result.is_open.sum():,} providers open, and {proven.is_open.sum():,} would do."
    elif proven.aim.bounds_worst:
        if sign * result.worst_of_all > sign * proven.worst_of_all:
            yield f"The worst pair is at {result.worst_of_all:,.12g}, and {proven.worst_of_all:,.12g} can be reached."
    elif result.bound is not None and result.bound != result.overall and proven.bound is not None:
        if sign * (result.bound - proven.bound) > 2.0**-44 * abs(proven.bound):
            yield f"It comes to {result.overall:,.12g}, and only a bound of {proven.bound:,.12g} is shown."
    elif sign * (result.overall - proven.overall) > 2.0**-44 * abs(proven.overall):
        yield f"It comes to {result.overall:,.12g}, and {proven.overall:,.12g} can be reached."
