"""The problem that the coordinator solves in place of the whole: the undecided clients, and then the groups."""

from dataclasses import replace

import numpy as np
import polars as pl

from allotment.building.rules import under
from allotment.cluster.holdings import SPLIT, UNSERVED, Duals, Report
from allotment.cluster.job import Job
from allotment.cluster.kinds import Labelling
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
from allotment.structures.arrays import Array, Rows, as_rows, read_only, sum_by
from allotment.writing.frames import providers_frame

BYTES_EACH = 250  # for each of its clients


class Model:
    def __init__(self, head: Problem, labels: Labelling, job: Job) -> None:
        self._head, self._labels, self._job = head, labels, job
        job.budget.require(BYTES_EACH * len(labels.kinds) * len(head.capacity), f"{len(labels.kinds):,} kinds of label")

    def solve(self, reports: list[Report]) -> None:
        """Raises `StarvedError` if its own clients cannot meet the minimums."""
        self._rows = [report.rows for report in reports]
        distinct, group = np.unique(np.concatenate([report.keys for report in reports]), return_inverse=True)
        undecided = sum(map(len, self._rows))
        self._job.budget.require(
            BYTES_EACH * (undecided + len(distinct)), f"The {undecided:,} clients for whom providers nearly tie"
        )
        self._problem = problem = self._built(reports, group, len(distinct))
        if problem.is_plain:
            result = optimal(problem)
        else:
            flow, prices, proof, _ = least_total_within(problem.source, problem.limits)
            result = Result.from_flow(problem, "optimal", flow, prices=prices, proof=proof)
        assert result.prices is not None and result.proof is not None
        penalty = result.proof.penalty if result.unserved.any() else np.inf
        tolerance, self._result = Tolerance.of(problem.source, result.value), result
        self.duals = Duals(np.array(result.prices), penalty, result.proof.crowded, result.proof.finer, tolerance)
        ends = np.cumsum([len(report.keys) for report in reports])
        self.sent = np.split(_sole_providers(result)[undecided:][group], ends[:-1])

    def _built(self, reports: list[Report], group: Array, groups: int) -> Problem:
        """What several parts report of one group is merged."""
        head, source = self._head, (self._head.rules.unbarred or self._head.source).as_points()
        assert source
        is_alone = np.concatenate([np.arange(len(report.demand)) < len(report.rows) for report in reports])
        at, demand, kind = (np.concatenate(own) for own in zip(*(report[3:] for report in reports), strict=True))
        weights, kinds = sum_by(group, share := demand[~is_alone], groups), np.zeros(groups, np.int32)
        centres = np.column_stack([sum_by(group, share * axis, groups) / weights for axis in at[~is_alone].T])
        kinds[group] = kind[~is_alone]
        points = Points(np.vstack([at[is_alone], centres]), source.providers, source.metric, source.reach)
        capacity = None if head.unlimited else "equal" if self._job.inputs.capacity == "equal" else head.capacity
        rows, demand = read_only(np.arange(points.shape[0])), np.append(demand[is_alone], weights)
        problem = replace(Problem.assemble(points, rows, head.provider_ids, demand, capacity), origin=head.origin)
        least, labels = head.rules.minimum, self._labels.rules_for(np.append(kind[is_alone], kinds))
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
