"""Stable assignment on ranked lists: which side proposes, and under which limits."""

import numpy as np

from allotment.errors import InputError
from allotment.model.problem import Problem
from allotment.model.result import Flow
from allotment.solvers.stable.deferred import NO_GROUPS, Groups, defer_acceptance
from allotment.solvers.stable.group_offers import offer_by_group
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Ints, inverse, starts_of


def stable_on_lists(problem: Problem, source: Rankings, favor: str) -> Flow:
    (clients, providers), units = source.lists, problem.units
    limit, groups = int(units.of(problem.rules.pair_limit)), _groups(problem, source)
    if favor == "providers" and not problem.rules.has_groups:
        amount = defer_acceptance(providers, clients, units.capacity, units.demand, limit)
        used = np.flatnonzero(amount)
        return Flow(providers.partner[clients.mirror[used]], clients.partner[used], amount[used])
    if favor == "clients":
        amount = defer_acceptance(clients, providers, units.demand, units.capacity, limit, groups)
    elif units.per_one == 1 and min(limit, units.demand.max(initial=0)) <= 1:
        amount = offer_by_group(clients, providers, units.demand, units.capacity, groups).astype(np.int64)
    else:
        raise InputError(
            "With groups, providers can be favoured only in single places. Set pair_limit to 1, or favour clients."
        )
    used = np.flatnonzero(amount)
    return Flow(providers.partner[used], clients.partner[providers.mirror[used]], amount[used])


def _groups(problem: Problem, source: Rankings) -> Groups:
    rules = problem.rules
    if not rules.has_groups:
        return NO_GROUPS
    group = rules.group[source.provider]
    pairs = source.lists[0].mirror[source.by_priority(group)]
    ends: Ints = starts_of(group, len(rules.group_capacity))[1:]
    return Groups(rules.group, problem.units.of(rules.group_capacity), pairs, inverse(pairs), ends - 1)
