"""Is the worst pair the best that it can be? The proof is a set of providers that hold too little."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from allotment.checks.cuts import rules_need_worst
from allotment.checks.feasible import reaching_beyond
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.model.units import as_good_as
from allotment.structures.arrays import Mask


class Squeeze(NamedTuple):
    """With only pairs better than the worst, these clients have no providers but these."""

    clients: Mask
    providers: Mask
    need: float
    hold: float


def squeeze(problem: Problem, result: Result, too_few: Mask) -> Squeeze:
    better = problem.source.within(np.nextafter(problem.source.sign * result.worst, -np.inf))
    confined = ~reaching_beyond(better, too_few) & (problem.demand > 0)
    return Squeeze(confined, too_few, problem.demand[confined].sum(), problem.capacity[too_few].sum())


def worst_can_improve(problem: Problem, result: Result, proven: Result) -> Iterator[str]:
    """A fault unless better pairs alone would serve less. Whole units are compared, so that sums do not round."""
    assert proven.proof is not None and proven.proof.too_few is not None
    if np.isnan(result.worst_of_all):
        return
    if problem.has_rules_on_amounts:
        is_proven = rules_need_worst(problem, result, proven.proof.crowded, proven.proof.too_few)
    else:
        units, crowded = problem.units, proven.proof.crowded
        confined, too_few, _, _ = squeeze(problem, result, proven.proof.too_few)
        most = min(units.demand.sum(), units.capacity.sum())
        if result.served * units.per_one < most:  # `underserved` holds the result to this limit
            beyond = reaching_beyond(problem.source, crowded)
            most = min(most, units.capacity[crowded].sum() + units.demand[beyond].sum())
        is_proven = units.capacity[too_few].sum() + units.demand[~confined].sum() < as_good_as(most, units.slack)
    if not is_proven:
        better = f": {proven.worst_of_all:,.12g} can be reached" if proven is not result else ""
        yield f"The worst pair, at {result.worst_of_all:,.12g}, is not shown to be the best possible{better}."
