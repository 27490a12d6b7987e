"""The best worst pair with a choice of sites (the p-centre): for each limit on costs, a task of covering."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from allotment.model.limits import ENDLESS
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.model.site_proof import Claim
from allotment.solvers.optimal.goal import Goal
from allotment.solvers.ruled.cuts import StarvedError
from allotment.solvers.sites.aims import as_result, covering, served_first, unserved_by_cut
from allotment.solvers.sites.assign import best_flow
from allotment.solvers.sites.effort import Effort
from allotment.solvers.sites.proposals import first_plan
from allotment.solvers.sites.search import finish
from allotment.solvers.sites.state import Search
from allotment.solvers.sites.task import Plan, Task
from allotment.sources.deeper import cheapest_each

_LIMITS = 2_000_000  # the different costs that are listed, to search among


def least_worst_plan(problem: Problem, has_total: bool, goal: Goal | None, notes: tuple[str, ...]) -> Result:
    effort = Effort(goal)
    search, proof = served_first(problem, effort)
    task, best, taken = search.task, search.best, problem.limits.taken
    assert best
    floor = float(task.source.cost(taken.client, taken.provider)[taken.amount > 0].max(initial=-np.inf))
    worst, by_dual = Claim(max(_worst(task, best), floor)), -np.inf
    if 0 not in problem.source.shape and worst.bound > floor:
        best, worst, by_dual = _bisect(task, best, floor, effort.share(0.8 if has_total else 1.0))
    limit = max(_worst(task, best), floor)
    prices = np.where(task.limits.unserved_cost <= limit, task.limits.unserved_cost, np.inf)
    within = replace(task, source=task.source.within(limit), limits=task.limits._replace(unserved_cost=prices))
    if task.excused == ENDLESS:
        dear = 4 * (abs(task.value(best)) + float(np.abs(best.cost).max(initial=0) * task.demand.sum()) + 1)
        within = replace(within, leaving=np.where(prices < np.inf, prices, dear * min(task.per_one, 1e3)))
    search = Search(within, effort, best)
    if has_total := has_total and limit > -np.inf and 0 not in problem.source.shape:
        search.consider(best.is_open)
        finish(search)
    assert search.best
    if _worst(task, search.best) > limit:
        search.best = best
    total = search.claim if has_total and task.excused < ENDLESS else None
    result = as_result(
        problem, "bottleneck", search, proof._replace(total=total, worst=worst, worst_by_dual=by_dual), notes
    )
    sign = problem.source.sign
    return replace(result, bound=result.worst_of_all if worst.bound >= limit else sign * worst.bound)


def _worst(task: Task, plan: Plan) -> float:
    paid = task.limits.unserved_cost[plan.left > 0]
    return float(np.append(plan.cost, paid[paid < np.inf]).max(initial=-np.inf))


def _bisect(task: Task, best: Plan, floor: float, effort: Effort) -> tuple[Plan, Claim, float]:
    """The plan, a bound on the worst cost, and the part of that bound which rests on the claim's dual."""
    costs, is_all = _costs_up_to(task, _worst(task, best), floor)
    low, claim, by_dual = 0, Claim(float(costs[0])), float(costs[0])
    while low < (high := int(np.searchsorted(costs, max(_worst(task, best), floor)))) and not effort.is_over:
        if effort.goal.gap and effort.goal.is_met(costs[high], costs[high] - claim.bound):
            break
        at = (low + high - 1) // 2
        search = _attempt(task, best, float(costs[at]), effort.share(2 / (2 + np.log2(high - low))))
        if search.best and search.value <= search.enough:
            best = search.best
            continue
        low, found = at + 1, search.claim
        if found.bound > search.enough:
            bound = float(costs[low] if is_all else np.nextafter(costs[at], np.inf))
            claim, by_dual = (
                (claim._replace(bound=bound, searched_by=found.searched_by), by_dual)
                if found.searched_by
                else (found._replace(bound=bound), bound)
            )
    return best, claim, by_dual


def _attempt(task: Task, best: Plan, limit: float, effort: Effort) -> Search:
    """Look for a plan with nothing over the limit that serves as much."""
    needed = task.limits.unserved_cost > limit
    cover = covering(replace(task, source=task.source.within(limit)), needed)
    enough = 0.0 if task.excused == ENDLESS else (int(best.left.sum()) + task.slack) / task.per_one
    search = Search(cover, effort, enough=enough)
    search.consider(best.is_open)
    if not search.is_done:
        cut = np.zeros(len(task.kept), bool)
        with suppress(StarvedError):
            cut = cut if cover.is_loose else best_flow(cover, ~task.barred, effort, has_minimums=False).proof.crowded
        search.known = Claim(unserved_by_cut(cover, cut | task.barred) / task.per_one, cut=cut | task.barred)
    if not search.is_done and cover.has_choice and not cover.is_loose:
        first_plan(search)
    return search if search.is_done else finish(search)


def _costs_up_to(task: Task, high: float, floor: float) -> tuple[np.ndarray, bool]:
    """The different costs from the floor up, and whether those are all."""
    (n, m), prices = task.source.shape, task.limits.unserved_cost
    depth = min(m, max(_LIMITS // n, 2))
    below = np.where(task.demand > 0, np.nextafter(high, np.inf), -np.inf)
    found = cheapest_each(task.source, np.zeros(m), below, np.full(n, depth))
    is_all = depth == m or np.bincount(found.client).max(initial=0) < depth
    costs = np.concatenate([found.cost, prices[(prices <= high) & (task.demand > 0)], [high]])
    if not is_all:
        costs = np.append(costs, np.linspace(costs.min(), high, 4096))
    return np.unique(np.maximum(costs, floor)), bool(is_all)
