"""An assignment that is kept up to date."""

from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from allotment.errors import check_choice
from allotment.live.batch import Batch, Event, Roster
from allotment.live.keeper import Keeper
from allotment.live.market import AMOUNT, SPARE_PAIRS, apply_edits, build_market, close_batch, crumb_of
from allotment.live.optimal import OptimalKeeper
from allotment.live.stable import StableKeeper
from allotment.live.state import Members, State, as_result, in_tree_order, unsolved
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.structures.arrays import Floats, Ints, as_rows

_KEEPERS: dict[str, type[Keeper]] = {"optimal": OptimalKeeper, "stable": StableKeeper}


class Change(NamedTuple):
    """A client moves this amount. None is no provider: it was or is unserved, or it has come or gone."""

    client: Any
    old: Any
    new: Any
    amount: int | float


class Live:
    """Events are queued, and take effect together at `commit`, which is also where a bad one is refused.

    `at` is a point as `from_points` takes it; on weights, a client's weights or a provider's attributes.

    >>> import allotment as al
    >>> live = al.Live(al.Problem.from_points({"ann": [4]}, {"A": [5], "B": [0]}, capacity=1), "optimal")
    >>> live.add_client("bo", [6])
    >>> live.commit()
    [Change(client='ann', old='A', new='B', amount=1), Change(client='bo', old=None, new='A', amount=1)]
    """

    _wear: int  # edits since the market was built
    _result: Result | None

    def __init__(self, problem: Problem, objective: str) -> None:
        check_choice("objective", objective, _KEEPERS)
        self._events: list[Event] = []
        self.commits = 0
        self._build(unsolved(problem, objective))
        self._keeper.start_afresh(*self._state())
        close_batch(self._market, self._moves)
        self._build(self._state()[0])

    @property
    def objective(self) -> str:
        return self._settings.objective

    def add_client(self, id: Any, at: Any, demand: Any = 1, *, priority: Any = 1) -> None:
        self._events.append(Event("add_client", "client", id, _copied(at), demand, ..., False, priority))

    def move_client(self, id: Any, at: Any) -> None:
        self._events.append(Event("move_client", "client", id, _copied(at)))

    def remove_client(self, id: Any) -> None:
        self._events.append(Event("remove_client", "client", id))

    def set_demand(self, id: Any, n: Any) -> None:
        self._events.append(Event("set_demand", "client", id, amount=n))

    def pin_client(self, id: Any) -> None:
        """Keep the client where the last commit put it, until it is unpinned or removed."""
        self._events.append(Event("pin_client", "client", id, pinned=True))

    def unpin_client(self, id: Any) -> None:
        self._events.append(Event("unpin_client", "client", id, pinned=False))

    def add_provider(self, id: Any, at: Any, capacity: Any, *, max_cost: Any = ...) -> None:
        """`max_cost` is by default the one that all the first providers shared, if they did."""
        self._events.append(Event("add_provider", "provider", id, _copied(at), capacity, max_cost))

    def move_provider(self, id: Any, at: Any) -> None:
        self._events.append(Event("move_provider", "provider", id, _copied(at)))

    def remove_provider(self, id: Any) -> None:
        self._events.append(Event("remove_provider", "provider", id))

    def set_capacity(self, id: Any, n: Any) -> None:
        """None is unlimited."""
        self._events.append(Event("set_capacity", "provider", id, amount=n))

    def set_max_cost(self, id: Any, max_cost: Any) -> None:
        """None is no limit."""
        self._events.append(Event("set_max_cost", "provider", id, reach=max_cost))

    def commit(self) -> list[Change]:
        """Apply the queued events and return what changed. If one is bad, drop them all and raise."""
        events, self._events = self._events, []
        self._make_room(events)
        market, index, roster = self._market, self._index, self._roster
        batch = Batch(events, self._settings, roster, market, index.at, index.reach)
        if not market.crumb[0] and any(amount % 1 > 0 for amount in batch.edits[:, AMOUNT].tolist()):
            market.crumb[0] = crumb_of(np.append(market.amount, batch.edits[:, AMOUNT]))
        for (side, name), member in batch.arrivals.items():
            roster.members[side][name], roster.names[member] = member, name
        for side, name in batch.departures:
            del roster.members[side][name]
        roster.next.update(batch.next)
        apply_edits(market, index, batch.edits)
        if not self._keeper.repair(len(batch.edits)):
            self._keeper.start_afresh(*self._state())
        self.commits, self._wear, self._result = self.commits + 1, self._wear + len(batch.edits), None
        return self._changes(self._moves[: close_batch(market, self._moves)])

    def result(self) -> Result:
        """As of the last commit. Its `problem` has the clients and providers of that moment, in order of arrival."""
        if self._result is None:
            self._keeper.lower_prices()
            self._result = as_result(self._state()[0])
        return self._result

    def save(self, path: str | PathLike[str]) -> None:
        """Write the state as of the last commit, whole or not at all."""
        from allotment.live.saved import write_state

        write_state(self._state()[0], self.commits, Path(path))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        from allotment.live.saved import read_state

        live = cls.__new__(cls)
        state, live.commits = read_state(Path(path))
        live._events = []
        live._build(state)
        return live

    def __repr__(self) -> str:
        clients, providers = (len(self._roster.members[side]) for side in ("client", "provider"))
        return f"<Live {self.objective}: {clients:,} clients, {providers:,} providers, {len(self._events):,} queued>"

    def _changes(self, moves: Floats) -> list[Change]:
        if crumb := self._market.crumb[0]:
            moves = moves[moves[:, 3] > 100 * crumb]  # rounding adds up over many commits, and is nothing to tell
        whole = moves.astype(np.int64)
        order = self._seniority[whole[:, 0]].argsort(kind="stable")
        *members, amounts = whole[order].T.tolist()
        amounts = [float(f"{amount:.12g}") for amount in moves[order, 3].tolist()] if crumb else amounts
        names = [map(self._roster.names.__getitem__, column) for column in members]
        return list(map(Change._make, zip(*names, amounts, strict=True)))

    def _make_room(self, events: list[Event]) -> None:
        """Numbers are not reused and boxes only grow, so all is built anew now and then."""
        market, used, names = self._market, self._roster.next, [event.name for event in events]
        providers, clients, size = names.count("add_provider"), names.count("add_client"), len(market.amount)
        if (
            used["provider"] + providers > market.first_client
            or used["client"] + clients > size
            or market.counters[SPARE_PAIRS] < 3 * size
            or self._wear > 2 * size
        ):
            self._build(self._state()[0], providers, clients)

    def _build(self, state: State, providers: int = 0, clients: int = 0) -> None:
        """With room for so many more of each side, and some to spare."""
        state, client_rows, provider_rows = in_tree_order(state)
        ids = {"provider": state.providers.ids, "client": state.clients.ids}
        spare = providers + len(ids["provider"]) // 8 + 8, clients + len(ids["client"]) // 2 + len(ids["provider"]) + 64
        self._market, self._index = build_market(state, *spare)
        self._keeper = _KEEPERS[state.settings.objective](self._market, self._index, state)
        first = {"provider": 1, "client": self._market.first_client}
        self._roster = Roster(
            [None, *ids["provider"], *[None] * spare[0], *ids["client"], *[None] * spare[1]],
            {side: {name: member for member, name in enumerate(ids[side], first[side])} for side in ids},
            {side: first[side] + len(ids[side]) for side in ids},
        )
        self._seniority = np.arange(len(self._roster.names))  # the order of arrival
        for side, rows in ("provider", provider_rows), ("client", client_rows):
            self._seniority[first[side] : first[side] + len(rows)] = first[side] + rows
        self._settings, self._moves, self._wear = state.settings, np.empty((len(self._market.held), 4)), 0
        self._result = None

    def _state(self) -> tuple[State, Ints, Ints]:
        """The present state, and the members that are its clients and its providers."""
        market, index, names = self._market, self._index, self._roster.names
        present = np.flatnonzero(index.leaf >= 0)
        split = np.searchsorted(present, market.first_client)
        providers, clients = np.split(present[np.argsort(self._seniority[present])], [split])
        row, pairs = np.zeros(len(names), np.int32), np.flatnonzero(market.held)
        row[providers], row[clients] = np.arange(len(providers)), np.arange(len(clients))
        sides = (
            Members(
                [names[member] for member in side.tolist()],
                index.at[side],
                market.amount[side],
                index.reach[side],
                market.pinned[side],
            )
            for side in (clients, providers)
        )
        client, provider = as_rows(row[market.end[2 * pairs]]), as_rows(row[market.end[2 * pairs + 1]])
        state = State(
            self._settings,
            next(sides),
            next(sides),
            client,
            provider,
            market.held[pairs],
            *self._keeper.duals(providers),
        )
        return state, clients, providers


def _copied(at: Any) -> Any:
    """The caller may reuse its array before the commit."""
    return at.tolist() if isinstance(at, np.ndarray) else at[:] if isinstance(at, list) else at
