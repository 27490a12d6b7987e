"""How far a client may pay above its best cost + price and still count as optimal.

This is the one account of rounding in costs. The checker allows each unit of each client

    grain + 2 x doubt(its cost) + drift(its cost, its price)

and pools nothing, so that one client's large numbers excuse no other. Differences of cost + price
are summed exactly (`Prices.above`), so the checker adds no error, and amounts that cancel add none.

*Grain* is 2^-30, about 1e-9, of the costs that decide the answer: the median cost in use or, if
less, what a swap of two clients' providers changes, from which any constant of a row or a column
cancels. It is found from a fixed sample of pairs.
If a table holds only whole numbers, a better assignment gains 1 or more along a cycle of at
most min(n, m) + 2 steps. Grain is then also at most 1 / (4 x steps), and the proof is exact.

*Doubt* is what a cost does not know of itself. In a table, a whole number is exact and any other is
a decimal rounded to half a unit in the last place. A computed cost is off by a few such units for
each operation, and is allowed 2^-48 of its size. Grain is at least the median doubt.

*Drift* is for the rounding of prices, on computed costs only: 2^-42 of the price, capped at 2^18
grains so that large prices cannot buy much of it. Prices that a result brings along may have been
kept up in floats, as by `Live`, which takes 2^-42 of a cost + price for a tie and moves prices by
amounts up to the penalty. They add 2^-46 of the penalty under that cap, and 2^-42 of the cost.

The simplex rounds costs to a grid of `step` = 2^-59 x the largest cost x (min(n, m) + 2) or finer, so
that prices fit in 62 bits, and looks for better pairs in floats. It leaves a client at most
4 x step + 2^-49 x the largest cost above its best. Where that is over `SOLVER_SHARE` of a grain,
`solvers/optimal/polish.py` goes on until every client is within that share of its tolerance.
"""

from typing import NamedTuple

import numpy as np

from allotment.sources.base import Source
from allotment.structures.arrays import Floats
from allotment.structures.exact import exact_sum

SOLVER_SHARE = 0.125  # the rest is for assignments that tie with the solver's, and are judged by its prices
_GRAIN, _DRIFT, _MOST_DRIFT = 2.0**-30, 2.0**-42, 2.0**18
_SWAPS, _LOW = 512, 1 / 16  # a sample, and a quantile that is low enough to be none of its outliers
_SWAP, _OTHER_PROVIDER, _OTHER_CLIENT = (1, -1, -1, 1), (1, -1, 0, 0), (1, 0, -1, 0)  # signs of four costs


class Tolerance(NamedTuple):
    grain: float
    is_table: bool
    penalty: float | None = None  # of prices that may have been kept up in floats

    @classmethod
    def of_costs_alone(cls, source: Source) -> "Tolerance":
        """With no grain: enough for `doubt`."""
        return cls(0.0, source.is_table)

    @classmethod
    def of(cls, source: Source, used: Floats) -> "Tolerance":
        """For an assignment whose pairs have the costs `used`."""
        rule = cls.of_costs_alone(source)
        corners = _swap_corners(source)
        sizes = np.abs(used[used != 0])
        usual = _quantile(sizes, 0.5) or _quantile(np.abs(corners[corners != 0]), 0.0)
        grain = rule._grain(corners, usual)
        if source.is_whole():
            return cls(min(grain or _GRAIN, 1 / (4 * (min(source.shape) + 2))), True)
        if not usual and not rule.is_table:
            return cls(_GRAIN, False)
        return cls(max(grain, _quantile(rule.doubt(sizes if len(sizes) else np.array([usual])), 0.5)), rule.is_table)

    def doubt(self, cost: Floats) -> Floats:
        return np.abs(cost) * ((cost != np.rint(cost)) * 2.0**-53 if self.is_table else 2.0**-48)

    def per_unit(self, cost: Floats, price: Floats) -> Floats:
        allowed = self.grain + 2 * self.doubt(cost)
        if self.is_table:
            return allowed
        if self.penalty is not None:
            allowed, price = allowed + _DRIFT * np.abs(cost), np.abs(price) + abs(self.penalty) / 16
        return allowed + np.fmin(_DRIFT * np.abs(price), _MOST_DRIFT * self.grain)

    def tie(self, cost: Floats, other: Floats) -> Floats:
        """How far a change from one cost to another may be off by rounding alone, and still tie."""
        change = other - cost
        return self.grain / 2**10 + 2 * (self.doubt(cost) + self.doubt(other)) + 8 * self.doubt(change)

    def _grain(self, corners: Floats, usual: float) -> float:
        def changes(signs: tuple[int, ...]) -> tuple[Floats, Floats]:
            """The sizes of the signed sums that are clearly more than rounding, and of the others."""
            terms = corners * np.array(signs)[:, None]
            sizes = np.abs(exact_sum(terms))
            is_clear = sizes > 32 * self.doubt(terms).sum(axis=0)
            is_stand_in = (sizes / 2.0**20 >= usual) & self.is_table
            return sizes[is_clear & ~is_stand_in], sizes[~is_clear]

        swaps, noise = changes(_SWAP)
        if len(swaps):
            return _GRAIN * min(usual, _quantile(swaps, _LOW))
        # No swap matters, as with one client or with costs that are a row's part plus a column's. Single moves do.
        moves = [_quantile(changes(signs)[0], _LOW) for signs in (_OTHER_PROVIDER, _OTHER_CLIENT)]
        grain = _GRAIN * min(usual, min(filter(None, moves), default=0.0))
        # A table may differ in a cell that the sample missed, so it is only excused the rounding that was seen.
        return min(grain, 2**12 * noise.max(initial=0.0)) if self.is_table else grain


def _quantile(values: Floats, share: float) -> float:
    """Rounded down to one of the values; 0 if there are none."""
    place = int(share * (len(values) - 1))
    return float(np.partition(values, place)[place]) if len(values) else 0.0


def _swap_corners(source: Source) -> Floats:
    """Four rows: the costs of two clients at two providers, for a fixed sample in which all four exist."""
    if 0 in source.shape:
        return np.zeros((4, 0))
    clients, providers = source.sample_swaps(_SWAPS)
    corners = source.reaching(np.inf).cost(clients[[0, 0, 1, 1]].ravel(), providers[[0, 1, 0, 1]].ravel())
    corners = corners.reshape(4, -1)
    return corners[:, (corners < np.inf).all(axis=0)]
