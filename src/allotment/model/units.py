"""Demands and capacities as whole numbers of one small unit, so that solvers never round."""

import math
from typing import NamedTuple

import numpy as np

from allotment.errors import InputError
from allotment.structures.arrays import Array, Ints, Mask, Rows

_MOST, _STRETCH = 2**60, 2.0**-49
_DENOMINATORS = (*range(2, 101), *(10**digits for digits in range(3, 10)))


class Units(NamedTuple):
    demand: Ints
    capacity: Ints  # cut down to just over the whole demand, which changes no answer
    per_one: float  # units in an amount of 1
    crumb: float  # an amount this small is rounding; 0 where units are exact

    @property
    def slack(self) -> int:
        """The units by which two ways of serving the most can differ through rounding alone."""
        return int(self.crumb * self.per_one / 2)

    def at_most(self, limits: Array | float) -> Ints:
        """Upper limits in units, cut down like the capacities."""
        scaled = np.minimum(np.asarray(limits, np.float64) * self.per_one, 2.0**62)
        whole = np.ceil(scaled * (1 + _STRETCH)) if self.crumb else np.rint(scaled)
        return np.minimum(whole.astype(np.int64), self.demand.sum() + 1)

    def at_least(self, limits: Array) -> Ints:
        """Lower limits in units. On a grid they give way as far as the demands were rounded down."""
        scaled = np.minimum(np.asarray(limits, np.float64) * self.per_one, float(self.demand.sum()) * 2 + 1)
        lost = _STRETCH + len(self.demand) / max(float(self.demand.sum()), 1.0)
        return (np.floor(scaled * (1 - lost)) if self.crumb else np.rint(scaled)).astype(np.int64)

    def not_crumbs(self, client: Rows, provider: Rows, units: Ints) -> Mask:
        """The pairs to keep. Those to drop are slivers of both their ends, and come to one crumb at most in all."""
        ends = np.minimum(self.demand[client], self.capacity[provider])
        slivers = np.flatnonzero((units <= 2 * self.slack) & (units <= ends // 16))
        slivers, kept = slivers[np.argsort(units[slivers], kind="stable")], np.ones(len(units), bool)
        kept[slivers[np.cumsum(units[slivers]) <= 2 * self.slack]] = False
        return kept

    def amounts(self, units: Ints) -> Array:
        """Back to the user's own measure."""
        return units if self.per_one == 1 and not self.crumb else units / self.per_one


def as_good_as(most: int, slack: int) -> int:
    """The fewest units that still count as serving the `most`. Where that is itself a sliver, none may go."""
    return most - min(slack, most >> 20)


def to_units(demand: Array, capacity: Array, *others: Array) -> tuple[Array, Array, Units]:
    """The demand and capacity as a problem keeps them, and their units, which suit the `others` too.

    Amounts such as 0.1 and 1/3 are read as the fractions that they stand for. Others go on a fine
    binary grid, and if the capacity falls short by rounding alone, it is stretched to fit.
    """
    total = float(demand.sum(dtype=np.float64))
    if not total < _MOST / 2:
        raise InputError(f"The demand adds up to {total:.3g}, which is over {_MOST / 2:.3g}. Use a larger unit.")
    others = tuple(own[own <= total + 1] for own in others)
    if all(map(_is_whole, (demand, capacity, *others))):
        demand, capacity = demand.astype(np.int64), capacity.astype(np.int64)
        return demand, capacity, _checked(Units(demand, np.minimum(capacity, demand.sum() + 1), 1, 0.0))

    usable = np.minimum(capacity, math.ceil(total) + 1) if capacity.dtype.kind == "f" else capacity
    for parts in _DENOMINATORS:
        if total * parts < 2**52 and all(
            _is_multiple(a[:64], parts) and _is_multiple(a, parts) for a in (demand, usable, *others)
        ):
            wanted, room = (np.rint(a.astype(np.float64) * parts) for a in (demand, capacity))
            units = Units(wanted.astype(np.int64), np.minimum(room, wanted.sum() + 1).astype(np.int64), parts, 0.0)
            return wanted / parts, room / parts, _checked(units)

    rounding = 1e-6 if np.float32 in (demand.dtype, capacity.dtype) else 1e-9
    demand, capacity = demand.astype(np.float64), capacity.astype(np.float64)
    if total * (1 - rounding) <= capacity.sum() < total:
        capacity *= total / capacity.sum()
    room = np.minimum(capacity, 2 * total) * (1 + _STRETCH)
    per_one = 2.0 ** min(59 - math.frexp(max(total, room.sum()))[1], 1000)
    wanted = np.maximum(np.floor(demand * per_one), demand > 0)
    return (
        demand,
        capacity,
        Units(
            wanted.astype(np.int64),
            np.ceil(room * per_one).astype(np.int64),
            per_one,
            _crumb(total, per_one, len(room) + int((wanted > demand * per_one).sum())),
        ),
    )


def _crumb(total: float, per_one: float, rounded_up: int) -> float:
    """Well over what the grid adds: 2^-49 of the capacity, and a unit for each amount that is rounded up."""
    return total * 2.0**-44 + 4 * rounded_up / per_one


def _is_whole(amounts: Array) -> bool:
    return bool(amounts.max(initial=0) < 2**62 and (amounts.dtype.kind != "f" or (amounts == np.rint(amounts)).all()))


def _is_multiple(amounts: Array, parts: int) -> bool:
    """Whether each amount is a whole number of 1/`parts`, as nearly as its type can tell."""
    if amounts.dtype.kind != "f":
        return True
    scaled = amounts.astype(np.float64) * parts
    doubt = scaled * (2 * float(np.finfo(amounts.dtype).eps))
    return bool((np.abs(scaled - np.rint(scaled)) <= np.where(doubt < 1e-3, doubt, 0)).all())


def _checked(units: Units) -> Units:
    if units.capacity.sum(dtype=np.float64) >= 2 * _MOST:
        raise InputError("The capacities add up to more than can be counted exactly. Use a larger unit.")
    return units
