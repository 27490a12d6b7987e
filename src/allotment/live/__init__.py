"""An assignment that is kept up to date."""

import warnings
from collections.abc import Hashable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from types import EllipsisType
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from allotment.errors import InputError, check_choice
from allotment.live.batch import Event
from allotment.live.changes import Change
from allotment.live.engine import KEEPERS, Engine, Undo
from allotment.live.grid import Counts
from allotment.live.proof import proven_result, reopen
from allotment.live.state import unsolved
from allotment.model.problem import Problem
from allotment.model.result import Result

__all__ = ["Change", "Live"]


class Live:
    """Events are queued, and take effect together at `commit`, which is also where a bad one is refused.

    `at` is a point as `from_points` takes it; on weights, a client's weights or a provider's attributes.

    >>> import allotment as al
    >>> live = al.Live(al.Problem.from_points({"ann": [4]}, {"A": [5], "B": [0]}, capacity=1), "optimal")
    >>> live.add_client("bo", [6])
    >>> live.commit()
    [Change(client='ann', old='A', new='B', amount=1), Change(client='bo', old=None, new='A', amount=1)]
    """

    _engine: Engine
    _undo: Undo | None  # set while the engine is being changed, and so left behind by a fault
    _events: list[Event]
    _result: Result | None

    def __init__(self, problem: Problem, objective: str) -> None:
        check_choice("objective", objective, KEEPERS)
        state = unsolved(problem, objective)
        self._start(Engine.solved(state, Counts.of(state)), 0)

    def _start(self, engine: Engine, commits: int) -> None:
        self._engine, self._undo, self._events, self._result, self.commits = engine, None, [], None, commits

    @property
    def objective(self) -> str:
        return self._engine.settings.objective

    def add_client(self, id: Hashable, at: ArrayLike, demand: float = 1, *, priority: float = 1) -> None:
        self._events.append(Event("add_client", "client", id, _copied(at), demand, ..., False, priority))

    def move_client(self, id: Hashable, at: ArrayLike) -> None:
        self._events.append(Event("move_client", "client", id, _copied(at)))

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
        self, id: Hashable, at: ArrayLike, capacity: float | None, *, max_cost: float | EllipsisType | None = ...
    ) -> None:
        """`max_cost` is by default the one that all the first providers shared, if they did."""
        self._events.append(Event("add_provider", "provider", id, _copied(at), capacity, max_cost))

    def move_provider(self, id: Hashable, at: ArrayLike) -> None:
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
            undo = self._undo = engine.undo_for(batch.members)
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
            self._undo = engine.undo_for(np.zeros(0, np.int64))
            engine.keeper.lower_prices()
            self._undo = None
            self._result = proven_result(engine)
        return self._result

    def save(self, path: str | PathLike[str]) -> None:
        """Write the state as of the last commit, whole or not at all."""
        from allotment.live.saved import write_state

        write_state(self._sound().snapshot().stated(), self.commits, Path(path))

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

    def _sound(self) -> Engine:
        """The engine at the last commit. Going back changes nothing until it is done, so it too may be cut short."""
        if self._undo:
            self._engine, self._undo = Engine(*self._engine.snapshot(self._undo)), None
        return self._engine


def _copied(at: object) -> object:
    """The caller may reuse its array before the commit."""
    return at.tolist() if isinstance(at, np.ndarray) else at[:] if isinstance(at, list) else at
