"""A plan on a shortlist: a result that is kept as its changes from the best one."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.structures.arrays import Array, Floats, Rows, as_rows, read_only, sum_by


class Changes(NamedTuple):
    """Each client moves this amount from its `old` provider to its `new` one. -1 is no provider."""

    client: Rows
    old: Rows
    new: Rows
    amount: Array
    extra: Floats  # what that does to the total


Move = tuple[int, int, int, float, float]  # one entry of `Changes`


class Plan(Result):
    """`total`, `extra`, `changes` and `load` are cheap. The arrays of pairs are spelled out on first use."""

    objective = "shortlist"
    number: int  # from 1
    extra: float  # its total minus the best plan's
    _best: Callable[[], Result]
    _moves: Callable[[], list[Move]]

    def __init__(
        self,
        problem: Problem,
        best: Callable[[], Result],
        number: int,
        total: float,
        extra: float,
        moves: Callable[[], list[Move]],
    ) -> None:
        vars(self).update(problem=problem, _best=best, number=number, total=total, extra=extra, _moves=moves)

    @property
    def best(self) -> Result:
        """The first plan, as a result of `optimal`."""
        return self._best()

    @cached_property
    def changes(self) -> Changes:
        client, old, new, amount, extra = list(zip(*sorted(self._moves()), strict=True)) or [()] * 5
        return Changes(
            as_rows(client),
            as_rows(old),
            as_rows(new),
            np.array(amount, self.problem.demand.dtype),
            np.array(extra, float),
        )

    @cached_property
    def load(self) -> Array:
        _, old, new, amount, _ = self.changes
        size = len(self.problem.capacity) + 1  # the last is for no provider
        return read_only(self.best.load + (sum_by(new, amount, size) - sum_by(old, amount, size))[:-1])

    @cached_property
    def _spelled_out(self) -> Result:
        (client, old, new, amount, _), best = self.changes, self.best
        left, width = np.array(best.amount), np.int64(len(self.problem.capacity))
        places = np.searchsorted(best.client * width + best.provider, (client * width + old)[old >= 0])
        np.subtract.at(left, places, amount[old >= 0])
        return Result.from_pairs(
            self.problem,
            np.append(best.client, client),
            np.append(best.provider, new),
            np.append(left.clip(min=0), amount),
        )

    def __getattr__(self, name: str) -> Array:
        if name in ("client", "provider", "amount", "value"):
            return getattr(self._spelled_out, name)
        raise AttributeError(f"a plan has no attribute {name!r}")

    def __repr__(self) -> str:
        changes = len(self.changes.client)
        return f"<Plan {self.number:,}: total {self.total:,.10g}, {self.extra:+,.6g}, {changes:,} changes>"
