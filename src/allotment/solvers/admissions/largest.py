"""A large weakly stable matching, by a search over ways to settle the ties.

Whatever the way, deferred acceptance gives a weakly stable matching that keeps the rules. Among its
equal choices a client tries the least *crowded* provider first. Among equal clients a provider takes
the one in most *need*, which grows while it is unplaced, as in Kiraly's algorithm. Crowding first
follows the pressure on each provider, like a price. Then it is shaken at random, and what places no
fewer is kept.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from allotment.errors import InputError
from allotment.model.objectives import OPTIMAL
from allotment.model.problem import Problem
from allotment.model.result import Flow, Result
from allotment.model.rules import Named
from allotment.solvers.stable.ranked import stable_on_lists
from allotment.sources.base import Standing
from allotment.sources.rankings import Rankings
from allotment.sources.table import Listed
from allotment.structures.arrays import Floats, Ints, sum_by
from allotment.structures.grouping import pair_order
from allotment.structures.progress import announce

_WORK, _FEWEST, _MOST = 50_000_000, 30, 3_000  # pairs in all, and tries
_HOPEFUL = 3  # tries in which all may be placed, which spares working out a finer bound
_STEP, _SHAKE, _SHAKEN, _FADING = 0.05, 0.4, 0.1, 0.98


class _Try(NamedTuple):
    served: int
    flow: Flow
    crowding: Floats
    need: Floats  # for the next try
    pressure: Floats


def largest_stable(problem: Problem, favor: str) -> Result:
    if not (source := problem.source.as_lists()):
        raise InputError("ties is for ranked lists. With one cost for both sides, leave it out, or use optimal.")
    flow, notes = stable_on_lists(problem, source, favor), []
    is_free = source.has_tied_choices or source.has_tied_clients
    bound = None
    if is_free:
        flow, most = _search(problem, source, favor, flow)
        bound = most + int(problem.limits.taken.amount.sum())
        notes.append("Ties were settled so that many are placed, and not by lot. That is not always safe for honesty.")
    if source.has_lottery or problem.rules.reserves:
        how = "The lottery settles" if source.has_lottery else "Under reserves, row order settles"
        notes.append(f"{how} the providers' ties, which leaves only the clients' own to choose.")
    result = Result.from_flow(problem, "stable", flow.with_required(problem), notes=notes)
    return replace(result, bound=result.served if bound is None else problem.units.amounts(np.array([bound]))[0].item())


def _most_served(problem: Problem, source: Rankings) -> int:
    """In units, by any assignment, stable or not."""
    client, plain = source.clients(), problem.rules._replace(reserves=None, offers=Named())
    order = pair_order(client, source.provider, source.shape)
    listed = Listed(client, source.provider[order], source.values[order], source.shape, 1, source.reach)
    return round(OPTIMAL.solve(replace(problem, source=listed, rules=plain)).served * problem.units.per_one)


def _search(problem: Problem, source: Rankings, favor: str, first: Flow) -> tuple[Flow, int]:
    """With the most that could be placed beside the required pairs."""
    (n, m), client, rng = source.shape, source.clients(), np.random.default_rng(0)
    limits, liking, is_tied = problem.limits, rng.random(len(client)), source.has_tied_choices

    is_settled = source.has_lottery or problem.rules.reserves  # who takes a reserve has to follow from the input

    def tried(crowding: Floats, need: Floats) -> _Try:
        ticket: Ints = np.rint(-100 * need).astype(np.int64)[client]
        lists = source if is_settled else source.under(Standing(source.priority, ticket))
        lists = lists.retied(np.rint(1000 * (crowding[source.provider] + liking))) if is_tied else lists
        flow = stable_on_lists(problem, lists, favor)
        is_short = sum_by(flow.client, flow.amount, n) < limits.demand
        is_wanted = np.bincount(source.provider, is_short[client], m) > 0
        pressure = 1.0 * is_wanted - (sum_by(flow.provider, flow.amount, m) < limits.capacity)
        return _Try(int(flow.amount.sum()), flow, crowding, _FADING * (need + is_short), pressure)

    tries = min(int(np.clip(_WORK // len(client), _FEWEST, _MOST)), 10 * len(client))
    best = last = tried(np.zeros(m), np.zeros(n))
    most = int(min(limits.demand.sum(), limits.capacity.sum()))
    for turn in range(tries):
        if turn == _HOPEFUL and max(best.served, first.amount.sum()) < most:
            most = _most_served(problem, source) - int(limits.taken.amount.sum())
        if max(best.served, first.amount.sum()) >= most:
            break
        announce("Settling ties", turn / tries)
        if turn < max(tries // 8, _FEWEST // 2):
            last = tried(last.crowding + _STEP / (1 + turn / 50) ** 0.5 * last.pressure, last.need)
        else:
            shaken = rng.random(m) < max(_SHAKEN, 2 / m)
            last = tried(best.crowding + _SHAKE * rng.normal(size=m) * shaken, best.need + rng.random(n) / 10)
        best = last if last.served >= best.served else best
    return best.flow if best.served > first.amount.sum() else first, most
