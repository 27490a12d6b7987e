"""Does an assignment keep to the rules, and does it serve as much as can be served?"""

from collections.abc import Iterator

import numpy as np

from allotment.checks.all_pairs import pairs_below
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.model.rules import PAIR_LIMIT
from allotment.model.tolerance import Tolerance
from allotment.model.validate import shown
from allotment.sources.base import Source
from allotment.structures.arrays import Mask, as_rows, places_in_runs, sum_by
from allotment.structures.pair_set import PairSet
from allotment.structures.sorting import lexical_order


def broken_rules(problem: Problem, result: Result) -> Iterator[str]:
    clients, providers = len(problem.demand), problem.provider_ids
    client, provider, amount = result.client, result.provider, result.amount
    if not len(client) == len(provider) == len(amount) == len(result.value):
        yield "The result's arrays differ in length."
        return
    if ((client < 0) | (client >= clients) | (provider < 0) | (provider >= len(providers))).any():
        yield "The result has rows that this problem lacks: it belongs to another problem."
        return

    def pair(at: int) -> str:
        return f"{shown(problem.client_ids[client[at]])} with {shown(providers[provider[at]])}"

    cost = problem.source.cost(client, provider)
    for at, others in first_of(~(amount > 0)):
        yield f"The pair {pair(at)} has the amount {amount[at]}{others}."
    for at, others in first_of(cost == np.inf):
        why = bar_on(problem, int(client[at]), int(provider[at]))
        yield f"The pair {pair(at)} is not allowed{f' by the rule {why}' if why else ''}{others}."
    known = np.where(cost < np.inf, problem.source.sign * cost, 0.0)
    is_right = np.abs(result.value - known) <= Tolerance.of_costs_alone(problem.source).doubt(known)
    for at, others in first_of((cost < np.inf) & ~is_right):
        yield f"The pair {pair(at)} is given as {result.value[at]}, but is {problem.source.sign * cost[at]}{others}."
    load, got = sum_by(provider, amount, len(providers)), sum_by(client, amount, clients)
    for at, others in first_of(load - problem.capacity > problem.rounding(problem.capacity, load)):
        yield (
            f"Provider {shown(providers[at])} is overfull: "
            f"it has {load[at]:,.12g} and holds {problem.capacity[at]:,.12g}{others}."
        )
    for at, others in first_of(got - problem.demand > problem.rounding(problem.demand, got)):
        who = shown(problem.client_ids[at])
        yield f"Client {who} gets {got[at]:,.12g} and needs only {problem.demand[at]:,.12g}{others}."
    rules = problem.rules
    for at, others in first_of(amount > rules.pair_limit * (1 + 1e-11)):
        yield (
            f"The pair {pair(at)} has {amount[at]:,.12g}, over the limit of {rules.pair_limit:,.12g} for one "
            f"pair{others}."
        )
    for at, others in (
        first_of((rules.minimum - load > problem.rounding(rules.minimum, load * 1.0)) & result.is_open)
        if len(rules.minimum)
        else ()
    ):
        yield (
            f"Provider {shown(providers[at])} has {load[at]:,.12g}, under its minimum of "
            f"{rules.minimum[at]:,.12g}{others}."
        )
    yield from _missing_pairs(problem, result)
    yield from _lost_offers(problem, result)
    wanted = problem.demand[client] if rules.whole else amount
    for at, others in first_of(wanted - amount > problem.rounding(wanted, amount)):
        yield f"The pair {pair(at)} has {amount[at]:,.12g}, and not the client's whole {wanted[at]:,.12g}{others}."
    if isinstance(rules.open_count, int) and result.is_open.sum() > rules.open_count:
        yield f"{result.is_open.sum():,} providers are open, and at most {rules.open_count:,} may be."
    if rules.has_groups:
        load = sum_by(rules.group, load, len(rules.group_capacity))
        for at, others in first_of(load > rules.group_capacity * (1 + 1e-11)):
            yield (
                f"Group {shown(rules.group_ids[at])} is overfull: "
                f"it has {load[at]:,.12g} and holds {rules.group_capacity[at]:,.12g}{others}."
            )


def _missing_pairs(problem: Problem, result: Result) -> Iterator[str]:
    (client, provider, asked), width = problem.rules.required, np.int64(len(problem.capacity))
    if not len(client):
        return
    least = np.where(np.isnan(asked), np.minimum(problem.demand[client], problem.rules.pair_limit), asked)
    keys, place = np.unique(
        np.append(client * width + provider, result.client * width + result.provider), return_inverse=True
    )
    has = sum_by(place[len(client) :], result.amount, len(keys))[place[: len(client)]]
    for at, others in first_of(least - has > problem.rounding(least, least)):
        yield (
            f"The pair {shown(problem.client_ids[client[at]])} with {shown(problem.provider_ids[provider[at]])} "
            f"is required to have {least[at]:,.12g}, and has {has[at]:,.12g}{others}."
        )


def _lost_offers(problem: Problem, result: Result) -> Iterator[str]:
    """Each client's best place must be as good as its best earlier offer, its second as its second, and so on."""
    client, provider, _ = problem.rules.offers
    if not len(client):
        return
    owner, rank = np.append(result.client, client), np.append(result.value, problem.source.cost(client, provider))
    order = lexical_order(owner, rank)
    surplus = np.cumsum(np.append(result.amount, -np.ones(len(client)))[order])
    before = np.append(0, surplus)[np.arange(len(order)) - places_in_runs(owner[order])]
    for at, others in first_of(surplus < before):
        lost = order[at] - len(result.client)
        yield (
            f"Client {shown(problem.client_ids[client[lost]])} has lost its offer of "
            f"{shown(problem.provider_ids[provider[lost]])}, and not for a better one{others}."
        )


def bar_on(problem: Problem, client: int, provider: int) -> str | None:
    """The name of a rule that forbids this pair."""
    rules = problem.rules
    if ((rules.forbidden.client == client) & (rules.forbidden.provider == provider)).any():
        return "forbid"
    return next(
        (rule.title for rule in rules.labels if not rule.allows(as_rows([client]), as_rows([provider]))[0]), None
    )


def in_full_group(result: Result) -> Mask:
    """For each provider."""
    rules = result.problem.rules
    if not rules.has_groups:
        return np.zeros(len(result.load), bool)
    loads = sum_by(rules.group, result.load, len(rules.group_capacity))
    return (loads >= rules.group_capacity * (1 - 1e-11))[rules.group]


def pairs_at_limit(result: Result) -> PairSet | None:
    problem = result.problem
    if PAIR_LIMIT not in problem.rules_in_force:
        return None
    is_full = result.amount >= problem.rules.pair_limit * (1 - 1e-11)
    return PairSet.of(result.client[is_full], result.provider[is_full], problem.source.shape)


def first_of(bad: Mask) -> Iterator[tuple[int, str]]:
    """The first bad position, if any, and a remark on how many others there are."""
    if count := int(bad.sum()):
        yield int(bad.argmax()), f" ({count - 1:,} more like it)" if count > 1 else ""


def reaching_beyond(source: Source, crowded: Mask) -> Mask:
    """The clients that have an allowed pair with a provider outside `crowded`."""
    prices = np.where(crowded, np.inf, 0.0)
    below = np.full(source.shape[0], np.inf)
    for pairs in pairs_below(source, prices, below):
        below[pairs.client] = -np.inf  # one such pair is enough, so the search may skip them from now on
    return below < 0


def is_real(problem: Problem, result: Result) -> Mask:
    """The pairs whose amounts are more than the rounding of their ends."""
    ends = np.minimum(problem.demand[result.client], problem.capacity[result.provider])
    return result.amount > problem.rounding(ends, result.amount)


def underserved(problem: Problem, result: Result, crowded: Mask) -> Iterator[str]:
    """Each unit served goes to one of the `crowded`, or comes from a client that can reach another (Hall's bound).

    The bound is met if the crowded are full, and such clients are served in full and elsewhere. That
    is judged row by row, so that a large amount hides no small one, and in sum, so that small ones add up.
    """
    demand = problem.demand.sum()
    if result.unserved.any() or demand - result.served > problem.rounding(np.asarray(demand), result.unserved):
        beyond = reaching_beyond(problem.source, crowded)
        most = problem.capacity[crowded].sum() + problem.demand[beyond].sum()
        if (
            most - result.served > problem.rounding(np.asarray(most), result.unserved)
            or result.spare[crowded].any()
            or result.unserved[beyond].any()
            or (beyond[result.client] & crowded[result.provider] & is_real(problem, result)).any()
        ):
            yield f"It serves {result.served:,.12g}, and up to {most:,.12g} can be served."
