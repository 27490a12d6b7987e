"""Blocking pairs: a client and a provider who would each strictly rather have more of the other.

Ties stay ties here, unless a lottery has settled them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from allotment.checks.feasible import in_full_group, pairs_at_limit
from allotment.checks.reserves import Seating
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.model.validate import shown
from allotment.solvers.stable.ranked import require_rules_combine
from allotment.sources.base import Pairs, Standing
from allotment.structures.arrays import Floats, Mask, Rows, max_by
from allotment.structures.pair_set import PairSet


class _Worst(NamedTuple):
    """The worst standing that each provider, or each group, holds."""

    priority: Floats
    ticket: Floats | None

    @classmethod
    def of(cls, holder: Rows, held: Standing, holders: int) -> "_Worst":
        priority = max_by(holder, held.priority, holders)
        last = held.priority == priority[holder]
        return cls(priority, None if held.ticket is None else max_by(holder[last], held.ticket[last], holders))

    def is_beaten(self, holder: Rows, by: Standing) -> Mask:
        beaten = by.priority < self.priority[holder]
        if by.ticket is not None and self.ticket is not None:
            beaten |= (by.priority == self.priority[holder]) & (by.ticket < self.ticket[holder])
        return beaten


def _movable(result: Result) -> Pairs:
    """What is required of a pair is not open to judgement."""
    return result.pairs if result.free is result.amount else result.pairs.pick(result.free > 0)


def worst_held(result: Result) -> tuple[Floats, Floats]:
    """For each client and each provider, the cost of its worst pair; infinite while it wants more."""
    (n, m), (client, provider, cost) = result.problem.source.shape, _movable(result)
    clients, providers = max_by(client, cost, n), max_by(provider, cost, m)
    return np.where(result.unserved > 0, np.inf, clients), np.where(result.spare > 0, np.inf, providers)


def blocking_pairs(result: Result) -> Iterator[Pairs]:
    problem, below = result.problem, worst_held(result)[0]
    source, rules = problem.source, problem.rules
    held, has_room, m = source.standing(movable := _movable(result)), result.spare > 0, source.shape[1]
    worst = _Worst.of(movable.provider, held, m)
    at_limit, groups = pairs_at_limit(result), _Groups(result, held) if rules.has_groups else None
    bar = worst.priority if worst.ticket is None else np.nextafter(worst.priority, np.inf)
    seating = Seating.of(result) if rules.reserves and problem.has_single_places else None
    for pairs, standing in source.suitors(below, np.where(has_room | bool(seating), np.inf, bar)):
        wanted = np.flatnonzero(pairs.cost < below[pairs.client])
        pairs, standing = pairs.pick(wanted), standing.pick(wanted)
        welcome = has_room[pairs.provider]
        if groups and welcome.any():
            welcome &= groups.would_take(pairs, standing)
        welcome |= worst.is_beaten(pairs.provider, standing)
        if seating:
            welcome = seating.would_take(pairs, standing, held)
        if at_limit:
            welcome &= at_limit.lacks(pairs.client, pairs.provider)
        yield pairs.pick(welcome)


class _Groups:
    def __init__(self, result: Result, held: Standing) -> None:
        self._group, capacity = result.problem.rules.group, result.problem.rules.group_capacity
        client, provider, cost = _movable(result)
        self._has_room = ~in_full_group(result)
        self._worst = _Worst.of(self._group[provider], held, len(capacity))
        self._own = PairSet.of(client, self._group[provider], (len(result.unserved), len(capacity)))
        self._own_worst = max_by(self._own.entries(client, self._group[provider]), cost, len(cost) + 1)

    def would_take(self, pairs: Pairs, standing: Standing) -> Mask:
        """A client that moves within a group takes no more of it."""
        asked = self._group[pairs.provider]
        within = pairs.cost < self._own_worst[self._own.entries(pairs.client, asked)]
        return self._has_room[pairs.provider] | within | self._worst.is_beaten(asked, standing)


def blocked(problem: Problem, result: Result) -> Iterator[str]:
    require_rules_combine(problem)
    for pairs in blocking_pairs(result):
        if len(pairs.cost):
            client, provider = problem.client_ids[pairs.client[0]], problem.provider_ids[pairs.provider[0]]
            yield (
                f"Client {shown(client)} and provider {shown(provider)} are a blocking pair: "
                "each would rather have the other."
            )
            return
