"""A later round. An earlier offer is the first criterion at its provider, so it is lost only for a better one."""

from dataclasses import replace

import numpy as np

from allotment.building.named_pairs import GivenPairs
from allotment.errors import InputError
from allotment.model.problem import Problem
from allotment.model.rules import Named
from allotment.model.validate import shown
from allotment.sources.base import Source, Standing
from allotment.sources.criteria import Criterion, in_turn
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Array, places_in_runs


def with_offers(problem: Problem, offers: GivenPairs) -> Problem:
    _require_possible(problem, offers)
    held, rules = offers.added_to(Named(), problem.source.shape), problem.rules
    rules = rules._replace(offers=held, unbarred=rules.unbarred and _holders_first(rules.unbarred, held))
    return replace(problem, source=_holders_first(problem.source, held), rules=rules)


def _holders_first(source: Source, held: Named) -> Rankings:
    lists = source.as_lists()
    assert lists
    is_held = np.zeros(len(lists.values))
    is_held[lists.entries(held.client, held.provider)] = 1
    criteria = Criterion("earlier offer", "offer", is_held, -1), *lists.goes_by()
    return lists.under(Standing(in_turn([-is_held, lists.priority]), lists.ticket), criteria)


def _require_possible(problem: Problem, offers: GivenPairs) -> None:
    client, provider, _, place = offers
    who, where = problem.client_ids[client], problem.provider_ids[provider]
    for at in np.flatnonzero(problem.source.cost(client, provider) == np.inf).tolist():
        raise InputError(
            f"{place(at)}: the offer of {shown(where[at])} to {shown(who[at])} no longer exists: it is not among the "
            "client's choices, or is not allowed. Put it back there, or remove this row if the offer was given up."
        )
    for at in np.flatnonzero(_earlier_alike(client.astype(np.int64) * len(problem.capacity) + provider)).tolist():
        raise InputError(f"{place(at)}: the offer of {shown(where[at])} to {shown(who[at])} stands twice. Keep one.")
    for at in np.flatnonzero(_earlier_alike(client) + 1 > problem.demand[client]).tolist():
        raise InputError(
            f"{place(at)}: {shown(who[at])} needs {problem.demand[client[at]]:,.10g}, and this is one offer more. "
            "Remove those that it gave up."
        )
    for at in np.flatnonzero(_earlier_alike(provider) + 1 > problem.capacity[provider]).tolist():
        raise InputError(
            f"{place(at)}: {shown(where[at])} holds {problem.capacity[provider[at]]:,.10g}, and has made "
            f"{(provider == provider[at]).sum():,} offers. Give its whole capacity, with the places that are taken."
        )


def _earlier_alike(values: Array) -> Array:
    order, count = np.argsort(values, kind="stable"), np.empty(len(values), np.int64)
    count[order] = places_in_runs(values[order])
    return count
