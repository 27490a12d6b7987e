"""Why a client got what it did. Every figure comes from the problem, the assignment or its proof."""

from collections.abc import Iterator

import numpy as np

from allotment.model.plan import Plan
from allotment.model.prices import Prices
from allotment.model.result import Result
from allotment.report.cutoffs import has_terms, why_below
from allotment.report.explain_rules import barred_pairs, held_back, required_pairs
from allotment.report.figures import Json
from allotment.report.more_room import serve_more, would_serve_more
from allotment.report.statements import Statement, difference, state, valued
from allotment.report.words import called, counted, measure, measured, number, rounded_up, some_called
from allotment.sources.base import Pairs
from allotment.structures.arrays import as_rows

_PLACES_NAMED = 3


def explain_client(result: Result, client: int) -> Iterator[Statement]:
    problem, source, name = result.problem, result.problem.source, called(result.problem, "client", client)
    own = np.arange(*np.searchsorted(result.client, [client, client + 1]))
    short = result.unserved[client]
    if not problem.demand[client]:
        yield state("no_demand", f"{name} needs nothing: its demand is 0.")
        return
    for pair in own[np.argsort(source.sign * result.value[own], kind="stable")]:
        provider, amount, value = problem.provider_ids[result.provider[pair]], result.amount[pair], result.value[pair]
        share = (
            ""
            if amount == problem.demand[client]
            else f"{number(amount)} of its {number(problem.demand[client])} from "
        )
        terms = "which is not allowed" if np.isnan(value) else valued(problem, value)
        text = f"{name} gets {share}{called(problem, 'provider', result.provider[pair])} ({terms})."
        yield state("placed", text, provider=provider, amount=amount, value=value)
    if short:
        part = f"{number(short)} of the {number(problem.demand[client])} that {name} needs" if len(own) else name
        yield state("unserved", f"{part} {'go' if len(own) and short != 1 else 'goes'} unserved.", amount=short)
    if problem.rules.pinned[client : client + 1].any():
        yield state("pinned", "It is pinned there.")
        return
    result, own = result.unpinned, np.arange(*np.searchsorted(result.unpinned.client, [client, client + 1]))
    if isinstance(result, Plan):
        for extra in result.changes.extra[result.changes.client == client]:
            yield state(
                "changed", f"That is a change from the best plan, and moves the total by {number(extra)}.", extra=extra
            )
    yield from required_pairs(result, client)
    if len(own) and not short and not (own := own[result.free[own] > 0]).size:
        return
    worst = np.inf if short else np.nan_to_num(source.sign * result.value[own], nan=np.inf).max(initial=-np.inf)
    home = result.provider[own[(source.sign * result.value[own]).argmax()]] if len(own) and not short else None
    most = source.words.rivals
    better = source.best_for(client, worst, most + 1)
    for provider, cost in zip(better.provider[:most].tolist(), better.cost[:most].tolist(), strict=True):
        if problem.capacity[provider] and not result.problem.capacity[provider]:
            there = problem.provider_ids[provider]
            yield state("pinned_full", f"{there} is full of clients that are pinned there.", provider=there)
        else:
            yield _why_not(result, client, provider, cost, worst, home)
    if len(better.cost) > most:
        yield state("more", f"Those are the best {most}; there are others that it would rather have.")
    yield from (barred := list(barred_pairs(result, client, worst)))
    refused = source.refusals(client)
    refused = refused.pick(refused.cost < worst)
    for provider, rank in zip(refused.provider, refused.cost, strict=True):
        yield state(
            "not_listed",
            f"{called(problem, 'provider', provider)} ({valued(problem, rank)}) does not list {name}, "
            "and would have to.",
            provider=problem.provider_ids[provider],
        )
    if short:
        yield from _what_would_help(result, client, better, len(refused.cost) + len(barred) > 0)
    elif len(own) and not len(better.cost) and not len(refused.cost):
        yield state("best", "No provider that is open to it is better.")


def _why_not(result: Result, client: int, provider: int, cost: float, own_cost: float, home: int | None) -> Statement:
    problem, source, name = result.problem, result.problem.source, called(result.problem, "provider", provider)
    lead, capacity = f"{name} ({valued(problem, source.sign * cost)})", problem.capacity[provider]
    facts = {"provider": problem.provider_ids[provider], "value": source.sign * cost}
    held = result.amount[(result.client == client) & (result.provider == provider)].sum()
    if not capacity:
        return state("closed", f"{lead} has no capacity.", **facts)
    if held >= problem.rules.pair_limit:
        return state("pair_limit", f"{lead} gives no client more than {number(held)}.", **facts)
    if held >= capacity - problem.rounding(capacity, result.amount):
        return state("all_held", f"{lead} gives it all that it has.", **facts)
    if result.aim.has_cutoffs:
        return _why_refused(result, client, provider, lead, facts)
    if result.aim.turned_away:
        filler = (
            "has room, but its group filled its places"
            if result.spare[provider]
            else f"filled its {counted(capacity, 'place')}"
        )
        kept = ", or that had a reserved place or an earlier offer" * bool(
            problem.rules.reserves or len(problem.rules.offers.client)
        )
        return state("turned_away", f"{lead} {filler} with {result.aim.turned_away}{kept}.", **facts)
    if result.aim.bounds_worst and cost > source.sign * result.worst:
        return state(
            "too_far", f"{lead} would be worse than the worst pair, {measured(problem, result.worst)}.", **facts
        )
    if rule := held_back(result, client, provider, home, lead, facts):
        return rule
    if result.spare[provider] > 0:
        why = ": only the worst pair was made as good as it can be" * result.aim.bounds_worst
        return state(
            "has_room",
            f"{lead} has room for {number(result.spare[provider])}{why}.",
            spare=result.spare[provider],
            **facts,
        )
    if not result.has_exact_prices or result.prices is None or result.proof is None:
        return state("full", f"{lead} is full.", **facts)
    limit = ", with the worst pair no worse" * result.aim.bounds_worst
    prices, is_ruled = Prices.of(result.prices, result.proof.finer).rounded(), problem.has_rules_on_amounts
    if is_ruled and (home is None or (result.unserved.any() and result.proof.crowded[provider])):
        return state("full", f"{lead} is full.", **facts)
    if home is None:
        rise = max(cost + prices[provider] - result.proof.penalty, 0.0)
        effect = (
            f"would worsen the total by at least {difference(problem, rise)}"
            if rise > 1e-9 * result.proof.penalty
            else "would not better the total"
        )
        return state(
            "displaces",
            f"{lead} is full. A place there would leave another unserved, and {effect}{limit}.",
            rise=rise,
            **facts,
        )
    reach = source.sign * result.worst if result.aim.bounds_worst else np.inf
    if not is_ruled and would_serve_more(result, provider, reach) and not would_serve_more(result, home, reach):
        return state("crowds_out", f"{lead} is full. A place there would leave another unserved{limit}.", **facts)
    gain, loss = own_cost - cost, prices[provider] - prices[home]
    better = (
        f"{measured(problem, gain)} nearer"
        if measure(problem) == "distance"
        else f"better by {difference(problem, gain)}"
    )
    text = f"{name} is {better} but full. Making room there would cost others at least {difference(problem, loss)}"
    text += " for each place" * bool(problem.demand[client] != 1) + f"{limit}."
    return state("priced_out", text, gain=gain, loss=loss, **facts)


def _why_refused(result: Result, client: int, provider: int, lead: str, facts: Json) -> Statement:
    problem, source, rules = result.problem, result.problem.source, result.problem.rules
    name, holders = called(problem, "client", client), (result.provider == provider) & (result.free > 0)
    filled = f"{lead} filled its {counted(problem.capacity[provider], 'place')}"
    if result.spare[provider] > 0:
        if not rules.has_groups or rules.group[provider] >= len(rules.group_ids):
            return state(
                "has_room",
                f"{lead} has room for {number(result.spare[provider])}.",
                spare=result.spare[provider],
                **facts,
            )
        group = rules.group[provider]
        holders, facts = (
            (rules.group[result.provider] == group) & (result.free > 0),
            facts | {"group": rules.group_ids[group]},
        )
        filled = (
            f"{lead} has room, but its group {rules.group_ids[group]} filled its "
            f"{counted(rules.group_capacity[group], 'place')}"
        )
        if not rules.group_capacity[group]:
            return state("closed", f"{lead} is in a group with no capacity.", **facts)
    if not holders.any():
        return state("required_full", f"{filled} with pairs that are required.", **facts)
    if (has_terms(result) or source.draw) and not result.spare[provider]:
        return why_below(result, client, provider, lead, facts)
    if source.criteria or source.draw:
        return state("cut_off", f"{filled} with applicants that come before {name}.", **facts)
    if not source.is_ranked:
        bar = source.sign * (source.sign * result.value[holders]).max()
        tie = ", which ties, and ties go to the earlier row" * bool(bar == facts["value"])
        return state(
            "cut_off",
            f"{filled} with clients at {valued(problem, bar)} or better{tie}.",
            cutoff=bar,
            own=facts["value"],
            **facts,
        )
    askers = as_rows(np.append(result.client[holders], client))
    asked = as_rows(np.append(result.provider[holders], provider))
    sign, (priority, tickets) = source.priority_sign, source.standing(Pairs(askers, asked, source.cost(askers, asked)))
    bar, own = priority[:-1].max(), priority[-1]
    text = f"{filled} with applicants of priority {number(sign * bar, 9)} or better; {name} has {number(sign * own, 9)}"
    if own == bar:
        text = f"{text} too" if problem.has_priorities else filled
        if tickets is None:
            text += ", and the tie went to earlier rows"
        else:
            facts |= {"last_ticket": tickets[:-1][priority[:-1] == bar].max(), "ticket": tickets[-1]}
            text += (
                f", and the lottery reached number {number(facts['last_ticket'], 9)}; "
                f"{name} drew {number(tickets[-1], 9)}"
            )
    return state("cut_off", f"{text}.", cutoff=sign * bar, own=sign * own, **facts)


def _what_would_help(result: Result, client: int, open_to_it: Pairs, was_refused: bool) -> Iterator[Statement]:
    problem, source = result.problem, result.problem.source
    if len(open_to_it.cost):
        if (
            result.objective
            and result.proof
            and not result.proof.stages
            and not problem.has_rules_on_amounts
            and not result.spare[open_to_it.provider].any()
        ):
            rows = open_to_it.provider[:_PLACES_NAMED]
            text = (
                f"One more place at {some_called(problem, 'provider', rows, last='or')} "
                f"would {serve_more(problem)}, though another may be first in line."
            )
            yield state("more_places", text, providers=problem.provider_ids[rows].tolist())
        elif result.aim.has_cutoffs:
            yield state(
                "to_change",
                "It would take more places there, a standing above the cut-off, or more providers to choose from.",
            )
    elif len((beyond := source.reaching(np.inf).best_for(client, np.inf, 1)).cost):
        name, limit = called(problem, "provider", beyond.provider[0]), rounded_up(beyond.cost[0])
        yield state(
            "out_of_reach",
            f"No provider is within reach. A limit of {measured(problem, limit, 6)} would reach {name}.",
            provider=problem.provider_ids[beyond.provider[0]],
            limit=limit,
        )
    elif not was_refused:
        yield state("no_pair", source.words.needs_a_pair)
