"""Words for minimums that cannot all be met."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from allotment.errors import InputError
from allotment.model.names import together
from allotment.model.problem import Problem
from allotment.solvers.ruled.cuts import Reach, StarvedError, shortfall
from allotment.structures.arrays import Mask

_TRIES = 40  # each is a search of the source


@contextmanager
def explained(problem: Problem) -> Iterator[None]:
    try:
        yield
    except StarvedError as starved:
        raise _conflict(problem, starved) from None


def _conflict(problem: Problem, starved: StarvedError) -> InputError:
    source, limits, amounts = problem.source, problem.limits, problem.units.amounts
    few, everybody = _fewest(problem, starved), limits.demand > 0
    reach, names = Reach.of(source, limits, everybody, few), together(problem.provider_ids[few])
    short, in_all = (shortfall(source, limits, some) for some in (few, starved.providers))
    need, (lack, lack_in_all) = problem.rules.minimum[few].sum(), amounts(np.array([short, in_all]))
    taken = limits.taken.client[few[limits.taken.provider]]
    clients = problem.client_ids[np.union1d(reach.client[reach.amount > 0], taken)]
    it, its, verb = ("them", "their minimums", "need") if few.sum() > 1 else ("it", "its minimum", "needs")
    who = f"only {together(clients)} can reach {it}, with {need - lack:,.10g} to give"
    return InputError(
        f"The minimums cannot all be met: {names} {verb} {need:,.10g}{' in all' * (it == 'them')}, and "
        f"{who if len(clients) else f'no client can reach {it}'}. "
        f"Lower {its} by {lack:,.10g}, or let more clients reach {it}."
        + f" With others that are short, the minimums must come down by {lack_in_all:,.10g} in all."
        * (in_all > short)
    )


def _fewest(problem: Problem, starved: StarvedError) -> Mask:
    """The smallest piece that is short by itself, less any provider that it is still short without."""
    source, limits, few = problem.source, problem.limits, starved.providers & (problem.limits.minimum > 0)
    pieces, sizes = np.unique(starved.pieces[few], return_counts=True)
    for piece in pieces[np.argsort(sizes, kind="stable")][:_TRIES]:
        if shortfall(source, limits, own := few & (starved.pieces == piece)) > 0:
            few = own
            break
    for row in np.flatnonzero(few) if few.sum() <= _TRIES else ():
        fewer = few & (np.arange(len(few)) != row)
        few = fewer if shortfall(source, limits, fewer) > 0 else few
    return few
