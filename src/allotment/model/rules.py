"""Limits beside demand and capacity: on one pair, on a group of providers, and clients that stay put."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from allotment.errors import InputError
from allotment.hints import Groups, Numbers
from allotment.model import validate
from allotment.structures.arrays import Array, Floats, Mask, Rows, as_floats, as_rows


class Rule(NamedTuple):
    """A kind of rule, which an objective keeps or refuses."""

    what: str  # ends "optimal cannot keep ..."
    undo: str


PINNED = Rule("clients pinned", "unpin them in Live, and take its result again")
GROUPS = Rule("to the limits of groups", "leave the groups out")
PAIR_LIMIT = Rule("to pair_limit", "leave the limit out")


class Rules(NamedTuple):
    pair_limit: float = np.inf
    group: Rows = as_rows([])  # of each provider, if any has one; the rest are alone in groups with no limit
    group_ids: Array = np.zeros(0, object)  # of the real groups, which come first
    group_capacity: Floats = np.zeros(0)
    pinned: Mask = np.zeros(0, bool)  # of each client, if any is: its pairs are given, and not open to judgement

    @property
    def has_groups(self) -> bool:
        return len(self.group_ids) > 0

    def in_force(self, demand: Array, capacity: Array) -> tuple[Rule, ...]:
        """Those that could make a difference to these amounts."""
        found = {
            PINNED: self.pinned.any(),
            GROUPS: self.has_groups,
            PAIR_LIMIT: self.pair_limit < np.inf
            and self.pair_limit < min(demand.max(initial=0), capacity.max(initial=0)),
        }
        return tuple(rule for rule, binds in found.items() if binds)


def rules_of(
    pair_limit: float | None, groups: Groups | None, group_capacity: Numbers | None, provider_ids: Array
) -> Rules:
    if pair_limit is not None and not (isinstance(pair_limit, int | float | np.number) and _is_count(pair_limit, 1)):
        raise InputError(f"pair_limit is {pair_limit!r}. Give a whole number from 1.")
    rules = Rules(np.inf if pair_limit is None else float(pair_limit))
    if (groups is None) != (group_capacity is None):
        raise InputError("groups and group_capacity go together. Give each provider's group, and each group's limit.")
    if groups is None or group_capacity is None:
        return rules
    names = [groups.get(name) for name in provider_ids.tolist()] if isinstance(groups, Mapping) else list(groups)
    if len(names) != len(provider_ids):
        raise InputError(f"groups has {len(names):,} entries, for {len(provider_ids):,} providers. Give one for each.")
    number = {name: row for row, name in enumerate(dict.fromkeys(name for name in names if name is not None))}
    ids = validate.as_ids(number, len(number), "groups")
    capacity = as_floats(validate.amounts(group_capacity, "group_capacity", "groups", ids))
    validate.refuse_rows(~_is_count(capacity, 0), "groups", ids, capacity, "group_capacity", "Give a whole number.")
    group = as_rows([number.get(name, -1) for name in names])
    alone = np.flatnonzero(group < 0)
    group[alone] = len(ids) + np.arange(len(alone))
    return Rules(rules.pair_limit, group, ids, np.append(capacity, np.full(len(alone), np.inf)))


def _is_count(number: Floats | float, least: int) -> Mask:
    return np.asarray((number >= least) & (number == np.floor(number)))
