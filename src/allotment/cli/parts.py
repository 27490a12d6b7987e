"""The steps of a command that has --memory or --cluster."""

import math
from typing import Any

from allotment.cli import steps
from allotment.cli.options import Destination, Scale
from allotment.cli.plans import PLANS_SHOWN, say_plan, say_rest
from allotment.cli.terminal import remark, remark_notes, say, say_json, say_lines, working
from allotment.cluster import solve_in_parts
from allotment.cluster.job import Outcome
from allotment.errors import InputError
from allotment.files.inputs import Inputs
from allotment.report.plans import signed
from allotment.report.summary import PROVEN
from allotment.report.words import counted, number, unit


def solve(
    objective: str, inputs: Inputs, parts: Scale, to: Destination, refused: dict[str, Any], **options: Any
) -> None:
    for name in (name for name, given in (refused | {"--report": to.report}).items() if given):
        raise InputError(f"{name} does not go with --memory or --cluster. Leave one out.")
    given = {name: value for name, value in (vars(inputs) | vars(parts)).items() if value is not None}
    with working():
        outcome = solve_in_parts(objective, output=to.output, **given, **options)
    for line in outcome.taken:
        remark(line)
    remark_notes(outcome.notes)
    steps.require_no(outcome.faults)
    if to.as_json:
        found = {
            key: getattr(outcome, key)
            for key in ("objective", "clients", "measure", "served", "unserved", "total", "notes")
        }
        found |= {"worst": None if math.isnan(outcome.worst) else outcome.worst, "verified": True}
        say_json(found | ({"totals": outcome.totals} if outcome.totals else {}))
        return
    figures = f"mean {number(outcome.total / outcome.served)}; worst {number(outcome.worst)}" if outcome.served else "-"
    say_lines(
        [
            (
                "Served",
                f"{number(outcome.served)} of {number(outcome.served + outcome.unserved)}, for "
                f"{counted(outcome.clients, 'client')}",
            ),
            (outcome.measure.split("_")[0].capitalize() + unit(outcome.measure), figures),
            ("Total", number(outcome.total, 8)),
            ("Verified", "each part's plans are its best" if outcome.totals else PROVEN[objective]),
            *steps.written(to),
        ]
    )
    _show_plans(outcome)


def _show_plans(outcome: Outcome) -> None:
    if outcome.changes is None:
        return
    changes = outcome.changes.select("plan", "client", "in_place_of", "provider", "extra").rows_by_key("plan")
    say()
    for plan, total in enumerate(outcome.totals[:PLANS_SHOWN], 1):
        words = [f"{client}: {old} to {new}, {signed(extra)}" for client, old, new, extra in changes.get(plan, ())]
        say_plan(plan, total, sum(change[-1] for change in changes.get(plan, ())), words)
    say_rest(outcome.totals)
