"""Is the total the best? The proof is a price for each provider (linear programming duality).

Let each client *pay* the least cost + price over all its allowed pairs, or the penalty if that is
less and some demand is unserved. No assignment that serves as much can cost less than this one's
total minus its *slack*: what its pairs and its unserved demand cost above what their clients pay,
plus the price of its unused places. Every term is at least 0, so large ones cannot cancel.
"""

from collections.abc import Iterator

import numpy as np

from allotment.checks.all_pairs import pairs_below
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.sources.base import Source
from allotment.structures.arrays import Floats, as_rows

TOLERANCE = 1e-9  # relative to the sum of amount x |value|
_ROUNDING = 2.0**-44  # relative to a cost + price


def short_of_best(
    problem: Problem, source: Source, result: Result, prices: Floats, penalty: float, allowance: float
) -> Iterator[str]:
    """Faults, unless `prices` prove the total to be within `allowance` of the best that `source` allows."""
    if prices.shape != problem.capacity.shape or not ((prices >= 0) & (prices < np.inf)).all():
        yield "The prices prove nothing: each provider needs a finite one of 0 or more."
        return
    cost, unserved = source.sign * result.value, result.unserved
    priced = cost + prices[result.provider]
    pays = np.where(problem.demand > 0, penalty if unserved.any() else np.inf, -np.inf)
    np.minimum.at(pays, result.client, priced)
    pays[pays == np.inf] = -np.inf  # a client whose whole demand is a rounding error
    below = pays * (1 - _ROUNDING * np.sign(pays))
    for pairs in pairs_below(source, prices, below):
        np.minimum.at(pays, pairs.client, pairs.cost + prices[pairs.provider])

    short = unserved > 0
    slack = (
        (result.amount * (priced - pays[result.client])).sum()
        + (unserved[short] * (penalty - pays[short])).sum()
        + (result.spare * prices).sum()
    )
    size = (result.amount * np.abs(cost)).sum()
    rounding = _ROUNDING * (result.amount * np.abs(priced)).sum()
    if rounding > 1e-4 * size and rounding > 1e-4 * result.served * _usual_cost(source):
        yield "The prices prove nothing: they are so large that the costs are lost in rounding."
    elif not slack <= TOLERANCE * size + rounding + allowance:
        yield (
            f"The total, {result.total:,.12g}, is not {f'within {allowance:,.6g} of ' * (allowance > 0)}the best: "
            f"the prices leave room for one that is {slack:,.6g} better."
        )


def _usual_cost(source: Source) -> float:
    """The size of a cost, for when those in use are all but zero."""
    client, provider = (as_rows(np.random.default_rng(0).permutation(1024) % count) for count in source.shape)
    sizes = np.abs(source.reaching(np.inf).cost(client, provider[::-1]))
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return float(np.median(sizes)) if len(sizes) else 1.0
