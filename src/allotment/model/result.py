"""A result: who gets how much from whom, and the proof that it cannot be bettered."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from allotment.errors import InputError
from allotment.hints import FilePath, Id, Ids, Side
from allotment.model import doors, validate
from allotment.model.objectives import Objective, objective_named
from allotment.model.problem import Problem
from allotment.model.site_proof import SiteProof
from allotment.sources.base import Arranged, Pairs
from allotment.structures.arrays import Array, Floats, Ints, Mask, Rows, as_rows, max_by, read_only, run_heads, sum_by
from allotment.structures.grouping import pair_order
from allotment.structures.sorting import RADIX_FROM, lexical_order

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    from plotly.graph_objects import Figure

    from allotment.report.statements import Explanation


class Flow(NamedTuple):
    """What a solver returns: pairs in any order, with amounts in the problem's units."""

    client: Rows
    provider: Rows
    amount: Ints

    @classmethod
    def blank(cls, size: int) -> "Flow":
        """Room for a kernel to write `size` pairs."""
        return cls(np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int64))

    @classmethod
    def join(cls, parts: Iterable["Flow"]) -> "Flow":
        return cls(*map(np.concatenate, zip(cls.blank(0), *parts, strict=True)))

    def restored(self, arranged: Arranged) -> "Flow":
        """A flow on an arranged source, back in the original rows."""
        return Flow(arranged.client_rows[self.client], arranged.provider_rows[self.provider], self.amount)

    def with_required(self, problem: Problem) -> "Flow":
        client, provider, amount, _ = problem.limits.taken
        used = np.flatnonzero(amount)
        return Flow.join([self, Flow(client[used], provider[used], amount[used])]) if len(used) else self

    def head(self, count: int) -> "Flow":
        return Flow(self.client[:count], self.provider[:count], self.amount[:count])


class Proof(NamedTuple):
    """What the checker needs beside the prices. It takes none of this on trust."""

    crowded: Mask  # providers that are full, and are all that the unserved can reach
    penalty: float = np.inf  # the cost of a unit unserved that goes with the prices
    too_few: Mask | None = None  # providers that cannot hold the clients who have no others better than the worst pair
    finer: tuple[Floats, ...] = ()  # further layers of the prices, where one float each is too coarse
    sites: SiteProof | None = None
    stages: tuple[tuple[float, Floats], ...] = ()  # of a profile: the last rank that each settles, and its prices


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An assignment. `client`, `provider`, `amount` and `value` have an entry for each pair in use.

    Pairs are sorted by client, then provider, and both are row numbers into the problem's ids.
    `value` is one unit's distance, cost, score or rank; it is NaN for a forbidden pair.
    """

    problem: Problem
    objective: str | None  # None for somebody else's assignment
    client: Rows
    provider: Rows
    amount: Array
    value: Floats
    bound: float | None = None  # the proven limit on the objective
    prices: Floats | None = None  # what one more place at each provider would save
    proof: Proof | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def from_pairs(
        cls, problem: Problem, client: ArrayLike | Ids, provider: ArrayLike | Ids, amount: ArrayLike | None = None
    ) -> "Result":
        """Somebody else's assignment, to verify or explain.

        Integers are row numbers, with -1 for no provider; anything else is an id. With no `amount`,
        a client that is listed once gets its whole demand, and one listed more often 1 each time.
        """
        client, provider = _rows(problem, "client", client), _rows(problem, "provider", provider)
        if len(client) != len(provider):
            raise InputError(
                f"There are {len(client):,} clients and {len(provider):,} providers. Give one of each for every pair."
            )
        if amount is None:
            amount = np.where(np.bincount(client)[client] == 1, problem.demand[client], 1)
        amount = validate.amounts(amount, "amount", "pairs", np.arange(len(client)))
        whole = (
            problem.demand.dtype.kind == "i" and amount.sum(dtype=float) < 2**62 and (amount == np.rint(amount)).all()
        )
        used = (provider >= 0) & (amount > 0)
        return cls._of(
            problem, None, client[used], provider[used], amount[used].astype(np.int64 if whole else np.float64)
        )

    @classmethod
    def from_flow(
        cls,
        problem: Problem,
        objective: str | None,
        flow: Flow,
        *,
        prices: Floats | None = None,
        proof: Proof | None = None,
        notes: Iterable[str] = (),
    ) -> "Result":
        """A solver's exact answer."""
        client, provider, amount = flow.client, flow.provider, problem.units.amounts(flow.amount)
        if problem.units.crumb:
            real = problem.units.not_crumbs(client, provider, flow.amount)
            client, provider, amount = client[real], provider[real], amount[real]
        result, aim = cls._of(problem, objective, client, provider, amount), objective_named(objective)
        return replace(
            result,
            bound=result.overall if aim.bounds_total else result.worst_of_all if aim.bounds_worst else None,
            prices=None if prices is None else read_only(prices),
            proof=proof,
            notes=(*result.notes, *notes),
        )

    @classmethod
    def _of(cls, problem: Problem, objective: str | None, client: Rows, provider: Rows, amount: Array) -> "Result":
        source = problem.source
        is_large = len(client) >= RADIX_FROM  # then counting misses the cache at every entry
        order = lexical_order(client, provider) if is_large else pair_order(client, provider, source.shape)
        client, provider, amount = client[order], provider[order], amount[order]
        if not (first := run_heads(client, provider)).all():
            client, provider, amount = client[first], provider[first], np.add.reduceat(amount, np.flatnonzero(first))
        cost = source.cost(client, provider)
        cost[cost == np.inf] = np.nan
        notes = []
        if (cost > 1e6).any() and (forced := cost >= source.stand_in()).any():
            at = forced.argmax()
            notes.append(
                f"{forced.sum():,} of the pairs in use, such as {validate.shown(problem.client_ids[client[at]])} with "
                f"{validate.shown(problem.provider_ids[provider[at]])} at {source.sign * cost[at]:.10g}, look like "
                'stand-ins for "impossible". To forbid a pair, leave it out, or give inf or NaN.'
            )
        client, provider, amount, value = map(read_only, (client, provider, amount, source.sign * cost + 0.0))
        return cls(problem, objective, client, provider, amount, value, notes=tuple(notes))

    @cached_property
    def total(self) -> float:
        """The sum of amount x value."""
        return float((self.amount * self.value).sum())

    @cached_property
    def worst(self) -> float:
        """The worst value in use; NaN if no pair is."""
        sign = self.problem.source.sign
        return float(sign * (sign * self.value).max()) if len(self.value) else np.nan

    @cached_property
    def overall(self) -> float:
        """The total with the costs of opening and of what is unserved, which count against a score."""
        rules = self.problem.rules
        extra = float(self.unserved @ rules.unserved_cost) if len(rules.unserved_cost) else 0.0
        extra += float(rules.opening_cost[self.is_open].sum()) if len(rules.opening_cost) else 0.0
        return self.total + self.problem.source.sign * extra

    @cached_property
    def is_open(self) -> Mask:
        return self.problem.stays_open | (self.load > 0)

    @property
    def open(self) -> list[Id] | None:
        """The ids of the providers that are in use or stay open; None without a rule for sites or whole demands."""
        return self.problem.provider_ids[self.is_open].tolist() if self.problem.rules.has_sites else None

    @property
    def served_bound(self) -> int | float | None:
        """Under those rules, or with ties settled to place many, no plan serves more."""
        if self.aim.has_cutoffs:
            return self.bound
        if not (self.problem.rules.has_sites and self.proof):
            return None
        demand, sites = self.problem.demand.sum().item(), self.proof.sites
        if not sites:
            return demand if len(self.problem.rules.unserved_cost) else self.served
        left = self.unserved.sum().item() - sites.unserved.bound
        return self.served + (round(left) if isinstance(demand, int) else left * (left > 1e-11 * demand))

    @cached_property
    def worst_of_all(self) -> float:
        """The worst value, with a unit that is left out at a price counted like a pair."""
        sign, prices = self.problem.source.sign, self.problem.rules.unserved_cost
        paid = prices[self.unserved > 0] if len(prices) else prices
        return float(sign * np.fmax(sign * self.worst, paid.max())) if len(paid) else self.worst

    @cached_property
    def free(self) -> Array:
        """Each pair's amount above what is required of it."""
        problem = self.problem
        if not len(problem.rules.required.client):
            return self.amount
        free = self.amount - problem.units.amounts(problem.limits.taken.of(self.client, self.provider))
        return np.where(np.abs(free) > problem.rounding(self.amount, free), free, 0)

    @cached_property
    def served(self) -> int | float:
        """The sum of the amounts."""
        return self.amount.sum().item()

    @cached_property
    def unserved(self) -> Array:
        """Each client's demand that is not met."""
        demand = self.problem.demand
        left = demand - sum_by(self.client, self.amount, len(demand))
        return read_only(np.where(left > self.problem.rounding(demand, left), left, 0))

    @cached_property
    def load(self) -> Array:
        """The amount that each provider serves."""
        return read_only(sum_by(self.provider, self.amount, len(self.problem.capacity)))

    @cached_property
    def spare(self) -> Array:
        """Each provider's capacity that is not used."""
        left = self.problem.capacity - self.load
        return read_only(np.where(left > self.problem.rounding(self.problem.capacity, left), left, 0))

    @cached_property
    def cutoffs(self) -> Floats:
        """For each full provider, the worst priority that it took or, without rankings, the worst value. Else NaN."""
        source, allowed = self.problem.source, self.pairs.pick(~np.isnan(self.value) & (self.free > 0))
        full = (self.spare == 0) & (self.load > 0) & (not self.problem.unlimited)
        worst = max_by(allowed.provider, source.standing(allowed).priority, len(full))
        return read_only(np.where(full & (worst > -np.inf), source.priority_sign * worst + 0.0, np.nan))

    @cached_property
    def pairs(self) -> Pairs:
        """The pairs in use with their costs, which are infinite where forbidden."""
        cost = self.problem.source.sign * self.value
        return Pairs(self.client, self.provider, np.where(np.isnan(cost), np.inf, cost))

    @property
    def aim(self) -> Objective:
        return objective_named(self.objective)

    @property
    def is_exact(self) -> bool:
        """False if it is only known to be near its `bound`, or a plan may serve more or need fewer sites."""
        if sites := self.proof and self.proof.sites:
            is_most = len(self.problem.rules.unserved_cost) > 0 or self.served_bound == self.served
            if not is_most or (sites.fewest and sites.fewest.bound < self.is_open.sum()):
                return False
        is_claimed = self.aim.bounds_total or (self.aim.bounds_worst and self.problem.is_hard)
        return not is_claimed or self.bound is None or self.bound == self._bounded or bool(np.isnan(self.bound))

    @property
    def _bounded(self) -> float:
        return self.overall if self.aim.bounds_total else self.worst_of_all

    @property
    def gap(self) -> float:
        """How far the total may be from the best, as a share of the smaller of it and `bound`; 0 if exact."""
        if self.is_exact or self.bound is None or self.bound == self._bounded:
            return 0.0
        size = min(abs(self._bounded), abs(self.bound)) * (self._bounded * self.bound > 0)
        return abs(self._bounded - self.bound) / size if size else np.inf

    @property
    def has_exact_prices(self) -> bool:
        return self.prices is not None and self.is_exact

    @property
    def unpinned(self) -> "Result":
        """The part that was chosen: without the pinned clients' demand, and the places that they take."""
        return self._without_pins if self.problem.rules.pinned.any() else self

    @cached_property
    def _without_pins(self) -> "Result":
        problem, pinned = self.problem, self.problem.rules.pinned
        fixed = pinned[self.client]
        room = problem.capacity - sum_by(self.provider[fixed], self.amount[fixed], len(problem.capacity))
        left = None if problem.unlimited else np.where(room > problem.rounding(problem.capacity, room), room, 0)
        rest = Problem.assemble(
            problem.source, problem.client_ids, problem.provider_ids, problem.demand * ~pinned, left
        )
        part = Result.from_pairs(rest, self.client[~fixed], self.provider[~fixed], self.amount[~fixed])
        bound = None if self.bound is None else part.total
        return replace(part, objective=self.objective, bound=bound, prices=self.prices, proof=self.proof)

    def to_polars(self) -> "pl.DataFrame":
        """A row for each pair, by ids, and one with no provider for each client's unserved demand."""
        return doors.assignment_frame(self)

    def to_pandas(self) -> "pd.DataFrame":
        """The same table as `to_polars`."""
        return doors.to_pandas(self.to_polars())

    def write(self, path: FilePath) -> None:
        """Write that table, whole or not at all, in the format that the path's ending names."""
        doors.write(self, Path(path))

    def explain(self, id: Id, side: Side | None = None) -> "Explanation":
        """Why this client or provider has what it has, in sentences. `side` settles an id that both have."""
        return doors.explain(self, id, side)

    def waiting_list(self, provider: Id) -> list[Id]:
        """The clients that would rather have this provider than what they have, in the provider's own order."""
        return doors.waiting_list(self, provider)

    def plot(self, kind: Literal["auto", "map", "distribution"] = "auto") -> "Figure":
        """A Plotly figure: the "map", or the "distribution" of values. "auto" is the map if there is one."""
        return doors.plot(self, kind)

    def report(self, path: FilePath) -> None:
        """Verify, and write one HTML file that opens offline."""
        doors.report(self, Path(path))

    def _repr_html_(self) -> str:
        return doors.as_html(self)

    def __repr__(self) -> str:
        return (
            f"<Result{f' of {self.objective}' if self.objective else ''}: {self.served:,.10g} of "
            f"{self.problem.demand.sum():,.10g} served, total {self.total:,.10g}, worst {self.worst:,.6g}>"
        )


def _rows(problem: Problem, side: Side, given: object) -> Rows:
    values = np.asarray(given)
    if values.ndim != 1:
        raise InputError(f"{side} has shape {values.shape}. Give a flat list with an entry for each pair.")
    if values.dtype.kind not in "iu":
        names = values.tolist()
        return as_rows([-1 if name is None and side == "provider" else problem.row_of(side, name) for name in names])
    count = problem.source.shape[side == "provider"]
    outside = (values < -(side == "provider")) | (values >= count)
    validate.refuse_rows(
        outside, "pairs", np.arange(len(values)), values, side, f"Row numbers run from 0 to {count - 1}."
    )
    return as_rows(values)
