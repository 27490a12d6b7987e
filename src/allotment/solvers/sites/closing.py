"""Closing the gap that the bound leaves: by a tree over the sites, or by HiGHS on the core."""

from typing import NamedTuple

import numpy as np

from allotment.model.result import Flow
from allotment.solvers.sites.ascent import Ascent, Relaxed
from allotment.solvers.sites.core import core_of, sites_left
from allotment.solvers.sites.programme import solve_core
from allotment.solvers.sites.state import Search
from allotment.solvers.sites.task import Plan, Task
from allotment.structures.arrays import Floats, Mask, sum_by

_CORE, _COVER_CORE = 40_000, 500_000  # pairs that HiGHS is given


class _Node(NamedTuple):
    bound: float
    kept: Mask
    allowed: Mask
    pays: Floats


def branch(search: Search, root: Relaxed) -> None:
    """Depth first, with a short ascent at each node. Quick where few sites open, and demands may be split."""
    task, effort = search.task, search.effort.share(0.6)
    nodes, least = [_Node(root.value, task.kept, ~task.barred, root.dual.pays)], search.target
    while nodes and not effort.is_over:
        effort.announce("Closing the gap")
        bound, kept, allowed, pays = nodes.pop()
        if kept.sum() == task.count or not (allowed & ~kept).any():
            search.consider(kept, effort)
        elif bound <= (target := search.target):
            ascent = Ascent(task, search.near, effort, pays, (kept, allowed))
            best = ascent.climbed(target + 0.3 * (target - root.value), target, search.unserved)
            if best.value <= target:
                allowed, kept = sites_left(task, best, target, kept, allowed)
                doubt = np.where(allowed & ~kept, np.abs(ascent.openness - 0.5), np.inf)
                site = (np.arange(len(kept)) == doubt.argmin()) & allowed & ~kept
                nodes.append(_Node(best.value, kept, allowed & ~site, best.dual.pays))
                nodes.append(_Node(best.value, kept | site, allowed, best.dual.pays))
                if ascent.openness[best.chosen].min(initial=1) > 0.8:
                    search.consider(best.chosen, effort)
        least = min(least, search.target)
    search.take_word("a search tree", min([least, *(node.bound for node in nodes)]))


def close_core(search: Search, relaxed: Relaxed | None) -> None:
    task, target = search.task, search.target
    if not (core := core_of(task, relaxed, target, _COVER_CORE if task.is_free and task.is_loose else _CORE)):
        return
    bound, doubt, is_open, is_used = solve_core(task, core, search.unserved, target, search.effort)
    if is_used is not None:
        client, provider, _ = core.pairs.pick(is_used)
        plan = task.plan(Flow(client, provider, task.limits.demand[client]), np.zeros(len(task.kept)))
        search.offer(plan if _fits(task, plan) else None)
    elif is_open is not None:
        search.consider(is_open)
    if is_open is not None and search.value - bound <= doubt + 2.0**-44 * abs(search.value):
        bound = max(bound, search.value)  # HiGHS works to such tolerances
    search.take_word("HiGHS", min(bound, target))


def _fits(task: Task, plan: Plan) -> bool:
    limits, load = task.limits, sum_by(plan.flow.provider, plan.flow.amount, len(task.kept))
    shared = sum_by(limits.group, load, len(limits.group_capacity))
    return bool(
        ((load <= limits.capacity) & (load >= limits.minimum * plan.is_open)).all()
        and (shared <= limits.group_capacity).all()
    )
