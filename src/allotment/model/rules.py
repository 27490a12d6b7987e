"""What is allowed, beside demand and capacity. Rules on pairs are in the source; those on amounts are kept here."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from allotment.model.reserves import Reserves
from allotment.sources.bars import LabelRule
from allotment.sources.base import Source
from allotment.structures.arrays import Array, Floats, Mask, Rows, as_rows


class Rule(NamedTuple):
    """A kind of rule, which an objective keeps or refuses."""

    what: str  # ends "optimal cannot keep ..."
    undo: str


PINNED = Rule("clients pinned", "unpin them in Live, and take its result again")
GROUPS = Rule("to the limits of groups", "leave the groups out")
PAIR_LIMIT = Rule("to pair_limit", "leave the limit out")
MINIMUM = Rule("to a minimum", "leave the minimum out")
BARRED = Rule("to forbid, same or different", "leave those out")
REQUIRED = Rule("the pairs that are required", "leave require out")
UNSERVED_COST = Rule("to unserved_cost", "leave that out")
WHOLE = Rule("demands whole", "leave whole out")
SITES = Rule("to a choice of providers to open", "leave open_count, opening_cost and may_close out")
RESERVES = Rule("to reserves", "leave the reserves out")
OFFERS = Rule("earlier offers safe", "leave after out")
FLOW_RULES = frozenset({GROUPS, PAIR_LIMIT, MINIMUM, BARRED, REQUIRED, UNSERVED_COST})


class Named(NamedTuple):
    """Pairs that a rule names, by client and then provider."""

    client: Rows = as_rows([])
    provider: Rows = as_rows([])
    amount: Floats = np.zeros(0)  # NaN for all that the pair may take


class Rules(NamedTuple):
    """An array is empty if nobody has that rule."""

    pair_limit: float = np.inf
    group: Rows = as_rows([])  # of each provider; those in none are alone in groups with no limit
    group_ids: Array = np.zeros(0, object)  # of the real groups, which come first
    group_capacity: Floats = np.zeros(0)
    pinned: Mask = np.zeros(0, bool)  # of each client: its pairs are given, and not open to judgement
    minimum: Array = np.zeros(0)
    required: Named = Named()
    unserved_cost: Floats = np.zeros(0)
    forbidden: Named = Named()
    labels: tuple[LabelRule, ...] = ()
    unbarred: Source | None = None  # the source before those last two, if they are given
    whole: bool = False
    may_close: bool = False
    opening_cost: Floats = np.zeros(0)
    open_count: int | Literal["fewest"] | None = None
    keep_open: Mask = np.zeros(0, bool)
    reserves: Reserves | None = None
    offers: Named = Named()  # of an earlier round. They are the first criterion of the source, too

    @property
    def has_groups(self) -> bool:
        return len(self.group_ids) > 0

    @property
    def has_sites(self) -> bool:
        """Whether any of the rules for sites and whole demands is given."""
        return self.whole or self.may_close or len(self.keep_open) > 0

    def drawers(self, provider_ids: Array) -> Array:
        """For each provider, the id under which it draws for itself: its group's, if it is in one."""
        ids = provider_ids.astype(object)
        if self.has_groups:
            ids[self.group < len(self.group_ids)] = self.group_ids[self.group[self.group < len(self.group_ids)]]
        return ids

    @property
    def given(self) -> tuple[Rule, ...]:
        return self.in_force(np.array([np.inf]), np.array([np.inf]))

    def in_force(self, demand: Array, capacity: Array) -> tuple[Rule, ...]:
        """Those that could make a difference to these amounts."""
        found = {
            PINNED: self.pinned.any(),
            GROUPS: self.has_groups,
            PAIR_LIMIT: self.pair_limit < np.inf
            and self.pair_limit < min(demand.max(initial=0), capacity.max(initial=0)),
            MINIMUM: self.minimum.any(),
            BARRED: self.unbarred is not None,
            REQUIRED: len(self.required.client) > 0,
            UNSERVED_COST: len(self.unserved_cost) > 0,
            WHOLE: self.whole and (demand.dtype.kind == "f" or demand.max(initial=0) > 1),
            SITES: self.may_close,
            RESERVES: self.reserves is not None,
            OFFERS: len(self.offers.client) > 0,
        }
        return tuple(rule for rule, binds in found.items() if binds)

    def each_lifted(self, in_force: tuple[Rule, ...]) -> Iterator[tuple[str, "Rules"]]:
        """The name of each rule that limits the answer, and the rules without it."""
        none = Rules()
        if MINIMUM in in_force:
            yield "minimum", self._replace(minimum=none.minimum)
        if PAIR_LIMIT in in_force:
            yield "pair limit", self._replace(pair_limit=none.pair_limit)
        if GROUPS in in_force:
            yield (
                "groups",
                self._replace(group=none.group, group_ids=none.group_ids, group_capacity=none.group_capacity),
            )
        if len(self.forbidden.client):
            yield "forbid", self._replace(forbidden=none.forbidden)
        if REQUIRED in in_force:
            yield "require", self._replace(required=none.required)
        if WHOLE in in_force:
            yield "whole", self._replace(whole=False)
        for rule in self.labels:
            yield rule.title, self._replace(labels=tuple(other for other in self.labels if other is not rule))
