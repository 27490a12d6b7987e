"""The best worst pair under rules: a search for the least limit on costs under which as much is served.

Both ends jump, as in `bottleneck/threshold.py`. A unit that is left out at a price counts like a
pair of that cost, so under a lower limit its client has to be served.
"""

from typing import NamedTuple

import numpy as np

from allotment.model.limits import Limits
from allotment.solvers.ruled.cuts import Reach, StarvedError
from allotment.solvers.ruled.total import Ruled, least_total_within
from allotment.sources.base import Source
from allotment.structures.arrays import Mask, sum_by


class _Cut(NamedTuple):
    providers: Mask
    least_limit: float  # under this, they prove that it cannot be done


def least_worst(source: Source, limits: Limits, slack: int) -> Ruled:
    """With the least total for that worst cost."""
    best, everybody = least_total_within(source, limits), np.ones(source.shape[1], bool)
    crowded, excused = best.proof.crowded, best.unserved + slack
    required = source.cost(limits.taken.client, limits.taken.provider)[limits.taken.amount > 0]
    cut = _crowded(source, limits, ~everybody, excused)
    cut = max(cut, _starved(source, limits, everybody), key=lambda one: one.least_limit)
    floor = required.max(initial=-np.inf)
    high, low = max(_worst(source, limits, best), floor), max(cut.least_limit, floor)
    limit = low
    while low < high:
        found = _attempt(source, limits, limit, excused)
        if isinstance(found, _Cut):
            cut, low = found, found.least_limit
            limit = middle if (middle := low / 2 + high / 2) < high else low
        else:
            best, high, limit = found, max(_worst(source, limits, found), floor), low
    return best._replace(proof=best.proof._replace(crowded=crowded, too_few=cut.providers))


def _attempt(source: Source, limits: Limits, limit: float, excused: int) -> Ruled | _Cut:
    prices = limits.unserved_cost
    try:
        found = least_total_within(
            source.within(limit), limits._replace(unserved_cost=np.where(prices <= limit, prices, np.inf))
        )
    except StarvedError as starved:
        return _starved(source, limits, starved.providers)
    return found if found.unserved <= excused else _crowded(source, limits, found.proof.crowded, excused)


def _worst(source: Source, limits: Limits, found: Ruled) -> float:
    client, provider, amount = found.flow
    paid = limits.unserved_cost[sum_by(client, amount, len(limits.demand)) < limits.demand]
    return float(np.append(source.cost(client, provider), paid[paid < np.inf]).max(initial=-np.inf))


def _starved(source: Source, limits: Limits, providers: Mask) -> _Cut:
    need = int(limits.minimum[providers].sum())
    return _Cut(
        providers, Reach.of(source, limits, limits.demand > 0, providers).least_limit(need) if need else -np.inf
    )


def _crowded(source: Source, limits: Limits, providers: Mask, excused: int) -> _Cut:
    """Demand gets past them by a pair with another provider, or by being left out at its price."""
    need = int(limits.demand.sum()) - limits.held_by(providers) - excused
    reach, prices = Reach.of(source, limits, limits.demand > 0, ~providers), limits.unserved_cost
    amount = reach.amount * (reach.cost < prices[reach.client])
    leavers = np.flatnonzero(prices < np.inf)
    left = (limits.demand - sum_by(reach.client, amount, len(prices)))[leavers]
    ways = Reach(np.append(reach.client, leavers), np.append(reach.cost, prices[leavers]), np.append(amount, left))
    return _Cut(providers, ways.least_limit(need) if need > 0 else -np.inf)
