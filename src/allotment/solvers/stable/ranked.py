"""Stable assignment on ranked lists: which side proposes, and under which limits."""

import numpy as np

from allotment.building.conflicts import require_groups_agree
from allotment.errors import InputError
from allotment.model.problem import Problem
from allotment.model.result import Flow
from allotment.model.rules import GROUPS, OFFERS, REQUIRED, RESERVES
from allotment.solvers.stable.deferred import NO_GROUPS, Groups, defer_acceptance
from allotment.solvers.stable.group_offers import offer_by_group
from allotment.solvers.stable.reserved import fill_reserves
from allotment.solvers.stable.singles import accept_singly, are_single
from allotment.sources.rankings import Lists, Rankings
from allotment.structures.arrays import Array, Ints, Rows, inverse, starts_of


def stable_on_lists(problem: Problem, source: Rankings, favor: str, order: Rows | None = None) -> Flow:
    """Clients that propose in `order` get the same, perhaps sooner."""
    require_rules_combine(problem)
    (clients, providers), limits = source.lists, problem.limits
    groups, demand, capacity = _groups(problem, source), limits.demand, limits.capacity
    limit = limits.pair_limit[:1].copy()
    if len(limits.taken.amount):
        limit = limits.room(source.clients(), source.provider)  # by the clients' lists
    if favor == "providers" and problem.rules.reserves:
        raise InputError("With reserves, only the clients can be favoured. Leave favor out.")
    if favor == "providers" and not problem.rules.has_groups:
        used, places = _in_use(_proposed((providers, clients), capacity, demand, limit))
        return Flow(providers.partner[clients.mirror[used]], clients.partner[used], places)
    limit = limit[providers.mirror] if len(limits.taken.amount) else limit
    if reserves := problem.rules.reserves:
        held = np.bincount(problem.rules.offers.provider, minlength=len(capacity))
        amount: Array = fill_reserves((clients, providers), reserves, demand, capacity, held)
    elif favor == "clients":
        amount = _proposed((clients, providers), demand, capacity, limit, groups, order)
    elif problem.units.per_one == 1 and min(problem.rules.pair_limit, demand.max(initial=0)) <= 1:
        is_open = np.broadcast_to(limit > 0, len(providers.partner)) if len(limit) else np.zeros(0, bool)
        amount = offer_by_group((clients, providers), demand, capacity, groups, is_open)
    else:
        raise InputError(
            "With groups, providers can be favoured only in single places. Set pair_limit to 1, or favour clients."
        )
    used, places = _in_use(amount)
    return Flow(providers.partner[used], clients.partner[providers.mirror[used]], places)


def _proposed(
    sides: tuple[Lists, Lists],
    wanted: Ints,
    room: Ints,
    limit: Ints,
    groups: Groups = NO_GROUPS,
    order: Rows | None = None,
) -> Array:
    """By the first side, as an amount for each pair in the lists of the second."""
    if groups is NO_GROUPS and are_single(wanted, room, limit):
        return accept_singly(*sides, wanted, room, limit, order)
    return defer_acceptance(*sides, wanted, room, limit, groups, order)


def _in_use(amount: Array) -> tuple[Ints, Ints]:
    return (used := np.flatnonzero(amount)), amount[used].astype(np.int64, copy=False)


def require_rules_combine(problem: Problem) -> None:
    rules = problem.rules_in_force
    for rule in (rule for rule in (RESERVES, OFFERS) if rule in rules):
        for other in (other for other in (GROUPS, REQUIRED) if other in rules):
            raise InputError(
                f"No method can keep both {rule.what} and {other.what}. Either {rule.undo}, or {other.undo}."
            )
        if not problem.has_single_places:
            raise InputError(
                f"To keep {rule.what}, a pair has to be one whole place. Give whole amounts, and a pair_limit of 1."
            )


def _groups(problem: Problem, source: Rankings) -> Groups:
    rules = problem.rules
    if not rules.has_groups:
        return NO_GROUPS
    require_groups_agree(source, rules, problem.client_ids)
    group, real = rules.group[source.provider], len(rules.group_ids)
    room = problem.limits.group_capacity[np.minimum(np.arange(len(rules.group_capacity)), real)]
    pairs = source.lists[0].mirror[source.by_priority(group)]
    ends: Ints = starts_of(group, len(rules.group_capacity))[1:]
    return Groups(rules.group, room, pairs, inverse(pairs), ends - 1)


def long_chain(length: int, small: int) -> Problem:
    """Each of the small clients pushes one unit of every large one on to its second choice."""
    choices = np.column_stack([np.arange(length), np.arange(1, length + 1)])
    choices = np.vstack([choices, np.full((small, 2), [0, -1])])
    priorities, demand = np.append(np.arange(length), np.full(small, -1)), np.repeat([small, 1], [length, small])
    return Problem.from_rankings(choices, priorities, capacity=small, demand=demand)


def samples(rng: np.random.Generator) -> list[Problem]:
    """For `allotment compile`."""
    return [long_chain(150, 150), long_chain(150, 1)]
