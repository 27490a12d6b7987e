"""What a program tells a live assignment, and the checks that every kind of problem shares."""

from collections.abc import Hashable, Mapping
from types import EllipsisType
from typing import NamedTuple, TypeVar

import numpy as np

from allotment.errors import InputError
from allotment.model.validate import shown

MOST = 2.0**53  # whole amounts up to this are exact as floats
NUMBER = int | float | np.integer | np.floating
T = TypeVar("T")


class _Unsaid(int):
    pass


UNSAID = _Unsaid(1)  # a priority of 1 on weights. On rankings, that would put a late client ahead of the others


class Event(NamedTuple):
    """A field that is `...` stays as it is."""

    name: str  # of the method, for messages
    side: str
    id: Hashable
    at: object = ...
    amount: object = ...
    reach: object = ...
    pinned: bool | EllipsisType = ...
    priority: object = ...


class BadEventError(InputError):
    def __init__(self, number: int, event: Event, fault: str) -> None:
        self.number, self.fault = number, f"{event.name} {shown(event.id)}: {fault}"
        super().__init__(f"Event {number + 1:,} of the batch, {self.fault} The whole batch is refused.")


class Roster(NamedTuple):
    members: dict[str, dict[Hashable, int]]  # by side and id
    next: dict[str, int]  # each side's first unused number


class Turnover:
    """Who comes and goes in one batch. One that leaves and comes back within it is the same member."""

    def __init__(self, roster: Roster) -> None:
        self._roster, self._next = roster, dict(roster.next)
        self.arrivals: dict[tuple[str, Hashable], int] = {}
        self.departures: dict[tuple[str, Hashable], int] = {}

    def take(self, event: Event) -> int:
        """The number of the event's member."""
        key = event.side, event.id
        try:
            member = self._roster.members[event.side].get(event.id, self.arrivals.get(key))
        except TypeError:
            raise InputError("that cannot be an id. Give text or a whole number.") from None
        if not event.name.startswith("add"):
            if member is None or key in self.departures:
                raise InputError(f"there is no such {event.side}. Check the id's spelling and type.")
            if event.name.startswith("remove"):
                self.departures[key] = member
        elif event.id is None or event.id != event.id:
            raise InputError("that cannot be an id. Give text or a whole number.")
        elif member is None:
            member = self.arrivals[key] = self._next[event.side]
            self._next[event.side] += 1
        elif self.departures.pop(key, None) is None:
            raise InputError(f"that {event.side} is there already. Move it, or choose another id.")
        return member

    def find(self, side: str, name: object) -> int | None:
        """One that is there at this point of the batch."""
        for spelling in spellings(name):
            member = self._roster.members[side].get(spelling, self.arrivals.get((side, spelling)))
            if member is not None and (side, spelling) not in self.departures:
                return member
        return None

    def named(self, side: str, name: object) -> int:
        if (member := self.find(side, name)) is None:
            raise InputError(f"there is no {side} {name!r:.80}. Check the id's spelling and type, or add it first.")
        return member

    def by_member(self, side: str, given: Mapping[object, T]) -> dict[int, T]:
        return {self.named(side, name): value for name, value in given.items()}

    def enrol(self) -> None:
        members = self._roster.members
        for (side, name), member in self.arrivals.items():
            members[side][name] = member
        for side, name in self.departures:
            del members[side][name]
        self._roster.next.update(self._next)


def spellings(name: object) -> tuple[Hashable, ...]:
    """Ids from files are text, so a whole number may stand for its digits."""
    try:
        hash(name)
    except TypeError:
        return ()
    return (name, str(name)) if type(name) is int else (name,)


def amount_in(event: Event) -> float:
    """Infinite for unlimited capacity."""
    if event.side == "client":
        return number_in(event.amount, "the demand", 0, MOST)
    return np.inf if event.amount is None else number_in(event.amount, "the capacity", 0, MOST)


def number_in(given: object, name: str, least: float, most: float) -> float:
    if not (isinstance(given, NUMBER) and least <= given <= most):
        which = "" if least < 0 else " above 0" if least else " of 0 or more"
        raise InputError(f"{name} is {given!r:.40}. Give a finite number{which}.")
    return float(given)
