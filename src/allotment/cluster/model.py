"""The problem that the coordinator solves in place of the whole: the undecided clients, and then the groups."""

from dataclasses import replace

import numpy as np
import polars as pl

from allotment.building.rules import under
from allotment.cluster.groups import Members, merged
from allotment.cluster.holdings import Duals, Report
from allotment.cluster.job import Job
from allotment.cluster.kinds import Labelling
from allotment.cluster.leads import SPLIT, UNSERVED
from allotment.errors import InputError
from allotment.model.names import together
from allotment.model.problem import Problem
from allotment.model.result import Flow, Result
from allotment.model.rules import Rules
from allotment.model.tolerance import Tolerance
from allotment.solvers.optimal import optimal
from allotment.solvers.ruled.cuts import StarvedError, shortfall
from allotment.solvers.ruled.total import least_total_within
from allotment.sources.points import Points
from allotment.structures.arrays import Array, Rows, as_rows, read_only
from allotment.structures.sorting import distinct_keys
from allotment.writing.frames import providers_frame

BYTES_EACH = 250  # for each of its clients


class Model:
    def __init__(self, head: Problem, labels: Labelling, job: Job) -> None:
        self._head, self._labels, self._job = head, labels, job
        job.budget.require(BYTES_EACH * len(labels.kinds) * len(head.capacity), f"{len(labels.kinds):,} kinds of label")

    def solve(self, reports: list[Report]) -> None:
        """Raises `StarvedError` if its own clients cannot meet the minimums."""
        self._rows = [report.rows for report in reports]
        distinct, group = distinct_keys(np.concatenate([report.keys for report in reports]))
        undecided = sum(map(len, self._rows))
        self._job.budget.require(
            BYTES_EACH * (undecided + len(distinct)), f"The {undecided:,} clients for whom providers nearly tie"
        )
        groups = np.split(group, np.cumsum([len(report.keys) for report in reports])[:-1])
        self._problem = problem = self._built(reports, groups, len(distinct))
        if problem.is_plain:
            result = optimal(problem)
        else:
            flow, prices, proof, _ = least_total_within(problem.source, problem.limits)
            result = Result.from_flow(problem, "optimal", flow, prices=prices, proof=proof)
        assert result.prices is not None and result.proof is not None
        penalty = result.proof.penalty if result.unserved.any() else np.inf
        tolerance, self._result = Tolerance.of(problem.source, result.value), result
        self.duals = Duals(np.array(result.prices), penalty, result.proof.crowded, result.proof.finer, tolerance)
        provider = _sole_providers(result)[undecided:]
        self.sent = [provider[own] for own in groups]

    def _built(self, reports: list[Report], groups: list[Rows], count: int) -> Problem:
        """What several parts report of one group is merged."""
        head, source = self._head, (self._head.rules.unbarred or self._head.source).as_points()
        assert source
        shared = merged([(report.groups, group) for report, group in zip(reports, groups, strict=True)], count)
        at, demand, kind = Members.joined([*(report.alone for report in reports), shared])
        points = Points(at, source.providers, source.metric, source.reach)
        capacity = None if head.unlimited else "equal" if self._job.inputs.capacity == "equal" else head.capacity
        rows = read_only(np.arange(points.shape[0]))
        problem = replace(Problem.assemble(points, rows, head.provider_ids, demand, capacity), origin=head.origin)
        least, labels = head.rules.minimum, self._labels.rules_for(kind)
        for row in np.flatnonzero(least > problem.capacity * (1 + 1e-11))[:1] if len(least) else ():
            raise InputError(f"{head.provider_ids[row]} cannot have its minimum of {least[row]:,.10g}. Lower that.")
        return under(problem, Rules(minimum=least, labels=labels))

    def answer_for(self, part: int) -> tuple[Rows, Flow]:
        result, first = self._result, sum(map(len, self._rows[:part]))
        own = slice(*np.searchsorted(result.client, [first, first + len(self._rows[part])]))
        return self.sent[part], Flow(
            self._rows[part][result.client[own] - first], result.provider[own], result.amount[own]
        )

    def providers(self) -> pl.DataFrame:
        return providers_frame(self._result)

    def conflict(self, starved: StarvedError) -> InputError:
        problem, few = self._problem, starved.providers & (self._problem.rules.minimum > 0)
        lack = problem.units.amounts(np.array(shortfall(problem.source, problem.limits, starved.providers)))
        return InputError(
            f"The minimums cannot all be met: too few clients can reach {together(problem.provider_ids[few])}. "
            f"Lower those by {lack:,.10g} in all, or let more clients reach them."
        )

    def faults(self, load: Array, beyond: float, unserved: float) -> list[str]:
        """What no part can judge alone, from the parts' own sums."""
        problem, (prices, _, crowded, *_), faults = self._problem, self.duals, []
        spare = problem.capacity - load
        above = load - problem.rules.minimum if len(problem.rules.minimum) else load
        doubt = problem.rounding(problem.capacity, spare + above)
        if (spare < -doubt).any() or (above < -doubt).any():
            faults.append("A provider is overfull, or under its minimum.")
        grain = self.duals.tolerance.grain
        if ((spare > doubt) & (prices > grain)).any() or ((above > doubt) & (prices < -grain)).any():
            faults.append("The total is not shown to be the best: a provider between its limits has a price.")
        is_short = problem.capacity[crowded].sum() + beyond > load.sum() + np.sum(doubt)
        if unserved and (is_short or (spare > doubt)[crowded].any()):
            faults.append("It is not shown to serve the most.")
        return faults


def _sole_providers(result: Result) -> Rows:
    provider = np.full(len(result.problem.demand), UNSERVED)
    provider[result.client] = result.provider
    provider[np.bincount(result.client, minlength=len(provider)) + (result.unserved > 0) > 1] = SPLIT
    return as_rows(provider)
