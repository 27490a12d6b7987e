"""What is known of one task: its best plan and its bounds."""

import numpy as np

from allotment.model.limits import ENDLESS
from allotment.model.site_proof import Claim, Dual
from allotment.solvers.sites.ascent import Relaxed
from allotment.solvers.sites.assign import Split, assigned
from allotment.solvers.sites.effort import Effort
from allotment.solvers.sites.near import Near
from allotment.solvers.sites.swaps import Town
from allotment.solvers.sites.task import Plan, Task
from allotment.structures.arrays import Mask, max_by


class Search:
    """With `enough`, it is done at the first plan with no greater value, or at a proof that there is none."""

    def __init__(self, task: Task, effort: Effort, start: Plan | None = None, enough: float = -np.inf) -> None:
        self.task, self.effort, self.best, self.enough = task, effort, start, enough
        self.relaxed: Relaxed | None = None
        self.known = Claim(-np.inf)  # a bound that the checker can find with no dual
        self._searched, self._tried = Claim(-np.inf), set[bytes]()
        self._near: Near | None = None
        self.town: Town | None = None  # the lists as the swap search reads them

    @property
    def near(self) -> Near:
        self._near = self._near or Near(self.task, self.effort)
        return self._near

    @property
    def value(self) -> float:
        return self.task.value(self.best) if self.best else np.inf

    @property
    def unserved(self) -> float:
        """Bounds are on plans that leave out no more than this."""
        task = self.task
        if task.excused == ENDLESS:
            return np.inf
        return max(task.excused, int((self.best.left if self.best else task.limits.demand).sum())) / task.per_one

    @property
    def claim(self) -> Claim:
        """A bound that is within rounding of the best value is that value."""
        value, noise = self.value, 2 * self._noise
        checked = max(self._raised(self.relaxed.value) if self.relaxed else -np.inf, self.known.bound)
        bound = min(max(checked, self._searched.bound), value)
        searched_by = self._searched.searched_by if bound > checked + noise else ""
        return Claim(
            value if bound >= value - noise else bound, self.relaxed and self.relaxed.dual, searched_by, self.known.cut
        )

    @property
    def is_done(self) -> bool:
        if not self.best:
            return self.claim.bound > self.enough > -np.inf
        bound, value = self.claim.bound, self.value
        if self.enough > -np.inf:
            return value <= self.enough or bound > self.enough or self.effort.is_over
        is_close = not self.task.is_free and self.effort.goal.is_met(value, value - bound)
        return bound == value or is_close or self.effort.is_over

    @property
    def target(self) -> float:
        """Only a plan with no greater value is still worth finding."""
        task, value, gap = self.task, self.value, self.effort.goal.gap
        if self.enough > -np.inf:
            return self.enough + 0.5 / task.per_one + 1e-9 * float(task.demand.sum()) * bool(task.slack)
        if value == np.inf:
            return value
        if task.is_free:
            return value - (0.5 if task.opening.any() else 0.5 / task.per_one)
        return value - max(self._noise, 0.999 * abs(value) * gap / (1 + gap))

    def consider(self, is_open: Mask, effort: Effort | None = None) -> bool:
        """Assign clients to these sites. Returns whether that is the best plan yet."""
        if (key := np.packbits(is_open).tobytes()) in self._tried:
            return False
        self._tried.add(key)
        return self.offer(assigned(self.task, is_open, effort or self.effort, self.best))

    def offer(self, plan: Plan | None) -> bool:
        if is_better := bool(plan and self.task.is_better(plan, self.best)):
            self.best = plan
        return is_better

    def take_word(self, searcher: str, bound: float) -> None:
        """A bound that no dual bears out."""
        if (bound := self._raised(bound)) > self._searched.bound:
            self._searched = Claim(bound, searched_by=searcher)

    def bound_by(self, split: Split) -> None:
        """With no choice of sites, the prices of the best flow are the best multipliers."""
        task, plan, limits = self.task, split.plan, self.task.limits
        pays = max_by(plan.flow.client, plan.cost + plan.prices[plan.flow.provider], len(plan.left))
        leaving = more = 0.0
        if task.excused < ENDLESS:
            leaving = split.proof.penalty if (plan.left * task.most_in_pair).any() else float(pays.max(initial=0))
            more = self.unserved - plan.left.sum() / task.per_one
        pays = np.where((plan.left > 0) | (pays == -np.inf), task.leaving + leaving, pays)
        shared = max_by(limits.group, plan.prices - split.own_prices, len(limits.group_capacity), 0.0)
        dual = Dual(pays, split.own_prices, shared, leaving)
        self.relaxed = Relaxed(task.value(plan) - leaving * more, dual, np.zeros(len(task.kept)), task.kept)

    @property
    def _noise(self) -> float:
        return 2.0**-46 * abs(self.value) + self._blur if self.best else 0.0

    @property
    def _blur(self) -> float:
        """The rounding of a bound on what goes unserved."""
        task = self.task
        return 1e-12 * float(task.demand.sum()) if task.is_free and not task.opening.any() else 0.0

    def _raised(self, bound: float) -> float:
        """Units and sites come whole."""
        task = self.task
        if not task.is_free:
            return bound
        if task.opening.any():
            return float(np.ceil(bound - 1e-5))
        return float(np.ceil((bound - self._blur) * task.per_one - 1e-5)) / task.per_one
