"""What an objective has to do to be kept up, and the fresh solve that stands behind every one."""

from abc import ABC, abstractmethod

import numpy as np

from allotment.live.index import Index
from allotment.live.market import DIRTY, Market, book_all
from allotment.live.state import State, as_result
from allotment.live.staying import Leeway, undo_needless_moves
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.structures.arrays import Array, Floats, Ints, Rows, as_floats, as_rows


class Keeper(ABC):
    def __init__(self, market: Market, index: Index, state: State) -> None:
        self.market, self.index = market, index
        # About what a fresh solve takes, in pairs costed. A repair that needs more is given up.
        self.budget = 600 * len(state.clients.ids) + 6_000 * len(state.providers.ids) + 1_000_000

    @abstractmethod
    def repair(self, edited: int) -> bool:
        """Restore the objective after edits. If this fails, the pairs may be in any state."""

    @abstractmethod
    def solve(self, problem: Problem) -> Result: ...

    @abstractmethod
    def adopt(self, solved: Result, providers: Ints) -> None:
        """Take over from a fresh result, whose pairs are booked, and whose providers are these members."""

    @abstractmethod
    def leeway(self, pairs: Rows) -> Leeway:
        """Which changes to these pairs could be undone with no harm to the objective."""

    @abstractmethod
    def rebook(self, client: Rows, provider: Rows, change: Floats) -> None:
        """Book changes that do no harm to the objective."""

    def duals(self, providers: Ints) -> tuple[Floats, float]:
        """The prices and the penalty."""
        return np.zeros(len(providers)), 1.0

    def lower_prices(self) -> None:  # noqa: B027
        """If there are any."""

    def start_afresh(self, state: State, clients: Ints, providers: Ints) -> None:
        """`state` is the present one, whose rows are these members."""
        market, loose = self.market, ~state.clients.pinned[state.client]
        solved = self.solve(as_result(state).unpinned.problem)
        market.is_dirty[:], market.relocated[:], market.counters[DIRTY] = False, False, 0

        def book(client: Array, provider: Array, change: Array) -> None:
            book_all(market, self.index, as_rows(clients[client]), as_rows(providers[provider]), as_floats(change))

        book(state.client[loose], state.provider[loose], -state.amount[loose])
        book(solved.client, solved.provider, solved.amount)
        self.adopt(solved, providers)
        self.stay_put()

    def stay_put(self) -> None:
        if undone := undo_needless_moves(self.market, self.leeway):
            self.rebook(*undone)
