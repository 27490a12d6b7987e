"""Is the total the best? The proof is a price for each provider (linear programming duality).

Let each client *pay* the least cost + price over all its allowed pairs, or the penalty if that is
less and some demand is unserved. No assignment that serves as much can cost less than this one's
total minus its *slack*: what its pairs and its unserved demand cost above what their clients pay,
plus the price of its unused places. Every term is at least 0, and is judged alone by `Tolerance`.

Under rules, a pair at its limit is not among those that its client could pay, and what is required
of a pair adds no slack. A provider's price may be under 0 only at its minimum. In a full group, prices
are measured from the greatest among its providers that have room.
"""

from collections.abc import Iterator

import numpy as np

from allotment.checks.all_pairs import pairs_below
from allotment.checks.feasible import in_full_group, is_real, pairs_at_limit
from allotment.model.prices import BLUR, Prices
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.model.tolerance import Tolerance
from allotment.sources.base import Pairs, Source
from allotment.structures.arrays import Floats, max_by, sum_by
from allotment.structures.pair_set import PairSet

_SUMMING = 2.0**-46  # relative to the sum of amount x |value|: the rounding of a total, and so of its bound


def short_of_best(
    problem: Problem,
    source: Source,
    result: Result,
    layers: tuple[Floats, ...],
    penalty: Floats | float,
    allowance: float,
    tolerance: Tolerance,
) -> Iterator[str]:
    """Faults, unless prices that are the sum of `layers` prove the total to be within `allowance` of the best."""
    is_sound = all(layer.shape == problem.capacity.shape and np.isfinite(layer).all() for layer in layers)
    least = -np.inf if problem.rules_in_force or len(problem.rules.minimum) else 0.0
    if not is_sound or not ((rounded := (prices := Prices.of(layers[0], layers[1:])).rounded()) >= least).all():
        yield "The prices prove nothing: each provider needs a finite one of 0 or more."
        return
    short, nowhere = np.flatnonzero(result.unserved), len(problem.capacity)
    leaving = np.broadcast_to(penalty if len(short) or np.ndim(penalty) else np.inf, len(problem.demand))
    if not np.isfinite(leaving[short]).all():
        yield "The prices prove nothing: unserved demand needs a finite penalty."
        return
    cost, free = source.sign * result.value, result.free
    movable = slice(None) if free is result.amount else free > 0
    pairs = Pairs(result.client[movable], result.provider[movable], cost[movable])
    held = Pairs.join([pairs, Pairs.of(short, nowhere, leaving[short])])
    allowed = np.append(
        tolerance.per_unit(pairs.cost, rounded[pairs.provider]),
        tolerance.per_unit(np.zeros(len(short)), leaving[short]),
    )
    excess = _overpaid(source, held, allowed, prices, leaving, pairs_at_limit(result))

    is_over = ~(excess <= allowed)
    is_over[: len(pairs.cost)] &= is_real(problem, result)[movable] if is_over.any() else False
    wasted, is_wasteful = _mispriced(problem, result, prices, tolerance)
    if is_over.any() or is_wasteful:
        slack = (np.append(free[movable], result.unserved[short]) * excess).sum() + wasted
        if not (allowance > 0 and slack <= allowance + _SUMMING * (result.amount * np.abs(cost)).sum()):
            yield (
                f"The total, {result.overall:,.12g}, is not {f'within {allowance:,.6g} of ' * (allowance > 0)}"
                f"the best: the prices leave room for one that is {slack:,.6g} better."
            )


def _mispriced(problem: Problem, result: Result, prices: Prices, tolerance: Tolerance) -> tuple[float, bool]:
    """The slack in places left unused at a price and in loads kept up at a loss; and whether any is too much."""
    rules, m, has_room = problem.rules, len(problem.capacity), result.spare > 0
    price, allowed = prices.rounded()[:-1], np.full(m, tolerance.grain)
    if not problem.rules_in_force:
        return float((result.spare * price).sum()), bool((price > allowed)[has_room].any())
    if rules.has_groups:
        group, groups = rules.group, len(rules.group_capacity)
        rivals, dearest = np.flatnonzero(has_room & in_full_group(result) & (price > 0)), np.full(groups, m, np.int32)
        rivals = rivals[np.argsort(price[rivals], kind="stable")]
        dearest[group[rivals]] = rivals
        price = prices.above(np.zeros(m), np.arange(m, dtype=np.int32), np.zeros(m), dearest[group])
        price -= max_by(group[rivals], price[rivals], groups, 0.0)[group]  # rounding may have hidden the dearest
    above = sum_by(result.provider, result.free, m)
    above = np.minimum(above, result.load - rules.minimum) if len(rules.minimum) else above
    above = np.where(above > problem.rounding(result.load, above), above, 0)
    slack = result.spare * price.clip(min=0) - above * price.clip(max=0)
    return float(slack.sum()), bool((np.abs(price) > allowed)[slack > 0].any())


def _overpaid(
    source: Source, held: Pairs, allowed: Floats, prices: Prices, leaving: Floats, at_limit: PairSet | None
) -> Floats:
    """How far each held pair is above what its client pays. Less than half of `allowed` may go unseen."""
    (n, nowhere), rounded = source.shape, prices.rounded()
    price = rounded[held.provider]
    blur = BLUR * (np.abs(held.cost) + np.abs(price)) * bool(rounded.any())
    below = max_by(held.client, held.cost + price + (blur - allowed / 2), n)

    # All is measured from one pair of each client, so that whatever its pairs share drops out.
    anchor = np.zeros(n, np.int64)
    anchor[held.client] = np.arange(len(held.client))

    def above_anchor(pairs: Pairs) -> Floats:
        own = anchor[pairs.client]
        return prices.above(pairs.cost, pairs.provider, held.cost[own], held.provider[own])

    above, least = np.zeros(len(held.client)), np.zeros(n)
    others = np.flatnonzero(anchor[held.client] != np.arange(len(above)))
    above[others] = above_anchor(held.pick(others))
    if at_limit:
        others, least[:] = np.flatnonzero(at_limit.lacks(held.client, held.provider)), np.inf
    np.minimum.at(least, held.client[others], above[others])
    if len(leavers := np.flatnonzero(below > leaving)):
        np.minimum.at(least, leavers, above_anchor(Pairs.of(leavers, nowhere, leaving[leavers])))
    for pairs in pairs_below(source, prices.rounded_down()[:-1], below):
        pairs = pairs.pick(at_limit.lacks(pairs.client, pairs.provider)) if at_limit else pairs
        if len(pairs.cost):
            np.minimum.at(least, pairs.client, above_anchor(pairs))
    return np.maximum(above - least[held.client], 0)
