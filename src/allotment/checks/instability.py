"""How far an assignment is from stable (Dabney, section 4.4)."""

import math
from typing import NamedTuple

import numpy as np

from allotment.checks.all_pairs import pairs_below
from allotment.checks.blocking import blocking_pairs, worst_held
from allotment.model.result import Result


class Instability(NamedTuple):
    """A blocking pair's gain is the lesser of what its two ends would gain over their worst pairs.

    It is infinite if both have room to spare. Gains are NaN on rankings, where the sides share no
    measure, and ratios are NaN where values differ in sign.
    """

    blocking_pairs: int
    blocking_share: float  # of the allowed pairs
    additive_max: float
    additive_mean: float  # over the blocking pairs
    multiplicative_max: float
    multiplicative_mean: float


def instability(result: Result) -> Instability:
    """Of any assignment. A stable one has gains of 0 and ratios of 1.

    >>> import allotment as al
    >>> al.instability(al.optimal(al.Problem.from_costs([[1, 2], [2, 100]], capacity=1)))[:3]
    (1, 0.25, 1.0)
    """
    result = result.unpinned
    source, (clients, providers) = result.problem.source, worst_held(result)
    count, most, sums = 0, np.array([0.0, 1.0]), np.zeros(2)
    for client, provider, cost in blocking_pairs(result):
        held = np.minimum(clients[client], providers[provider])
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.where(cost >= 0, held / np.abs(cost), np.where(held <= 0, -cost / np.abs(held), np.nan))
        gains = np.array([held - cost, np.where(held == np.inf, np.inf, ratio)])
        count, most, sums = count + len(cost), np.maximum(most, gains.max(axis=1, initial=0)), sums + gains.sum(axis=1)
    if not count:
        return Instability(0, 0.0, *([math.nan] * 4 if source.is_ranked else [0.0, 0.0, 1.0, 1.0]))
    n, m = source.shape
    everything = pairs_below(source, np.zeros(m), np.full(n, np.inf))
    allowed = n * m if source.is_complete() else sum(len(pairs.cost) for pairs in everything)
    measures = np.column_stack([most, sums / count]).ravel().tolist()
    return Instability(count, count / allowed, *([math.nan] * 4 if source.is_ranked else measures))
