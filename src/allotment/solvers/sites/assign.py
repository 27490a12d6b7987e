"""The best assignment once the sites are chosen."""

from typing import NamedTuple

import numpy as np

from allotment.model.limits import ENDLESS, Limits
from allotment.model.prices import Prices
from allotment.model.result import Flow, Proof
from allotment.solvers.optimal import least_total
from allotment.solvers.ruled.cuts import StarvedError
from allotment.solvers.ruled.total import least_total_within
from allotment.solvers.sites.effort import Effort
from allotment.solvers.sites.task import Plan, Task
from allotment.solvers.sites.whole import made_whole
from allotment.structures.arrays import Floats, Mask, sum_by
from allotment.structures.progress import listening


class Split(NamedTuple):
    """The best flow on some sites, whether or not demands may be split."""

    plan: Plan
    proof: Proof
    own_prices: Floats  # without the groups' part

    @property
    def penalty(self) -> float:
        """For leaving out a whole client that is to be served."""
        plan = self.plan
        if plan.left.any() and self.proof.crowded.all():
            return self.proof.penalty
        return max(self.proof.penalty, 64 * float(np.abs(plan.cost).max(initial=0) + np.abs(plan.prices).max()))


def assigned(task: Task, is_open: Mask, effort: Effort, rival: Plan | None = None) -> Plan | None:
    """None if it cannot beat the rival. If the sites cannot all have their minimums, some are closed."""
    if task.is_loose:
        return _to_nearest(task, is_open, effort)
    try:
        split = best_flow(task, is_open, effort)
    except StarvedError:
        try:
            split = best_flow(task, thinned(task, is_open, 1.0, effort), effort)
        except StarvedError:
            return None
    if not task.whole:
        return split.plan
    return made_whole(task, split.plan, split.penalty, effort) if task.is_better(split.plan, rival) else None


def thinned(task: Task, is_open: Mask, share: float, effort: Effort) -> Mask:
    """Close the emptiest, a few at a time, until each of the rest draws this share of its minimum unaided."""
    is_open, minimum = is_open.copy(), task.limits.minimum
    while True:
        flow = best_flow(task, is_open, effort, has_minimums=False).plan.flow
        filled = sum_by(flow.provider, flow.amount, len(minimum)) / np.maximum(minimum, 1)
        short = np.flatnonzero(is_open & ~task.kept & (minimum > 0) & (filled < share))
        if not len(short):
            return is_open
        is_open[short[np.argsort(filled[short], kind="stable")[: 1 + len(short) // 5]]] = False


def best_flow(task: Task, is_open: Mask, effort: Effort, *, has_minimums: bool = True) -> Split:
    limits = _limits_on(task, is_open, has_minimums)
    source = task.source if is_open.all() else task.source.within(np.where(is_open, np.inf, -np.inf))
    is_plain = not limits.minimum.any() and (limits.unserved_cost == np.inf).all() and source.unbarred() is source
    is_plain &= len(limits.group_capacity) == 1 and bool((limits.pair_limit == ENDLESS).all())
    with listening(lambda *_: None):
        if is_plain:
            flow, prices, proof, _ = least_total(source, limits.demand, limits.capacity)
        else:
            flow, prices, proof, _ = least_total_within(source, limits)
    (n, m), opened = source.shape, int(is_open.sum())
    effort.spend((2e-3 + 1.5e-6 * n + 1e-5 * m + 2e-8 * n * opened * (not source.can_merge)) * (1 if is_plain else 3))
    return Split(task.plan(flow, Prices.of(prices, proof.finer).rounded()[:-1]), proof, prices)


def _limits_on(task: Task, is_open: Mask, has_minimums: bool) -> Limits:
    limits = task.limits
    minimum = limits.minimum * (is_open if has_minimums else task.kept)
    over = np.bincount(limits.group, minimum, len(limits.group_capacity)) > limits.group_capacity
    if over.any():
        raise StarvedError(over[limits.group], limits.group.astype(np.int64))
    return limits._replace(
        demand=limits.demand * (task.most_in_pair > 0), capacity=limits.capacity * is_open, minimum=minimum
    )


def _to_nearest(task: Task, is_open: Mask, effort: Effort) -> Plan:
    limits = task.limits
    below = np.where(limits.demand > 0, np.nextafter(limits.unserved_cost, np.inf), -np.inf)
    client, provider, cost = task.source.cheapest(np.where(is_open & (limits.capacity > 0), 0.0, np.inf), below, 1)
    effort.spend(3e-4 + 3e-7 * len(below))
    return task.plan(Flow(client, provider, limits.demand[client]), np.zeros(len(is_open)), cost)
