"""A result in a few lines that a planner can read."""

from collections.abc import Iterator

import numpy as np

from allotment.checks.cuts import most_sent
from allotment.checks.instability import Instability
from allotment.checks.verify import Verdict
from allotment.checks.worst import squeeze
from allotment.model.names import some_of
from allotment.model.result import Result
from allotment.model.rules import PAIR_LIMIT
from allotment.report.figures import figures
from allotment.report.more_room import has_plain_price, serve_more, up_to, would_serve_more
from allotment.report.ranks import rank_lines
from allotment.report.rules import rule_costs
from allotment.report.sites import site_lines
from allotment.report.words import called, closeness, counted, measure, measured, number, rounded_up, some_called

Line = tuple[str, str]  # a heading, and what stands beside it


def summary(result: Result) -> list[Line]:
    problem, found = result.problem, figures(result)
    demand = problem.demand.sum()
    lines = [("Served", f"{number(result.served)} of {number(demand)}, for {counted(len(problem.demand), 'client')}")]
    lines += unserved_lines(result)
    if found["mean"] is not None:
        mean, p95, worst = (measured(problem, found[key]) for key in ("mean", "p95", "worst"))
        lines.append((measure(problem).capitalize(), f"mean {mean}; 95% have {p95} or better; worst {worst}"))
        lines.append(("Total", measured(problem, result.total, 8)))
    extras = {"opening": problem.rules.opening_cost, "those left out": problem.rules.unserved_cost}
    if named := " and of ".join(name for name, costs in extras.items() if len(costs)):
        lines.append(("Overall", f"{measured(problem, result.overall, 8)}, with the cost of {named}"))
    fullness = "no limit on capacity" if problem.unlimited else f"{found['full_providers']:,} full"
    lines.append(
        (
            "Providers",
            f"{len(problem.capacity):,}: {fullness}, "
            f"{((result.load == 0) & (problem.capacity > 0) & result.is_open).sum():,} unused",
        )
    )
    lines += [("Roads", remark) for remark in problem.source.unbarred().remarks]
    if problem.source.is_ranked:
        lines += rank_lines(result)
    if problem.is_hard:
        return lines + site_lines(result) + [("Rule", cost) for cost in rule_costs(result)]
    if not result.is_exact and result.bound is not None:
        lines.append(
            ("Closeness", f"{closeness(result.gap)}, which is no better than {measured(problem, result.bound, 8)}")
        )
    elif result.aim.bounds_total and result.has_exact_prices:
        lines += [("One more place", advice) for advice in _best_places(result)]
    if result.aim.bounds_worst and len(result.value):
        lines += _why_rules_allow_no_better(result) if problem.has_rules_on_amounts else _why_no_better(result)
    return lines + [("Rule", cost) for cost in rule_costs(result)]


def unserved_lines(result: Result) -> list[Line]:
    return [("Unserved", reason) for reason in _unserved(result)]


def _unserved(result: Result) -> Iterator[str]:
    problem, source = result.problem, result.problem.source
    short, free = result.unserved > 0, np.zeros(source.shape[1])
    if not short.any():
        return

    def who(rows: np.ndarray) -> str:
        return (
            f"{number(result.unserved[rows].sum())}, for {counted(len(rows), 'client')} "
            f"({some_called(problem, 'client', rows)})"
        )

    if len(problem.rules.unserved_cost):
        yield (
            f"{who(np.flatnonzero(short))}, at a cost of "
            f"{measured(problem, float(result.unserved @ problem.rules.unserved_cost), 8)}"
        )
        return
    if source.is_complete() and not problem.has_rules_on_amounts:
        yield who(np.flatnonzero(short)) + (": every provider is full" if not result.spare.any() else "")
        return
    reaching = source.cheapest(free, np.where(short, np.inf, -np.inf), 1).client
    short[reaching] = False
    beyond = source.reaching(np.inf).cheapest(free, np.where(short, np.inf, -np.inf), 1)
    short[beyond.client] = False
    if len(reaching):
        full = "every provider" if not result.spare.any() else "every provider open to them"
        full += " is full" + ", or its group is" * problem.rules.has_groups
        full += ", or gives them all that one client may have" * (PAIR_LIMIT in problem.rules_in_force)
        if problem.is_hard:
            full = (
                f"no {'open ' * problem.rules.may_close}provider that they can use has room for "
                f"{'all of ' * problem.rules.whole}them"
            )
        yield who(np.sort(reaching)) + (f": {full}" if result.objective else "")
    if len(beyond.client):
        limit = measured(problem, rounded_up(beyond.cost.max()), 6)
        yield (
            f"{who(np.sort(beyond.client))}: out of reach; "
            f"a limit of {limit} would reach {'it' if len(beyond.cost) == 1 else 'them all'}"
        )
    if problem.rules.unbarred:
        barred = problem.rules.unbarred.reaching(np.inf).cheapest(free, np.where(short, np.inf, -np.inf), 1).client
        short[barred] = False
        yield from [f"{who(np.sort(barred))}: the rules bar every provider"] * bool(len(barred))
    if short.any():
        yield (f"{who(np.flatnonzero(short))}: {source.words.no_pair}")


def _best_places(result: Result) -> Iterator[str]:
    assert result.prices is not None and result.proof is not None
    problem, prices = result.problem, result.prices
    dearest = np.argsort(-prices, kind="stable")
    dearest = dearest[prices[dearest] > 1e-9 * np.abs(result.value).max(initial=0)]
    if problem.has_rules_on_amounts:  # a price is then a saving only where no penalty or group has a part in it
        dearest = dearest[has_plain_price(result)[dearest]]
    if serving := [row for row in dearest[result.proof.crowded[dearest]][:3] if would_serve_more(result, row)]:
        # These prices hold the penalty for being unserved, so they are an order and not a saving.
        # With no place spare, the penalty is high enough even for that only if it lifts every price.
        cheaply = ", most cheaply" * bool(result.spare.any() or prices.all())
        yield f"would {serve_more(problem)}{cheaply} at {some_called(problem, 'provider', np.array(serving))}"
    elif len(dearest):
        savings = [f"{measured(problem, prices[row])} at {called(problem, 'provider', row)}" for row in dearest[:3]]
        yield f"would {'save' if problem.source.sign > 0 else 'gain'} {up_to(problem)}{some_of(savings)}"


def _why_no_better(result: Result) -> list[Line]:
    assert result.proof is not None and result.proof.too_few is not None
    problem, at = result.problem, int((result.value == result.worst).argmax())
    worst, (clients, providers, need, hold) = (
        measured(problem, result.worst),
        squeeze(problem, result, result.proof.too_few),
    )
    # The clients of the worst pairs are named first.
    rows = np.flatnonzero(clients)
    rows = rows[np.argsort(~np.isin(rows, result.client[result.value == result.worst]), kind="stable")]
    who = f"{counted(len(rows), 'client')} ({some_called(problem, 'client', rows)}) with a demand of {number(need)}"
    if providers.any():
        names = some_called(problem, "provider", providers)
        why = (
            f"{who} can do better than {worst} only at {counted(int(providers.sum()), 'provider')} ({names}) with room "
            f"for {number(hold)}"
        )
    else:
        why = f"for {who}, no provider is better than {worst}"
    if short := result.unserved.sum():
        why += f"; that would leave more unserved than the {number(short)} that are now"
    return [
        (
            "Worst pair",
            f"{called(problem, 'client', result.client[at])} with {called(problem, 'provider', result.provider[at])}",
        ),
        (
            "Why no better",
            f"{why}. Only a new provider for them{', or more room there,' * bool(providers.any())} can help.",
        ),
    ]


def _why_rules_allow_no_better(result: Result) -> list[Line]:
    assert result.proof is not None and result.proof.too_few is not None
    problem, few, limits = result.problem, result.proof.too_few, result.problem.limits
    worst, names = problem.source.sign * result.worst_of_all, some_called(problem, "provider", few)
    is_worst, than = result.value == result.worst, f"better than {measured(problem, result.worst_of_all)}"
    is_required = (result.free < result.amount) & (result.value == result.worst_of_all)
    at = int((is_required if is_required.any() else is_worst).argmax())
    better = problem.source.within(np.nextafter(worst, -np.inf))
    if is_required.any():
        why = "that pair is required"
    elif limits.minimum[few].any() and most_sent(better, limits, few).sum() < limits.minimum[few].sum():
        why = f"too few clients are {than} at {names} to make up the minimum there"
    else:
        why = f"with only options {than}, too little could be served" + f": {names} would have no room" * bool(
            few.any()
        )
    pair = f"{called(problem, 'client', result.client[at])} with {called(problem, 'provider', result.provider[at])}"
    return [("Worst pair", pair), ("Why no better", why)]


def verdict_lines(verdict: Verdict) -> list[Line]:
    if verdict.ok and verdict.gap and not verdict.is_of_sites:
        return [("Verified", f"no assignment serves more, and the total is {closeness(verdict.gap)}")]
    if verdict.ok:
        return [("Verified", verdict.proven)]
    return [("NOT verified", fault) for fault in verdict.faults]


def instability_lines(result: Result, measures: Instability) -> list[Line]:
    count, share, most, mean, most_ratio, mean_ratio = measures
    lines = [("Blocking pairs", f"{count:,}, or {number(100 * share, 2)}% of all pairs" if count else "none")]
    if count and most == np.inf:
        lines.append(("Their gain", "unlimited: a client is short while a provider that it could use has room"))
    elif count and not np.isnan(most):
        ratios = f"; as a ratio, {number(most_ratio)} and {number(mean_ratio)}" * (not np.isnan(most_ratio))
        lines.append(
            ("Their gain", f"at most {measured(result.problem, most)}, mean {measured(result.problem, mean)}{ratios}")
        )
    return lines
