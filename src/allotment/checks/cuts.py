"""Hall's bounds under rules on amounts, in whole units, on what is left after the required pairs."""

from collections.abc import Iterator

import numpy as np

from allotment.checks.all_pairs import pairs_below
from allotment.model.limits import Limits
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.model.units import as_good_as
from allotment.sources.base import Source
from allotment.structures.arrays import Array, Ints, Mask


def most_sent(source: Source, limits: Limits, providers: Mask) -> Ints:
    """The most that each client could send to these providers."""
    demand, below = limits.demand, np.where(limits.demand > 0, np.inf, -np.inf)
    exactly, roughly = np.zeros_like(demand), np.zeros(len(demand))

    def sent(client: Array) -> Ints:
        """The exact sum is used only where it is sure to fit."""
        return np.where(
            roughly[client] > 2.0 * demand[client], demand[client], np.minimum(exactly[client], demand[client])
        )

    for client, provider, _ in pairs_below(source, np.where(providers, 0.0, np.inf), below):
        room = np.minimum(limits.room(client, provider), demand[client])
        np.add.at(exactly, client, room)
        np.add.at(roughly, client, room.astype(np.float64))
        below[client[sent(client) == demand[client]]] = -np.inf
    return sent(np.arange(len(demand)))


def most_served(source: Source, limits: Limits, crowded: Mask) -> int:
    """Each unit goes to one of the crowded, or to another."""
    return limits.held_by(crowded) + int(most_sent(source, limits, ~crowded).sum())


def underserved_by_rules(problem: Problem, result: Result, crowded: Mask) -> Iterator[str]:
    if result.unserved.any() and not len(problem.rules.unserved_cost):
        limits = problem.limits
        most = problem.units.amounts(np.array(most_served(problem.source, limits, crowded) + limits.taken.amount.sum()))
        if most - result.served > problem.rounding(most, result.unserved):
            yield f"It serves {result.served:,.12g}, and up to {most:,.12g} can be served."


def rules_need_worst(problem: Problem, result: Result, crowded: Mask, too_few: Mask) -> bool:
    """Whether a required pair is the worst, or better options alone leave `too_few` starved or overrun."""
    limits, worst = problem.limits, problem.source.sign * result.worst_of_all
    taken, better = limits.taken, problem.source.within(np.nextafter(worst, -np.inf))
    if (problem.source.cost(taken.client, taken.provider)[taken.amount > 0] >= worst).any():
        return True
    if limits.minimum[too_few].any() and most_sent(better, limits, too_few).sum() < limits.minimum[too_few].sum():
        return True
    target = int(limits.demand.sum())
    if len(problem.rules.unserved_cost):
        limits = limits._replace(demand=limits.demand * (limits.unserved_cost >= worst))
        target = int(limits.demand.sum())
    elif result.unserved.any():
        target = min(target, most_served(problem.source, limits, crowded))
    return most_served(better, limits, too_few) < as_good_as(target, problem.units.slack)
