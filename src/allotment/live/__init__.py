"""An assignment that is kept up to date."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from types import EllipsisType
from typing import Any, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from allotment.errors import InputError, check_choice
from allotment.hints import ById
from allotment.live.changes import Change
from allotment.live.engine import KEEPERS, Engine
from allotment.live.events import UNSAID, Event, Roster
from allotment.live.grid import Counts
from allotment.live.proof import reopen
from allotment.live.ranked import Office
from allotment.live.ranked.register import Register, register_of
from allotment.live.state import State, unsolved
from allotment.model.problem import Problem
from allotment.model.result import Result

__all__ = ["Change", "Live"]

At: TypeAlias = ArrayLike | Sequence[object] | ById[float | None] | None
Priority: TypeAlias = float | ById[float | None]


class Upkeep(Protocol):
    """The structures behind a `Live`. A batch and an undo are of a type of their own."""

    roster: Roster

    @property
    def objective(self) -> str: ...
    def with_room_for(self, events: list[Event]) -> Self: ...
    def batch_of(self, events: list[Event]) -> object: ...
    def undo_for(self, batch: Any) -> object: ...
    def apply(self, batch: Any, undo: Any) -> tuple[Self, list[Change]]: ...
    def restored(self, undo: Any) -> Self: ...
    def tidy(self) -> None: ...
    def result(self) -> Result: ...
    def at_rest(self) -> State | Register: ...


class Live:
    """Events are queued, and take effect together at `commit`, which is also where a bad one is refused.

    `at` is what the problem's `from_` method takes for one member: a point, a node, weights or attributes, or
    a client's list of choices. On a table it is `{id: cost}` for the other side, or a cost for each of those in turn.

    >>> import allotment as al
    >>> live = al.Live(al.Problem.from_points({"ann": [4]}, {"A": [5], "B": [0]}, capacity=1), "optimal")
    >>> live.add_client("bo", [6])
    >>> live.commit()
    [Change(client='ann', old='A', new='B', amount=1), Change(client='bo', old=None, new='A', amount=1)]
    """

    _engine: Upkeep
    _undo: object  # set while the engine is being changed, and so left behind by a fault
    _events: list[Event]
    _result: Result | None

    def __init__(self, problem: Problem, objective: str) -> None:
        check_choice("objective", objective, KEEPERS)
        if problem.source.is_ranked and objective == "stable":
            self._start(Office(register_of(problem)), 0)
        else:
            state = unsolved(problem, objective)
            self._start(Engine.solved(state, Counts.of(state)), 0)

    def _start(self, engine: Upkeep, commits: int) -> None:
        self._engine, self._undo, self._events, self._result, self.commits = engine, None, [], None, commits

    @property
    def objective(self) -> str:
        return self._engine.objective

    def add_client(self, id: Hashable, at: At, demand: float = 1, *, priority: Priority = UNSAID) -> None:
        self._events.append(Event("add_client", "client", id, _copied(at), demand, ..., False, _copied(priority)))

    def move_client(self, id: Hashable, at: At, *, priority: Priority | EllipsisType = ...) -> None:
        self._events.append(Event("move_client", "client", id, _copied(at), priority=_copied(priority)))

    def remove_client(self, id: Hashable) -> None:
        self._events.append(Event("remove_client", "client", id))

    def set_demand(self, id: Hashable, n: float) -> None:
        self._events.append(Event("set_demand", "client", id, amount=n))

    def pin_client(self, id: Hashable) -> None:
        """Keep the client where the last commit put it, until it is unpinned or removed."""
        self._events.append(Event("pin_client", "client", id, pinned=True))

    def unpin_client(self, id: Hashable) -> None:
        self._events.append(Event("unpin_client", "client", id, pinned=False))

    def add_provider(
        self, id: Hashable, at: At, capacity: float | None, *, max_cost: float | EllipsisType | None = ...
    ) -> None:
        """`max_cost` is by default the one that all the first providers shared, if they did."""
        self._events.append(Event("add_provider", "provider", id, _copied(at), capacity, max_cost))

    def move_provider(self, id: Hashable, at: At) -> None:
        self._events.append(Event("move_provider", "provider", id, _copied(at)))

    def remove_provider(self, id: Hashable) -> None:
        self._events.append(Event("remove_provider", "provider", id))

    def set_capacity(self, id: Hashable, n: float | None) -> None:
        """None is unlimited."""
        self._events.append(Event("set_capacity", "provider", id, amount=n))

    def set_max_cost(self, id: Hashable, max_cost: float | None) -> None:
        """None is no limit."""
        self._events.append(Event("set_max_cost", "provider", id, reach=max_cost))

    def commit(self) -> list[Change]:
        """Apply the queued events and return what changed, whole or not at all.

        If an event is bad, all are dropped. If anything else is raised, such as KeyboardInterrupt, they stay queued.
        """
        engine = self._engine = self._sound().with_room_for(self._events)
        try:
            batch = engine.batch_of(self._events)
            undo = self._undo = engine.undo_for(batch)
            engine, changes = engine.apply(batch, undo)
        except InputError:
            self._events = []
            raise
        count = self.commits + 1
        # Python looks for signals only at calls and loops, so nothing can come between these or before the return.
        self._engine, self._undo, self._events, self._result, self.commits = engine, None, [], None, count
        return changes

    def result(self) -> Result:
        """As of the last commit. Its `problem` has the clients and providers of that moment, in order of arrival."""
        if self._result is None:
            engine = self._sound()
            self._undo = engine.undo_for(engine.batch_of([]))
            engine.tidy()
            self._undo = None
            self._result = engine.result()
        return self._result

    def save(self, path: str | PathLike[str]) -> None:
        """Write the state as of the last commit, whole or not at all."""
        from allotment.live.saved import write_state

        write_state(self._sound().at_rest(), self.commits, Path(path))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """If the saved assignment fails its check, it is solved afresh, with a warning and a note in `result`."""
        live, _, note = cls._reopened(Path(path))
        if note:
            warnings.warn(note, stacklevel=2)
        return live

    def __repr__(self) -> str:
        clients, providers = (len(self._sound().roster.members[side]) for side in ("client", "provider"))
        return f"<Live {self.objective}: {clients:,} clients, {providers:,} providers, {len(self._events):,} queued>"

    @classmethod
    def _reopened(cls, path: Path) -> tuple[Self, list[Change], str | None]:
        """Also how it differs from what was saved, and a note if it had to be solved afresh."""
        from allotment.live.saved import read_state

        live, (state, commits) = cls.__new__(cls), read_state(path)
        if isinstance(state, Register):
            live._start(Office(state), commits)
            return live, [], None
        engine, changes, was_spoiled = reopen(state)
        live._start(engine, commits)
        if not was_spoiled:
            return live, changes, None
        note = (
            f"The assignment in {path} did not pass its check, so it was solved afresh from the clients and providers "
            f"there. That changed it for {len({change.client for change in changes}):,} of the clients."
        )
        live._result = replace(live.result(), notes=(*live.result().notes, note))
        return live, changes, note

    def _sound(self) -> Upkeep:
        """The engine at the last commit. Going back changes nothing until it is done, so it too may be cut short."""
        if self._undo is not None:
            self._engine, self._undo = self._engine.restored(self._undo), None
        return self._engine


def _copied(at: object) -> object:
    """The caller may reuse its array before the commit."""
    if isinstance(at, np.ndarray):
        return at.tolist()
    return at[:] if isinstance(at, list) else dict(at) if isinstance(at, Mapping) else at
