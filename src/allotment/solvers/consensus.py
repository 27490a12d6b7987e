"""The shortest way to write full lists as one order and changes to it."""

from collections.abc import Mapping

import numpy as np

from allotment.errors import InputError
from allotment.hints import Id, Lists
from allotment.model.objectives import require_kept
from allotment.model.problem import Problem
from allotment.model.validate import shown
from allotment.solvers.optimal import optimal
from allotment.structures.arrays import Array, Rows, run_heads
from allotment.structures.memory import require_memory


def find_consensus(rankings: Lists) -> tuple[list[Id] | Rows, dict[Id, dict[int, Id]] | Array]:
    """The `order` and the fewest `changes` with which `Problem.from_consensus` gives these full lists.

    A mapping gives a list of ids and `{client: {rank: provider}}`; an array gives arrays.

    >>> find_consensus({"ann": ["oak", "elm", "ash"], "bo": ["oak", "elm", "ash"], "cy": ["elm", "oak", "ash"]})
    (['oak', 'elm', 'ash'], {'cy': {1: 'elm', 2: 'oak'}})
    """
    problem = Problem.from_rankings(rankings, capacity=None)
    order, changes = shortest_encoding(problem)
    if not isinstance(rankings, Mapping) and problem.provider_ids.dtype.kind != "O":
        return order, changes
    by_client: dict[Id, dict[int, Id]] = {}
    for client, rank, provider in changes.tolist():
        by_client.setdefault(problem.client_ids[client], {})[rank] = problem.provider_ids[provider]
    return problem.provider_ids[order].tolist(), by_client


def shortest_encoding(problem: Problem) -> tuple[Rows, Array]:
    """An assignment of providers to positions that agrees with the most entries, and the entries that differ."""
    require_kept(problem, "A consensus")
    source, (n, m) = problem.source.as_lists(), problem.source.shape
    if not source:
        raise InputError("A consensus is made of ranked lists. Give --rankings.")
    clients = source.clients()
    for client in np.flatnonzero(np.bincount(clients[run_heads(clients, source.values)], minlength=n) != m)[:1]:
        raise InputError(
            f"Client {shown(problem.client_ids[client])} has ties, or leaves providers out. A consensus needs every "
            f"list to hold all {m:,}, in a strict order."
        )
    require_memory(24 * m * m, "Counting each provider at each rank", "Use the lists as they are.")
    lists = source.provider.reshape(n, m)
    votes = np.bincount((np.arange(m) * m + lists).ravel(), minlength=m * m).reshape(m, m)
    order = optimal(Problem.from_costs(votes, capacity=1, maximize=True)).provider
    client, position = np.nonzero(lists != order)
    return order, np.column_stack([client, position + 1, lists[client, position]])


def turns_of(problem: Problem) -> Array:
    """The one order in which all providers rank the clients, who have full lists."""
    source = problem.source.as_lists()
    assert source
    orders = source.lists[1].partner.reshape(source.shape[::-1])
    if not len(orders) or (orders != orders[0]).any():
        raise InputError(
            "A consensus needs all providers to rank the clients alike. Give one priority for each client."
        )
    return orders[0]
