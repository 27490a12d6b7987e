"""A core as a mixed-integer programme, for HiGHS."""

import time
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from allotment.model.limits import ENDLESS
from allotment.solvers.sites.core import Core
from allotment.solvers.sites.effort import Effort
from allotment.solvers.sites.task import Task
from allotment.structures.arrays import Array, Floats, Ints, Mask, max_by, run_heads


class Outcome(NamedTuple):
    bound: float  # no plan in the core that is under the cut-off has less
    doubt: float  # how far its tolerances may have lowered that
    is_open: Mask | None
    is_used: Mask | None  # of the core's pairs, if demands are whole


class _Programme:
    """Every column lies between its floor and 1."""

    def __init__(self) -> None:
        self.cost, self.floor, self.is_integer = np.zeros(0), np.zeros(0), np.zeros(0, bool)
        self.least, self.most, self.constant = np.zeros(0), np.zeros(0), 0.0
        self.entries: list[tuple[Array, ...]] = []

    def columns(self, cost: Floats, *, is_integer: bool = False, floor: ArrayLike = 0.0) -> Ints:
        self.cost, self.floor = np.append(self.cost, cost), np.append(self.floor, np.broadcast_to(floor, len(cost)))
        self.is_integer = np.append(self.is_integer, np.full(len(cost), is_integer))
        return np.arange(len(self.cost) - len(cost), len(self.cost))

    def rows(
        self, count: int, least: ArrayLike, most: ArrayLike, *terms: tuple[ArrayLike, ArrayLike, ArrayLike]
    ) -> None:
        """Each term is rows among these, columns and coefficients."""
        for row, column, value in terms:
            self.entries.append(tuple(np.broadcast_arrays(np.add(row, len(self.least)), column, value)))
        self.least, self.most = (
            np.append(old, np.broadcast_to(new, count)) for old, new in ((self.least, least), (self.most, most))
        )


def solve_core(task: Task, core: Core, unserved: float, cut_off: float, effort: Effort) -> Outcome:
    programme, sites = _Programme(), np.flatnonzero(core.may_open)
    opened = np.full(len(core.may_open), -1)
    opened[sites] = programme.columns(task.opening[sites], is_integer=True, floor=core.must_open[sites])
    programme.rows(1, 0, task.count, (0, opened[sites], 1.0))
    shares = (_by_levels if task.is_loose else _by_shares)(programme, task, core, opened, unserved)
    sizes = np.abs(programme.cost[programme.cost != 0])
    usual = float(np.quantile(sizes, 0.25, method="lower")) if len(sizes) else 1.0
    bound, values = _run(programme, cut_off, 1.0 if 1e-1 < usual < 1e5 else 2.0 ** -np.frexp(usual / 100)[1], effort)
    if values is None:
        return Outcome(bound, 0.0, None, None)
    return Outcome(
        bound,
        min(1e-7 * abs(bound), 1e-3 * usual) + 1e-9 * usual,
        core.may_open & (values[opened] > 0.5),
        values[shares] > 0.5 if task.whole and len(shares) else None,
    )


def _by_levels(programme: _Programme, task: Task, core: Core, opened: Ints, unserved: float) -> Ints:
    """A column for each of a client's different costs, which is 1 if no site as good is open (Elloumi)."""
    pairs = core.pairs._replace(cost=core.pairs.cost * (not task.is_free))
    if is_priced := task.excused == ENDLESS:
        pairs = pairs.pick(pairs.cost < task.leaving[pairs.client])
    client, provider, cost = pairs.pick(np.lexsort((pairs.cost, pairs.client)))
    level = np.cumsum(heads := run_heads(client, cost)) - 1
    owner, cost, demand = client[heads], cost[heads], task.demand[client[heads]]
    is_first = run_heads(owner)
    is_last = np.roll(is_first, -1)
    last = task.leaving[owner] if unserved else cost  # it cannot be left out, and a large cost would blur the rest
    beyond = programme.columns(demand * (np.where(is_last, last, np.roll(cost, -1)) - cost))
    later = np.flatnonzero(~is_first)
    terms = (level, opened[provider], 1.0), (np.arange(len(owner)), beyond, 1.0), (later, beyond[later - 1], -1.0)
    programme.rows(len(owner), is_first * 1.0, np.inf, *terms)
    alone = task.demand * ~np.isin(np.arange(len(task.demand)), owner)
    programme.constant = float(demand[is_first] @ cost[is_first] + alone @ task.leaving)
    if not is_priced:
        programme.rows(1, -np.inf, unserved - alone.sum(), (0, beyond[is_last], demand[is_last]))
    if not is_priced and unserved > alone.sum():  # leaving out would otherwise save the last cost alone
        each = np.arange(len(later))
        programme.rows(len(later), -np.inf, 0, (each, beyond[later], 1.0), (each, beyond[later - 1], -1.0))
    return np.zeros(0, np.int64)


def _by_shares(programme: _Programme, task: Task, core: Core, opened: Ints, unserved: float) -> Ints:
    """A column for each pair, as a share of the most that it can have."""
    limits, (client, provider, cost), demand = task.limits, core.pairs, task.demand
    (n, m), sites = task.source.shape, np.flatnonzero(core.may_open)
    most = (
        np.minimum(limits.room(client, provider), np.minimum(limits.demand[client], limits.capacity[provider]))
        / task.per_one
    )
    least = np.zeros(n) if unserved or task.is_free else -max_by(client, -cost, n)  # which every plan pays
    least[least == np.inf] = 0.0
    shares = programme.columns(most * (cost - least[client]) * (not task.is_free), is_integer=task.whole)
    left, programme.constant = programme.columns(demand * task.leaving), float(demand @ least)
    programme.rows(n, demand > 0, demand > 0, (client, shares, most / demand[client]), (np.arange(n), left, 1.0))
    capacity, minimum = (
        np.minimum(limits.capacity / task.per_one, np.bincount(provider, most, m)),
        limits.minimum / task.per_one,
    )
    programme.rows(m, -np.inf, 0, (provider, shares, most), (sites, opened[sites], -capacity[sites]))
    if minimum.any():
        programme.rows(m, 0, np.inf, (provider, shares, most), (sites, opened[sites], -minimum[sites]))
    linked = np.flatnonzero(~core.must_open[provider])
    each = np.arange(len(linked))
    programme.rows(len(linked), -np.inf, 0, (each, shares[linked], 1.0), (each, opened[provider[linked]], -1.0))
    if len(limits.group_capacity) > 1:
        room = np.append(limits.group_capacity[:-1] / task.per_one, np.inf)
        programme.rows(len(room), -np.inf, room, (limits.group[provider], shares, most))
    if unserved < np.inf:
        programme.rows(1, -np.inf, unserved, (0, left, demand))
        programme.rows(1, demand.sum() - unserved, np.inf, (0, opened[sites], capacity[sites]))
    return shares


def _run(programme: _Programme, cut_off: float, scale: float, effort: Effort) -> tuple[float, Floats | None]:
    import highspy
    from scipy.sparse import csc_array

    row, column, value = (
        np.concatenate([np.ravel(own) for own in part]) for part in zip(*programme.entries, strict=True)
    )
    shape = len(programme.least), len(programme.cost)
    if not shape[1]:
        is_possible = (programme.least <= 0).all() and (programme.most >= 0).all()
        return (programme.constant if is_possible else np.inf), None
    matrix = csc_array((value, (row, column)), shape)
    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 1e-8,
        "mip_feasibility_tolerance": 1e-8,
    }
    for name, setting in (options | {"objective_bound": (cut_off - programme.constant) * scale}).items():
        highs.setOptionValue(name, setting)
    columns = programme.cost * scale, programme.floor, np.ones(shape[1])
    by_column = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    highs.passModel(
        *shape[::-1],
        matrix.nnz,
        1,
        1,
        0.0,
        *columns,
        programme.least,
        programme.most,
        *by_column,
        programme.is_integer.astype(np.int32),
    )

    def look_up(event: "highspy.HighsCallbackEvent") -> None:
        effort.spend(2e-4 + matrix.nnz * (1e-6 if event.data_out.mip_node_count > 1 else 5e-6))
        effort.announce("Closing the gap")
        event.interrupt(effort.is_over)

    highs.cbMipInterrupt.subscribe(look_up)
    highs.setOptionValue("time_limit", max(effort.goal.deadline - time.monotonic(), 0.0))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    has_plan = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    bound = info.objective_function_value if status == highspy.HighsModelStatus.kOptimal else info.mip_dual_bound
    if status in (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kObjectiveBound):
        bound = np.inf
    elif status not in (
        highspy.HighsModelStatus.kOptimal,
        highspy.HighsModelStatus.kInterrupt,
        highspy.HighsModelStatus.kTimeLimit,
    ):
        bound = -np.inf
    return bound / scale + programme.constant, np.array(highs.getSolution().col_value) if has_plan else None
