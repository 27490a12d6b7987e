"""The stable allocation of a cost that both sides share, under rules.

Taking pairs from the cheapest up, each with all that it can have, leaves none that blocks. That is
done on a few candidates, and any pairs that would block the outcome are added until there are none.
"""

from typing import NamedTuple

import numpy as np

from allotment.model.limits import Limits
from allotment.model.result import Flow
from allotment.sources.base import Pairs, Source
from allotment.sources.deeper import cheapest_each
from allotment.structures.arrays import Ints, Rows, max_by
from allotment.structures.grouping import pair_order
from allotment.structures.jit import kernel
from allotment.structures.pair_set import PairSet

_OFFERS = 1 << 20  # in a round. A problem with no more pairs is solved in one


class _Left(NamedTuple):
    demand: Ints
    capacity: Ints
    group_capacity: Ints


def cheapest_first(source: Source, limits: Limits) -> Flow:
    (n, m), held = source.shape, Pairs.blank(0)
    while True:
        left = _Left(limits.demand.copy(), limits.capacity.copy(), limits.group_capacity.copy())
        amount = limits.room(held.client, held.provider)
        _take(held, limits.group, left, amount)
        held, amount = held.pick(amount > 0), amount[amount > 0]
        below = np.where(left.demand > 0, np.inf, max_by(held.client, held.cost, n))
        shared = np.where(
            left.group_capacity > 0, np.inf, max_by(limits.group[held.provider], held.cost, len(left.group_capacity))
        )
        bar = np.where(left.capacity > 0, shared[limits.group], max_by(held.provider, held.cost, m))
        willing = source.within(np.where(np.isfinite(bar), np.nextafter(bar, -np.inf), bar))
        own = np.append(held.client, limits.taken.client), np.append(held.provider, limits.taken.provider)
        wanted = np.bincount(own[0], minlength=n) + max(_OFFERS // max(int(np.count_nonzero(left.demand)), 1), 4)
        wanted = np.where(left.demand > 0, wanted, np.bincount(own[0], minlength=n) + 2)
        offers = cheapest_each(willing, np.where(bar > -np.inf, 0.0, np.inf), below, wanted) if m else held
        is_new = PairSet.of(held.client, held.provider, (n, m)).lacks(offers.client, offers.provider)
        offers = offers.pick(is_new & (limits.room(offers.client, offers.provider) > 0))
        if not len(offers.cost):
            return Flow(held.client, held.provider, amount)
        held = Pairs.join([held, offers])
        held = held.pick(pair_order(held.client, held.provider, (n, m)))
        held = held.pick(np.argsort(held.cost, kind="stable"))


@kernel
def _take(pairs: Pairs, group: Rows, left: _Left, amount: Ints) -> None:
    """`amount` comes in as each pair's limit."""
    for pair in range(len(amount)):
        client, provider = pairs.client[pair], pairs.provider[pair]
        amount[pair] = min(
            amount[pair], left.demand[client], left.capacity[provider], left.group_capacity[group[provider]]
        )
        left.demand[client] -= amount[pair]
        left.capacity[provider] -= amount[pair]
        left.group_capacity[group[provider]] -= amount[pair]
