"""What each named mechanism promises, checked on the outcome alone. None is run again."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from allotment.checks.blocking import blocked, blocking_pairs, worst_held
from allotment.checks.feasible import first_of, in_full_group
from allotment.hints import Mechanism
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.model.validate import shown
from allotment.solvers.admissions import require_fit
from allotment.solvers.stable import stable
from allotment.sources.orders import by_rank_first, claims, in_one_line, turns
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Array, max_by, places_in_runs


def judge_mechanism(problem: Problem, result: Result, name: Mechanism) -> Iterator[str]:
    require_fit(problem, name)
    lists = problem.source.as_lists()
    assert lists
    for check in _CHECKS[name]:
        yield from check(result, lists)


def _pair(problem: Problem, client: Array, provider: Array, at: int) -> tuple[str, str]:
    return shown(problem.client_ids[client[at]]), shown(problem.provider_ids[provider[at]])


def _out_of_order(result: Result, order: Rankings) -> Iterator[str]:
    for client, provider, _ in blocking_pairs(replace(result, problem=replace(result.problem, source=order))):
        if len(client):
            who, where = _pair(result.problem, client, provider, 0)
            yield f"Client {who} would rather have {where}, which has room or took a client that comes after it."


def _improvable(result: Result, lists: Rankings) -> Iterator[str]:
    """A client that would rather have another provider is an arc from its own to that one."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    (n, m), client = lists.shape, lists.clients()
    keen = np.flatnonzero(lists.values < worst_held(result)[0][client])
    client, wanted, home = client[keen], lists.provider[keen], np.full(n, m)
    home[result.client] = result.provider
    for at, _ in first_of(result.spare[wanted] > 0):
        yield "Client {} would rather have {}, which has room.".format(*_pair(result.problem, client, wanted, at))
    arcs = csr_array((np.ones(len(keen)), (home[client], wanted)), (m + 1, m + 1))
    piece = connected_components(arcs, connection="strong")[1]
    for at, _ in first_of(piece[home[client]] == piece[wanted]):
        who, where = _pair(result.problem, client, wanted, at)
        yield f"Client {who} could have {where} by a cycle of swaps in which all gain."


def _below_its_claim(result: Result, lists: Rankings) -> Iterator[str]:
    problem, (starts, client) = result.problem, claims(lists)
    provider = np.repeat(np.arange(lists.shape[1], dtype=np.int32), np.diff(starts))
    client, provider = client[problem.demand[client] > 0], provider[problem.demand[client] > 0]
    is_assured = places_in_runs(provider) < problem.capacity[provider]
    client, provider = client[is_assured], provider[is_assured]
    for at, others in first_of(lists.cost(client, provider) < worst_held(result)[0][client]):
        who, where = _pair(problem, client, provider, at)
        yield f"Client {who} is worse off than at {where}, where its priority assures it of a place{others}."


def _below_stable(result: Result, _: Rankings) -> Iterator[str]:
    """The solver's stable matching is only a witness, and is checked too."""
    problem, witness = result.problem, stable(result.problem)
    yield from blocked(problem, witness)
    for at, others in first_of(worst_held(result)[0][witness.client] > witness.value):
        who, where = _pair(problem, witness.client, witness.provider, at)
        yield f"Client {who} is worse off than at {where}, which stable gives it{others}."


def _out_of_turn(result: Result, lists: Rankings) -> Iterator[str]:
    """A client takes its places in the order of its list, so the outcome says when each was taken."""
    problem, limits, (n, m), client = result.problem, result.problem.limits, lists.shape, lists.clients()
    amount, turn, order = np.zeros(len(client)), np.zeros(n), turns(in_one_line(lists))
    amount[lists.entries(result.client, result.provider)], turn[order] = result.free, np.arange(len(order))
    so_far = np.append(0, np.cumsum(amount))
    so_far = so_far[1:] - so_far[lists.starts[client]]
    moves_on = so_far * n + turn[client]  # the time of the client's next turn after this pair
    last_taken = max_by(lists.provider[amount > 0], moves_on[amount > 0] - n, m)
    of_group = max_by(limits.group, last_taken, len(limits.group_capacity))[limits.group]
    full_at = np.minimum(
        np.where(result.spare > 0, np.inf, last_taken), np.where(in_full_group(result), of_group, np.inf)
    )
    wants_more = (so_far < limits.demand[client]) & (amount < limits.room(client, lists.provider))
    for at, others in first_of(wants_more & (full_at[lists.provider] > moves_on)):
        who, where = _pair(problem, client, lists.provider, at)
        yield f"Client {who} passed over {where} while that had room{others}."


_CHECKS: dict[str, tuple[Callable[[Result, Rankings], Iterator[str]], ...]] = {
    "boston": (lambda result, lists: _out_of_order(result, by_rank_first(lists)),),
    "serial": (lambda result, lists: _out_of_order(result, in_one_line(lists)),),
    "ttc": (_improvable, _below_its_claim),
    "eadam": (_improvable, _below_stable),
    "round_robin": (_out_of_turn,),
}
