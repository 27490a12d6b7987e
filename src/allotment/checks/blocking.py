"""Blocking pairs: a client and a provider who would each strictly rather have more of the other."""

from collections.abc import Iterator

import numpy as np

from allotment.checks.all_pairs import pairs_below
from allotment.checks.ranked import blocking_in_consensus, blocking_on_lists
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.model.validate import shown
from allotment.sources.base import Pairs
from allotment.sources.consensus import Consensus
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Floats, max_by


def worst_held(result: Result) -> tuple[Floats, Floats]:
    """For each client and each provider, the cost of its worst pair; infinite while it wants more."""
    source = result.problem.source
    cost = np.where(np.isnan(result.value), np.inf, source.sign * result.value)
    clients, providers = max_by(result.client, cost, source.shape[0]), max_by(result.provider, cost, source.shape[1])
    return np.where(result.unserved > 0, np.inf, clients), np.where(result.spare > 0, np.inf, providers)


def blocking_pairs(result: Result) -> Iterator[Pairs]:
    clients, providers = worst_held(result)
    source = result.problem.source
    if isinstance(source, Rankings):
        return iter([blocking_on_lists(source, result, clients)])
    if isinstance(source, Consensus):
        return blocking_in_consensus(source, result, clients)
    welcoming = source.within(np.where(providers < np.inf, np.nextafter(providers, -np.inf), np.inf))
    return pairs_below(welcoming, np.where(providers > -np.inf, 0.0, np.inf), clients)


def blocked(problem: Problem, result: Result) -> Iterator[str]:
    for pairs in blocking_pairs(result):
        if len(pairs.cost):
            client, provider = problem.client_ids[pairs.client[0]], problem.provider_ids[pairs.provider[0]]
            yield (
                f"Client {shown(client)} and provider {shown(provider)} are a blocking pair: "
                "each would rather have the other."
            )
            return
