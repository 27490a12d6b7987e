"""One question about sites. Serving the most, needing the fewest and the best total are each a `Task`."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from allotment.model.limits import ENDLESS, Limits
from allotment.model.result import Flow
from allotment.sources.base import Source
from allotment.structures.arrays import Floats, Ints, Mask, sum_by


class Plan(NamedTuple):
    is_open: Mask
    flow: Flow
    cost: Floats  # of each pair
    left: Ints  # each client's unserved
    prices: Floats  # of the flow on these sites


@dataclass(frozen=True, eq=False)
class Task:
    """The least value: of the pairs, the opening costs and leaving out. First, no more than `excused` go unserved."""

    source: Source
    limits: Limits
    per_one: float
    slack: int  # units that are only rounding
    kept: Mask
    barred: Mask  # sites that cannot open
    count: int
    whole: bool
    opening: Floats
    leaving: Floats
    excused: int = ENDLESS
    is_free: bool = False  # pairs add nothing to the value

    @cached_property
    def demand(self) -> Floats:
        return self.limits.demand / self.per_one

    @cached_property
    def most_in_pair(self) -> Floats:
        """For each client. It is 0 for one that fits nowhere whole."""
        limits = self.limits
        if not self.whole:
            return np.minimum(limits.demand, limits.pair_limit) / self.per_one
        return self.demand * (limits.demand <= np.minimum(limits.pair_limit, limits.capacity.max(initial=0)))

    @cached_property
    def is_loose(self) -> bool:
        """Whether each client simply goes to its best open site."""
        limits, total = self.limits, self.limits.demand.sum()
        has_room = (limits.capacity >= total) | (limits.capacity == 0)
        is_shared = (limits.group_capacity < total).any() or (limits.pair_limit < ENDLESS).any()
        return bool(has_room.all() and not limits.minimum.any() and not is_shared)

    @cached_property
    def room_in_largest(self) -> Ints:
        """What the sites that are kept hold, with none of the others, then the largest, and so on."""
        capacity = self.limits.capacity
        return np.cumsum(np.append(capacity[self.kept].sum(), np.sort(capacity[~self.kept])[::-1]))

    def largest(self, count: int) -> Mask:
        """So many sites: those that are kept, and the largest of the rest."""
        sites = self.kept.copy()
        sites[np.argsort(np.where(self.kept, -ENDLESS, -self.limits.capacity), kind="stable")[:count]] = True
        return sites & ~self.barred

    @property
    def has_choice(self) -> bool:
        return bool(self.count > self.kept.sum() and not (self.kept | self.barred).all())

    def value(self, plan: Plan) -> float:
        pairs = 0.0 if self.is_free else plan.cost @ plan.flow.amount
        left = plan.left if plan.left.sum() > self.slack else 0 * plan.left
        return float((pairs + self.leaving @ left) / self.per_one + self.opening[plan.is_open].sum())

    def unexcused(self, plan: Plan) -> int:
        beyond = int(plan.left.sum()) - self.excused
        return beyond if beyond > self.slack else 0

    def is_better(self, plan: Plan, other: Plan | None) -> bool:
        if other is None or abs(ahead := self.unexcused(other) - self.unexcused(plan)) > self.slack:
            return other is None or ahead > 0
        return self.value(plan) < (theirs := self.value(other)) - 2.0**-48 * abs(theirs)

    def plan(self, flow: Flow, prices: Floats, cost: Floats | None = None) -> Plan:
        is_open = self.kept.copy()
        is_open[flow.provider] = True
        left = self.limits.demand - sum_by(flow.client, flow.amount, len(self.limits.demand))
        return Plan(is_open, flow, self.source.cost(flow.client, flow.provider) if cost is None else cost, left, prices)
