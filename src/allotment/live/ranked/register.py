"""Ranked lists at rest: plain rows, from which the queues are built and which are what is saved."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from allotment.building.lottery import Lottery
from allotment.errors import InputError
from allotment.live.state import id_array, problem_of, with_pins
from allotment.model.objectives import STABLE, require_kept
from allotment.model.problem import Problem
from allotment.model.rules import PAIR_LIMIT, Rules
from allotment.sources.base import Pairs, Standing
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Array, Floats, Ints, Rows, as_floats, as_rows, starts_of
from allotment.structures.lots import Draw
from allotment.structures.sorting import lexical_order

NONE = -1
PROVIDER, RANK, PRIORITY, TICKET = range(4)  # the columns of choices. A priority of NaN means that it is not accepted


class Terms(NamedTuple):
    """How the providers go about it."""

    priority_sign: int  # the user's figure is this times a priority
    has_priorities: bool
    draw: Draw | None
    late_ticket: float | None  # if there was a lottery and no draw: after all that were drawn


class Register(NamedTuple):
    """Each side is in the order of arrival."""

    terms: Terms
    client_ids: list[Hashable]
    provider_ids: list[Hashable]
    demand: Floats  # 0 or 1
    capacity: Floats  # infinite if unlimited
    pin: Rows  # each client's provider, or NONE
    own: Floats  # each client's priority and ticket, where they hold at any provider. Otherwise NaN
    starts: Ints
    choices: Floats  # a client's are at `starts[client]:starts[client + 1]`, best first

    def clients(self) -> Rows:
        """Of each choice."""
        return np.repeat(np.arange(len(self.demand), dtype=np.int32), np.diff(self.starts))

    def problem(self) -> Problem:
        terms, ids, is_accepted = self.terms, (self.client_ids, self.provider_ids), ~np.isnan(self.choices[:, PRIORITY])
        given = Pairs(self.clients(), as_rows(self.choices[:, PROVIDER]), self.choices[:, RANK])
        pairs, ticket = (
            given.pick(is_accepted),
            None if terms.late_ticket is None else self.choices[is_accepted, TICKET],
        )
        if terms.draw:
            lottery = Lottery(terms.draw, None, None, terms.draw.per_provider)
            ticket = lottery.tickets(pairs.client, pairs.provider, (id_array(ids[0]), id_array(ids[1])), Rules())
        standing = Standing(self.choices[is_accepted, PRIORITY], ticket)
        source = Rankings(pairs, (len(ids[0]), len(ids[1])), standing, terms.priority_sign)
        source.refused, source.draw = given.pick(~is_accepted), terms.draw
        return with_pins(problem_of(source, ids, self.demand, self.capacity), self.pin != NONE)


def register_of(problem: Problem) -> Register:
    require_kept(problem, "Live", frozenset({PAIR_LIMIT}))
    STABLE.accept(problem)
    lists = problem.source.as_lists()
    assert lists
    if lists.criteria:
        raise InputError(
            "Live cannot place a late client among criteria. Give one priority, or run a later round (after)."
        )
    if lists.has_unranked_last:
        raise InputError("Live takes each list as it is given. Leave unranked out, and list every provider.")
    if problem.units.per_one != 1 or problem.demand.max(initial=0) > 1 or problem.rules.pair_limit < 1:
        raise InputError("On rankings, Live gives each client one whole place. Solve afresh and use diff.")
    (n, m), has_tickets = lists.shape, lists.ticket is not None and not lists.draw
    ticket = np.zeros(len(lists.values)) if lists.ticket is None or lists.draw else as_floats(lists.ticket)
    refused = lists.refused
    choices = np.vstack(
        [
            np.column_stack([lists.provider, lists.values, lists.priority, ticket]),
            np.column_stack([refused.provider, refused.cost, np.full((len(refused.cost), 2), [np.nan, 0])]),
        ]
    )
    client = np.append(lists.clients(), refused.client)
    order = lexical_order(client, choices[:, RANK])
    priority = _own(lists, lists.priority) if lists.in_full is None and not len(refused.cost) else np.full(n, np.nan)
    late = float(2 * np.abs(ticket).max(initial=0) + 1) if has_tickets else None
    return Register(
        Terms(lists.priority_sign, lists.has_priorities, lists.draw, late),
        problem.client_ids.tolist(),
        problem.provider_ids.tolist(),
        as_floats(problem.demand),
        np.full(m, np.inf) if problem.unlimited else as_floats(problem.capacity),
        np.full(n, NONE, np.int32),
        np.column_stack([priority, _own(lists, ticket)]),
        starts_of(client[order], n),
        choices[order],
    )


def _own(lists: Rankings, values: Array) -> Floats:
    """Each client's value, if there are lists of several and none shows two."""
    own, lengths = np.full(lists.shape[0], np.nan), np.diff(lists.starts)
    if lengths.max(initial=0) > 1 and lists.is_per_client(values):
        own[lengths > 0] = values[lists.starts[:-1][lengths > 0]]
    return own
