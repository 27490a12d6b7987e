"""Sets of providers that prove that no more can be done: too few for their clients, or with too few clients."""

from typing import NamedTuple

import numpy as np

from allotment.model.limits import Limits
from allotment.sources.base import Source
from allotment.sources.deeper import cheapest_each
from allotment.structures.arrays import Floats, Ints, Mask, Rows, places_in_runs


class Reach(NamedTuple):
    """What clients could send to some providers, each to its cheapest first, if nobody else wanted them."""

    client: Rows
    cost: Floats
    amount: Ints

    @classmethod
    def of(cls, source: Source, limits: Limits, clients: Mask, providers: Mask) -> "Reach":
        below = np.where(clients & (limits.demand > 0) & providers.any(), np.inf, -np.inf)
        client, provider, cost = cheapest_each(source, np.where(providers, 0.0, np.inf), below, limits.pairs_needed())
        room, place = np.minimum(limits.room(client, provider), limits.demand[client]), places_in_runs(client)
        before = np.cumsum(room) - room
        left = limits.demand[client] - (before - before[np.arange(len(place)) - place])
        return cls(client, cost, np.where(place < limits.pairs_needed()[client], np.clip(left, 0, room), 0))

    @property
    def most(self) -> int:
        return int(self.amount.sum())

    def least_limit(self, amount: int) -> float:
        """The least limit on costs under which so much can be sent."""
        order = np.argsort(self.cost)
        return float(np.append(self.cost[order], np.inf)[np.searchsorted(np.cumsum(self.amount[order]), amount)])


class StarvedError(Exception):
    """These providers' minimums come to more than can reach them."""

    def __init__(self, providers: Mask, pieces: Ints) -> None:
        self.providers, self.pieces = providers, pieces  # a number for each; a piece may be enough of a proof


def least_unserved(source: Source, limits: Limits, crowded: Mask) -> int:
    """Of the clients with no price for that: what can go neither to the crowded nor past them."""
    is_needed = limits.unserved_cost == np.inf
    beyond = Reach.of(source, limits, is_needed, ~crowded).most
    return int(limits.demand[is_needed].sum()) - beyond - limits.held_by(crowded)


def shortfall(source: Source, limits: Limits, providers: Mask) -> int:
    """How much of their minimums these providers must go without."""
    return int(limits.minimum[providers].sum()) - Reach.of(source, limits, limits.demand > 0, providers).most
