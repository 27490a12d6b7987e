"""Solve on a few candidate pairs, and add pairs until the prices rule out all others.

Unserved demand pays a penalty. A penalty that is certain to be enough would swamp the costs'
digits, so it starts small and is raised only until a cut proves that no more can be served.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from allotment.solvers.optimal.basis import Basis
from allotment.solvers.optimal.simplex import Arcs, pivot_to_optimum, start_simplex
from allotment.solvers.optimal.windows import pivot_in_windows
from allotment.sources.base import Pairs, Source
from allotment.structures.arrays import Floats, Ints, Mask
from allotment.structures.jit import inline, kernel

_MOST_CANDIDATES = 1 << 22  # k is not doubled past this many pairs a round
_MANY, _FEW = 10_000, 10  # windows pay from so many providers, unless the new pairs are so few


class Transport:
    """A basis and its prices, on the way to the optimum."""

    def __init__(self, source: Source, demand: Ints, basis: Basis, penalty: float) -> None:
        self.source, self.basis, self.penalty = source, basis, penalty
        self.prices: Floats = np.zeros(source.shape[1])
        self.demand = demand
        self.is_rough = source.can_merge  # the basis is far from the optimum, but only between neighbours
        self._idle = np.flatnonzero(demand == 0)
        self._step = 0.0  # costs are rounded to this; it never shrinks, since the tree keeps them rounded
        self._noise = 0.0  # how much rounding can change a priced cost

    def optimise(self, candidates: Pairs, margin: Floats, k: int, enough: "Enough", *, is_sketch: bool = False) -> None:
        """Reach the optimum over all pairs, or `enough`. Candidates that fall `margin` behind are dropped.

        A sketch is only the start of a finer problem.
        """
        is_large, fresh = self.is_rough and len(self.prices) >= _MANY, len(candidates.cost)
        while True:
            self._pivot_on(candidates, is_large and fresh > _FEW)
            paid = self.paid()
            improving = self.source.cheapest(self.prices, paid - self._noise, k)
            if not len(improving.cost) and not self.raise_penalty():
                return
            if enough(self, improving) or (is_sketch and self._is_nearly_there(improving)):
                return
            if len(improving.cost) > 0.5 * k * len(paid) and 2 * k * len(paid) <= _MOST_CANDIDATES:
                k = min(2 * k, len(self.prices))  # most clients want the same few providers
            renewed, fresh = Pairs.blank(len(candidates.cost) + len(improving.cost)), len(improving.cost)
            count = _renew(candidates, self.prices, paid, margin, improving, is_large, renewed)
            candidates = renewed.pick(slice(count))

    def _is_nearly_there(self, improving: Pairs) -> bool:
        """On many providers the last rounds are long, and a finer problem would undo what they settle."""
        return len(self.prices) >= _MANY and len(improving.cost) < 3 * len(self.prices) and not self.raise_penalty()

    @property
    def error(self) -> float:
        """At the optimum, how far rounding can leave a client above its best cost + price."""
        return 2 * self._noise

    def paid(self) -> Floats:
        """Each client's present cost + price; the penalty if unserved; minus infinity if it needs nothing."""
        paid = (self._charged() + np.append(self.prices, 0.0)[self.basis.home.parent])[:-1]
        paid[self._idle] = -np.inf
        return paid

    def crowded(self) -> Mask:
        """Full providers that hold all that unserved clients can reach, directly or by moving others."""
        home, link = self.basis
        nobody, nowhere = self.source.shape
        if not self.basis.unserved().any():
            return np.zeros(nowhere, bool)
        if not self.basis.spare().any():
            return np.ones(nowhere, bool)
        above = home.parent[link.parent[:-1]]
        top = np.where(above == nowhere, np.arange(nowhere), above)
        for _ in range(nowhere.bit_length()):
            top = top[top]
        return link.parent[top] != nobody

    def raise_penalty(self) -> bool:
        """Raise the penalty if a client of the crowded providers, or an unserved one, has a way out."""
        if not self.basis.unserved().any() or (crowded := self.crowded()).all():
            return False
        below = np.where(np.append(crowded, True)[self.basis.home.parent[:-1]], np.inf, -np.inf)
        below[self._idle] = -np.inf
        ways_out = self.source.cheapest(np.where(crowded, np.inf, 0.0), below, 1)
        if len(ways_out.cost):
            self.penalty = 8 * max(self.penalty, ways_out.cost.min())
        return len(ways_out.cost) > 0

    def _charged(self) -> Floats:
        """The homes' costs as the simplex sees them. A forbidden pair is worse than being unserved."""
        home = self.basis.home
        charged = np.minimum(home.cost, 2 * self.penalty)
        charged[home.parent == len(self.prices)] = self.penalty
        charged[-1] = 0.0
        return charged

    def _pivot_on(self, candidates: Pairs, in_windows: bool) -> None:
        """Reach the optimum over these pairs, the tree's own, and those of nobody and nowhere."""
        home, link = self.basis
        nobody, nowhere = self.source.shape
        largest = max(2 * self.penalty, -min(arcs.cost.min(initial=0.0) for arcs in (home, link, candidates)))
        # A price is a sum of two costs for each client on a path, and has to fit in 62 bits.
        step = self._step = max(self._step, 2.0 ** (math.frexp(largest * (min(nobody, nowhere) + 2))[1] - 60))

        def whole(cost: Floats | float) -> Ints:
            steps = np.minimum(np.atleast_1d(cost), 2 * self.penalty)
            return np.rint(np.divide(steps, step, steps), np.empty(len(steps), np.int64), casting="unsafe")

        def arcs_of(pairs: Pairs) -> Arcs:
            return Arcs(pairs.client, pairs.provider, whole(pairs.cost))

        sides = home._replace(cost=whole(self._charged())), link._replace(cost=whole(link.cost))
        pool, more = arcs_of(candidates), Pairs.of(nobody, np.arange(nowhere), 0.0)
        if in_windows:
            pivot_in_windows(*sides, pool)
        tree = start_simplex(*sides)
        while True:
            pool = pool.followed_by(arcs_of(more))
            pivot_to_optimum(tree, pool)
            overpaying = np.flatnonzero(tree.home.cost + tree.price[home.parent] > whole(self.penalty))
            if not len(overpaying):
                break
            more = Pairs.of(overpaying, nowhere, self.penalty)
        self.prices = tree.price[:-1].astype(np.float64) * step
        self._noise = 2 * step + largest * 2.0**-50
        home.cost[:], link.cost[:] = tree.home.cost * step, tree.link.cost * step


@kernel
def _renew(old: Pairs, prices: Floats, paid: Floats, margin: Floats, new: Pairs, is_merged: bool, out: Pairs) -> int:
    """Write the old pairs that are within the margin, and then the new; or both merged by client. Returns how many."""
    count = taken = 0
    for at in range(len(old.cost) + 1):
        is_past = at == len(old.cost)
        while taken < len(new.cost) and (is_past or (is_merged and new.client[taken] < old.client[at])):
            _put(new, taken, out, count)
            count, taken = count + 1, taken + 1
        if not is_past:
            _put(old, at, out, count)
            count += int(old.cost[at] + prices[old.provider[at]] - paid[old.client[at]] <= margin[old.client[at]])
    return count


@inline
def _put(pairs: Pairs, at: int, out: Pairs, place: int) -> None:
    out.client[place], out.provider[place], out.cost[place] = pairs.client[at], pairs.provider[at], pairs.cost[at]


Enough: TypeAlias = Callable[[Transport, Pairs], bool]  # asked after each round, with the pairs that would improve it
