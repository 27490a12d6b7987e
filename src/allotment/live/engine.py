"""The structures of a live assignment, and how a batch goes through them.

They are changed in place, and a fault may leave them anyhow. So what a batch overwrites is first copied into
an `Undo`. With it the last commit can be read back from any moment, and a new engine built.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from allotment.checks.verify import verify
from allotment.errors import InputError
from allotment.live.batch import Batch, People
from allotment.live.changes import Change, changes_between, tidied
from allotment.live.events import Event, Roster
from allotment.live.grid import UNLIMITED, Counts, Sums
from allotment.live.keeper import Keeper
from allotment.live.market import (
    AMOUNT,
    AT,
    MEMBER,
    SPARE_PAIRS,
    TOUCHED,
    UNCHANGED,
    apply_edits,
    build_market,
    close_batch,
)
from allotment.live.optimal import OptimalKeeper
from allotment.live.stable import StableKeeper
from allotment.live.state import Assignment, Members, State, as_result, in_tree_order, with_proof_of
from allotment.model.result import Result
from allotment.structures.arrays import Array, Floats, Ints, Rows

KEEPERS: dict[str, type[Keeper]] = {"optimal": OptimalKeeper, "stable": StableKeeper}


@dataclass
class Undo:
    members: Ints
    rows: list[Array]  # theirs, in each of the engine's columns
    columns: dict[int, Floats]  # of a table, by provider
    prices: Floats
    penalty: float
    pairs: tuple[Rows, Ints] | None = None  # those that were touched, and what they held; set before that is lost


class Snapshot(NamedTuple):
    """The state's pairs have no amounts; those are in the counts."""

    state: State
    counts: Counts

    def stated(self) -> State:
        return self.counts.stated(self.state)


class Engine:
    def __init__(self, state: State, counts: Counts, providers: int = 0, clients: int = 0) -> None:
        """With room for so many more of each side, and some to spare."""
        state, client_rows, provider_rows = in_tree_order(state)
        counts = counts._replace(demand=counts.demand[client_rows], capacity=counts.capacity[provider_rows])
        ids = {"provider": state.providers.ids, "client": state.clients.ids}
        spare = providers + len(ids["provider"]) // 8 + 8, clients + len(ids["client"]) // 2 + len(ids["provider"]) + 64
        self.settings, self.grid, self._sums = state.settings, counts.grid, counts.sums()
        self._market, self._index = market, index = build_market(state, counts, *spare)
        self._columns: list[Array] = [index.at, index.costs, market.stated, index.reach, market.pinned, market.amount]
        self.keeper = KEEPERS[state.settings.objective](market, index, state)
        first = {"provider": 1, "client": market.first_client}
        self._names = [None, *ids["provider"], *[None] * spare[0], *ids["client"], *[None] * spare[1]]
        self.roster = Roster(
            {side: {name: member for member, name in enumerate(ids[side], first[side])} for side in ids},
            {side: first[side] + len(ids[side]) for side in ids},
        )
        self._seniority = np.arange(len(self._names))  # the order of arrival
        for side, rows in ("provider", provider_rows), ("client", client_rows):
            self._seniority[first[side] : first[side] + len(rows)] = first[side] + rows
        self._moves = np.empty((len(market.held), 4), np.int64)
        self._wear = 0  # edits so far

    @classmethod
    def solved(cls, state: State, counts: Counts) -> Self:
        """Afresh. The state's pairs hold the pinned clients, and settle ties."""
        engine = cls(state, counts)
        engine.keeper.start_afresh(*engine._present(engine._index.reach))
        close_batch(engine._market, engine._moves)
        return cls(*engine.snapshot())

    @property
    def objective(self) -> str:
        return self.settings.objective

    def restored(self, undo: Undo) -> Self:
        return type(self)(*self.snapshot(undo))

    def tidy(self) -> None:
        self.keeper.lower_prices()

    def result(self) -> Result:
        """Where the prices that were kept up are too coarse to prove it, a solver's are lent."""
        result = as_result(self.at_rest())
        if self.keeper.has_doubtful_prices() and not verify(result.problem, result).ok:
            return with_proof_of(self.fresh_result(), result)
        return result

    def at_rest(self) -> State:
        return self.snapshot().stated()

    def fresh_result(self) -> Result:
        """Its amounts are in units, and leave out the pinned clients."""
        return self.keeper.fresh_result(*self._present(self._index.reach))

    def adopt(self, fresh: Result) -> None:
        """Take the prices of a fresh result, for an assignment that is as good."""
        self.keeper.adopt(fresh, self._present(self._index.reach)[1])

    def settle(self) -> list[Change]:
        """Make up for the last digits and the dust that amounts lose when they are saved."""
        free, amount = self._market.free, self._market.amount
        lost = np.minimum(amount * 2.0**-18, 8 * self.grid.crumb + amount * 1e-9)
        members = 1 + np.flatnonzero(((free != 0) & (free <= lost))[1:])
        if not len(members):
            return []
        edits = np.full((len(members), AT + self._index.at.shape[1]), np.nan)
        edits[:, MEMBER] = members
        return self._mend(edits, np.full(len(members), UNCHANGED), self._undo_for(members, []))

    def with_room_for(self, events: list[Event]) -> Self:
        """Numbers are not reused and boxes only grow, so all is built anew now and then."""
        market, used, names = self._market, self.roster.next, [event.name for event in events]
        providers, clients, size = names.count("add_provider"), names.count("add_client"), len(market.amount)
        if (
            used["provider"] + providers > market.first_client
            or used["client"] + clients > size
            or market.counters[SPARE_PAIRS] < 3 * size
            or self._wear > 2 * size
        ):
            return type(self)(*self.snapshot(), providers, clients)
        return self

    def batch_of(self, events: list[Event]) -> Batch:
        people = People(self.roster, self._names, self._seniority)
        return Batch(events, self.settings, people, self._market, self._index, self.grid)

    def undo_for(self, batch: Batch) -> Undo:
        return self._undo_for(batch.members, batch.costs.columns)

    def _undo_for(self, members: Ints, providers: Iterable[int]) -> Undo:
        columns = {provider: self._index.costs[:, provider].copy() for provider in providers}
        return Undo(members, [column.take(members, 0) for column in self._columns], columns, *self.keeper.duals())

    def apply(self, batch: Batch, undo: Undo) -> tuple[Self, list[Change]]:
        """Returns the engine that holds the outcome, which is a new one if the amounts need another grid."""
        for (_, name), member in batch.turnover.arrivals.items():
            self._names[member] = name
        batch.turnover.enrol()
        batch.costs.write()
        units = self._count(batch)
        if units is not None:
            return self, self._mend(batch.edits, units, undo)
        return self._recount(batch, self.snapshot(undo))

    def snapshot(self, undo: Undo | None = None) -> Snapshot:
        """The present or, with the undo of a batch that has been begun, the last commit. It changes nothing."""
        market, columns, held = self._market, self._columns, self._market.held
        prices, penalty = (undo.prices, undo.penalty) if undo else self.keeper.duals()
        if undo:
            columns, held = [column.copy() for column in columns], market.committed.copy()
            for column, rows in zip(columns, undo.rows, strict=True):
                column[undo.members] = rows
            for provider, costs in undo.columns.items():
                columns[1][:, provider] = costs
            if undo.pairs:
                held[undo.pairs[0]] = undo.pairs[1]
        at, costs, stated, reach, pinned, units = columns
        clients, providers = self._present(reach)
        row, pairs, names = np.zeros(len(reach), np.int32), np.flatnonzero(held), self._names
        row[providers], row[clients] = np.arange(len(providers)), np.arange(len(clients))

        def members(side: Ints) -> Members:
            return Members(
                [names[member] for member in side.tolist()], at[side], stated[side], reach[side], pinned[side]
            )

        ends = Assignment(row[market.end[2 * pairs]], row[market.end[2 * pairs + 1]], np.zeros(0))
        costs = costs[np.ix_(clients, providers)] if costs.size else costs[clients]
        state = State(self.settings, members(clients), members(providers), ends, prices[providers], penalty, costs)
        return Snapshot(state, Counts(self.grid, units[clients], units[providers], held[pairs]))

    def _present(self, reach: Floats) -> tuple[Ints, Ints]:
        """The clients and the providers, in the order of arrival."""
        present = np.flatnonzero(reach > -np.inf)
        split = np.searchsorted(present, self._market.first_client)
        providers, clients = np.split(present[np.argsort(self._seniority[present])], [split])
        return clients, providers

    def _count(self, batch: Batch) -> Ints | None:
        """The edits' amounts in units, or None if this grid will not do."""
        grid, market, (demand, capacity), counted = self.grid, self._market, self._sums, []
        for member, amount in zip(batch.members.tolist(), batch.edits[:, AMOUNT].tolist(), strict=True):
            is_provider = member < market.first_client
            if amount != amount or amount == market.stated[member]:
                counted.append(UNCHANGED)
            elif (units := grid.unit_count(amount, is_provider)) is None:
                return None
            else:
                counted.append(units)
                if is_provider:
                    capacity += min(units, grid.most) - min(int(market.amount[member]), grid.most)
                else:
                    demand += units - int(market.amount[member])
        sums = Sums(demand, capacity)
        if batch.pins_meet_dust or not (sums == self._sums or sums.suit(grid, market.first_client)):
            return None
        self._sums = sums
        return np.array(counted, np.int64)

    def _recount(self, batch: Batch, before: Snapshot) -> tuple[Self, list[Change]]:
        apply_edits(self._market, self._index, batch.edits, np.full(len(batch.edits), UNCHANGED))
        edited = self.at_rest()
        try:
            counts = Counts.of(edited, self.grid)
        except InputError as error:
            raise batch.refusal(str(error)) from None
        if refined := before.counts.refined(counts.grid):
            engine = type(self)(before.state, refined).with_room_for(batch.events)
            batch = engine.batch_of(batch.events)
            return engine.apply(batch, engine.undo_for(batch))
        engine, crumb = self.solved(edited, counts), max(self.grid.crumb_amount, counts.grid.crumb_amount)
        return engine, changes_between(before.stated(), engine.at_rest(), crumb)

    def _mend(self, edits: Floats, units: Ints, undo: Undo) -> list[Change]:
        market = self._market
        apply_edits(market, self._index, edits, units)
        if not self.keeper.repair(len(edits)):
            self.keeper.start_afresh(*self._present(self._index.reach))
        self._wear += len(edits)
        touched = market.touched[: market.counters[TOUCHED]].copy()
        undo.pairs = touched, market.committed.take(touched)
        return self._changes(self._moves[: close_batch(market, self._moves)], undo)

    def _changes(self, moves: Ints, undo: Undo) -> list[Change]:
        grid = self.grid
        if grid.crumb and (moves[:, 3] <= grid.crumb).any():
            former = dict(zip(undo.members.tolist(), undo.rows[-1].tolist(), strict=True))
            sizes = [[former.get(member, 0) for member in row] for row in moves[:, :3].tolist()]
            beside = np.maximum(sizes, self._market.amount[moves[:, :3]]).min(
                1, where=moves[:, :3] > 0, initial=UNLIMITED
            )
            moves = moves[~grid.is_dust(moves[:, 3], beside)]
        *members, amounts = moves[self._seniority[moves[:, 0]].argsort(kind="stable")].T.tolist()
        if not grid.is_whole:
            amounts = [tidied(units / grid.per_one) if grid.crumb else units / grid.per_one for units in amounts]
        names = [map(self._names.__getitem__, column) for column in members]
        return list(map(Change._make, zip(*names, amounts, strict=True)))
