"""No blocking pair: no client and provider who would both rather have each other."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from allotment.errors import InputError, check_choice
from allotment.hints import Id
from allotment.model.objectives import STABLE, require_kept
from allotment.model.problem import Problem
from allotment.model.result import Flow, Result
from allotment.solvers.ruled.stable import cheapest_first
from allotment.solvers.stable.adaptive import take_turns
from allotment.solvers.stable.chain import closest_pairs
from allotment.solvers.stable.ranked import stable_on_lists
from allotment.solvers.stable.skyline import skyline_pairs


def stable(
    problem: Problem,
    *,
    favor: Literal["clients", "providers"] = "clients",
    method: Literal["auto", "chain", "skyline", "deferred", "adaptive"] = "auto",
    ties: Literal["order", "largest"] = "order",
) -> Result:
    """An assignment with no blocking pair.

    On ranked lists it is the best one for the side in `favor`, by deferred acceptance.
    Where both sides go by one cost or score, it is unique and `favor` makes no difference.
    Equal costs are settled by client row, then provider row.

    With `ties="largest"`, the ties in ranked lists are settled so that many are placed. To find the most
    is NP-hard, so this is the best of a fixed amount of search, and `served_bound` limits what any could place.

    >>> import allotment as al
    >>> al.stable(al.Problem.from_costs([[1, 2], [2, 100]], capacity=1)).total
    101.0
    """
    check_choice("favor", favor, ["clients", "providers"])
    check_choice("ties", ties, ["order", "largest"])
    STABLE.accept(problem)
    if ties == "largest":
        from allotment.solvers.admissions.largest import largest_stable  # that package builds on this one

        check_choice("method", method, ["auto", "deferred"])
        return largest_stable(problem, favor)
    if consensus := problem.source.as_consensus():
        check_choice("method", method, ["auto", "adaptive", "deferred"])
        if method == "adaptive":
            require_kept(problem, "The method adaptive")
        if method != "deferred" and not problem.rules_in_force:
            return Result.from_flow(problem, "stable", take_turns(consensus, problem.units.capacity))
    if lists := problem.source.as_lists():
        check_choice("method", method, ["auto", "deferred"])
        flow = stable_on_lists(problem, lists, favor).with_required(problem)
        return Result.from_flow(problem, "stable", flow, notes=lists.tie_notes())
    if method == "auto" and not problem.is_plain:
        return Result.from_flow(
            problem, "stable", cheapest_first(problem.source, problem.limits).with_required(problem)
        )
    return Result.from_flow(problem, "stable", Flow.join(_batches(problem, method)))


class Pair(NamedTuple):
    client: Id
    provider: Id
    amount: int | float
    value: float


def stream_stable(problem: Problem, *, method: Literal["auto", "chain", "skyline"] = "auto") -> Iterator[Pair]:
    """The pairs of `stable`, each as soon as it is certain, which is not always the best first."""
    if problem.source.is_ranked:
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
    if not problem.is_plain:
        require_kept(problem, "stream_stable" if method == "auto" else f"The method {method}")
    source, weights, (demand, capacity, *_) = problem.source, problem.source.as_weights(), problem.units
    check_choice("method", method, ["auto", "chain", *["skyline"] * bool(weights)])
    if weights and method == "skyline":
        return skyline_pairs(weights, demand, capacity)
    return closest_pairs(source, demand, capacity)
