"""All the bounds on amounts, in whole units, once the required pairs have had theirs."""

from typing import NamedTuple

import numpy as np

from allotment.model.rules import PAIR_LIMIT, Rule, Rules
from allotment.model.units import Units
from allotment.structures.arrays import Array, Floats, Ints, Mask, Rows, as_rows, inverse, starts_of, sum_by
from allotment.structures.grouping import pair_order
from allotment.structures.pair_set import PairSet

ENDLESS = 1 << 62


class Taken(NamedTuple):
    """The required pairs."""

    client: Rows
    provider: Rows
    amount: Ints
    pairs: PairSet

    def of(self, client: Rows, provider: Rows) -> Ints:
        if not len(self.amount):
            return np.zeros(len(client), np.int64)
        return np.append(self.amount, 0)[self.pairs.entries(client, provider)]


NOTHING_TAKEN = Taken(as_rows([]), as_rows([]), np.zeros(0, np.int64), PairSet(np.zeros(1, np.int64), as_rows([])))


class Limits(NamedTuple):
    demand: Ints
    capacity: Ints
    minimum: Ints
    group: Rows  # the last group has the providers that are in none
    group_capacity: Ints
    pair_limit: Ints  # of each client's pairs, with what is taken
    unserved_cost: Floats  # infinite for a client that is served wherever it can be
    taken: Taken

    @classmethod
    def of(cls, units: Units, rules: Rules, demand: Array, in_force: tuple[Rule, ...]) -> "Limits":
        """An amount may be negative, if more is required than there is."""
        n, m, groups = len(units.demand), len(units.capacity), len(rules.group_ids)
        limit = int(units.at_most(rules.pair_limit))
        client, provider, asked = rules.required
        is_all = np.isnan(asked) | (asked == np.minimum(demand[client], rules.pair_limit))
        amount = np.where(is_all, np.minimum(units.demand[client], limit), units.at_least(np.nan_to_num(asked)))
        amount = np.where(amount > 0, units.demand[client], 0) if rules.whole else amount
        taken = Taken(client, provider, amount, PairSet(starts_of(client, n * bool(len(client))), provider))
        load = sum_by(provider, amount, m)
        group = as_rows(np.minimum(rules.group, groups) if groups else np.zeros(m))
        shared = np.append(units.at_most(rules.group_capacity[:groups]), ENDLESS) - sum_by(group, load, groups + 1)
        least = (
            np.minimum(units.at_least(rules.minimum), units.capacity) if len(rules.minimum) else np.zeros(m, np.int64)
        )
        return cls(
            units.demand - sum_by(client, amount, n),
            units.capacity - load,
            np.maximum(least - load, 0),
            group,
            shared,
            np.full(n, limit if PAIR_LIMIT in in_force else ENDLESS),
            rules.unserved_cost if len(rules.unserved_cost) else np.full(n, np.inf),
            taken,
        )

    def arranged(self, clients: Rows, providers: Rows) -> "Limits":
        """With these rows at each position."""
        taken, shape = self.taken, (len(clients), len(providers))
        if len(taken.amount):
            client, provider = inverse(clients)[taken.client], inverse(providers)[taken.provider]
            order = pair_order(client, provider, shape)
            taken = Taken(client[order], provider[order], taken.amount[order], PairSet.of(client, provider, shape))
        return Limits(
            self.demand[clients],
            self.capacity[providers],
            self.minimum[providers],
            self.group[providers],
            self.group_capacity,
            self.pair_limit[clients],
            self.unserved_cost[clients],
            taken,
        )

    def room(self, client: Rows, provider: Rows) -> Ints:
        """The most that each pair may have."""
        return self.pair_limit[client] - self.taken.of(client, provider)

    def pairs_needed(self) -> Ints:
        """So many pairs are sure to hold a client's demand, if they are allowed and nobody else wants them."""
        return -(-self.demand // self.pair_limit) + np.bincount(self.taken.client, minlength=len(self.demand))

    def held_by(self, providers: Mask) -> int:
        """The most that these can hold, while the others in their groups have their minimums."""
        groups = len(self.group_capacity)
        own = sum_by(self.group[providers], self.capacity[providers], groups)
        others = sum_by(self.group[~providers], self.minimum[~providers], groups)
        return int(np.minimum(own, self.group_capacity - others).sum())
