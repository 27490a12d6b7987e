"""Why a client or a provider has what it has."""

from collections.abc import Iterator

import numpy as np

from allotment.checks.blocking import worst_held
from allotment.errors import InputError, check_choice
from allotment.hints import Id, Side
from allotment.model.names import near_matches, unknown_name
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.report.cutoffs import cutoffs_in_words
from allotment.report.explain_client import explain_client
from allotment.report.explain_rules import provider_rules
from allotment.report.more_room import has_plain_price, serve_more, up_to, would_serve_more
from allotment.report.sites import if_switched
from allotment.report.statements import Explanation, Statement, difference, state, valued
from allotment.report.words import called, counted, measured, number
from allotment.structures.arrays import Array


def explain(result: Result, name: Id, side: Side | None = None) -> Explanation:
    side, row = find(result.problem, name, side)
    return Explanation.of((explain_client if side == "client" else _explain_provider)(result, row))


def find(problem: Problem, name: Id, side: Side | None) -> tuple[Side, int]:
    """An id that both sides have is the client's, unless `side` says otherwise."""
    check_choice("side", side, ["client", "provider", None])
    ids: dict[Side, Array] = {"client": problem.client_ids, "provider": problem.provider_ids}
    sides = [side] if side else list(ids)
    for role in sides:
        try:
            return role, problem.row_of(role, name)
        except InputError:
            continue
    for role in sides:
        if (row := near_matches([name], ids[role].tolist(), "")[0][name]) >= 0:
            return role, row
    raise InputError(
        unknown_name(
            name, [known for role in sides[::-1] for known in ids[role].tolist()], " or ".join(sides)
        ).partition(" Add it")[0]
    )


def _explain_provider(result: Result, provider: int) -> Iterator[Statement]:
    problem, source, name = result.problem, result.problem.source, called(result.problem, "provider", provider)
    own, load, spare = result.provider == provider, result.load[provider], result.spare[provider]
    room = "" if problem.unlimited else f" of its {number(problem.capacity[provider])}"
    text = f"{name} serves {number(load)}{room}, for {counted(int(own.sum()), 'client')}."
    yield state("load", text, load=load, clients=own.sum())
    if own.any() and not np.isnan(result.value[own]).any():
        worst = source.sign * (source.sign * result.value[own]).max()
        mean = np.average(result.value[own], weights=result.amount[own])
        yield state(
            "values",
            f"Their mean is {measured(problem, mean)}, and the worst is {valued(problem, worst)}.",
            mean=mean,
            worst=worst,
        )
    everyone = np.arange(source.shape[0], dtype=np.int32)
    cost = source.cost(everyone, np.full_like(everyone, provider))
    cost[np.flatnonzero(problem.rules.pinned)] = np.inf
    keen = int((cost < worst_held(result)[0]).sum())
    if keen:
        yield state("keen", f"{counted(keen, 'client')} would rather have it, or more of it.", clients=keen)
    elif not own.any():
        why = "Every client has something as good" if (cost < np.inf).any() else "No client has an allowed pair with it"
        yield state("unused", f"{why}.")
    yield from provider_rules(result, provider)
    if problem.rules.may_close and result.objective:
        yield from if_switched(result, provider)
    if words := cutoffs_in_words(result).get(provider):
        yield state("cut_off", f"It is full, and its last place went to {words}.", cutoff=words)
    elif result.aim.has_cutoffs and not np.isnan(cutoff := result.unpinned.cutoffs[provider]):
        if not source.is_ranked or problem.has_priorities:
            shown = f"priority {number(cutoff, 9)}" if source.is_ranked else valued(problem, cutoff)
            yield state("cut_off", f"It is full, and its cut-off is {shown}.", cutoff=cutoff)
    elif result.has_exact_prices and result.prices is not None and result.proof and not spare and not problem.unlimited:
        if problem.has_rules_on_amounts and not has_plain_price(result)[provider]:
            yield state("full", "It is full.")
        elif not problem.has_rules_on_amounts and would_serve_more(result, provider):
            yield state("serves_more", f"It is full. One more place would {serve_more(problem)}.")
        else:
            saving, limit = (
                max(result.prices[provider], 0.0),
                ", with the worst pair no worse" * result.aim.bounds_worst,
            )
            by = up_to(problem) * bool(saving) + difference(problem, saving)
            yield state("price", f"It is full. One more place would better the total by {by}{limit}.", price=saving)
    if result.proof and result.proof.too_few is not None and result.proof.too_few[provider] and len(result.value):
        what = "limits decide" if problem.has_rules_on_amounts else "lack of room decides"
        yield state("squeezed", f"It is one of the providers whose {what} the worst pair.")
