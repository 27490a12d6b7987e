"""Is the total the best? The proof is a price for each provider (linear programming duality).

Let each client *pay* the least cost + price over all its allowed pairs, or the penalty if that is
less and some demand is unserved. No assignment that serves as much can cost less than this one's
total minus its *slack*: what its pairs and its unserved demand cost above what their clients pay,
plus the price of its unused places. Every term is at least 0, and is judged alone by `Tolerance`.
"""

from collections.abc import Iterator

import numpy as np

from allotment.checks.all_pairs import pairs_below
from allotment.checks.feasible import is_real
from allotment.model.prices import BLUR, Prices
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.model.tolerance import Tolerance
from allotment.sources.base import Pairs, Source
from allotment.structures.arrays import Floats, max_by

_SUMMING = 2.0**-46  # relative to the sum of amount x |value|: the rounding of a total, and so of its bound


def short_of_best(
    problem: Problem,
    source: Source,
    result: Result,
    layers: tuple[Floats, ...],
    penalty: float,
    allowance: float,
    tolerance: Tolerance,
) -> Iterator[str]:
    """Faults, unless prices that are the sum of `layers` prove the total to be within `allowance` of the best."""
    is_sound = all(layer.shape == problem.capacity.shape and np.isfinite(layer).all() for layer in layers)
    if not is_sound or not ((rounded := (prices := Prices.of(layers[0], layers[1:])).rounded()) >= 0).all():
        yield "The prices prove nothing: each provider needs a finite one of 0 or more."
        return
    short, nowhere = np.flatnonzero(result.unserved), len(problem.capacity)
    if len(short) and not np.isfinite(penalty):
        yield "The prices prove nothing: unserved demand needs a finite penalty."
        return
    cost = source.sign * result.value
    held = Pairs.join([Pairs(result.client, result.provider, cost), Pairs.of(short, nowhere, penalty)])
    allowed = np.append(
        tolerance.per_unit(cost, rounded[result.provider]),
        tolerance.per_unit(np.zeros(len(short)), np.full(len(short), penalty)),
    )
    excess = _overpaid(source, held, allowed, prices, penalty if len(short) else np.inf)

    is_over = ~(excess <= allowed)
    is_over[: len(cost)] &= is_real(problem, result) if is_over.any() else False
    if is_over.any() or (rounded[:-1][result.spare > 0] > tolerance.grain).any():
        amount = np.append(result.amount, result.unserved[short])
        slack = (amount * excess).sum() + (result.spare * rounded[:-1]).sum()
        if not (allowance > 0 and slack <= allowance + _SUMMING * (result.amount * np.abs(cost)).sum()):
            yield (
                f"The total, {result.total:,.12g}, is not {f'within {allowance:,.6g} of ' * (allowance > 0)}the best: "
                f"the prices leave room for one that is {slack:,.6g} better."
            )


def _overpaid(source: Source, held: Pairs, allowed: Floats, prices: Prices, penalty: float) -> Floats:
    """How far each held pair is above what its client pays. Less than half of `allowed` may go unseen."""
    (n, nowhere), rounded = source.shape, prices.rounded()
    price = rounded[held.provider]
    blur = BLUR * (np.abs(held.cost) + price) * bool(rounded.any())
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
    np.minimum.at(least, held.client[others], above[others])
    if len(leaving := np.flatnonzero(below > penalty)):
        np.minimum.at(least, leaving, above_anchor(Pairs.of(leaving, nowhere, penalty)))
    for pairs in pairs_below(source, prices.rounded_down()[:-1], below):
        if len(pairs.cost):
            np.minimum.at(least, pairs.client, above_anchor(pairs))
    return above - least[held.client]
