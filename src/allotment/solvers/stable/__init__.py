"""No blocking pair: no client and provider who would both rather have each other."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from allotment.errors import InputError, check_choice
from allotment.model.problem import Problem
from allotment.model.result import Flow, Result
from allotment.solvers.stable.adaptive import take_turns
from allotment.solvers.stable.chain import closest_pairs
from allotment.solvers.stable.ranked import stable_on_lists
from allotment.solvers.stable.skyline import skyline_pairs
from allotment.sources.consensus import Consensus
from allotment.sources.rankings import Rankings
from allotment.sources.weights import Weights


def stable(problem: Problem, *, favor: str = "clients", method: str = "auto") -> Result:
    """An assignment with no blocking pair.

    On ranked lists it is the best one for the side in `favor`, by deferred acceptance.
    Where both sides go by one cost or score, it is unique and `favor` makes no difference.
    Equal costs are settled by client row, then provider row.

    >>> import allotment as al
    >>> al.stable(al.Problem.from_costs([[1, 2], [2, 100]], capacity=1)).total
    101.0
    """
    check_choice("favor", favor, ["clients", "providers"])
    source = problem.source
    if isinstance(source, Consensus):
        check_choice("method", method, ["auto", "adaptive", "deferred"])
        if method != "deferred":
            return Result.from_flow(problem, "stable", take_turns(source, problem.units.capacity))
        source = source.expanded()
    if isinstance(source, Rankings):
        check_choice("method", method, ["auto", "deferred"])
        return Result.from_flow(problem, "stable", stable_on_lists(problem, source, favor), notes=source.tie_notes())
    return Result.from_flow(problem, "stable", Flow.join(_batches(problem, method)))


class Pair(NamedTuple):
    client: Any  # ids
    provider: Any
    amount: int | float
    value: float


def stream_stable(problem: Problem, *, method: str = "auto") -> Iterator[Pair]:
    """The pairs of `stable`, each as soon as it is certain, which is not always the best first."""
    if problem.source.label == "rank":
        raise InputError("On ranked lists no pair is certain until the end. Use stable.")
    batches, source = _batches(problem, method), problem.source
    return (
        Pair(*pair)
        for client, provider, units in batches
        for pair in zip(
            problem.client_ids[client].tolist(),
            problem.provider_ids[provider].tolist(),
            problem.units.amounts(units).tolist(),
            (source.sign * source.cost(client, provider)).tolist(),
            strict=True,
        )
    )


def _batches(problem: Problem, method: str) -> Iterator[Flow]:
    problem.require_unpinned("stable")
    source, (demand, capacity, *_) = problem.source, problem.units
    if method == "skyline" and isinstance(source, Weights):
        return skyline_pairs(source, demand, capacity)
    check_choice("method", method, ["auto", "chain", *["skyline"] * isinstance(source, Weights)])
    return closest_pairs(source, demand, capacity)
