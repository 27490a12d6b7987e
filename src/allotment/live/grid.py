"""Amounts as whole numbers of one unit, so that no run of events can make them drift.

Amounts such as 0.1 and 1/3 lie exactly on a grid. Others go on a fine binary one, with demands rounded
down and capacities up, as in a fresh solve. A grid suits only a range of totals, and is then replaced.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from allotment.errors import InputError
from allotment.live.state import State, as_problem
from allotment.model.units import to_units
from allotment.model.validate import shown
from allotment.structures.arrays import Array, Floats, Ints, Mask, sum_by

UNLIMITED = 2**62  # units
_MOST_DEMAND, _MOST_ROOM = 2**59 - 2**10, 2**60  # the units that a fresh solve can count
_MOST_PARTS = 2**40
_DOUBT = 2.0**-51  # how far a float may be from the fraction that it stands for, as a share
_NEARLY = 2e-9  # a fresh solve may take a shortage of up to this share for rounding


class Grid(NamedTuple):
    per_one: float  # units in an amount of 1
    crumb: int = 0  # so many units may be rounding; 0 on an exact grid
    least: int = 0  # these two limit the whole demand, in units
    most: int = _MOST_DEMAND
    stretch: float = 1.0  # of capacities that fall short by rounding alone

    @property
    def is_whole(self) -> bool:
        return self.per_one == 1 and not self.crumb

    @property
    def crumb_amount(self) -> float:
        return self.crumb / self.per_one

    def units(self, amounts: Floats, of_providers: bool) -> Ints:
        per_one = self.per_one * (self.stretch * (1 + 2.0**-49) if self.crumb and of_providers else 1)
        scaled = np.minimum(amounts, UNLIMITED / per_one) * per_one
        if self.crumb:
            scaled = np.maximum(np.ceil(scaled) if of_providers else np.floor(scaled), amounts > 0)
        return np.rint(scaled).astype(np.int64)

    def unit_count(self, amount: float, of_provider: bool) -> int | None:
        """`units` for one amount, or None if the grid is exact and the amount is not on it."""
        if self.crumb:
            return int(self.units(np.array(amount), of_provider))
        scaled = min(amount * self.per_one, UNLIMITED)
        nearest = round(scaled)
        return nearest if scaled == nearest or abs(scaled - nearest) <= scaled * _DOUBT < 1e-3 else None

    def is_dust(self, units: Array, beside: Array) -> Mask:
        """Whether rounding alone has left these, where the smallest member concerned has `beside` units."""
        return (units <= self.crumb) & (units <= beside * 2.0**-20)

    def leeway(self, units: float, terms: int) -> float:
        """By how much a sum of so many terms may pass a capacity through rounding alone."""
        return min(self.crumb, units * _NEARLY + terms)


class Sums(NamedTuple):
    """In units. Each capacity counts up to the grid's `most`."""

    demand: int
    capacity: int

    def suit(self, grid: Grid, providers: int) -> bool:
        nearly_enough = not grid.is_whole and self.capacity < self.demand <= self.capacity * (1 + _NEARLY)
        countable = min(self.capacity, (self.demand + 1) * providers) < _MOST_ROOM
        return grid.least <= self.demand <= grid.most and countable and grid.stretch == 1 and not nearly_enough


class Counts(NamedTuple):
    """The amounts of a state, in units."""

    grid: Grid
    demand: Ints
    capacity: Ints
    held: Ints  # by pair

    @classmethod
    def of(cls, state: State, former: Grid | None = None) -> Self:
        """Pinned clients are served exactly. The other pairs may miss their members' amounts."""
        grid = _grid_for(state, former)
        demand, capacity = grid.units(state.clients.amount, False), grid.units(state.providers.amount, True)
        client, _, amount = state.pairs
        held = np.rint(np.clip(amount, 0, state.clients.amount[client]) * grid.per_one)
        held = np.maximum(held, (amount > 0) & (demand[client] == 1))  # a demand below one unit counts as one
        held[(sum_by(client, held, len(demand)) > 2.0 * demand)[client]] = 0  # so that no sum overflows
        counts = cls(grid, demand, capacity, held.astype(np.int64))
        counts._seat_pins(state)
        return counts

    def refined(self, grid: Grid) -> Self | None:
        """The same amounts on a finer grid, if they all lie on it and can be counted there."""
        times, rest = divmod(int(grid.per_one), max(int(self.grid.per_one), 1))
        if grid.crumb or self.grid.crumb or rest or times == 1:
            return None
        if not Sums(*(times * total for total in self.sums())).suit(grid, len(self.capacity)):
            return None
        capacity = np.where(self.capacity <= UNLIMITED // times, self.capacity * times, UNLIMITED)
        return type(self)(grid, self.demand * times, capacity, self.held * times)

    def sums(self) -> Sums:
        return Sums(int(self.demand.sum()), sum(np.minimum(self.capacity, self.grid.most).tolist()))

    def stated(self, state: State) -> State:
        """The state with these pair amounts, in the user's own measure and without dust."""
        grid, (client, provider, _) = self.grid, state.pairs
        amount = self.held if grid.is_whole else self.held / grid.per_one
        if grid.crumb and (parts := _parts_of(state, 1)):  # the last amount that needed rounding has gone
            nearest = np.rint(amount * parts) / parts
            amount = np.where(np.abs(amount - nearest) <= grid.crumb_amount, nearest, amount)
        real = (amount > 0) & ~grid.is_dust(self.held, np.minimum(self.demand[client], self.capacity[provider]))
        return state._replace(pairs=state.pairs._replace(amount=amount).pick(real))

    def _seat_pins(self, state: State) -> None:
        client, provider, _ = state.pairs
        pairs = np.flatnonzero(state.clients.pinned[client])
        shares = np.bincount(client[pairs], minlength=len(self.demand))
        if not shares[state.clients.pinned].all():
            raise InputError("a pinned client would have no provider. Unpin it first.")
        whole, split = pairs[shares[client[pairs]] == 1], pairs[shares[client[pairs]] > 1]
        asked, self.held[split], self.held[whole] = self.held[split], 0, self.demand[client[whole]]
        room, need = self.capacity - sum_by(provider[whole], self.held[whole], len(self.capacity)), self.demand.copy()
        # Each pair gets its own amount, then what rounding left over: where there is room, and at last anywhere.
        for limits, within_room in (asked, True), (need[client[split]], True), (need[client[split]], False):
            for pair, limit in zip(split.tolist(), limits.tolist(), strict=True):
                more = min(limit, need[client[pair]], max(room[provider[pair]], 0) if within_room else limit)
                self.held[pair] += more
                need[client[pair]] -= more
                room[provider[pair]] -= more
        for row in np.flatnonzero(room < 0).tolist():
            if -room[row] > self.grid.leeway(self.capacity[row], len(pairs)):
                name = shown(state.providers.ids[row])
                raise InputError(f"{name} would not hold its pinned clients. Unpin some first.")
            self.capacity[row] -= room[row]


def _grid_for(state: State, former: Grid | None) -> Grid:
    """A multiple of the former grid is preferred, so that amounts that come and go do not change it each time."""
    demand, capacity = state.clients.amount, state.providers.amount
    total, short = float(demand.sum()), float(np.minimum(capacity, 2.0**62).sum())
    problem, stretch = as_problem(state), 1.0  # which refuses what no solver could count
    if problem.units.crumb and 0 < short < total * (1 - 2.0**-50) and problem.capacity.sum() > short * (1 + 2.0**-51):
        stretch = float(problem.capacity.sum()) / short
    elif parts := _parts_of(state, 1):
        if former and not former.crumb:
            parts = _parts_of(state, math.lcm(parts, int(former.per_one))) or parts
        scaled = np.clip(state.pairs.amount, 0, total) * parts
        if former or (np.abs(scaled - np.rint(scaled)) < 1e-6).all():
            return Grid(parts)
        if parts := _parts_of(state, parts, scaled / parts):  # among ties, pairs keep the fractions of those who left
            return Grid(parts)
    room = float(np.minimum(capacity, 2 * total).sum())
    per_one = 2.0 ** min(57 - math.frexp(max(total, room))[1], 900)
    units = int(total * per_one)
    return Grid(per_one, (units >> 46) + 1, units // 4, min(4 * units + len(demand), _MOST_DEMAND), stretch)


def _parts_of(state: State, parts: int, *others: Floats) -> int | None:
    """A multiple of `parts` that makes every amount whole, if there is one that can be counted in."""
    demand, capacity = state.clients.amount, state.providers.amount
    total, amounts = float(demand.sum()), np.concatenate([demand, capacity[capacity < UNLIMITED], *others])
    room = float(np.minimum(capacity, total + 1).sum())
    while parts == 1 or (parts <= _MOST_PARTS and total * parts < _MOST_DEMAND / 2 and room * parts < _MOST_ROOM):
        scaled = amounts * parts
        doubt = scaled * _DOUBT
        odd = amounts[np.abs(scaled - np.rint(scaled)) > np.where(doubt < 1e-3, doubt, 0)][:1]
        if not len(odd):
            return parts
        own = to_units(odd, odd)[2]
        if own.crumb or parts % own.per_one == 0:
            break
        parts = math.lcm(parts, int(own.per_one))
    return None
