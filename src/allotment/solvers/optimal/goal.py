"""When to stop short of the optimum, and the proof of how far short that is.

A solution for grouped clients can be dealt out to the real ones at any level. Any prices give a
bound: no assignment that serves as much is cheaper by more than the *slack*, which is what clients
pay above their least cost plus price, and the price of the places left unused.
"""

import math
import time
from numbers import Real
from typing import NamedTuple

import numpy as np

from allotment.errors import InputError
from allotment.model.prices import BLUR
from allotment.model.result import Flow, Proof
from allotment.model.tolerance import SOLVER_SHARE, Tolerance
from allotment.solvers.optimal.multiscale import Level
from allotment.solvers.optimal.pricing import Transport
from allotment.solvers.stable.chain import closest_pairs
from allotment.sources.base import Pairs, Source
from allotment.structures.arrays import Floats, Ints, Mask, as_rows, run_heads, sum_by

_SAMPLE, _RUN = 256, 32  # runs of neighbouring clients, from which the slack is foretold


class Optimum(NamedTuple):
    flow: Flow
    prices: Floats
    proof: Proof
    slack: float = 0.0


class Goal(NamedTuple):
    gap: float
    deadline: float

    @classmethod
    def of(cls, gap: float, time_limit: float | None) -> "Goal | None":
        check_gap(gap)
        if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
            raise InputError(f"time_limit is {time_limit!r}. Give a number of seconds.")
        deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        return cls(float(gap), deadline) if gap or deadline < math.inf else None

    def is_late(self) -> bool:
        return time.monotonic() >= self.deadline

    def is_met(self, total: float, slack: float) -> bool:
        return slack * (1 + 1e-9) <= self.gap * (total - slack if total > 0 else -total)


def check_gap(gap: float) -> None:
    if not (isinstance(gap, Real) and 0 <= gap < math.inf):
        raise InputError(f"gap is {gap!r}. Give a share of 0 or more, such as 0.01 for 1%.")


class Judge:
    """Watches the levels of one problem go by. With no goal, only the optimum will do."""

    def __init__(self, source: Source, demand: Ints, capacity: Ints, goal: Goal | None) -> None:
        self.source, self.demand, self.capacity, self._goal = source, demand, capacity, goal
        self._found: Optimum | None = None

    def enough(self, transport: Transport, improving: Pairs) -> bool:
        if self._goal is None:
            return False
        best = improving.pick(np.flatnonzero(run_heads(improving.client)))
        overpaid = transport.paid()[best.client] - best.cost - transport.prices[best.provider]
        total, slack = _total(transport), float(overpaid @ transport.demand[best.client])
        if transport.source is not self.source:
            grouping = len(transport.prices) / len(transport.demand)  # large groups blur far more than this
            # A penalty that is still too low is far cheaper to raise here than at a finer level.
            held_back = transport.basis.unserved().any() and transport.basis.spare().any()
            return self._goal.is_late() or (
                not held_back and self._goal.is_met(total, slack / min(0.2 + 4 * grouping, 3))
            )
        if self._goal.is_late() or self._goal.is_met(total, slack):
            self._found = self._certified(transport, self._goal)
        return self._found is not None

    def accepted(self, level: Level) -> Optimum | None:
        transport, goal = level.transport, self._goal
        if transport.source is self.source:
            proof = Proof(transport.crowded(), transport.penalty)
            return self._found or Optimum(Flow(*transport.basis.pairs()), transport.prices, proof)
        if goal and (goal.is_late() or (level.providers == 1 and goal.gap and self._looks_close(level, goal))):
            return self._certified(level.dealt_out(self.source, self.demand, self.capacity), goal)
        return None

    def _looks_close(self, level: Level, goal: Goal) -> bool:
        """By a sample of the clients whose groups are not split."""
        (home, link), prices, n = level.transport.basis, level.transport.prices, len(self.demand)
        starts = np.unique(np.linspace(0, (n - 1) // _RUN, _SAMPLE).astype(np.int64)) * _RUN
        sample = (starts[:, None] + np.arange(_RUN)).ravel()
        sample = sample[sample < n]
        whole = home.parent < len(prices)
        whole[link.parent[:-1]] = False
        sample = as_rows(sample[whole[sample // level.clients]])
        own, below = home.parent[sample // level.clients], np.full(n, -np.inf)
        below[sample] = np.minimum(self.source.cost(sample, own) + prices[own], level.transport.penalty)
        best = self.source.cheapest(prices, below, 1)
        overpaid = (below[best.client] - best.cost - prices[best.provider]) @ self.demand[best.client]
        seen = self.demand[sample].sum()
        return seen > 0 and goal.is_met(_total(level.transport), 1.2 * overpaid / seen * self.demand.sum())

    def _certified(self, transport: Transport, goal: Goal) -> Optimum | None:
        """The transport's pairs, if they can be topped up to serve the most, and are close enough or overdue."""
        flow = Flow(*transport.basis.pairs())
        cost = self.source.cost(flow.client, flow.provider)
        if not (allowed := cost < np.inf).all():
            flow, cost = Flow(flow.client[allowed], flow.provider[allowed], flow.amount[allowed]), cost[allowed]
        more = Flow.join(closest_pairs(self.source, *self._left(flow)))
        if len(more.amount):
            flow, cost = Flow.join([flow, more]), np.append(cost, self.source.cost(more.client, more.provider))
        unserved, spare = self._left(flow)
        crowded = np.full(len(spare), unserved.any()) & (transport.crowded() if spare.any() else True)
        if unserved.any() and self._most_servable(crowded) > flow.amount.sum():
            return None
        penalty = transport.penalty if unserved.any() else np.inf
        options = [transport.prices.clip(min=0)] + [np.zeros(len(spare))] * goal.is_late()
        slacks = [self._slack(flow, cost, prices, penalty, (unserved, spare)) for prices in options]
        found = Optimum(flow, options[int(np.argmin(slacks))], Proof(crowded, transport.penalty), min(slacks))
        return found if goal.is_late() or goal.is_met(float(cost @ flow.amount), found.slack) else None

    def _left(self, flow: Flow) -> tuple[Ints, Ints]:
        n, m = self.source.shape
        return self.demand - sum_by(flow.client, flow.amount, n), self.capacity - sum_by(flow.provider, flow.amount, m)

    def _most_servable(self, crowded: Mask) -> int:
        beyond = self.source.cheapest(np.where(crowded, np.inf, 0.0), np.full(len(self.demand), np.inf), 1).client
        return int(self.capacity[crowded].sum() + self.demand[beyond].sum())

    def _slack(self, flow: Flow, cost: Floats, prices: Floats, penalty: float, left: tuple[Ints, Ints]) -> float:
        priced, (unserved, spare) = cost + prices[flow.provider], left
        pays = np.where(self.demand > 0, penalty, -np.inf)
        np.minimum.at(pays, flow.client, priced)
        best = self.source.cheapest(prices, pays, 1)
        pays[best.client] = best.cost + prices[best.provider]
        short = np.flatnonzero(unserved)
        slack = (priced - pays[flow.client]) @ flow.amount + (penalty - pays[short]) @ unserved[short] + prices @ spare
        blur = BLUR * np.append(np.abs(cost) + prices[flow.provider], np.full(len(short), penalty))
        if not slack and blur.max(initial=0) <= SOLVER_SHARE * Tolerance.of(self.source, cost).grain:
            return 0.0
        return float(slack + blur @ np.append(flow.amount, unserved[short]))


def _total(transport: Transport) -> float:
    home, link = transport.basis
    served = (home.parent < len(transport.prices)) & (home.cost < np.inf)
    return float(np.where(served, home.cost, 0) @ home.amount + link.cost @ link.amount)
