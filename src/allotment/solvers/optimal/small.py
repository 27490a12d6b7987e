"""A small one-to-one problem is written out as a matrix, since the simplex would spend longer on getting ready."""

import numpy as np

from allotment.model.prices import BLUR
from allotment.model.result import Flow, Proof
from allotment.model.tolerance import SOLVER_SHARE, Tolerance
from allotment.solvers.optimal.goal import Optimum
from allotment.solvers.optimal.paths import FREE, SOLVED, lower_prices, place_rows, room_for
from allotment.sources.base import Source
from allotment.structures.arrays import Floats, Ints, as_floats, as_rows

_SIDE, _CELLS = 512, 1 << 20


def is_small(n: int, m: int) -> bool:
    """Whether shortest paths beat the other methods on a matrix of this shape."""
    return (n <= _SIDE or m <= _SIDE) and n * m <= _CELLS


def by_paths(source: Source, amount: int) -> Optimum | None:
    """None if the shorter side cannot be used up, or if floats are too coarse for these costs."""
    costs, (n, m) = as_floats(source.matrix()), source.shape
    if not (found := (_all_served if n <= m else _all_filled)(costs)):
        return None
    home, room, penalty = found
    overpaid, prices = lower_prices(costs, home, penalty, room), room[0].copy()
    client = np.flatnonzero(home != FREE)
    used = costs[client, home[client]]
    blur = BLUR * (np.abs(used).max() + prices.max() + (abs(penalty) if n > m else 0.0))
    if not overpaid + blur <= SOLVER_SHARE * Tolerance.of(source, used).grain:
        return None
    flow = Flow(as_rows(client), as_rows(home[client]), np.full(len(client), amount))
    return Optimum(flow, prices, Proof(np.full(m, n > m), penalty))


def _all_served(costs: Floats) -> tuple[Ints, Floats, float] | None:
    """Each client's provider, room that holds prices of 0 or more, and the penalty that goes with them."""
    home, room = np.empty(len(costs), np.int64), room_for(costs.shape[1])
    if place_rows(costs, home, room) != SOLVED:
        return None
    room[0] -= room[0].min()
    return home, room, np.inf


def _all_filled(costs: Floats) -> tuple[Ints, Floats, float] | None:
    """The same where clients outnumber providers, by letting the providers choose."""
    if not (found := _all_served(as_floats(costs.T))):
        return None
    (n, m), owner, client_prices = costs.shape, found[0], found[1][0]
    home, room = np.full(n, FREE), room_for(m)
    home[owner] = np.arange(m)
    paid = costs[owner, np.arange(m)] + client_prices[owner]
    penalty = 2 * float(np.abs(paid).max())
    room[0] = penalty - paid
    return home, room, penalty
