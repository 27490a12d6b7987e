"""The bounds of `model/site_proof.py`, worked out afresh from the multipliers over all pairs."""

from typing import NamedTuple

import numpy as np

from allotment.checks.all_pairs import pairs_below
from allotment.checks.cuts import most_served
from allotment.model.problem import Problem
from allotment.model.site_proof import Claim, Dual
from allotment.sources.base import Source
from allotment.structures.arrays import Floats, Ints, Mask

_SUMMING = 2.0**-44  # the rounding of a bound, relative to the sizes of its terms


class Terms(NamedTuple):
    """Which plans a bound is on, and what counts in their value."""

    source: Source
    most_open: int
    opening: Floats
    leaving: Floats
    unserved: float = np.inf
    is_free: bool = False  # pairs count for nothing


def least_value(problem: Problem, terms: Terms, dual: Dual | None) -> tuple[float, float]:
    """The bound, and how far rounding may have moved it."""
    limits, per_one, (n, m) = problem.limits, problem.units.per_one, problem.source.shape
    if dual is None or not _is_sound(dual, n, m, len(limits.group_capacity)):
        return -np.inf, 0.0
    pays, demand, shared = dual.pays, limits.demand / per_one, np.append(dual.shared[:-1].clip(min=0), 0.0)
    prices = dual.prices + shared[limits.group]
    own = dual.prices * np.where(dual.prices > 0, limits.capacity, limits.minimum) / per_one
    gains, below = np.zeros(m), np.where(demand > 0, pays, -np.inf)
    if terms.is_free:
        below = np.where(below > prices.min(initial=0), np.inf, -np.inf)
    for client, provider, cost in pairs_below(terms.source, prices * (not terms.is_free), below):
        most = np.minimum(limits.room(client, provider), limits.capacity[provider])
        most = np.where(limits.demand[client] <= most, limits.demand[client], most * (not problem.rules.whole))
        surplus = pays[client] - prices[provider] - (0.0 if terms.is_free else cost)
        np.add.at(gains, provider, most / per_one * np.maximum(surplus, 0))
    values, kept = terms.opening - gains - own, problem.stays_open
    others = np.sort(values[~kept & _can_open(problem)])[: max(terms.most_open - int(kept.sum()), 0)]
    needed = further_sites_needed(problem, terms.unserved)
    leaving = max(dual.leaving, 0.0) if terms.unserved < np.inf else 0.0
    parts = np.concatenate(
        [
            demand * np.minimum(pays, terms.leaving + leaving),
            values[kept],
            others[(others < 0) | (np.arange(len(others)) < needed)],
            -shared[:-1] * limits.group_capacity[:-1] / per_one,
            [-leaving * terms.unserved if leaving else 0.0],
        ]
    )
    return float(parts.sum()), _SUMMING * float(np.abs(parts).sum())


def least_unserved(problem: Problem, source: Source, needed: Mask, count: int, claim: Claim) -> float:
    """Of the clients that are needed: by the claim's cut, by the room in the largest sites, or by its dual."""
    limits, per_one, kept = problem.limits, problem.units.per_one, problem.stays_open
    fits = (
        limits.demand <= np.minimum(limits.pair_limit, limits.capacity.max(initial=0)) if problem.rules.whole else True
    )
    rest = limits._replace(demand=limits.demand * (needed & fits), minimum=limits.minimum * kept)
    most = min(int(rest.demand.sum()), int(_room_in_largest(problem)[: max(count - int(kept.sum()), 0) + 1].max()))
    for cut in np.zeros(len(kept), bool), claim.cut:
        if cut is not None and cut.shape == kept.shape and claim.bound > (limits.demand[needed].sum() - most) / per_one:
            most = min(
                most, most_served(source, rest._replace(capacity=rest.capacity * (kept | _can_open(problem))), cut)
            )
    by_dual, doubt = least_value(
        problem, Terms(source, count, np.zeros(len(kept)), needed * 1.0, is_free=True), claim.dual
    )
    return max(float(limits.demand[needed].sum() - most), np.ceil((by_dual - doubt) * per_one - 1e-6)) / per_one


def _room_in_largest(problem: Problem) -> Ints:
    """What the sites that stay open hold, with none of the others, then the largest, and so on."""
    capacity, kept = problem.limits.capacity, problem.stays_open
    return np.cumsum(np.append(capacity[kept].sum(), np.sort(capacity[~kept])[::-1]))


def further_sites_needed(problem: Problem, unserved: float) -> int:
    """Beside those that stay open, to hold all but this much."""
    wanted = (problem.limits.demand.sum() - problem.units.slack - unserved * problem.units.per_one) * (1 - 1e-12)
    return int(np.searchsorted(_room_in_largest(problem), wanted - 1e-6))


def _can_open(problem: Problem) -> Mask:
    minimum = problem.rules.minimum if len(problem.rules.minimum) else 0
    return (problem.limits.capacity > 0) & (minimum <= problem.demand.sum() * (1 + 1e-11))


def _is_sound(dual: Dual, clients: int, providers: int, groups: int) -> bool:
    arrays = dual.pays, dual.prices, dual.shared, np.array([dual.leaving])
    is_shaped = [own.shape for own in arrays] == [(clients,), (providers,), (groups,), (1,)]
    return is_shaped and all(np.isfinite(own).all() for own in arrays)
