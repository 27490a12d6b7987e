"""Prices to start from. They only save time: any will do."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from allotment.model.limits import ENDLESS, NOTHING_TAKEN, Limits
from allotment.solvers.optimal.multiscale import solve_levels
from allotment.solvers.ruled.cuts import StarvedError
from allotment.solvers.ruled.transport import Guess, Transport
from allotment.sources.base import Source
from allotment.structures.arrays import Floats, Rows, as_rows, run_heads

_FEW, _RUN = 500, 4  # clients that are not sampled; and so many become one


def guess_for(source: Source, limits: Limits, solve: Callable[[Source, Limits, Guess], Transport]) -> Guess:
    """From a sample of the clients of an arranged source or, if they are few, from the problem with no rules."""
    n, m = source.shape
    if n > max(_FEW, _RUN * m):
        rows, sampled = _sample(source, limits)
        first = guess_for(sample := source.only(rows), sampled, solve)
        with suppress(StarvedError):
            found = solve(sample, sampled, first)
            moved = _spread(found.prices[:-1] - first.prices)
            return Guess(found.prices[:-1], min(moved / 4, first.width) or first.width, found.penalty)
        return first
    prices, penalty = np.zeros(m), 0.0
    if m > _FEW and source.can_merge and (limits.unserved_cost == np.inf).all():
        plain = source.unbarred().arranged()
        *_, level = solve_levels(*plain.problem(limits.demand, limits.capacity), lambda *_: False)
        prices, penalty = plain.restored(level.transport.prices), level.transport.penalty
    best = source.cheapest(prices, np.where(limits.demand > 0, np.inf, -np.inf), min(4, m))
    size = _usual(np.abs(best.cost)) or 1.0
    steps = np.diff(best.cost + prices[best.provider])[~run_heads(best.client)[1:]]
    return Guess(prices, 4 * _usual(steps) or size, max(16 * size, penalty))


def _sample(source: Source, limits: Limits) -> tuple[Rows, Limits]:
    """One of each run of like neighbours stands for them all. It is drawn by its share of their demand."""
    needed = np.minimum(limits.pairs_needed(), 16)
    order = np.argsort(source.kinds() * np.int64(17) + needed, kind="stable")
    ends = np.append(0, np.cumsum(limits.demand[order]))
    starts = ends[:-1:_RUN]
    demand = np.diff(starts, append=ends[-1])
    drawn = starts + np.random.default_rng(0).integers(np.maximum(demand, 1))
    rows = order[np.minimum(np.searchsorted(ends, drawn, "right") - 1, len(order) - 1)]
    grown = limits.pair_limit[rows] * (demand / np.maximum(limits.demand[rows], 1))
    return as_rows(rows), limits._replace(
        demand=demand,
        pair_limit=np.clip(np.rint(grown), 1, ENDLESS).astype(np.int64),
        unserved_cost=limits.unserved_cost[rows],
        taken=NOTHING_TAKEN,
    )


def _usual(sizes: Floats) -> float:
    return float(np.quantile(sizes[sizes > 0], 0.5, method="lower")) if (sizes > 0).any() else 0.0


def _spread(changes: Floats) -> float:
    return float(np.quantile(np.abs(changes), 0.9))
