"""The orders in which the named mechanisms take clients, as other priorities for the same choices."""

import numpy as np

from allotment.errors import InputError
from allotment.sources.base import Standing
from allotment.sources.criteria import in_turn
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Floats, Ints, Rows, as_rows, max_by, starts_of
from allotment.structures.sorting import lexical_order


def by_rank_first(source: Rankings) -> Rankings:
    """Boston: whoever ranked a provider higher comes first there."""
    return source.under(Standing(in_turn([*_offers(source), source.values, source.priority]), source.ticket))


def in_one_line(source: Rankings) -> Rankings:
    """By the criteria that are the same at every provider, and then by lot."""
    if source.ticket is not None and not source.is_per_client(source.ticket):
        raise InputError(
            "Clients take their turns in one order, so they need one lot each. Leave lottery_per_provider out."
        )
    common = [own.key for own in source.goes_by() if own.kind != "offer" and source.is_per_client(own.values)]
    return source.under(Standing(in_turn([*_offers(source), *common, np.zeros(len(source.values))]), source.ticket))


def not_in_the_line(source: Rankings) -> list[str]:
    return [own.name for own in source.goes_by() if own.kind != "offer" and not source.is_per_client(own.values)]


def turns(line: Rankings) -> Rows:
    """The clients that have choices, in their order."""
    clients = np.flatnonzero(np.diff(line.starts))
    priority, ticket = line.standing_at(line.starts[clients])
    return as_rows(clients[lexical_order(priority, *([] if ticket is None else [ticket]))])


def claims(source: Rankings) -> tuple[Ints, Rows]:
    """Each provider's clients, end to end and best first, with those that it ranks and that do not rank it."""
    if source.in_full is None:
        return source.lists[1][:2]
    client, provider, priority = source.in_full
    entry, tickets = source.entries(client, provider), []
    if source.ticket is not None and source.is_per_client(source.ticket):
        tickets = [max_by(source.clients(), source.ticket, source.shape[0])[client]]
    elif source.ticket is not None:
        tickets = [np.append(source.ticket, np.inf)[entry]]
    order = lexical_order(provider, *(np.append(key, 0)[entry] for key in _offers(source)), priority, *tickets, client)
    return starts_of(provider, source.shape[1]), as_rows(client[order])


def _offers(source: Rankings) -> list[Floats]:
    return [criterion.key for criterion in source.criteria if criterion.kind == "offer"]
