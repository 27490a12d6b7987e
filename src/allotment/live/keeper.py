"""What an objective has to do to be kept up, and the fresh solve that stands behind every one."""

from abc import ABC, abstractmethod

import numpy as np

from allotment.live.grid import UNLIMITED
from allotment.live.index import Index
from allotment.live.market import DIRTY, Market, book_all
from allotment.live.state import State
from allotment.live.staying import Leeway, undo_needless_moves
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.structures.arrays import Floats, Ints, Rows, as_rows, sum_by


class Keeper(ABC):
    def __init__(self, market: Market, index: Index, state: State) -> None:
        self.market, self.index = market, index
        self._no_prices = np.zeros(market.first_client)
        # About what a fresh solve takes, in pairs costed. A repair that needs more is given up.
        self.budget = 600 * len(state.clients.ids) + 6_000 * len(state.providers.ids) + 1_000_000

    @abstractmethod
    def repair(self, edited: int) -> bool:
        """Restore the objective after edits. If this fails, the pairs may be in any state."""

    @abstractmethod
    def solve(self, problem: Problem) -> Result: ...

    @abstractmethod
    def adopt(self, solved: Result, providers: Ints) -> None:
        """Take over from a fresh result, whose pairs or as good are booked, and whose providers are these members."""

    @abstractmethod
    def leeway(self, pairs: Rows) -> Leeway:
        """Which changes to these pairs could be undone with no harm to the objective."""

    @abstractmethod
    def rebook(self, client: Rows, provider: Rows, change: Ints) -> None:
        """Book changes that do no harm to the objective."""

    def is_harmless(self, pairs: Rows, change: Ints) -> bool:
        """A last look at changes that are within the leeway."""
        return True

    def duals(self) -> tuple[Floats, float]:
        """The prices by member, which later changes leave alone, and the penalty."""
        return self._no_prices, 1.0

    def has_doubtful_prices(self) -> bool:
        return False

    def lower_prices(self) -> None:  # noqa: B027
        """If there are any."""

    def start_afresh(self, clients: Ints, providers: Ints) -> None:
        """These are all the members, in the order that settles ties."""
        market, index, solved = self.market, self.index, self.fresh_result(clients, providers)
        pairs = np.flatnonzero(market.held)
        pairs = pairs[~market.pinned[market.end[2 * pairs]]]
        book_all(market, index, market.end[2 * pairs], market.end[2 * pairs + 1], -market.held[pairs])
        market.is_dirty[:], market.relocated[:], market.counters[DIRTY] = False, False, 0
        client, provider = as_rows(clients[solved.client]), as_rows(providers[solved.provider])
        book_all(market, index, client, provider, solved.amount.astype(np.int64))
        self.adopt(solved, providers)
        self.stay_put()

    def fresh_result(self, clients: Ints, providers: Ints) -> Result:
        """For what the pinned clients leave, with amounts in units."""
        market, index, pairs = self.market, self.index, np.flatnonzero(self.market.held)
        pins = pairs[market.pinned[market.end[2 * pairs]]]
        taken = sum_by(market.end[2 * pins + 1], market.held[pins], market.first_client)
        room = market.amount[providers] - taken[providers]
        source = index.source(clients, providers, index.reach[providers])
        demand = market.amount[clients] * ~market.pinned[clients]
        capacity = np.minimum(room, demand.sum() + 1) if (market.amount[providers] < UNLIMITED).any() else None
        return self.solve(Problem.assemble(source, clients, providers, demand, capacity))

    def stay_put(self) -> None:
        if (undone := undo_needless_moves(self.market, self.leeway)) and self.is_harmless(*undone):
            pairs, change = undone
            self.rebook(self.market.end[2 * pairs], self.market.end[2 * pairs + 1], change)
