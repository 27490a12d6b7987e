"""Stability under reserves: no provider, filling its tiers afresh, would take a client that wants it."""

from typing import NamedTuple

import numpy as np

from allotment.model.reserves import OPEN, Reserves, Tiers
from allotment.model.result import Result
from allotment.sources.base import Pairs, Standing
from allotment.structures.arrays import Ints, Mask, Rows, max_by, places_in_runs
from allotment.structures.pair_set import PairSet
from allotment.structures.sorting import lexical_order


class Seating(NamedTuple):
    reserves: Reserves
    tiers: Tiers
    tier: Ints  # of each of the result's pairs
    last: Ints  # the worst of those pairs in each tier, or -1
    is_open: Mask  # each tier has a place that an eligible client could have at once

    @classmethod
    def of(cls, result: Result) -> "Seating":
        problem, (client, provider, _) = result.problem, result.pairs
        reserves, (priority, ticket) = problem.rules.reserves, problem.source.standing(result.pairs)
        assert reserves
        tiers, tier = reserves.tiers(problem.units.capacity), np.empty(len(client), np.int64)
        order = waiting = lexical_order(provider, priority, *([] if ticket is None else [ticket]))
        for step in range(int(np.diff(tiers.starts).max(initial=0))):
            own = tiers.starts[provider[waiting]] + step
            eligible = np.flatnonzero(_is_eligible(reserves, client[waiting], tiers.category[own]))
            seated = eligible[places_in_runs(own[eligible]) < tiers.size[own[eligible]]]
            tier[waiting[seated]], waiting = own[seated], np.delete(waiting, seated)
        last = np.full(len(tiers.size), -1)
        last[tier[order]] = order
        # A reserve that is not used up takes a spare place, or that of a newcomer in a later tier.
        offers = PairSet.of(*problem.rules.offers[:2], problem.source.shape)
        is_new, owner = offers.lacks(client, provider), np.repeat(np.arange(len(result.load)), np.diff(tiers.starts))
        yields = max_by(provider[is_new], tier[is_new], len(result.load))[owner] > np.arange(len(owner))
        has_place = np.bincount(tier, minlength=len(owner)) < tiers.size
        return cls(reserves, tiers, tier, last, has_place & (yields | (result.spare > 0)[owner]))

    def tiers_for(self, client: Rows, provider: Rows) -> tuple[Ints, Ints]:
        """For each tier that one of these pairs is eligible for: the pair, and the tier."""
        counts = np.diff(self.tiers.starts)[provider]
        pair = np.repeat(np.arange(len(client)), counts)
        tier = self.tiers.starts[provider[pair]] + places_in_runs(pair)
        is_eligible = _is_eligible(self.reserves, client[pair], self.tiers.category[tier])
        return pair[is_eligible], tier[is_eligible]

    def would_take(self, pairs: Pairs, standing: Standing, held: Standing) -> Mask:
        pair, tier = self.tiers_for(pairs.client, pairs.provider)
        ours, theirs = standing.priority[pair], np.append(held.priority, -np.inf)[self.last][tier]
        wins = self.is_open[tier] | (ours < theirs)
        if standing.ticket is not None and held.ticket is not None:
            wins |= (ours == theirs) & (standing.ticket[pair] < np.append(held.ticket, 0)[self.last][tier])
        return np.bincount(pair[wins], minlength=len(pairs.cost)) > 0


def _is_eligible(reserves: Reserves, client: Rows, category: Rows) -> Mask:
    return (category == OPEN) | ~reserves.members.lacks(client, category)
