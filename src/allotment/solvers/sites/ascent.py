"""Raising the Lagrangian bound of `model/site_proof.py`, by subgradient steps with momentum.

Each client's step is scaled to its own distances, as those in a town are far from those in the country.
Between refreshes only the pairs near each multiplier are read, and no multiplier goes past them.
"""

from typing import NamedTuple

import numpy as np

from allotment.model.limits import ENDLESS
from allotment.model.site_proof import Dual
from allotment.solvers.sites.effort import Effort
from allotment.solvers.sites.gains import Market, find_prices, gains_at_old_prices, take_clients, threshold
from allotment.solvers.sites.near import Near
from allotment.solvers.sites.task import Task
from allotment.structures.arrays import Floats, Ints, Mask
from allotment.structures.threads import run_all, run_spans

_MOMENTUM, _MEMORY = 0.7, 0.95
_SPAN = 1 << 18  # pairs for a thread


class Relaxed(NamedTuple):
    """A bound, with what each site would add to it by being open."""

    value: float
    dual: Dual
    site_values: Floats
    chosen: Mask
    unpacked: Floats | float = 0.0  # what each site's value is above that by its price, where clients come whole


class Ascent:
    def __init__(
        self, task: Task, near: Near, effort: Effort, pays: Floats | None = None, sites: tuple[Mask, Mask] | None = None
    ) -> None:
        """`sites` are those that are kept open and those that are allowed, if not the task's own."""
        self._task, self._near, self._effort, limits = task, near, effort, task.limits
        m = len(task.kept)
        self.kept, self.allowed = sites or (task.kept.copy(), ~task.barred)
        self._nearest = near.cost_at(0)
        spread = near.cost_at(max(m // max(task.count, 1), 2) if task.count < m else 8) - self._nearest
        self._spread = spread + (0.05 * float(spread.mean()) or self._size())
        self._pays = self._nearest + self._spread / 2 if pays is None else pays.copy()
        self._capacity = limits.capacity / task.per_one
        self._minimum = limits.minimum / task.per_one * near.is_complete  # else it may need pairs that are not listed
        self._room = np.where(limits.group_capacity < ENDLESS // 2, limits.group_capacity / task.per_one, 0.0)
        self._shared, self._prices = np.zeros(len(self._room)), np.zeros(m)
        self._heading, self._shared_heading = np.zeros(len(self._pays)), np.zeros(len(self._room))
        self.openness, self.size = np.zeros(m), 1.0  # how often each site is chosen; and the step's size
        self.refresh()

    def refresh(self) -> None:
        near, self._scale = self._near, np.maximum(self._spread, self._pays - self._nearest)
        reach = self._pays + self._scale * min(0.5 * self.size**0.5 + 0.02, 1.0)
        if ((self._pays >= near.radius) & (self._heading > 0)).any():
            near.deepen(reach >= near.radius)
        self._lists, self._ceiling = near.by_site(np.where(self._minimum.any(), np.inf, reach), self.allowed)
        if self._task.excused == ENDLESS:
            self._ceiling = np.minimum(self._ceiling, self._task.leaving)
        self._pays = np.minimum(self._pays, self._ceiling)

    def step(self, target: float, unserved: float) -> Relaxed:
        """The bound at the present multipliers, which then move toward one as high as the target."""
        task = self._task
        relaxed, taken, loads = self.relaxed(unserved)
        self.openness += (1 - _MEMORY) * (relaxed.chosen - self.openness)
        short = 1 - np.divide(taken, task.demand, out=np.ones(len(taken)), where=task.demand > 0)
        self._heading += (1 - _MOMENTUM) * (short - self._heading)
        move = self._heading * self._scale * ((self._pays < self._ceiling) | (self._heading < 0))
        over = (np.bincount(task.limits.group, loads, len(self._room)) - self._room) * (self._room > 0)
        self._shared_heading += (1 - _MOMENTUM) * (over - self._shared_heading)
        shift = self._shared_heading / np.maximum(self._room, 1e-300) * self._scale.mean()
        shift *= (self._shared > 0) | (shift > 0)
        if (slope := float((move * self._heading) @ task.demand + shift @ self._shared_heading)) > 0:
            length = min(self.size * max(target - relaxed.value, 0.0) / slope * (1 - _MOMENTUM), 1.0)
            self._pays = np.minimum(self._pays + length * move, self._ceiling)
            self._shared = np.maximum(self._shared + length * shift, 0.0)
        return relaxed

    def climbed(self, aim: float, enough: float, unserved: float) -> Relaxed:
        """The best bound of a short ascent from multipliers that are nearly right."""
        best = self.step(aim, unserved)
        for turn in range(1, 60):
            if best.value > enough:
                break
            if not turn % 20:
                self.size *= 0.6
                self.refresh()
            best = max(best, self.step(aim, unserved), key=lambda relaxed: relaxed.value)
        return best

    def site_values_at(self, pays: Floats) -> Floats:
        """What each site would add by being open, at other multipliers."""
        market, lists = self._market(pays)._replace(prices=self._prices.copy()), self._lists
        find_prices(lists, market, np.arange(len(self.kept)), np.empty((2, int(np.diff(lists.starts).max()) + 1)))
        self._effort.spend(1e-8 * len(lists.cost))
        return np.where(self.allowed, self._task.opening - market.gains, np.inf)

    def _market(self, pays: Floats) -> Market:
        task, m = self._task, len(self.kept)
        shared = self._shared[task.limits.group]
        return Market(pays, task.most_in_pair, self._capacity, self._minimum, shared, self._prices, *np.zeros((2, m)))

    def relaxed(self, unserved: float) -> tuple[Relaxed, Floats, Floats]:
        """With what the chosen sites take of each client, and their loads."""
        task, m, pays, market = self._task, len(self.kept), self._pays, self._market(self._pays)
        values, chosen = self._choose(market, self._least_open(unserved))
        taken, loads = np.zeros(len(pays)), np.zeros(m)
        self._take(market, np.flatnonzero(chosen), taken, loads)
        value, leaving = float(pays @ task.demand + values[chosen].sum() - self._shared @ self._room), 0.0
        if 0 < unserved < np.inf:
            surplus, demand = pays - task.leaving, task.demand
            leaving, tied = threshold(surplus.copy(), demand.copy(), len(pays), unserved)
            leaving, tied = (leaving, tied) if leaving > 0 else (0.0, 0.0)
            taken += demand * ((surplus > leaving) + tied * (surplus == leaving))
            value -= leaving * unserved + float(np.maximum(surplus - leaving, 0) @ demand)
        elif not unserved:
            leaving = float((pays - task.leaving).max(initial=0))
        self._effort.spend(1.5e-4 + 2e-9 * len(self._lists.cost) + 4e-8 * len(pays))
        return Relaxed(value, Dual(pays, self._prices.copy(), self._shared, leaving), values, chosen), taken, loads

    def _choose(self, market: Market, least: int) -> tuple[Floats, Mask]:
        """Prices are found anew only for the sites that would be chosen even so."""
        task, lists, m = self._task, self._lists, len(self.kept)
        span = max(m * _SPAN // max(len(lists.cost), 1), 1)
        run_spans(lambda start, stop: gains_at_old_prices(lists, market, start, stop), m, span)
        is_exact, longest = np.full(m, task.is_loose), int(np.diff(lists.starts).max()) + 1
        while True:
            values = np.where(self.allowed, task.opening - market.gains, np.inf)
            order = np.argsort(np.where(self.kept, -np.inf, values), kind="stable")
            count = min(task.count, max(least, int(np.count_nonzero(self.kept | (values < 0)))))
            if is_exact[order[:count]].all():
                chosen = np.zeros(m, bool)
                chosen[order[:count]] = True
                return values, chosen
            due: Ints = (some := order[: count + count // 4 + 2])[~is_exact[some]]
            parts = np.array_split(due, 1 + len(due) // span)
            run_all(lambda sites: self._price(market, sites, longest), parts)
            self._effort.spend(8e-9 * len(due) * len(lists.cost) / m)
            is_exact[due] = True

    def _price(self, market: Market, sites: Ints, longest: int) -> None:
        find_prices(self._lists, market, sites, np.empty((2, longest)))

    def _take(self, market: Market, sites: Ints, taken: Floats, loads: Floats) -> None:
        take_clients(self._lists, market, sites, taken, loads)

    def _least_open(self, unserved: float) -> int:
        """Fewer sites could not hold what has to be served."""
        wanted = (self._task.limits.demand.sum() - self._task.slack - unserved * self._task.per_one) * (1 - 1e-12)
        return int(self._task.kept.sum() + np.searchsorted(self._task.room_in_largest, wanted - 1e-6))

    def _size(self) -> float:
        """Of a multiplier, where all listed pairs cost the same."""
        task = self._task
        opening = (
            float(task.opening.sum()) * min(task.count / len(task.kept), 1) / max(float(task.demand.sum()), 1e-300)
        )
        return float(task.leaving.mean()) or opening or float(np.abs(self._nearest).mean()) or 1.0
