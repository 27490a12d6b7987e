"""Iterative refinement, as in `optimal/polish.py`, for arcs with limits."""

import numpy as np

from allotment.model.prices import BLUR, Prices
from allotment.model.tolerance import SOLVER_SHARE, Tolerance
from allotment.solvers.ruled.simplex import STILL
from allotment.solvers.ruled.transport import Transport
from allotment.sources.base import Pairs
from allotment.sources.deeper import all_below
from allotment.structures.arrays import Floats, places_in_runs
from allotment.structures.pair_set import PairSet

_CANDIDATES = 16  # for each client and round


def polish(transport: Transport, tolerance: Tolerance) -> Prices:
    """Pivot until no arc is on the wrong side of its client's home by more than the solver's share of the tolerance."""
    prices, allowed = Prices((transport.prices,)), SOLVER_SHARE * tolerance.grain / 4
    while True:
        arcs = transport.arcs
        reduced = _above_home(transport, prices, Pairs(*arcs[:3]))
        wrong = np.where((arcs.way == STILL) & (arcs.limit > 0), np.abs(reduced), -arcs.way * reduced).max()
        if wrong > allowed:
            most = 16 * transport.longest_path * wrong  # no price has to move further
            change = transport.pivot_at(reduced.clip(-most, most), transport.grid_for(most), np.zeros(0, np.int64))
            prices = prices.plus(change, tolerance.grain / 2**20)
        elif len((improving := _improving(transport, tolerance, prices)).cost):
            transport.add(improving)
        else:
            return prices


def _above_home(transport: Transport, prices: Prices, pairs: Pairs) -> Floats:
    home = transport.tree.home[pairs.client]
    return prices.above(pairs.cost, pairs.provider, transport.arcs.cost[home], transport.arcs.provider[home])


def _improving(transport: Transport, tolerance: Tolerance, prices: Prices) -> Pairs:
    (n, m), arcs, rounded = transport.source.shape, transport.arcs, prices.rounded()
    cost, at = arcs.cost[transport.tree.home[:n]], arcs.provider[transport.tree.home[:n]]
    blur = BLUR * (np.abs(cost) + np.abs(rounded[at])) * bool(rounded.any())
    allowed = SOLVER_SHARE * tolerance.grain / 2
    below = np.where(transport.limits.demand > 0, cost + rounded[at] + (blur - allowed), -np.inf)
    known = PairSet.of(arcs.client, arcs.provider, (transport.nobody + 1, m + 1))
    leavers = np.flatnonzero(transport.leaving() <= below)

    def better(near: Pairs) -> Pairs:
        near = near.pick(known.lacks(near.client, near.provider) & (-_above_home(transport, prices, near) > allowed))
        return near.pick(places_in_runs(near.client) < _CANDIDATES)

    found = map(better, all_below(transport.source, prices.rounded_down()[:-1], below))
    return Pairs.join([*found, better(Pairs.of(leavers, m, transport.leaving()[leavers]))])
