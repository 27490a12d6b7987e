"""The coordinator's half of `optimal` on points. It holds the prices, and the clients that they leave undecided.

Each round it solves a model of those clients and the groups of all others, and the workers check
the model's assignment client by client. Once nobody is misplaced, every client has its least cost
plus price, which proves the total whatever grouping did to the model's costs. Until then somebody
more becomes undecided in each round, so the rounds end.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from allotment.cluster import holdings
from allotment.cluster.holdings import SPLIT, UNSERVED, Duals, Report
from allotment.cluster.job import NOTHING, Job, Outcome, in_all
from allotment.errors import InputError
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.model.tolerance import Tolerance
from allotment.solvers.optimal import optimal
from allotment.sources.points import Points
from allotment.structures.arrays import Array, Rows, as_rows, read_only, sum_by
from allotment.writing.frames import providers_frame

_BYTES = 450  # for a client that a worker reads and verifies
_MODEL_BYTES = 250  # for one that the coordinator solves
_SITES = 64  # for each provider


def optimal_in_parts(job: Job) -> Outcome:
    inputs, workers = job.inputs, job.workers
    if any(source is not None for source in (inputs.costs, inputs.roads, inputs.attributes, inputs.rankings)):
        raise InputError("In parts, optimal works on coordinates. For other sources, leave --memory and --cluster out.")
    parts = job.parts("clients", _BYTES)
    (head, recipe), rows = job.head("clients", parts), sum(part.rows for part in parts)
    given = workers.share(recipe)
    held = workers.hold("Reading", holdings.load, ((part, given) for part in parts))
    share = min(_SITES * (len(head.capacity) + 16) / max(rows, 1), 1 / 8)
    samples, own_notes = zip(*workers.map("Reading", holdings.sample, ((own, share) for own in held)), strict=True)
    sites = workers.share(np.concatenate(samples))
    groupings = workers.hold("Grouping", holdings.first_grouping, ((own, sites) for own in held))
    model, traffic = _Model(head, job), list[int]()
    model.solve(list(workers.map("Grouping", holdings.report_of, zip(groupings))))
    while True:
        duals, sent = workers.share(model.duals), model.sent if traffic else [None] * len(parts)
        stage = f"Round {len(traffic) + 1}"
        anew = workers.hold(
            stage, holdings.regroup, ((*own, duals, to) for *own, to in zip(held, groupings, sent, strict=True))
        )
        reports = list(workers.map(stage, holdings.report_of, zip(anew)))
        traffic.append(_bytes([reports, sent, [model.duals] * len(parts)]))
        if len(traffic) > 1 and not any(report.misplaced for report in reports):
            break
        groupings = anew
        model.solve(reports)
    tasks = (
        (part, given, groupings[at], duals, model.sent[at], model.pairs_of(at), job.piece(at))
        for at, part in enumerate(parts)
    )
    tallies, loads, beyond = zip(*workers.map("Verifying", holdings.finish, tasks), strict=True)
    tally = sum(tallies, NOTHING)
    tally = tally._replace(faults=(*tally.faults, *model.faults(np.sum(loads, axis=0), sum(beyond), tally.unserved)))
    taken = in_all(head.origin.taken, "Clients", job.inputs.clients, rows)
    outcome = tally.outcome("optimal", head.source.label, 1, [*head.notes, *sum(own_notes, ())], taken)
    return replace(outcome, traffic=tuple(traffic), providers=model.providers())


class _Model:
    """The undecided clients come first, as they were reported, and then the groups."""

    def __init__(self, head: Problem, job: Job) -> None:
        source = head.source.as_points()
        assert source
        self._head, self._source, self._job = head, source, job
        self._part, self._row = np.zeros(0, np.int32), np.zeros(0, np.int32)
        self._at, self._demand = source.clients[:0], np.zeros(0, np.int64)

    def solve(self, reports: list[Report]) -> None:
        head, source = self._head, self._source
        _, rows, at, demand, keys, moment, weight = zip(*reports, strict=True)
        self._part = np.append(self._part, np.repeat(np.arange(len(rows), dtype=np.int32), list(map(len, rows))))
        self._row, self._at = np.concatenate([self._row, *rows]), np.concatenate([self._at, *at])
        self._demand = np.concatenate([self._demand, *demand])
        distinct, group = np.unique(np.concatenate(keys), return_inverse=True)
        weights = sum_by(group, np.concatenate(weight), len(distinct))
        centres = np.column_stack([sum_by(group, axis, len(distinct)) / weights for axis in np.concatenate(moment).T])
        size = len(self._row) + len(distinct)
        self._job.budget.require(_MODEL_BYTES * size, f"The {len(self._row):,} clients for whom providers nearly tie")
        capacity = None if head.unlimited else "equal" if self._job.inputs.capacity == "equal" else head.capacity
        points = Points(np.vstack([self._at, centres]), source.providers, source.metric, source.reach)
        problem = Problem.assemble(
            points, read_only(np.arange(size)), head.provider_ids, np.append(self._demand, weights), capacity
        )
        self._result = result = optimal(replace(problem, origin=head.origin))
        assert result.prices is not None and result.proof is not None
        penalty = result.proof.penalty if result.unserved.any() else np.inf
        tolerance = Tolerance.of(points, result.value)
        self.duals = Duals(np.array(result.prices), penalty, result.proof.crowded, result.proof.finer, tolerance)
        self.sent = np.split(_sole_providers(result)[len(self._row) :][group], np.cumsum(list(map(len, keys)))[:-1])

    def pairs_of(self, part: int) -> tuple[Rows, Rows, Array]:
        result = self._result
        own = np.flatnonzero(self._part[result.client[: np.searchsorted(result.client, len(self._row))]] == part)
        return self._row[result.client[own]], result.provider[own], result.amount[own]

    def providers(self) -> pl.DataFrame:
        return providers_frame(self._result)

    def faults(self, load: Array, beyond: float, unserved: float) -> list[str]:
        """What no part can judge alone, from the parts' own sums."""
        problem, (prices, _, crowded, *_), faults = self._result.problem, self.duals, []
        spare = problem.capacity - load
        doubt = problem.rounding(problem.capacity, spare)
        if (spare < -doubt).any():
            faults.append("A provider is overfull.")
        if ((spare > doubt) & (prices > 0)).any():
            faults.append("The total is not shown to be the best: a provider with room has a price.")
        is_short = problem.capacity[crowded].sum() + beyond > load.sum() + np.sum(doubt)
        if unserved and (is_short or (spare > doubt)[crowded].any()):
            faults.append("It is not shown to serve the most.")
        return faults


def _sole_providers(result: Result) -> Rows:
    provider = np.full(len(result.problem.demand), UNSERVED)
    provider[result.client] = result.provider
    provider[np.bincount(result.client, minlength=len(provider)) + (result.unserved > 0) > 1] = SPLIT
    return as_rows(provider)


def _bytes(sent: object) -> int:
    return sum(map(_bytes, sent)) if isinstance(sent, list | tuple) else getattr(sent, "nbytes", 0)
