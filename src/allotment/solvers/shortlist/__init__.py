"""The K best plans."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import islice, takewhile
from typing import Literal, NamedTuple

import numpy as np

from allotment.errors import InputError, check_choice, check_count
from allotment.hints import Numbers
from allotment.model import validate
from allotment.model.objectives import SHORTLIST
from allotment.model.plan import Plan
from allotment.model.problem import Problem
from allotment.model.result import Flow, Proof, Result
from allotment.model.rules import Named
from allotment.solvers.optimal import optimal
from allotment.solvers.shortlist import published
from allotment.solvers.shortlist.apart import far_apart
from allotment.solvers.shortlist.distinct import distinct_totals
from allotment.solvers.shortlist.murty import rank_with_capacities
from allotment.solvers.shortlist.options import Found, Options, SplitOptions
from allotment.solvers.shortlist.sorted_steps import by_sorted_steps
from allotment.structures.arrays import Floats, as_floats, as_rows

PATIENCE = 20_000  # under capacities: plans in a row that may be passed over


def shortlist(
    problem: Problem,
    k: int | None = None,
    *,
    distinct: bool = False,
    method: Literal["auto", "eb", "mch", "bn", "cp"] = "auto",
    differ: int | None = None,
    split: bool = False,
    weight: Numbers | None = None,
    partition: int = 50_000,
) -> "Shortlist":
    """The `k` best plans or, with no `k`, all of them: a lazy iterator, best first.

    `distinct` gives one plan for each different total. `differ` gives plans of which any two differ
    in at least so many clients. A client's demand comes from one provider unless it may `split`.
    `weight` multiplies each client's part of the total. `method` is "auto", "eb", "mch", "bn", or
    "cp", which takes `partition` clients at a time. Capacities need demands of 1.

    >>> import allotment as al
    >>> problem = al.Problem.from_costs([[1, 2], [1, 2], [1, 2]], capacity=None)
    >>> [plan.total for plan in al.shortlist(problem, distinct=True)]
    [3.0, 4.0, 5.0, 6.0]
    """
    check_choice("method", method, ["auto", "eb", "mch", "bn", "cp"])
    for name, number in ("k", k), ("differ", differ), ("partition", partition):
        check_count(name, number)
    if (distinct or differ) and (method != "auto" or (distinct and differ)):
        raise InputError(
            "distinct and differ each have a method of their own. Give one of distinct, differ and method."
        )
    if distinct and split:
        raise InputError(
            "distinct cannot be combined with split: a large quantity has too many ways to tie. Leave one out."
        )
    if split and problem.rules.whole:
        raise InputError("split and whole ask for opposite things. Leave one out.")
    if differ and not k:
        raise InputError("differ needs to know how many plans to find. Give k.")
    notes, whole, problem = list(SHORTLIST.accept(problem)), problem, without_required(problem)
    if has_room_for_all(problem):
        scale = _weights(problem, split, weight)
        options_of = partial(_options, problem, split, scale)
        if method == "cp":
            total, plans = published.cross_probe(options_of, len(problem.demand), k, partition)
            found: Found = ((extra, list(moves).copy) for extra, moves in plans)
            return Shortlist(whole, k, found, notes, _Start(total, scale, cache(options_of)))
        options = options_of()
        start = _Start(options.best_total, scale, lambda: options)
        return Shortlist(whole, k, _ranked(options, k, distinct, differ, method), notes, start)
    if problem.units.per_one != 1 or problem.demand.max(initial=0) > 1:
        raise InputError(
            "With capacities, shortlist needs each client to take one unit: placing larger demands whole is bin "
            "packing, which is NP-hard. Make capacity unlimited and pick a plan by its load, or use optimal, "
            "which splits demand."
        )
    if method != "auto" or weight is not None:
        raise InputError(
            "With capacities, shortlist has one method and takes no weight. Leave those out, or the capacities."
        )
    best = optimal(problem)
    start = _Start(problem.source.sign * best.total, 1.0, lambda: best)
    return Shortlist(whole, k, _sifted(best, distinct, differ or 0, notes), notes, start)


def nth_plan(problem: Problem, plan: int = 1) -> Plan:
    """Or the last, if there are fewer."""
    return list(shortlist(problem, plan))[-1]


def without_required(problem: Problem) -> Problem:
    """What is left to choose."""
    if not len(problem.rules.required.client):
        return problem
    limits, amounts = problem.limits, problem.units.amounts
    room = None if problem.unlimited else amounts(limits.capacity)
    rest = Problem.assemble(problem.source, problem.client_ids, problem.provider_ids, amounts(limits.demand), room)
    return replace(rest, rules=problem.rules._replace(required=Named()))


def has_room_for_all(problem: Problem) -> bool:
    """Whether every provider that takes anybody could take everybody."""
    return bool(((problem.units.capacity >= problem.units.demand.sum()) | (problem.capacity == 0)).all())


class _Start(NamedTuple):
    """The best plan."""

    cost: float
    weight: Floats | float
    base: Callable[[], Options | Result]  # for every client, and so only on demand


class Shortlist(Iterator[Plan]):
    """What `shortlist` returns. `notes` grows if the list ends early."""

    def __init__(self, problem: Problem, k: int | None, found: Found, notes: list[str], start: _Start) -> None:
        self.problem, self.notes = problem, notes
        self._k, self._found, self._base, self._listed = k, islice(found, k), start.base, 0
        self._total = problem.source.sign * start.cost
        client, provider, units, _ = problem.limits.taken
        weight = np.broadcast_to(start.weight, len(problem.demand))[client]
        self._total += problem.source.sign * float(
            problem.source.cost(client, provider) * weight @ problem.units.amounts(units)
        )

    def __next__(self) -> Plan:
        if (found := next(self._found, None)) is None:
            self._end()
            raise StopIteration
        self._listed += 1
        extra = self.problem.source.sign * found[0] + 0.0
        return Plan(self.problem, self._best, self._listed, self._total + extra, extra, found[1])

    def totals(self) -> Floats:
        """The totals of all the plans that are left, which uses them up."""
        extras = np.fromiter((extra for extra, _ in self._found), float)
        self._listed += len(extras)
        self._end()
        return self._total + self.problem.source.sign * extras

    def count_best(self) -> tuple[int, bool]:
        """How many plans share the best total, and True; or, under capacities, perhaps a lower bound and False."""
        if isinstance(base := self._base(), Options):
            return base.count_ties(), True
        plans = islice(rank_with_capacities(base), 1000)
        count = sum(1 for _ in takewhile(lambda plan: plan[0] <= plan[1](), plans))
        return count, count < 1000

    def _end(self) -> None:
        if self._k and self._listed < self._k:
            self.notes.append(f"The list ends after {self._listed:,} of the {self._k:,} plans that were asked for.")
            self._k = None

    @cached_property
    def _best(self) -> Callable[[], Result]:
        """Spelled out once, and only if a plan needs it."""
        problem, base = self.problem, self._base
        return cache(lambda: _best_of(problem, base()))


def _best_of(problem: Problem, base: Options | Result) -> Result:
    if len(problem.rules.required.client):
        rest, taken = _best_of(without_required(problem), base), problem.limits.taken
        pairs = zip(
            (rest.client, rest.provider, rest.amount), (*taken[:2], problem.units.amounts(taken.amount)), strict=True
        )
        best = Result.from_pairs(problem, *map(np.concatenate, pairs))
        return replace(best, objective="optimal", bound=best.total)
    if isinstance(base, Result):
        return base
    (client, provider, cost), closed = base.best, problem.capacity == 0
    if closed.any():  # their prices would take a search to find, so the checker borrows a proof
        return Result.from_flow(problem, "optimal", Flow(client, provider, problem.units.demand[client]))
    flow, proof = Flow(client, provider, problem.units.demand[client]), Proof(closed, float(cost.max(initial=0)))
    return Result.from_flow(problem, "optimal", flow, prices=np.zeros(len(closed)), proof=proof)


def _weights(problem: Problem, split: bool, weight: Numbers | None) -> Floats | float:
    if split and problem.demand.dtype.kind == "f":
        raise InputError("Fractions can be split in endless ways. Give whole quantities, or leave split out.")
    if weight is None:
        return 1.0
    weight = as_floats(validate.amounts(weight, "weight", "clients", problem.client_ids))
    validate.refuse_rows(weight == 0, "clients", problem.client_ids, weight, "weight", "Give a number above 0.")
    return weight


def _options(problem: Problem, split: bool, weight: Floats | float, part: range | None = None) -> Options:
    source, demand = problem.source, problem.demand
    if part:
        rows = as_rows(np.arange(part.start, part.stop))
        source, demand, weight = source.only(rows), demand[rows], np.broadcast_to(weight, len(demand))[rows]
    return (SplitOptions if split else Options)(source, demand, weight, problem.capacity > 0)


def _ranked(options: Options, k: int | None, distinct: bool, differ: int | None, method: str) -> Found:
    if distinct:
        ranking = distinct_totals(options)
    elif differ and k:
        ranking = far_apart(options, k, differ)
    elif method == "eb":
        ranking = published.expansion_based(options, k)
    elif method == "mch":
        ranking = published.modified_ch(options)
    elif method == "bn":
        ranking = published.best_neighbour(options)
    else:
        return by_sorted_steps(options)
    return ((extra, partial(options.moves, picks)) for extra, picks in ranking)


def _sifted(best: Result, distinct: bool, differences: int, notes: list[str]) -> Found:
    """Under capacities, `distinct` and `differ` go through all plans in order and pass over the unwanted."""
    kept: list[dict[int, int]] = []
    last, passed = -np.inf, 0
    for extra, rounding, moves in rank_with_capacities(best):
        new = {move[0]: move[2] for move in moves}
        near = any(len({client for client, _ in new.items() ^ other.items()}) < differences for other in kept)
        passed = passed + 1 if near or (distinct and extra <= last + rounding()) else 0
        if passed > PATIENCE:
            notes.append(f"The search stopped after {PATIENCE:,} plans in a row that were too like those listed.")
            return
        if not passed:
            last, kept = extra + (rounding() if distinct else 0.0), [*kept, new] if differences else kept
            yield extra, moves.copy


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    for capacity in 6, None:
        shortlist(Problem.from_costs(rng.random((150, 30)), capacity=capacity), 5).totals()
