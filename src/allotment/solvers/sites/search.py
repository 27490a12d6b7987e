"""One task from start to end: a first plan, a bound, better plans, and HiGHS on what is left."""

import numpy as np

from allotment.model.limits import ENDLESS
from allotment.model.result import Flow
from allotment.model.site_proof import Claim, Dual
from allotment.solvers.sites.ascent import Ascent, P, Relaxed
from allotment.solvers.sites.assign import Split, assigned
from allotment.solvers.sites.core import core_of, sites_left
from allotment.solvers.sites.effort import Effort
from allotment.solvers.sites.moves import promising
from allotment.solvers.sites.near import Near
from allotment.solvers.sites.programme import solve_core
from allotment.solvers.sites.swaps import Town, swapped
from allotment.solvers.sites.task import Plan, Task
from allotment.structures.arrays import Floats, Mask, max_by, sum_by

_BLOCK = P.get("B", 20)  # steps of the ascent between a look at its progress and at the sites that it chooses
_FEW_SITES = 25  # open ones, up to which a tree of our own is tried before HiGHS
_CORE, _COVER_CORE = 40_000, 500_000  # pairs that HiGHS is given


class Search:
    """With `enough`, it ends at the first plan with no greater value, or at a proof that there is none."""

    def __init__(self, task: Task, effort: Effort, start: Plan | None = None, enough: float = -np.inf) -> None:
        self.task, self.effort, self.best, self.enough = task, effort, start, enough
        self.relaxed: Relaxed | None = None
        self._searched, self._searcher, self._tried = -np.inf, "", set[bytes]()
        self._near: Near | None = None
        self.known = Claim(-np.inf)  # a bound that the checker can find by itself

    @property
    def value(self) -> float:
        return self.task.value(self.best) if self.best else np.inf

    @property
    def claim(self) -> Claim:
        """A bound that is within rounding of the best value is that value."""
        by_dual = max(self._raised(self.relaxed.value) if self.relaxed else -np.inf, self.known.bound)
        bound = min(max(by_dual, self._searched), self.value)
        dual = self.relaxed.dual if self.relaxed else None
        return Claim(
            self.value if bound >= self.value - self._noise else bound,
            dual,
            self._searcher if bound > by_dual + self._noise else "",
            self.known.cut,
        )

    @property
    def is_done(self) -> bool:
        if not self.best:
            return False
        bound, value = self.claim.bound, self.value
        if self.enough > -np.inf and not self.task.unexcused(self.best):
            return value <= self.enough or bound > self.enough or self.effort.is_over
        return (
            bound == value
            or self.effort.is_over
            or (not self.task.is_free and self.effort.goal.is_met(value, value - bound))
        )

    def first_plan(self) -> None:
        self._consider_swapped(self.task.kept)
        if not self.best:
            self.consider(self.task.kept)

    def run(self) -> "Search":
        if self.task.has_choice:
            if self.task.is_free and self.task.is_loose:
                self._reweigh(self.best.is_open if self.best else self.task.kept)
            if not self.is_done:
                self._ascend()
        is_few = self.relaxed and self.relaxed.chosen.sum() <= _FEW_SITES and self.task.has_choice
        if not self.is_done and is_few and self.best and not (self.task.whole or self.task.is_free):
            self._branch()
        if not self.is_done:
            self._close_core()
        return self

    def consider(self, is_open: Mask, rounds: int = 30) -> bool:
        if (key := np.packbits(is_open).tobytes() + bytes([rounds % 256])) in self._tried:
            return False
        self._tried.add(key)
        return self.offer(assigned(self.task, is_open, self.effort, self.best, rounds))

    def offer(self, plan: Plan | None) -> bool:
        if is_better := bool(plan and self.task.is_better(plan, self.best)):
            self.best = plan
        return is_better

    def bound_by(self, split: Split) -> None:
        """With no choice of sites, the prices of the best flow are the best multipliers."""
        task, plan, limits = self.task, split.plan, self.task.limits
        pays = max_by(plan.flow.client, plan.cost + plan.prices[plan.flow.provider], len(plan.left))
        is_short = bool((plan.left * task.most_in_pair).any())
        leaving = 0.0 if task.excused == ENDLESS else split.proof.penalty if is_short else float(pays.max(initial=0))
        pays = np.where((plan.left > 0) | (pays == -np.inf), task.leaving + leaving, pays)
        shared = max_by(limits.group, plan.prices - split.own_prices, len(limits.group_capacity), 0.0)
        more = 0.0 if task.excused == ENDLESS else self._unserved - plan.left.sum() / task.per_one
        dual = Dual(pays, split.own_prices, shared, leaving)
        self.relaxed = Relaxed(task.value(plan) - leaving * more, dual, np.zeros(len(task.kept)), task.kept)

    @property
    def near(self) -> Near:
        self._near = self._near or Near(self.task, self.effort)
        return self._near

    @property
    def _unserved(self) -> float:
        """The bound is on plans that leave out no more than this."""
        task = self.task
        if task.excused == ENDLESS or not self.best:
            return np.inf if task.excused == ENDLESS else float(task.demand.sum())
        return max(task.excused, int(self.best.left.sum())) / task.per_one

    @property
    def _noise(self) -> float:
        return 1e-11 * abs(self.value) if self.best else 0.0

    def _raised(self, bound: float) -> float:
        """Units and sites come whole."""
        if not self.task.is_free:
            return bound
        grain = 1.0 if self.task.opening.any() else 1 / self.task.per_one
        return float(np.ceil(bound / grain - 1e-6 - 1e-12 * self.task.demand.sum() / grain * (grain != 1.0))) * grain

    def _ascend(self) -> None:
        task = self.task
        effort = self.effort.share(0.75 if task.is_loose else 0.5)
        ascent, peak = Ascent(task, self.near, effort), -np.inf
        while (
            ascent.size > P.get("end", 2e-3)
            and not (self.is_done and self.relaxed)
            and not (effort.is_over and self.relaxed)
        ):
            effort.announce("Choosing sites")
            steps = [self._step(ascent, self.value) for _ in range(_BLOCK)]
            best = max(steps, key=lambda relaxed: relaxed.value)
            gained, peak = best.value - peak, max(peak, best.value)
            ascent.size *= P.get("f", 0.7) if gained <= P.get("g", 0.03) * (self.value - peak) else 1.0
            if not self.relaxed or best.value > self.relaxed.value:
                self.relaxed = best
            if P.get("v"):
                print(
                    f"{effort._spent:.2f} size={ascent.size:.3g} L={best.value:.8g} U={self.value:.8g} "
                    f"gap={1 - self.relaxed.value / self.value:.4%} "
                    f"pairs={len(ascent._lists.cost)}/{len(self.near.lists.cost)}"
                )
            if self.is_done:
                return
            self._follow(best)
            ascent.refresh()
        if not task.is_loose and not self.is_done:
            self._descend(ascent)
        if not self.is_done and self.relaxed:
            self._dive(self.relaxed.dual.pays)
        if not task.is_loose and not self.is_done:
            self._descend(ascent)

    def _step(self, ascent: Ascent, target: float) -> Relaxed:
        if target == np.inf:
            target = abs(self.relaxed.value) * 2 + 1 if self.relaxed else 1.0
        return ascent.step(target, self._unserved)

    def _follow(self, relaxed: Relaxed) -> None:
        if self.task.is_loose:
            self._consider_swapped(relaxed.chosen)
        else:
            self.consider(self._with_room(relaxed.chosen, relaxed.site_values))

    def _dive(self, pays: Floats) -> None:
        """Keep open the sites that the ascent chooses most often, a few at a time, and let it adapt."""
        ascent = Ascent(self.task, self.near, self.effort, pays)
        ascent.size = 0.1
        for turn in range(P.get("turns", 24)):
            for _ in range(_BLOCK * (1 + 2 * (not turn))):
                relaxed = ascent.step(self.value, self._unserved)
            free = np.flatnonzero(~ascent.kept & (ascent.openness > 0.02))
            free = free[np.argsort(-ascent.openness[free], kind="stable")]
            wanted = int(relaxed.chosen.sum() - ascent.kept.sum())
            if P.get("v"):
                print("dive", wanted, len(free), relaxed.value, self.value)
            if not wanted or not len(free) or self.is_done:
                break
            ascent.kept[free[: min(max(int((ascent.openness[free] > 0.9).sum()), wanted // 6, 1), wanted)]] = True
            ascent.allowed &= ascent.kept | (ascent.openness > 1e-3) | (turn < 1)
            ascent.refresh()
            if wanted < relaxed.chosen.sum() / 4:
                self._follow(relaxed)
        self._follow(relaxed)

    def _descend(self, ascent: Ascent) -> None:
        effort = self.effort.share(0.5)
        while self.best and not self.is_done and not effort.is_over:
            effort.announce("Moving sites")
            self.near.deepen(max_by(self.best.flow.client, self.best.cost, len(self.near.radius)) > self.near.radius)
            spent, self.effort = self.effort, effort
            is_better = any(
                self.consider(sites)
                for sites in promising(self.task, self.near, ascent, self.best, 40)
                if not effort.is_over
            )
            self.effort = spent
            if P.get("v"):
                print("moved", self.value)
            if not is_better:
                break

    def _with_room(self, is_open: Mask, values: Floats) -> Mask:
        """With further or larger sites, the most useful first, until they could hold the demand."""
        task, capacity = self.task, self.task.limits.capacity
        is_open = is_open.copy()
        lack = int(task.limits.demand.sum()) - (
            task.excused if task.excused < ENDLESS else ENDLESS * (not task.is_free)
        )
        lack -= int(capacity[is_open].sum())
        for site in np.argsort(values / np.maximum(capacity, 1), kind="stable").tolist() if lack > 0 else ():
            if lack > 0 and not is_open[site] and not task.barred[site]:
                if is_open.sum() >= task.count:
                    smallest = int(np.where(is_open & ~task.kept, capacity, ENDLESS).argmin())
                    if task.kept[smallest] or not is_open[smallest] or capacity[smallest] >= capacity[site]:
                        continue
                    is_open[smallest], lack = False, lack + int(capacity[smallest])
                is_open[site], lack = True, lack - int(capacity[site])
        return is_open

    def _town(self) -> Town:
        task, near = self.task, self.near
        first, last = near.cost_at(0), near.cost_at(len(task.kept))
        dear = (
            float(np.abs(last).max(initial=0) + np.abs(first).max(initial=0)) * float(task.demand.sum())
            + task.opening.sum()
        )
        never = (
            min(
                2 * dear / float(task.demand[task.demand > 0].min(initial=np.inf)),
                1e7 * dear / max(float(task.demand.sum()), 1e-300),
            )
            or 1.0
        )
        outlet = task.leaving if task.excused == ENDLESS else np.full(len(first), never)
        if not task.is_free:
            outlet = np.minimum(
                outlet, np.where(near.radius < np.inf, last + (last - first) / 2 + 1e-9 * np.abs(last), np.inf)
            )
        by_site = near.by_site(outlet, ~task.barred)[0]
        return Town(near.lists, by_site, task.demand, outlet, task.opening, task.kept, task.count)

    def _consider_swapped(self, is_open: Mask) -> None:
        """Lists are lengthened for the clients that the sites leave far behind."""
        for _ in range(4):
            state, read = swapped(town := self._town(), is_open)
            self.effort.spend(5e-4 + 4e-9 * read)
            is_open, value = state.is_open, float(state.first @ town.weight + town.opening[state.is_open].sum())
            if not self.task.is_loose or not self.near.deepen((state.best == len(is_open)) & (self.task.demand > 0)):
                break
        if not self.task.is_loose:
            self.consider(self._with_room(is_open, -(self.task.limits.capacity**2.0)))
        elif not self.best or self.best.left.any() or value < self.value:
            self.consider(is_open)

    def _reweigh(self, is_open: Mask) -> None:
        """To cover all: swap again and again, each time with more weight on those that are left out (Zhang et al.)."""
        town, effort, rng = self._town(), self.effort.share(0.05), np.random.default_rng(0)
        weight, least = town.weight.copy(), np.inf
        for _ in range(P.get("rw", 150)):
            state, read = swapped(town._replace(weight=weight), is_open)
            effort.spend(1e-4 + 3e-9 * read)
            is_open, is_out = state.is_open, state.best == len(is_open)
            if (value := float(state.first @ town.weight + town.opening[is_open].sum())) < least:
                least = value
                self.consider(is_open)
            if self.is_done or effort.is_over or town.opening.any():
                return
            weight += town.weight * is_out * rng.uniform(0.5, 1.5, len(weight))

    @property
    def _target(self) -> float:
        """Only a plan with no greater value is still worth finding."""
        task, value = self.task, self.value
        target = value - self._noise if value < np.inf else value
        if task.is_free and value < np.inf:
            target = value - (0.5 if task.opening.any() else max(0.5 / task.per_one, 1e-9 * value))
        if self.enough > -np.inf:
            target = min(target, self.enough + 0.5 / task.per_one)
        elif self.effort.goal.gap and not task.is_free and value < np.inf:
            target = min(target, value - 0.999 * abs(value) * self.effort.goal.gap / (1 + self.effort.goal.gap))
        return target

    def _close_core(self) -> None:
        task, target = self.task, self._target
        core = core_of(task, self.relaxed, target, _COVER_CORE if task.is_free and task.is_loose else _CORE)
        if P.get("v"):
            print(
                "core",
                core and (len(core.pairs.cost), core.may_open.sum(), core.must_open.sum()),
                self.value,
                self.claim.bound,
                self.effort._spent,
            )
        if not core:
            return
        bound, is_open, is_used = solve_core(task, core, self._unserved, target, self.effort)
        if is_used is not None:
            client, provider, _ = core.pairs.pick(is_used)
            plan = task.plan(Flow(client, provider, task.limits.demand[client]), np.zeros(len(task.kept)))
            self.offer(plan if _fits(task, plan) else None)
        elif is_open is not None:
            self.consider(is_open)
        # HiGHS works to tolerances, so a bound within those of the plan that it found is that plan's value.
        if is_open is not None and self.value - bound <= 1e-7 * abs(self.value):
            bound = self.value
        self._take_word("HiGHS", min(bound, target))

    def _take_word(self, searcher: str, bound: float) -> None:
        if (bound := self._raised(bound) if bound < np.inf else bound) > self._searched:
            self._searched, self._searcher = bound, searcher

    def _branch(self) -> None:
        """Depth first over the sites, with a short ascent at each node. Quick where few sites open."""
        task, effort, root = self.task, self.effort.share(0.6), self.relaxed
        assert root
        is_whole = (
            not any((own % 1).any() for own in (self.near.lists.cost, task.opening, task.leaving)) and task.per_one == 1
        )
        nodes = [(root.value, task.kept, ~task.barred, root.dual.pays)]
        while nodes and not effort.is_over:
            effort.announce("Closing the gap")
            bound, kept, allowed, pays = nodes.pop()
            target = min(self._target, self.value - 0.999 * is_whole)
            if kept.sum() == task.count or not (allowed & ~kept).any():
                self.consider(kept)
            elif bound <= target:
                ascent = Ascent(task, self.near, effort, pays, (kept, allowed))
                best = ascent.climbed(target + 0.3 * (target - root.value), target, self._unserved)
                if best.value <= target:
                    allowed, kept = sites_left(task, best, target, kept, allowed)
                    site = int(np.where(allowed & ~kept, np.abs(ascent.openness - 0.5), np.inf).argmin())
                    is_site = (np.arange(len(kept)) == site) & allowed & ~kept
                    nodes += [
                        (best.value, *child, best.dual.pays)
                        for child in ((kept, allowed & ~is_site), (kept | is_site, allowed))
                    ]
                    self.consider(best.chosen) if ascent.openness[best.chosen].min(initial=1) > 0.8 else None
        left = min((node[0] for node in nodes), default=np.inf)
        self._take_word(
            "a search tree", min(left, self.value if self._target == self.value - self._noise else self._target)
        )


def _fits(task: Task, plan: Plan) -> bool:
    limits, load = task.limits, sum_by(plan.flow.provider, plan.flow.amount, len(task.kept))
    is_within = (load <= limits.capacity) & (load >= limits.minimum * plan.is_open)
    return bool(
        is_within.all() and (sum_by(limits.group, load, len(limits.group_capacity)) <= limits.group_capacity).all()
    )
