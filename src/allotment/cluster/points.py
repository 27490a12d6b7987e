"""The coordinator's half of `optimal` on points. It holds the prices, and the clients that they leave undecided.

Each round it solves a model of those clients and the groups of all others, and the workers check
the model's assignment client by client. Once nobody is misplaced, every client has its least cost
plus price, which proves the total whatever grouping did to the model's costs.

In the first rounds the prices move far, so a client is undecided for one round at a time, which keeps the
model small. After those it stays so. Somebody more is then undecided in each round, so the rounds end.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from allotment.cluster import holdings
from allotment.cluster.districts import SAMPLED, Districts
from allotment.cluster.finishing import finish
from allotment.cluster.holdings import Report
from allotment.cluster.job import NOTHING, Job, Outcome, in_all
from allotment.cluster.kinds import Labelling
from allotment.cluster.model import BYTES_EACH, Model
from allotment.errors import InputError
from allotment.solvers.ruled.cuts import StarvedError

_BYTES = 450  # for a client that a worker reads and verifies
_DISTRICTS = 256  # for each provider
_LOOSE_ROUNDS = 2
_KEPT = "minimum", "same", "different"


def optimal_in_parts(job: Job) -> Outcome:
    inputs, workers = job.inputs, job.workers
    if any(source is not None for source in (inputs.costs, inputs.roads, inputs.attributes, inputs.rankings)):
        raise InputError("In parts, optimal works on coordinates. For other sources, leave --memory and --cluster out.")
    parts = job.parts("clients", _BYTES)
    (head, recipe), rows = job.head("clients", parts, keeps=_KEPT), sum(part.rows for part in parts)
    given = workers.share(recipe)
    held = workers.hold("Reading", holdings.load, ((part, given) for part in parts))
    districts = min(_DISTRICTS * (len(head.capacity) + 16), rows / 16, job.budget.room / (4 * BYTES_EACH))
    share = max(SAMPLED * districts, 1) / max(rows, 1)
    samples, kinds, notes = zip(*workers.map("Reading", holdings.sample, ((own, share) for own in held)), strict=True)
    labels = Labelling.of(head, kinds)
    model, shared = (
        Model(head, labels, job),
        (workers.share(Districts.over(np.concatenate(samples))), workers.share(labels)),
    )
    cells = workers.hold("Grouping", holdings.cells_of, ((own, *shared) for own in held))
    groupings, traffic = _settled(job, model, list(zip(held, cells, strict=True)))
    setting = workers.share((recipe, labels, model.duals))
    tasks = (
        (part, setting, held[at], groupings[at], model.answer_for(at), job.piece(at)) for at, part in enumerate(parts)
    )
    tallies, loads, beyond = zip(*workers.map("Verifying", finish, tasks), strict=True)
    tally = sum(tallies, NOTHING)
    tally = tally._replace(faults=(*tally.faults, *model.faults(np.sum(loads, axis=0), sum(beyond), tally.unserved)))
    taken = in_all(head.origin.taken, "Clients", job.inputs.clients, rows)
    outcome = tally.outcome("optimal", head.source.label, 1, [*head.notes, *sum(notes, ())], taken)
    return replace(outcome, traffic=tuple(traffic), providers=model.providers())


def _settled(job: Job, model: Model, held: list[tuple[object, object]]) -> tuple[list[object], list[int]]:
    """The groupings whose model misplaces nobody, and the bytes that each round sent."""
    workers, traffic, first_kept = job.workers, list[int](), _LOOSE_ROUNDS

    def reports_of(stage: str, groupings: list[object]) -> list[Report]:
        return list(workers.map(stage, holdings.report_of, zip(groupings)))

    reports = reports_of("Grouping", groupings := workers.hold("Grouping", holdings.first_grouping, held))
    for turn in count():
        stage, each = f"Round {turn + 1}", [(*own, grouping) for own, grouping in zip(held, groupings, strict=True)]
        try:
            model.solve(reports)
        except StarvedError as starved:
            groupings = workers.hold(stage, holdings.loosened, ((*own, starved.providers) for own in each))
            reports, first_kept = reports_of(stage, groupings), 0
            if not any(report.misplaced for report in reports):
                raise model.conflict(starved) from None
            continue
        duals, sent = workers.share(model.duals), model.sent if turn else [None] * len(held)
        tasks = ((*own, duals, to, turn >= first_kept) for own, to in zip(each, sent, strict=True))
        reports = reports_of(stage, anew := workers.hold(stage, holdings.regroup, tasks))
        traffic.append(_bytes([reports, sent, [model.duals] * len(held)]))
        if turn and not any(report.misplaced for report in reports):
            break
        groupings = anew
    return groupings, traffic


def _bytes(sent: object) -> int:
    return sum(map(_bytes, sent)) if isinstance(sent, list | tuple) else getattr(sent, "nbytes", 0)
