"""Whether more room at a provider would serve more, and how far that can be put in figures."""

import numpy as np

from allotment.checks.feasible import in_full_group
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.structures.arrays import Mask, max_by


def would_serve_more(result: Result, provider: int, reach: float = np.inf) -> bool:
    """Whether an unserved client can get to it, directly or by moving others. For a result that serves the most.

    No pair may cost more than `reach`.
    The proof's `crowded` only rules providers out: where all are full, it holds even those that nobody waits for.
    """
    result = result.unpinned
    assert result.proof is not None
    source, crowded, short = result.problem.source, result.proof.crowded, result.unserved > 0
    if not (crowded[provider] and short.any()):
        return False
    if (source := source.within(reach)).is_complete():
        return True
    (n, m), held = source.shape, crowded[result.provider]
    if not len(source.cheapest(np.zeros(m), np.where(short, np.inf, -np.inf), 1).client):
        return False
    unseen = short | (max_by(result.client, held.astype(float), n) > 0)
    freed = np.arange(m) == provider
    while freed.any():
        movers = np.zeros(n, bool)
        movers[source.cheapest(np.where(freed, 0.0, np.inf), np.where(unseen, np.inf, -np.inf), 1).client] = True
        if (movers & short).any():
            return True
        unseen &= ~movers
        freed = np.bincount(result.provider[movers[result.client] & held], minlength=m) > 0
    return False


def has_plain_price(result: Result) -> Mask:
    """Under rules on amounts: the providers whose price is just what more room there would save."""
    assert result.proof is not None
    problem = result.problem
    is_short = result.unserved.any() and not len(problem.rules.unserved_cost)
    return ~(in_full_group(result) | (result.proof.crowded & is_short))


def at_minimum(result: Result) -> Mask:
    minimum = result.problem.rules.minimum
    return (
        (minimum > 0) & result.is_open & (result.load <= minimum * (1 + 1e-11))
        if len(minimum)
        else np.zeros(len(result.load), bool)
    )


def serve_more(problem: Problem) -> str:
    """With amounts in fractions, less than a whole place may be wanted."""
    return "serve one more" if _is_whole(problem) else "serve more"


def up_to(problem: Problem) -> str:
    """A price is a rate, which with amounts in fractions may not last for a whole place."""
    return "" if _is_whole(problem) else "up to "


def _is_whole(problem: Problem) -> bool:
    return problem.units.per_one == 1 or not (
        problem.has_rules_on_amounts or (problem.demand % 1).any() or (problem.capacity % 1).any()
    )
