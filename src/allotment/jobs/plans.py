"""The shortlist as a job."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from allotment.checks.plans import missed_plans, plan_faults
from allotment.jobs import steps
from allotment.jobs.answer import Answer, Block, Destination, Found, Lines
from allotment.model.problem import Problem
from allotment.report.figures import Json, figures
from allotment.report.plans import changes_in_words, huge, plans_frame, signed
from allotment.report.summary import unserved_lines
from allotment.report.words import counted, measured, number
from allotment.solvers.shortlist import has_room_for_all, shortlist

PLANS_SHOWN, _CHANGES_SHOWN = 50, 10


def list_plans(problem: Problem, k: int, options: Json, to: Destination) -> Answer:
    weight = problem.origin.client_weights
    found = shortlist(problem, k, weight=weight, **options)
    plans, (ties, exact) = list(found), found.count_best()
    weight = np.ones(len(problem.demand)) if weight is None else weight
    steps.require_verified([plans[0].best])
    whole = has_room_for_all(problem) and not any(options[name] for name in ("distinct", "differ", "split"))
    steps.require_no([*plan_faults(plans, weight), *(missed_plans(plans, weight) if whole else ())])
    hint = "; --distinct or --differ N gives plans that are easier to tell apart" * (ties > 1 and whole)
    lines = [
        ("Best total", f"{measured(problem, plans[0].total, 8)}, for {counted(len(problem.demand), 'client')}"),
        ("Shared by", f"{'' if exact else 'at least '}{huge(ties)} plan{'s' * (ties > 1)}{hint}"),
        (
            "Verified",
            "the first plan is the best, each costs what it says" + ", and no better one is missing" * whole,
        ),
    ]

    def write(to: Destination) -> list[str]:
        if to.output:
            steps.write(plans_frame(plans), problem, to)
        return steps.write_report(plans[0].best, to, lambda page: page.add_plans(plans, lines))

    def in_brief() -> list[tuple[str, str]]:
        return [*lines, *unserved_lines(plans[0].best)]

    def as_figures() -> Json:
        shared = {
            "best_plans": ties if ties < 2**53 else None,
            "best_plans_log10": math.log10(ties),
            "best_plans_is_exact": exact,
        }
        about = {
            "objective": "shortlist",
            "total": plans[0].total,
            "totals": [plan.total for plan in plans],
            "verified": True,
        }
        return figures(plans[0].best) | about | shared | {"notes": [*problem.notes, *found.notes]}

    def text() -> Iterator[Block]:
        yield from (Lines([*in_brief(), *to.written()]), "")
        for plan in plans[:PLANS_SHOWN]:
            yield from plan_text(plan.number, plan.total, plan.extra, changes_in_words(plan))
        yield from rest_text([plan.total for plan in plans])

    return Answer(as_figures, text, [*found.notes, *write(to)], found=Found(plans[0].best, in_brief, write, plans))


def plan_text(place: int, total: float, extra: float, changes: list[str]) -> Iterator[str]:
    yield f"Plan {place}: {number(total, 8)}" + f" ({signed(extra)})" * (place > 1)
    yield from (f"    {change}" for change in changes[:_CHANGES_SHOWN])
    if len(changes) > _CHANGES_SHOWN:
        yield f"    and {len(changes) - _CHANGES_SHOWN:,} more"


def rest_text(totals: Sequence[float]) -> Iterator[str]:
    if len(totals) > PLANS_SHOWN:
        yield f"and {len(totals) - PLANS_SHOWN:,} more, up to {number(totals[-1], 8)}; -o writes them all"
