"""Is a shortlist sound? Each plan is costed afresh from its changes, and cheaper plans are counted."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from allotment.checks.all_pairs import pairs_below
from allotment.model.plan import Plan
from allotment.model.tolerance import Tolerance
from allotment.structures.arrays import Floats, sum_by

_SUMMING = 2.0**-47  # the rounding of a sum, relative to the sizes of its terms


def extra_costs(plans: Sequence[Plan], weight: Floats) -> tuple[Floats, Floats]:
    """What each plan's changes cost, and how far rounding alone may have moved that. Nothing else enters either."""
    source, best = plans[0].problem.source, plans[0].best
    client, old, new, amount, _ = map(np.concatenate, zip(*(plan.changes for plan in plans), strict=True))
    was, now = np.zeros((2, len(client)))
    for cost, provider in (was, old), (now, new):
        cost[provider >= 0] = source.cost(client[provider >= 0], provider[provider >= 0])
    scale, counts = amount * weight[client], [len(plan.changes.client) for plan in plans]
    allowed, tolerance = (was < np.inf) & (now < np.inf), Tolerance.of(source, source.sign * best.value)
    was, now = np.where(allowed, was, 0.0), np.where(allowed, now, 0.0)
    # Under capacities, one client's large change is undone by another's. Scales are then 1, and the sum is exact.
    terms = np.where(scale == 1, [now, -was], [(now - was) * scale, np.zeros(len(was))]).T
    terms[~allowed] = np.inf
    extras = np.array([math.fsum(own.ravel()) for own in np.split(terms, np.cumsum(counts)[:-1])])
    ties = np.bincount(np.repeat(np.arange(len(plans)), counts), tolerance.tie(was, now) * scale, len(plans))
    return extras, ties + 8 * tolerance.doubt(np.where(extras < np.inf, extras, 0.0))


def plan_faults(plans: Sequence[Plan], weight: Floats) -> Iterator[str]:
    """Unless every plan is allowed, costs what it says, differs from the others, and comes in order."""
    problem, source = plans[0].problem, plans[0].problem.source
    (extras, ties), best = extra_costs(plans, weight), plans[0].best
    parts = best.amount * best.value * weight[best.client]
    total, size = parts.sum(), np.abs(parts).sum()
    for plan, extra, tie in zip(plans, source.sign * extras, ties, strict=True):
        if not (np.isfinite(extra) and abs(plan.total - (total + extra)) <= _SUMMING * (size + abs(extra)) + tie):
            yield f"Plan {plan.number} is given as {plan.total:,.16g}, but is {total + extra:,.16g}."
        elif not abs(plan.extra - extra) <= _SUMMING * abs(extra) + tie:
            yield f"Plan {plan.number} is given as {plan.extra:+,.12g} from the best, but is {extra:+,.12g}."
        if not problem.unlimited and (plan.load > problem.capacity * (1 + 1e-11)).any():
            yield f"Plan {plan.number} overfills a provider."
        if (plan.changes.old < 0).sum() != (plan.changes.new < 0).sum():
            yield f"Plan {plan.number} does not serve what the best plan does."
    # Under capacities the order rests on prices, each of which may be a grain off.
    grain = Tolerance.of(source, source.sign * best.value).grain
    doubt = ties + grain * np.array([len(plan.changes.client) for plan in plans]) + 2.0**-50 * np.abs(extras)
    if np.isfinite(extras).all() and (extras + doubt < np.maximum.accumulate(extras - doubt)).any():
        yield "The plans are not in the order of their totals."
    if len({tuple(column.tobytes() for column in plan.changes[:4]) for plan in plans}) < len(plans):
        yield "A plan is listed twice."


def missed_plans(plans: Sequence[Plan], weight: Floats) -> Iterator[str]:
    """With no capacities and no splitting: a fault if more plans beat the last one than are listed."""
    best, problem, source = plans[0].best, plans[0].problem, plans[0].problem.source
    scale, own = sum_by(best.client, best.free, len(weight)) * weight, np.full(len(weight), -np.inf)
    chosen = best.pairs.pick(best.free > 0)
    own[chosen.client] = chosen.cost
    limit = abs(plans[-1].extra) * (1 - _SUMMING) - 2 * extra_costs(plans[-1:], weight)[1][0]
    if limit <= 0:
        return
    below = np.full(len(own), -np.inf)
    below[chosen.client] = np.nextafter(chosen.cost + limit / scale[chosen.client], np.inf)
    home = dict(zip(chosen.client.tolist(), chosen.provider.tolist(), strict=True))
    is_open = problem.limits.capacity > 0
    picks: list[tuple[float, int]] = []
    for client, provider, cost in pairs_below(source, np.where(is_open, 0.0, np.inf), below):
        found = zip(((cost - own[client]) * scale[client]).tolist(), client.tolist(), provider.tolist(), strict=True)
        picks += [(extra, row) for extra, row, other in found if other != home[row]]
    picks.sort()
    listed, cheaper = sum(abs(plan.extra) < limit for plan in plans), 0
    stack: list[tuple[float, int, frozenset[int]]] = [(0.0, 0, frozenset())]
    while stack and cheaper <= listed:
        (spent, start, moved), cheaper = stack.pop(), cheaper + 1
        for place in range(start, len(picks)):
            if spent + picks[place][0] >= limit:
                break
            if picks[place][1] not in moved:
                stack.append((spent + picks[place][0], place + 1, moved | {picks[place][1]}))
    if cheaper > listed:
        yield "A plan that is better than the last one is missing."
