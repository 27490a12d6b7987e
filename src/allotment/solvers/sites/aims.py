"""A problem's aims as tasks: serve the most, then with the fewest sites if that is asked, then the objective."""

from dataclasses import replace

import numpy as np

from allotment.errors import InputError
from allotment.model.limits import ENDLESS
from allotment.model.problem import Problem
from allotment.model.result import Proof, Result
from allotment.model.site_proof import Claim, SiteProof
from allotment.solvers.ruled.conflict import explained
from allotment.solvers.ruled.cuts import least_unserved
from allotment.solvers.sites.assign import Split, best_flow
from allotment.solvers.sites.effort import Effort
from allotment.solvers.sites.proposals import first_plan
from allotment.solvers.sites.search import finish
from allotment.solvers.sites.state import Search
from allotment.solvers.sites.task import Plan, Task
from allotment.solvers.sites.whole import made_whole
from allotment.structures.arrays import Mask


def best_plan(problem: Problem, effort: Effort, notes: tuple[str, ...]) -> Result:
    search, proof = served_first(problem, effort)
    claim = Claim(search.value) if 0 in problem.source.shape else finish(search).claim
    result = as_result(problem, "optimal", search, proof._replace(total=claim), notes)
    return replace(result, bound=result.overall - problem.source.sign * (search.value - claim.bound))


def as_result(problem: Problem, objective: str, search: Search, proof: SiteProof, notes: tuple[str, ...]) -> Result:
    assert search.best
    flow = search.best.flow.with_required(problem)
    cut = np.ones(len(problem.capacity), bool) if proof.unserved.cut is None else proof.unserved.cut
    return Result.from_flow(problem, objective, flow, proof=Proof(cut, sites=proof), notes=notes)


def task_of(problem: Problem) -> Task:
    rules, limits, (n, m) = problem.rules, problem.limits, problem.source.shape
    is_priced = len(rules.unserved_cost) > 0
    is_too_large = rules.minimum > problem.demand.sum() * (1 + 1e-11) if len(rules.minimum) else np.zeros(m, bool)
    return Task(
        problem.source,
        limits,
        problem.units.per_one,
        problem.units.slack,
        problem.stays_open,
        (is_too_large | (limits.capacity == 0)) & ~problem.stays_open,
        min(rules.open_count, m) if isinstance(rules.open_count, int) else m,
        rules.whole,
        rules.opening_cost if len(rules.opening_cost) else np.zeros(m),
        rules.unserved_cost if is_priced else np.zeros(n),
        ENDLESS if is_priced else 0,
    )


def covering(task: Task, needed: Mask | None = None) -> Task:
    """The task of leaving out the least demand, of all clients or of those that are needed."""
    n, m = task.source.shape
    needed = np.ones(n, bool) if needed is None else needed
    limits = task.limits._replace(unserved_cost=np.where(needed, np.inf, task.limits.unserved_cost))
    return replace(task, limits=limits, opening=np.zeros(m), leaving=needed * 1.0, excused=ENDLESS, is_free=True)


def served_first(problem: Problem, effort: Effort) -> tuple[Search, SiteProof]:
    """The search for the best total, with a first plan that serves the most that could be found."""
    task, (n, m) = task_of(problem), problem.source.shape
    if not n or not m:
        with explained(problem):
            plan = best_flow(task, task.kept, effort).plan
        fewest = Claim(float(task.kept.sum())) if problem.rules.open_count == "fewest" else None
        return Search(task, effort, plan), SiteProof(
            Claim(float(task.demand.sum()), cut=np.ones(m, bool)), fewest, None
        )
    is_fewest = problem.rules.open_count == "fewest"
    serving = (
        replace(covering(task), opening=task.opening, leaving=np.zeros(n), excused=0, is_free=False)
        if is_fewest
        else task
    )
    search, split = Search(serving, effort), None
    if serving.limits.minimum[serving.kept].any() or not serving.has_choice:
        with explained(problem):
            split = best_flow(
                serving, serving.kept | (~serving.barred & serving.has_choice), effort, has_minimums=False
            )
    _start(search, split)
    unserved, count = Claim(0.0), None
    if serving.excused < ENDLESS:
        unserved = _serve_most(search, split)
    if not search.best:
        finish(search)
    if not search.best:
        raise _no_plan(is_proven=search.claim.bound == np.inf)
    if is_fewest:
        count, plan = _fewest(serving, search.best, effort)
        search = Search(replace(task, count=int(plan.is_open.sum())), effort, plan)
        if task.excused == ENDLESS:
            search.consider(plan.is_open)
    if split and not search.task.has_choice and search.task is serving:
        search.bound_by(split)
    return search, SiteProof(unserved, count, None)


def _start(search: Search, split: Split | None) -> None:
    task = search.task
    if task.has_choice:
        first_plan(search)
    elif split:
        search.offer(made_whole(task, split.plan, split.penalty, search.effort) if task.whole else split.plan)


def _serve_most(search: Search, split: Split | None) -> Claim:
    """What must go unserved. Quick bounds are tried before any search."""
    task, effort = search.task, search.effort
    crowded = np.ones(len(task.kept), bool)
    least = unserved_by_cut(task, crowded)
    if not search.best or search.best.left.sum() > least + task.slack:
        split = split or best_flow(task, ~task.barred, effort, has_minimums=False)
        if (by_flow := unserved_by_cut(task, split.proof.crowded | task.barred)) > least:
            least, crowded = by_flow, split.proof.crowded | task.barred
    claim = Claim(least / task.per_one, cut=crowded)
    if not search.best or search.best.left.sum() > least + task.slack:
        cover = Search(covering(task), effort.share(0.5), search.best)
        cover.known = claim
        finish(cover)
        if not cover.best:
            raise _no_plan(is_proven=cover.claim.bound == np.inf)
        search.offer(cover.best)
        claim = cover.claim
    return claim


def unserved_by_cut(task: Task, crowded: Mask) -> int:
    """Of the clients that have no price for that: by this cut, or as the largest sites that may open hold no more."""
    limits, is_needed = task.limits, task.limits.unserved_cost == np.inf
    fitting = limits._replace(demand=limits.demand * (task.most_in_pair > 0), minimum=limits.minimum * task.kept)
    too_many = int(fitting.demand[is_needed].sum() - task.room_in_largest[task.count - task.kept.sum()])
    too_large = int((limits.demand - fitting.demand)[is_needed].sum())
    return too_large + max(least_unserved(task.source, fitting, crowded), too_many, 0)


def _fewest(task: Task, start: Plan, effort: Effort) -> tuple[Claim, Plan]:
    counting = replace(task, opening=np.ones(len(task.kept)), excused=int(start.left.sum()), is_free=True)
    least = task.kept.sum() + np.searchsorted(task.room_in_largest, start.flow.amount.sum() - task.slack)
    search = Search(counting, effort.share(0.5), start)
    search.known = Claim(float(least))
    search.consider(task.largest(int(least)))
    if counting.has_choice and not search.is_done:
        first_plan(search)
    finish(search)
    assert search.best
    return search.claim, search.best


def _no_plan(*, is_proven: bool) -> InputError:
    what = "There is no plan" if is_proven else "No plan was found, though there may be one,"
    return InputError(
        f"{what} in which whole demands meet every minimum. "
        "Lower the minimums, let providers close with may_close, or leave whole out."
    )
