"""The statements in which a rule is the reason."""

from collections.abc import Iterator

import numpy as np

from allotment.checks.feasible import bar_on, in_full_group
from allotment.model.result import Result
from allotment.report.figures import Json
from allotment.report.more_room import at_minimum
from allotment.report.statements import Statement, state, valued
from allotment.report.words import called, counted, measured, number


def provider_rules(result: Result, provider: int) -> Iterator[Statement]:
    rules = result.problem.rules
    if at_minimum(result)[provider]:
        binds = result.has_exact_prices and result.prices is not None and result.prices[provider] < 0
        text = f"That is just its minimum{', which draws clients from better providers' * bool(binds)}."
        yield state("minimum", text, minimum=rules.minimum[provider])
    if in_full_group(result)[provider]:
        group, room = rules.group_ids[rules.group[provider]], rules.group_capacity[rules.group[provider]]
        yield state("group_full", f"Its group {group} has filled its {counted(room, 'place')}.", group=group)
    if required := (result.amount - result.free)[result.provider == provider].sum():
        yield state("required", f"Of its load, {number(required)} is required pairs.", amount=required)


def required_pairs(result: Result, client: int) -> Iterator[Statement]:
    for pair in np.flatnonzero((result.client == client) & (result.free < result.amount)):
        name, amount = result.problem.provider_ids[result.provider[pair]], result.amount[pair] - result.free[pair]
        share = f"{number(amount)} from " * bool(amount != result.problem.demand[client])
        text = f"It is required to have {share}{called(result.problem, 'provider', result.provider[pair])}."
        yield state("required", text, provider=name, amount=amount)


def barred_pairs(result: Result, client: int, below: float) -> Iterator[Statement]:
    """Of the best few providers that would be better."""
    problem = result.problem
    if source := problem.rules.unbarred:
        _, providers, costs = source.best_for(client, below, source.words.rivals)
        for provider, value in zip(providers.tolist(), (source.sign * costs).tolist(), strict=True):
            if rule := bar_on(problem, client, provider):
                name = problem.provider_ids[provider]
                text = (
                    f"{called(problem, 'provider', provider)} ({valued(problem, value)}) is barred by the rule {rule}."
                )
                yield state("barred", text, provider=name, value=value, rule=rule)


def held_back(result: Result, client: int, provider: int, home: int | None, lead: str, facts: Json) -> Statement | None:
    """Why a client does not move to a better provider, where a rule on amounts says it all."""
    problem, rules = result.problem, result.problem.rules
    is_priced, cost = len(rules.unserved_cost) > 0, problem.source.sign * facts["value"]
    if home is None and is_priced and cost >= rules.unserved_cost[client]:
        price = rules.unserved_cost[client]
        text = f"{lead} is no better than leaving it out, which costs {measured(problem, price)}."
        return state("left_out", text, unserved_cost=price, **facts)
    is_too_small = rules.whole and min(problem.capacity[provider], rules.pair_limit) < problem.demand[client]
    if not (result.is_open[provider] or is_too_small or in_full_group(result)[provider]):
        return state("closed", f"{lead} is not open.", **facts)
    if not (spare := result.spare[provider]):
        return None
    if rules.whole and min(spare, rules.pair_limit) < problem.demand[client]:
        text = (
            f"{lead} can give it only {number(min(spare, rules.pair_limit))} of the "
            f"{number(problem.demand[client])} that it needs whole."
        )
        return state("too_small", text, spare=spare, **facts)
    if in_full_group(result)[provider] and (home is None or rules.group[home] != rules.group[provider]):
        group, room = rules.group_ids[rules.group[provider]], rules.group_capacity[rules.group[provider]]
        text = f"{lead} has room, but its group {group} has filled its {counted(room, 'place')}."
        return state("group_full", text, group=group, **facts)
    if home is not None and at_minimum(result)[home]:
        text = (
            f"{lead} has room, but {called(problem, 'provider', home)} needs it for its minimum of "
            f"{number(rules.minimum[home])}."
        )
        return state("minimum", text, minimum=rules.minimum[home], **facts)
    return None
