"""From sites that look good to plans."""

from contextlib import suppress

import numpy as np

from allotment.model.limits import ENDLESS
from allotment.solvers.ruled.cuts import StarvedError
from allotment.solvers.sites.ascent import Ascent, Relaxed
from allotment.solvers.sites.assign import thinned
from allotment.solvers.sites.moves import promising
from allotment.solvers.sites.state import Search
from allotment.solvers.sites.swaps import Town, swapped
from allotment.solvers.sites.task import Task
from allotment.structures.arrays import Floats, Mask, max_by

_REWEIGHINGS = 150


def first_plan(search: Search) -> None:
    _swap_from(search, search.task.kept)
    if not search.best:
        search.consider(search.task.kept)


def follow(search: Search, relaxed: Relaxed) -> None:
    """Try the sites that a bound has chosen."""
    if search.task.is_loose:
        _swap_from(search, relaxed.chosen)
    else:
        search.consider(_with_room(search.task, relaxed.chosen, relaxed.site_values))


def move_sites(search: Search, ascent: Ascent, singles: int = 40, share: float = 0.5) -> None:
    """Where capacities bind: change sites until none of so many single changes gains."""
    effort = search.effort.share(share)
    while search.best and not search.task.is_loose and not search.is_done and not effort.is_over:
        effort.announce("Moving sites")
        near, plan = search.near, search.best
        near.deepen(max_by(plan.flow.client, plan.cost, len(near.radius)) > near.radius)
        changes = promising(search.task, near, ascent, plan, singles)
        if not any(search.consider(sites, effort) for sites in changes if not effort.is_over):
            return


def reweigh(search: Search) -> None:
    """To cover all: swap again and again, each time with more weight on those that are left out."""
    town, effort, rng = _town(search), search.effort.share(0.1), np.random.default_rng(0)
    weight, least, is_open = town.weight.copy(), np.inf, search.best.is_open if search.best else search.task.kept
    for _ in range(_REWEIGHINGS):
        state, read = swapped(town._replace(weight=weight), is_open)
        effort.spend(1e-4 + 3e-9 * read)
        is_open = state.is_open
        if (value := float(state.first @ town.weight + town.opening[is_open].sum())) < least:
            least = value
            search.consider(is_open)
        if search.is_done or effort.is_over or town.opening.any():
            return
        weight += town.weight * (state.best == len(is_open)) * rng.uniform(0.5, 1.5, len(weight))


def _swap_from(search: Search, is_open: Mask) -> None:
    """Capacities are passed over. Lists are lengthened for the clients that the sites leave far behind."""
    task = search.task
    for _ in range(4):
        state, read = swapped(town := _town(search), is_open)
        search.effort.spend(5e-4 + 4e-9 * read)
        is_open, value = state.is_open, float(state.first @ town.weight + town.opening[state.is_open].sum())
        if not task.is_loose or not search.near.deepen((state.best == len(is_open)) & (task.demand > 0)):
            break
    if not task.is_loose:
        is_open = _with_room(task, is_open, -(task.limits.capacity**2.0))
        for share in (0.6, 0.75, 0.9) if task.limits.minimum[~task.kept].any() else (0.0,):
            with suppress(StarvedError):
                search.consider(is_open := thinned(task, is_open, share, search.effort) if share else is_open)
    elif not search.best or search.best.left.any() or value < search.value:
        search.consider(is_open)


def _town(search: Search) -> Town:
    if not (search.town and search.town.by_client is search.near.lists):
        search.town = _new_town(search)
    return search.town


def _new_town(search: Search) -> Town:
    task, near, demand = search.task, search.near, search.task.demand
    first, last, outlet = near.cost_at(0), near.cost_at(len(task.kept)), task.leaving
    if task.excused < ENDLESS:  # leaving out is then dearer than any plan, as far as floats can bear
        dear = float((np.abs(last).max() + np.abs(first).max()) * demand.sum() + task.opening.sum())
        least = max(float(demand[demand > 0].min(initial=np.inf)), 1e-7 * float(demand.sum()))
        outlet = np.full(len(first), 2 * dear / least or 1.0)
    if not task.is_free:
        beyond = last + (last - first) / 2 + 1e-9 * np.abs(last)
        outlet = np.minimum(outlet, np.where(near.radius < np.inf, beyond, np.inf))
    return Town(near.lists, near.by_site(outlet, ~task.barred)[0], demand, outlet, task.opening, task.kept, task.count)


def _with_room(task: Task, is_open: Mask, values: Floats) -> Mask:
    """With further or larger sites, the most useful first, until they could hold the demand."""
    capacity, is_open = task.limits.capacity, is_open.copy()
    excused = 0 if task.is_free and task.excused == ENDLESS else task.excused
    lack = int(task.limits.demand.sum()) - excused - int(capacity[is_open].sum())
    for site in np.argsort(values / np.maximum(capacity, 1), kind="stable").tolist():
        if lack <= 0:
            break
        if is_open[site] or task.barred[site]:
            continue
        if is_open.sum() >= task.count:
            smallest = int(np.where(is_open & ~task.kept, capacity, ENDLESS).argmin())
            if task.kept[smallest] or not is_open[smallest] or capacity[smallest] >= capacity[site]:
                continue
            is_open[smallest], lack = False, lack + int(capacity[smallest])
        is_open[site], lack = True, lack - int(capacity[site])
    return is_open
