"""A job that is done in parts."""

import math
from collections.abc import Iterator
from typing import cast

from allotment.cluster import InParts, solve_in_parts
from allotment.cluster.job import Outcome
from allotment.errors import InputError
from allotment.jobs import steps
from allotment.jobs.answer import Answer, Block, Destination, Lines
from allotment.jobs.plans import PLANS_SHOWN, plan_text, rest_text
from allotment.jobs.scale import Scale
from allotment.model.objectives import OBJECTIVES
from allotment.reading.inputs import Inputs, flag
from allotment.report.figures import Json
from allotment.report.plans import signed
from allotment.report.words import counted, number, unit
from allotment.sources.words import words_for


def solve(objective: str, inputs: Inputs, parts: Scale, to: Destination, options: Json) -> Answer:
    """`options` are the objective's own. Any that work in parts lacks has to be left unset."""
    lacking = {
        flag(name): options[name] for name in ("gap", "time_limit", "differ", "profile", "ties") if name in options
    }
    for name, given in (
        lacking | {"--report": to.report, "--basemap": to.basemap, "--waiting-lists": to.waiting_lists}
    ).items():
        if given is not None and (given or name == "--time-limit"):
            raise InputError(f"{name} does not go with --memory or --cluster. Leave one out.")
    said = vars(inputs) | vars(parts) | options
    said = {name: value for name, value in said.items() if value is not None and flag(name) not in lacking}
    outcome = solve_in_parts(cast(InParts, objective), output=to.output, **said)
    steps.require_no(outcome.faults)
    return Answer(lambda: _figures(outcome), lambda: _text(outcome, to), outcome.notes, outcome.taken)


def _figures(outcome: Outcome) -> Json:
    keys = "objective", "clients", "measure", "served", "unserved", "total", "notes"
    found = {key: getattr(outcome, key) for key in keys}
    found |= {"worst": None if math.isnan(outcome.worst) else outcome.worst, "verified": True}
    return found | ({"totals": outcome.totals} if outcome.totals else {})


def _text(outcome: Outcome, to: Destination) -> Iterator[Block]:
    words, demand = words_for(outcome.measure), outcome.served + outcome.unserved
    figures = f"mean {number(outcome.total / outcome.served)}; worst {number(outcome.worst)}" if outcome.served else "-"
    yield Lines(
        [
            ("Served", f"{number(outcome.served)} of {number(demand)}, for {counted(outcome.clients, 'client')}"),
            (words.noun.capitalize() + unit(words), figures),
            ("Total", number(outcome.total, 8)),
            ("Verified", "each part's plans are its best" if outcome.totals else OBJECTIVES[outcome.objective].proven),
            *to.written(),
        ]
    )
    if outcome.changes is not None:
        changes = outcome.changes.select("plan", "client", "in_place_of", "provider", "extra").rows_by_key("plan")
        yield ""
        for plan, total in enumerate(outcome.totals[:PLANS_SHOWN], 1):
            moves = [f"{client}: {old} to {new}, {signed(extra)}" for client, old, new, extra in changes.get(plan, ())]
            yield from plan_text(plan, total, sum(change[-1] for change in changes.get(plan, ())), moves)
        yield from rest_text(outcome.totals)
