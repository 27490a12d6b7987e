"""Every stable matching of ranked lists, held as rotations and never listed."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from allotment.errors import InputError
from allotment.hints import Id
from allotment.model import validate
from allotment.model.objectives import STABLE, require_kept
from allotment.model.problem import Problem
from allotment.model.result import Flow, Result
from allotment.model.rules import BARRED
from allotment.solvers.lattice.batch import Tester, are_stable, new_tester
from allotment.solvers.lattice.order import Order
from allotment.solvers.lattice.rotations import NONE, find_rotations
from allotment.solvers.stable.ranked import stable_on_lists
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Array, Floats, Mask, Rows, as_rows, read_only, sum_by
from allotment.structures.grouping import group_by

COUNTING_STEPS = 5_000_000


class Rotation(NamedTuple):
    """These clients move together, each from its `old` provider to its `new` one. All are row numbers."""

    client: Rows
    old: Rows
    new: Rows
    after: Rows  # the rotations that have to come first


def lattice(problem: Problem) -> "Lattice":
    """All stable matchings of ranked lists in which each client takes one place.

    Ties are broken first, as `stable` breaks them.

    >>> import allotment as al
    >>> problem = al.Problem.from_rankings([[0, 1], [1, 0]], [[1, 0], [0, 1]], capacity=1)
    >>> [result.provider.tolist() for result in al.lattice(problem)]
    [[0, 1], [1, 0]]
    """
    if not (source := problem.source.as_lists()):
        raise InputError("Where both sides go by one cost or score, there is just one stable assignment. Use stable.")
    if problem.rules.has_groups or problem.units.per_one != 1 or problem.demand.max(initial=0) > 1:
        raise InputError(
            "lattice needs demands of 1, whole capacities and no groups. For the two extremes, use stable."
        )
    require_kept(problem, "lattice", frozenset({BARRED}))
    STABLE.accept(problem)
    return Lattice(problem, source)


class Lattice:
    """What `lattice` returns. Iterating gives each stable matching as a `Result`, the clients' best first."""

    def __init__(self, problem: Problem, source: Rankings) -> None:
        self.problem, self._source, self.notes = problem, source, tuple(source.tie_notes())
        self.lists = source.lists  # the clients' and the providers', with ties broken
        first, last = (self._pairs_of(stable_on_lists(problem, source, side)) for side in ("clients", "providers"))
        marks, size = find_rotations(*source.lists, first, last)
        follows, waits = marks.follows != NONE, (marks.skips != NONE) & (marks.rules_out != NONE)
        self._order = Order(
            size,
            np.append(marks.follows[follows], marks.rules_out[waits]),
            np.append(marks.breaks[follows], marks.skips[waits]),
        )
        # The stable pairs, each client's from its best to its worst.
        self._entry = np.union1d(first[first != NONE], np.flatnonzero(marks.makes != NONE))
        self._client, self._provider = source.clients()[self._entry], source.provider[self._entry]
        self._makes, self._breaks = marks.makes[self._entry], marks.breaks[self._entry]

    @cached_property
    def rotations(self) -> tuple[Rotation, ...]:
        """Each comes after all that it waits for."""
        moves, order = np.flatnonzero(self._breaks != NONE), self._order
        by_rotation, starts = group_by(self._breaks[moves], order.size)
        arcs, arc_starts = group_by(order.after, order.size)
        each = zip(np.split(moves[by_rotation], starts[1:]), np.split(order.before[arcs], arc_starts[1:]), strict=True)
        return tuple(
            Rotation(self._client[at], self._provider[at], self._provider[at + 1], after) for at, after in each
        )[:-1]

    def stable_pairs(self) -> tuple[Rows, Rows]:
        """The client and provider rows of the pairs that are in some stable matching, each client's best first."""
        return read_only(self._client), read_only(self._provider)

    def partners(self, client: Id) -> list[Id]:
        """The ids of the providers that this client has in some stable matching, its best first."""
        row = self.problem.row_of("client", client)
        start, stop = np.searchsorted(self._client, [row, row + 1])
        return self.problem.provider_ids[self._provider[start:stop]].tolist()

    def count(self, limit: int = COUNTING_STEPS) -> int:
        """The number of stable matchings. That is #P-complete, so it raises past `limit` steps of about 1 µs."""
        number, exact = self.count_up_to(limit)
        if not exact:
            raise InputError(
                f"Counting stopped after {limit:,} steps, with more to go. Raise limit, or use count_up_to."
            )
        return number

    def count_up_to(self, limit: int = COUNTING_STEPS) -> tuple[int, bool]:
        """The number and True or, if `limit` steps were too few, a lower bound and False."""
        return self._order.count(limit)

    def __iter__(self) -> Iterator[Result]:
        return map(self._result, self._order.closed_sets())

    def is_stable(self, matchings: ArrayLike) -> bool | Mask:
        """For each row of a k x n array of provider rows (-1 for none), whether it is a stable matching."""
        given, n = np.asarray(matchings), len(self.problem.demand)
        if given.ndim not in (1, 2) or given.shape[-1] != n or (given.size and given.dtype.kind not in "iu"):
            raise InputError(
                f"matchings is {given.dtype} with shape {given.shape}. "
                f"Give rows of {n:,} provider row numbers, -1 for none."
            )
        rows = np.ascontiguousarray(np.atleast_2d(given), np.int32 if given.dtype == np.int32 else np.int64)
        stable = are_stable(self._tester, read_only(rows))
        return stable if given.ndim == 2 else bool(stable[0])

    def egalitarian(self) -> Result:
        """A stable matching with the least sum of the ranks that both sides give their partners."""
        return self._result(self._cheapest(self._ranks.sum(axis=0)))

    def least_regret(self) -> Result:
        """The most egalitarian of the stable matchings whose worst rank, on either side, is least."""
        regret, both = self._ranks.max(axis=0), self._ranks.sum(axis=0)
        limits = np.unique(regret)

        def can_keep_to(limit: float) -> bool:
            return not (regret[self._held(self._cheapest(1.0 * (regret > limit)))] > limit).any()

        least = limits[bisect_left(limits, True, key=can_keep_to)] if len(limits) else 0
        return self._result(self._cheapest(both + (regret > least) * (np.abs(both).sum() + 1)))

    def least_cost(self, costs: ArrayLike | Callable[[Rows, Rows], ArrayLike]) -> Result:
        """The cheapest stable matching. `costs` is an n x m array, or a function of client and provider rows."""
        if callable(costs):
            cost = validate.numbers(costs(*self.stable_pairs()), "costs")
        elif (table := validate.numbers(costs, "costs")).shape == self._source.shape:
            cost = table[self._client, self._provider]
        else:
            raise InputError(
                f"costs has shape {table.shape}. Give a row for each client and a column for each provider."
            )
        if cost.shape != self._client.shape or not np.isfinite(cost).all():
            raise InputError("costs must give a finite number for each of the pairs in stable_pairs().")
        return self._result(self._cheapest(cost.astype(np.float64)))

    def ranks(self, result: Result) -> tuple[Floats, Floats]:
        """For each pair of a result, the rank that the client gives it, and the rank that the provider does."""
        client, provider = self._ranks_at(self._source.entries(result.client, result.provider))
        return client, provider

    def __repr__(self) -> str:
        return f"<Lattice: {self._order.size:,} rotations, {len(self._entry):,} stable pairs>"

    def _pairs_of(self, flow: Flow) -> Rows:
        pairs = np.full(self._source.shape[0], NONE, np.int32)
        pairs[flow.client] = self._source.entries(flow.client, flow.provider)
        return pairs

    @cached_property
    def _ranks(self) -> Floats:
        return self._ranks_at(self._entry)

    def _ranks_at(self, entry: Array) -> Floats:
        """A provider's rank is its priority figure or, if those are scores, the place among its applicants."""
        source, (clients, providers) = self._source, self._source.lists
        place = clients.mirror[entry] - providers.starts[source.provider[entry]] + 1.0
        return np.stack([source.values[entry], source.priority[entry] if source.priority_sign > 0 else place])

    @cached_property
    def _tester(self) -> Tester:
        (n, m), order = self._source.shape, self._order
        single = np.setdiff1d(np.arange(n), self._client)
        provider, makes, breaks = (
            as_rows(np.append(column, np.full(len(single), NONE)))
            for column in (self._provider, self._makes, self._breaks)
        )
        pairs = as_rows(np.append(self._client, single)), provider, makes, breaks
        return new_tester(pairs, order.before, order.after, m, order.size)

    def _cheapest(self, cost: Floats) -> Mask:
        moves = np.flatnonzero(self._breaks != NONE)
        return self._order.best_closed_set(sum_by(self._breaks[moves], cost[moves] - cost[moves + 1], self._order.size))

    def _held(self, rotated: Mask) -> Mask:
        return np.append(rotated, True)[self._makes] & ~np.append(rotated, False)[self._breaks]

    def _result(self, rotated: Mask) -> Result:
        held = self._held(rotated)
        flow = Flow(self._client[held], self._provider[held], np.ones(held.sum(), np.int64))
        return replace(Result.from_flow(self.problem, "stable", flow), notes=self.notes)


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    lists = np.argsort(rng.random((2, 30, 30)))
    lattice(Problem.from_rankings(*lists, capacity=1)).is_stable(np.full((1, 30), -1))
    many = np.arange(32)[:, None] ^ np.arange(32)  # the most rotations
    lattice(Problem.from_rankings(many, many[:, ::-1], capacity=1)).is_stable(many)
