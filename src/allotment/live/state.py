"""A live assignment at rest: plain rows, from which the market is built and which are what is saved."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple, Self, cast

import numpy as np

from allotment.errors import InputError
from allotment.live.atlas import Atlas
from allotment.model.objectives import require_kept
from allotment.model.problem import Problem
from allotment.model.result import Proof, Result
from allotment.model.scales import Scale
from allotment.model.validate import LARGEST_COORDINATE
from allotment.sources.base import Source
from allotment.sources.dense import Dense
from allotment.sources.metrics import METRICS
from allotment.sources.network import Network
from allotment.sources.points import Points
from allotment.sources.weights import Weights
from allotment.sources.words import COST, Words
from allotment.structures.arrays import Array, Floats, Mask, Rows, as_floats, as_rows, inverse, read_only
from allotment.structures.memory import require_memory
from allotment.structures.tree import tree_order

SCORE = len(METRICS)  # in place of a metric: a pair costs minus the product of its rows
TABLE = SCORE + 1  # or its cost is looked up, and a member's row holds only its node on the roads, if there are any
_COPIES = 9  # of a table, at the peak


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
    sign: int = 1  # these three are of a table: the user's value is this times a cost
    words: Words = COST
    atlas: Atlas | None = None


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
    costs: Floats  # a row for each client; with no columns unless it is a table


def in_tree_order(state: State) -> tuple[State, Rows, Rows]:
    """Neighbours side by side in memory, and the former row of each client and provider."""
    if state.settings.metric == TABLE:
        clients = Dense(state.costs, 1, state.providers.reach).arranged().client_rows
        providers = as_rows(range(len(state.providers.ids)))
    else:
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
        costs=state.costs[clients],
    )
    return ordered, clients, providers


def unsolved(problem: Problem, objective: str) -> State:
    require_kept(problem, "Live", at_any_amounts=True)
    source, (n, m) = problem.source, problem.source.shape
    reach = np.maximum(source.reach, -1e300)  # minus infinity marks a member that has left
    limits = np.unique(reach)
    settings = Settings(objective, TABLE, float(limits[0]) if len(limits) == 1 else np.inf, problem.origin.scales)
    settings, places, costs = _described(source, settings)
    capacity = np.full(m, np.inf) if problem.unlimited else as_floats(problem.capacity)
    demand = as_floats(problem.demand)
    return State(
        settings,
        Members(problem.client_ids.tolist(), places[0], demand, np.full(n, np.inf), np.zeros(n, bool)),
        Members(problem.provider_ids.tolist(), places[1], capacity, reach, np.zeros(m, bool)),
        Assignment(as_rows([]), as_rows([]), np.zeros(0)),
        prices=np.zeros(m),
        penalty=1.0,
        costs=costs,
    )


def _described(source: Source, settings: Settings) -> tuple[Settings, tuple[Floats, Floats], Floats]:
    """The settings, each side's rows, and the table."""
    n, m = source.shape
    if points := source.as_points():
        return settings._replace(metric=points.metric), (points.clients, points.providers), np.zeros((n, 0))
    if (weights := source.as_weights()) and settings.objective == "stable":
        return settings._replace(metric=SCORE), (weights.weights, weights.attributes), np.zeros((n, 0))
    network = source.as_network()
    if not (network or source.is_table) or source.is_ranked:
        raise InputError(
            "Live works on points, tables and roads, and for stable also on weighted sums and rankings. "
            "For this problem, solve afresh and use diff."
        )
    require_room_for_table(n, m)
    settings = settings._replace(sign=source.sign, words=source.words)
    if network:
        atlas, nodes = Atlas.of(network), (as_floats(network.clients[:, None]), as_floats(network.providers[:, None]))
        return settings._replace(atlas=atlas), nodes, atlas.table(network.clients, network.providers)
    costs = source.reaching(np.inf).matrix() if n and m else np.zeros((n, m))
    if np.abs(costs).max(initial=0, where=costs < np.inf) >= LARGEST_COORDINATE:
        raise InputError(f"Live takes costs up to {LARGEST_COORDINATE:g}. To forbid a pair, give inf.")
    return settings, (np.zeros((n, 1)), np.zeros((m, 1))), costs


def require_room_for_table(clients: int, providers: int) -> None:
    size = 8 * _COPIES * (clients + providers) * providers
    require_memory(size, "Live holds the cost of every pair, which", "Solve afresh and use diff.")


def as_result(state: State) -> Result:
    result = Result.from_pairs(with_pins(as_problem(state), state.clients.pinned), *state.pairs)
    if state.settings.objective == "stable":
        return replace(result, objective="stable")
    proof = Proof(state.prices > state.penalty / 2, state.penalty)
    return replace(result, objective="optimal", bound=result.total, prices=read_only(state.prices), proof=proof)


def with_proof_of(fresh: Result, result: Result) -> Result:
    return replace(result, prices=fresh.prices, proof=fresh.proof)


def with_pins(problem: Problem, pinned: Mask) -> Problem:
    return replace(problem, rules=problem.rules._replace(pinned=read_only(pinned))) if pinned.any() else problem


def source_of(metric: int, clients: Floats, providers: Floats, reach: Floats, costs: Floats) -> Source:
    """For a solver, to which a score in a table is a cost like any other."""
    if metric == TABLE:
        return Dense(costs, 1, reach)
    return Weights(clients, providers) if metric == SCORE else Points(clients, providers, metric, reach)


def as_problem(state: State) -> Problem:
    settings, clients, providers = state[:3]
    if settings.atlas:
        nodes = as_rows(clients.at[:, 0]), as_rows(providers.at[:, 0])
        source: Source = Network(settings.atlas.map, *nodes, providers.reach, settings.words)
    elif settings.sign < 0:
        source = Dense(-state.costs, -1, providers.reach)
    else:
        source = source_of(settings.metric, clients.at, providers.at, providers.reach, state.costs)
    return problem_of(source, (clients.ids, providers.ids), clients.amount, providers.amount)


def problem_of(source: Source, ids: tuple[list[Hashable], list[Hashable]], demand: Floats, capacity: Floats) -> Problem:
    """An infinite capacity is unlimited."""
    limited = capacity < np.inf
    capacity = np.where(limited, capacity, np.floor(np.ceil(demand.sum()) * (1 + 2.0**-40)) + 1)
    return Problem.assemble(source, id_array(ids[0]), id_array(ids[1]), demand, capacity if limited.any() else None)


def id_array(ids: list[Hashable]) -> Array:
    plain = set(map(type, ids)) == {int} and max(map(abs, cast(list[int], ids))) < 2**63
    return read_only(np.fromiter(ids, np.int64 if plain else object, len(ids)))
