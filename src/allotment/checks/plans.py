"""Is a shortlist sound? Each plan is costed afresh from its changes, and cheaper plans are counted."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from allotment.checks.all_pairs import pairs_below
from allotment.model.plan import Plan
from allotment.structures.arrays import Floats


def plan_faults(plans: Sequence[Plan], weight: Floats) -> Iterator[str]:
    """Unless every plan is allowed, costs what it says, differs from the others, and comes in order."""
    problem, source = plans[0].problem, plans[0].problem.source
    client, old, new, amount, _ = map(np.concatenate, zip(*(plan.changes for plan in plans), strict=True))
    extra = np.zeros(len(client))
    for provider, sign in (new, 1), (old, -1):
        extra[provider >= 0] += sign * source.cost(client[provider >= 0], provider[provider >= 0])
    number = np.repeat(np.arange(len(plans)), [len(plan.changes.client) for plan in plans])
    extras, best = np.bincount(number, extra * amount * weight[client], len(plans)), plans[0].best
    parts = best.amount * best.value * weight[best.client]
    doubt = 1e-9 * np.abs(parts).sum()
    for plan, real in zip(plans, parts.sum() + source.sign * extras, strict=True):
        if not abs(plan.total - real) <= doubt + 1e-9 * abs(plan.extra):
            yield f"Plan {plan.number} is given as {plan.total:,.12g}, but is {real:,.12g}."
        if not problem.unlimited and (plan.load > problem.capacity * (1 + 1e-11)).any():
            yield f"Plan {plan.number} overfills a provider."
        if (plan.changes.old < 0).sum() != (plan.changes.new < 0).sum():
            yield f"Plan {plan.number} does not serve what the best plan does."
    if any(later < earlier - doubt for earlier, later in pairwise(extras)):
        yield "The plans are not in the order of their totals."
    if len({tuple(column.tobytes() for column in plan.changes[:4]) for plan in plans}) < len(plans):
        yield "A plan is listed twice."


def missed_plans(plans: Sequence[Plan], weight: Floats) -> Iterator[str]:
    """With no capacities and no splitting: a fault if more plans beat the last one than are listed."""
    best, problem, source = plans[0].best, plans[0].problem, plans[0].problem.source
    scale, own = problem.demand * weight, np.full(len(weight), -np.inf)
    own[best.client] = source.sign * best.value
    limit = abs(plans[-1].extra) * (1 - 1e-9) - 1e-11 * np.abs(own * np.maximum(scale, 1e-300))[best.client].max(
        initial=0
    )
    if limit <= 0:
        return
    below, home = (
        own + limit / np.maximum(scale, 1e-300),
        dict(zip(best.client.tolist(), best.provider.tolist(), strict=True)),
    )
    picks: list[tuple[float, int]] = []
    for client, provider, cost in pairs_below(source, np.where(problem.capacity > 0, 0.0, np.inf), below):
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
