"""A live assignment at rest: plain rows, from which the market is built and which are what is saved."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple, Self, cast

import numpy as np

from allotment.errors import InputError
from allotment.model.objectives import require_kept
from allotment.model.problem import Problem
from allotment.model.result import Proof, Result
from allotment.model.scales import Scale
from allotment.sources.base import Source
from allotment.sources.metrics import METRICS
from allotment.sources.points import Points
from allotment.sources.weights import Weights
from allotment.structures.arrays import Array, Floats, Mask, Rows, as_floats, as_rows, inverse, read_only
from allotment.structures.tree import tree_order

SCORE = len(METRICS)  # in place of a metric: a pair costs minus the product of its rows


class Members(NamedTuple):
    """One side, in the order of arrival."""

    ids: list[Hashable]
    at: Floats  # as the source keeps its rows
    amount: Floats  # infinite for unlimited capacity
    reach: Floats
    pinned: Mask


class Settings(NamedTuple):
    objective: str
    metric: int
    usual_reach: float  # of a new provider
    scales: tuple[Scale, ...]  # for a new provider's attributes, if the others' were scaled


class Assignment(NamedTuple):
    """An entry for each pair in use."""

    client: Rows
    provider: Rows
    amount: Array

    def pick(self, which: Mask) -> Self:
        return type(self)(self.client[which], self.provider[which], self.amount[which])


class State(NamedTuple):
    settings: Settings
    clients: Members
    providers: Members
    pairs: Assignment
    prices: Floats
    penalty: float  # for a unit unserved; providers whose price is over half of it are crowded


def in_tree_order(state: State) -> tuple[State, Rows, Rows]:
    """Neighbours side by side in memory, and the former row of each client and provider."""
    clients, providers = tree_order(state.clients.at, 8), tree_order(state.providers.at, 8)

    def picked(side: Members, rows: Rows) -> Members:
        return Members(
            [side.ids[row] for row in rows.tolist()],
            side.at[rows],
            side.amount[rows],
            side.reach[rows],
            side.pinned[rows],
        )

    client, provider, amount = state.pairs
    ordered = state._replace(
        clients=picked(state.clients, clients),
        providers=picked(state.providers, providers),
        pairs=Assignment(inverse(clients)[client], inverse(providers)[provider], amount),
        prices=state.prices[providers],
    )
    return ordered, clients, providers


def unsolved(problem: Problem, objective: str) -> State:
    require_kept(problem, "Live")
    source = problem.source
    if points := source.as_points():
        metric, places = points.metric, (points.clients, points.providers)
    elif (weights := source.as_weights()) and objective == "stable":
        metric, places = SCORE, (weights.weights, weights.attributes)
    else:
        raise InputError(
            "Live works on points, and for stable also on weighted sums. For this problem, solve afresh and use diff."
        )
    reach = np.where(source.reach > -np.inf, source.reach, -1.0)  # minus infinity marks a member that has left
    (n, m), limits = source.shape, np.unique(reach)
    capacity = np.full(m, np.inf) if problem.unlimited else as_floats(problem.capacity)
    demand = as_floats(problem.demand)
    return State(
        Settings(objective, metric, float(limits[0]) if len(limits) == 1 else np.inf, problem.origin.scales),
        Members(problem.client_ids.tolist(), places[0], demand, np.full(n, np.inf), np.zeros(n, bool)),
        Members(problem.provider_ids.tolist(), places[1], capacity, reach, np.zeros(m, bool)),
        Assignment(as_rows([]), as_rows([]), np.zeros(0)),
        prices=np.zeros(m),
        penalty=1.0,
    )


def as_result(state: State) -> Result:
    result = Result.from_pairs(as_problem(state), *state.pairs)
    if (pinned := state.clients.pinned).any():
        rules = result.problem.rules._replace(pinned=read_only(pinned))
        result = replace(result, problem=replace(result.problem, rules=rules))
    if state.settings.objective == "stable":
        return replace(result, objective="stable")
    proof = Proof(state.prices > state.penalty / 2, state.penalty)
    return replace(result, objective="optimal", bound=result.total, prices=read_only(state.prices), proof=proof)


def source_of(metric: int, clients: Floats, providers: Floats, reach: Floats) -> Source:
    return Weights(clients, providers) if metric == SCORE else Points(clients, providers, metric, reach)


def as_problem(state: State) -> Problem:
    clients, providers = state.clients, state.providers
    source = source_of(state.settings.metric, clients.at, providers.at, providers.reach)
    limited = providers.amount < np.inf
    capacity = np.where(limited, providers.amount, np.floor(np.ceil(clients.amount.sum()) * (1 + 2.0**-40)) + 1)
    return Problem.assemble(
        source, _id_array(clients.ids), _id_array(providers.ids), clients.amount, capacity if limited.any() else None
    )


def _id_array(ids: list[Hashable]) -> Array:
    plain = set(map(type, ids)) == {int} and max(map(abs, cast(list[int], ids))) < 2**63
    return read_only(np.fromiter(ids, np.int64 if plain else object, len(ids)))
