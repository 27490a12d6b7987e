"""From a batch of events to one edit for each member, or to an error before anything has changed."""

import math
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from allotment.errors import InputError
from allotment.live.costs import CostEdits
from allotment.live.events import NUMBER, BadEventError, Event, Roster, Turnover, amount_in, number_in
from allotment.live.grid import Grid
from allotment.live.index import NONE, Index
from allotment.live.market import AMOUNT, AT, MEMBER, PINNED, REACH, Market
from allotment.live.state import SCORE, TABLE, Settings
from allotment.model.validate import LARGEST_COORDINATE, shown
from allotment.sources.metrics import HAVERSINE, generous, on_sphere
from allotment.sources.points import Points
from allotment.structures.arrays import Array, Ints, as_floats, as_rows


class People(NamedTuple):
    roster: Roster
    names: list[Hashable]  # these are by member
    seniority: Ints  # the order of arrival


class Batch:
    def __init__(
        self, events: list[Event], settings: Settings, people: People, market: Market, index: Index, grid: Grid
    ) -> None:
        self.events, self._settings, self._names, self._market, self._grid = (
            events,
            settings,
            people.names,
            market,
            grid,
        )
        self._at, self._reach = index.at, index.reach
        self._width = 2 if settings.metric == HAVERSINE else index.at.shape[1]
        self.pins_meet_dust = False  # then they hold only once the amounts have been counted anew
        self.turnover = Turnover(people.roster)
        self.costs = CostEdits(settings, index, self.turnover, people.seniority)
        self._rows: dict[int, list[float]] = {}
        self._last_event: dict[int, int] = {}
        for number, event in enumerate(events):
            try:
                self._last_event[self._take(event)] = number
            except InputError as error:
                raise BadEventError(number, event, str(error)) from None
        self.edits = np.array(list(self._rows.values())).reshape(-1, AT + self._width)
        self.members = np.array(list(self._rows), np.int64)
        if settings.metric == HAVERSINE:
            self.edits = np.hstack([self.edits[:, :AT], on_sphere(self.edits[:, AT:])])
        for members, fault in self._broken_pins():
            number = max(self._last_event.get(member, 0) for member in members)
            raise BadEventError(number, events[number], fault)

    def refusal(self, fault: str) -> BadEventError:
        """For a fault in the amounts as a whole, which is laid on the last event that gave one."""
        giving = [number for number, event in enumerate(self.events) if event.amount is not ...]
        number = max(giving, default=len(self.events) - 1)
        return BadEventError(number, self.events[number], fault)

    def _take(self, event: Event) -> int:
        member, metric = self.turnover.take(event), self._settings.metric
        row = self._rows.get(member)
        if row is None:
            row = self._rows[member] = [member] + [math.nan] * (AT - 1 + self._width)
        if event.name.startswith("remove"):
            row[AMOUNT], row[REACH], row[PINNED] = 0.0, -math.inf, 0.0
        if event.at is not ... and metric == TABLE:
            row[AT] = self.costs.take(event, member)
        elif event.at is not ...:
            row[AT:] = self._weighed(event, member, row) if metric == SCORE else self._place(event.at)
            if metric == SCORE and not all(abs(value) < LARGEST_COORDINATE for value in row[AT:]):
                raise InputError(f"once scaled, it is at {row[AT:]!r:.80}. Give smaller numbers.")
        if metric != SCORE and not (
            event.priority is ... or (isinstance(event.priority, NUMBER) and event.priority == 1)
        ):
            raise InputError("a priority goes with weights or rankings. Leave it out.")
        if event.amount is not ...:
            row[AMOUNT] = amount_in(event)
        if event.reach is not ...:
            row[REACH] = self._limit(event.reach)
        elif event.name.startswith("add"):
            row[REACH] = self._settings.usual_reach if event.side == "provider" else math.inf
        if event.pinned is not ...:
            row[PINNED] = event.pinned
        return member

    def _place(self, given: Any) -> list[float]:
        try:
            if isinstance(given, str | bytes | dict):
                raise TypeError
            at = list(map(float, given.ravel().tolist() if isinstance(given, np.ndarray) else given))
        except (TypeError, ValueError, OverflowError):
            at = [float(given)] if isinstance(given, int | float) and abs(given) < 1e100 else []
        if len(at) != self._width or not sum(map(abs, at)) < LARGEST_COORDINATE:
            raise InputError(f"it is at {given!r:.80}. Give {self._width} finite numbers.")
        if self._settings.metric == HAVERSINE and (abs(at[0]) > 90 or abs(at[1]) > 360):
            raise InputError(f"it is at {at}. Give latitude, from -90 to 90, and then longitude.")
        return at

    def _weighed(self, event: Event, member: int, row: list[float]) -> list[float]:
        given = self._place(event.at)
        if event.side == "provider":
            return [scale.apply(value) for scale, value in zip(self._settings.scales, given, strict=False)] or given
        if min(given) < 0 or not any(given):
            raise InputError(f"its weights are {given}. Give none below 0, and at least one above.")
        if event.priority is not ...:
            priority = number_in(event.priority, "the priority", 1e-100, 1e100)
        else:
            priority = math.fsum(self._at[member] if math.isnan(row[AT]) else row[AT:])
        return [weight / sum(given) * priority for weight in given]

    def _limit(self, given: object) -> float:
        if given is None:
            return math.inf
        if self._settings.metric == SCORE or self._settings.sign < 0:
            raise InputError("max_cost limits costs, and these are scores. Leave it out.")
        limit = math.inf if isinstance(given, float) and given == math.inf else number_in(given, "max_cost", 0, 1e300)
        return float(generous(np.array(limit))) if self._settings.metric == HAVERSINE else limit

    def _broken_pins(self) -> Iterator[tuple[tuple[int, ...], str]]:
        market, names, grid = self._market, self._names, self._grid
        providers = {member for member in self._rows if member < market.first_client}
        for client in self._rows.keys() - providers:
            if self._after(client, PINNED, market.pinned):
                pairs, demand = dict(self._pairs_of(client)), market.amount[client]
                if not pairs or not grid.is_dust(market.free[client], demand):
                    yield (client,), "it can be pinned only where the last commit put its whole demand. Commit first."
                if self._after(client, AMOUNT, market.stated) != market.stated[client]:
                    yield (client,), "a pinned client keeps its demand. Unpin it first."
                self.pins_meet_dust |= sum(pairs.values()) != demand
                providers |= pairs.keys()
        for provider in providers:
            pins = {
                other: held for other, held in self._pairs_of(provider) if self._after(other, PINNED, market.pinned)
            }
            if pins and not self._holds(provider, list(pins.values())):
                yield (
                    (provider, *pins),
                    f"{shown(names[provider])} would not hold its pinned clients. Unpin some first.",
                )
            if pins and self._settings.metric != SCORE:
                for client in self._out_of_reach(provider, list(pins)):
                    fault = (
                        f"{shown(names[client])} is pinned to {shown(names[provider])}, and would be out of its reach."
                    )
                    yield (provider, client), f"{fault} Unpin it first."

    def _holds(self, provider: int, pinned: list[int]) -> bool:
        grid, capacity = self._grid, self._after(provider, AMOUNT, self._market.stated)
        room = grid.unit_count(float(capacity), True)
        if room is None:
            return sum(pinned) <= capacity * grid.per_one
        over = sum(pinned) - room
        self.pins_meet_dust |= over > 0 and capacity != self._market.stated[provider]
        return over <= (grid.leeway(room, len(pinned)) if room else 0)

    def _after(self, member: int, column: int, before: Array) -> float:
        row = self._rows.get(member)
        return before[member] if row is None or math.isnan(row[column]) else row[column]

    def _pairs_of(self, member: int) -> Iterator[tuple[int, int]]:
        """Each partner and its units, but for dust, which no result shows."""
        market, half = self._market, self._market.first[member]
        while half != NONE:
            other, held = int(market.end[half ^ 1]), market.held[half >> 1]
            if held > self._grid.crumb or not self._grid.is_dust(held, min(market.amount[[member, other]])):
                yield other, int(held)
            elif market.pinned[other]:
                self.pins_meet_dust = True
            half = market.next[half]

    def _out_of_reach(self, provider: int, clients: list[int]) -> list[int]:
        reach = self._after(provider, REACH, self._reach)
        if self._settings.metric == TABLE:
            return [client for client in clients if self.costs.cost(client, provider) > min(reach, LARGEST_COORDINATE)]
        if reach == math.inf:
            return []
        members = [provider, *clients]
        moved = self.edits[np.isin(self.edits[:, MEMBER], members) & ~np.isnan(self.edits[:, AT])]
        new = dict(zip(moved[:, MEMBER].tolist(), moved[:, AT:], strict=True))
        at = as_floats([new.get(member, self._at[member]) for member in members])
        source = Points(at[1:], at[:1], self._settings.metric, np.array([reach]))
        costs = source.cost(as_rows(range(len(clients))), as_rows([0] * len(clients)))
        return [client for client, cost in zip(clients, costs, strict=True) if cost == np.inf]
