"""Every rule on amounts as a limit on an arc, in a transport problem that starts from guessed prices.

Each group of providers has one more client, its *filler*, whose demand is all their capacity. What
it sends to a provider is left spare there, so that arc's limit is the capacity less the minimum.
What it sends nowhere is the group's load, so that arc's limit is the group's capacity.

Clients start at their best pairs under the guess, which overfills some providers and starves others.
The last client, *nobody*, makes up the difference by two arcs to each provider, whose costs hold
its price within a *box* around the guess. The box follows the prices and widens until nobody is not
needed (Marsten, Hogan and Blankenship's boxstep method). A good guess thus saves most of the pivots.
"""

import math
from typing import NamedTuple

import numpy as np

from allotment.model.limits import ENDLESS, Limits
from allotment.model.result import Flow
from allotment.solvers.ruled.simplex import EMPTY, FULL, STILL, Arcs, TreeArcs, fill_in_turn, pivot_to_optimum
from allotment.sources.base import Pairs, Source
from allotment.sources.deeper import cheapest_each, spread_ties
from allotment.structures.arrays import Array, Floats, Ints, Mask, sum_by
from allotment.structures.pair_set import PairSet

_KEPT = 3  # widths of the box: an empty arc that is further behind is dropped


class Guess(NamedTuple):
    prices: Floats
    width: float  # about how far off they are
    penalty: float  # for a unit unserved, of a client that has no price for that


class Transport:
    """Arcs stand in this order: nobody's overflows, its shortfalls, the fillers', its own home, and the clients'."""

    def __init__(self, source: Source, limits: Limits, guess: Guess, rivals: int) -> None:
        self.source, self.limits, (prices, self.width, self.penalty) = source, limits, guess
        (n, m), groups = source.shape, len(limits.group_capacity)
        self.nobody, self.first_real = n + groups, 3 * m + groups + 1
        self.prices, self.noise = np.append(prices, 0.0), 0.0  # how much rounding can change a priced cost
        below = np.where(limits.demand > 0, self.leaving(), -np.inf)
        best = self._arcs_of(
            spread_ties(source, prices, cheapest_each(source, prices, below, limits.pairs_needed() + rivals))
        )
        self.arcs = _joined(self._extra_arcs(), best, self._arcs_of(Pairs.of(np.arange(n), m, self.leaving())))
        self.tree = self._first_tree()
        self.set_box()

    def leaving(self) -> Floats:
        """What each client pays for a unit unserved."""
        return np.where(self.limits.unserved_cost < np.inf, self.limits.unserved_cost, self.penalty)

    def paid(self) -> Floats:
        """Each client's cost + price at its home."""
        return self.arcs.cost[self.tree.home] + self.prices[self.arcs.provider[self.tree.home]]

    def flow(self) -> Flow:
        client, provider, _, _, flow, _ = self.arcs
        used = np.flatnonzero((flow > 0) & (client < self.source.shape[0]) & (provider < self.source.shape[1]))
        return Flow(client[used], provider[used], flow[used])

    def unserved(self) -> int:
        """Of the clients that are to be served wherever they can be."""
        return int(self.arcs.flow[self._penalised()].sum())

    def misfit(self) -> tuple[int, int]:
        """The overflow and the shortfall that nobody makes up."""
        m = self.source.shape[1]
        return int((ENDLESS - self.arcs.flow[:m]).sum()), int(self.arcs.flow[m : 2 * m].sum())

    def tops(self) -> Ints:
        """For each provider, the last provider on its way to the root."""
        m = self.source.shape[1]
        above = self.arcs.provider[self.tree.home[self.arcs.client[self.tree.link]]]
        top = np.where(above == m, np.arange(m), above)
        for _ in range(m.bit_length()):
            top = top[top]
        return top.astype(np.int64)

    def crowded(self) -> Mask:
        """The providers whose prices hold the penalty."""
        is_penalised = np.append(
            self.limits.unserved_cost == np.inf, np.zeros(self.nobody + 1 - self.source.shape[0], bool)
        )
        return is_penalised[self.arcs.client[self.tree.link[self.tops()]]]

    def starved(self) -> Mask:
        """The providers whose prices rest on the floor of the box."""
        return self.tree.link[self.tops()] // self.source.shape[1] == 1

    def set_box(self, *, has_floor: bool = True) -> None:
        prices, self.width = self.prices[:-1], max(self.width, 64 * self.noise)
        floor = (prices if has_floor else np.minimum(prices, 0)) - self.width
        self.arcs.cost[: 2 * len(prices)] = -np.append(prices + self.width, floor)

    def set_penalty(self, penalty: float) -> None:
        self.arcs.cost[self._penalised()] = self.penalty = penalty

    def renew(self, improving: Pairs) -> Ints:
        """Take in these pairs, and drop those that are far behind. Returns the arcs that are likely to enter."""
        client, provider, cost, _, _, way = self.arcs
        behind = (cost + self.prices[provider] - self.paid()[client]) * way
        kept = (way != EMPTY) | (behind <= _KEPT * self.width)
        kept[: self.first_real] = True
        if 8 * np.count_nonzero(~kept) > len(kept):
            place, at = np.cumsum(kept) - 1, np.flatnonzero(kept)
            self.arcs, behind = Arcs._make(column[at] for column in self.arcs), behind[at]
            self.tree = TreeArcs(place[self.tree.home], place[self.tree.link])
        self.add(improving)
        is_near = np.append(behind <= 2 * self.width, np.ones(len(improving.cost), bool))
        is_near &= np.bincount(self.arcs.client[is_near])[self.arcs.client] > 1
        is_near[: self.first_real] = True
        return np.flatnonzero(is_near)

    def add(self, pairs: Pairs) -> None:
        self.arcs = _joined(self.arcs, self._arcs_of(pairs))

    def pivot(self, likely: Ints) -> None:
        largest = float(np.abs(self.arcs.cost).max())
        step = self.grid_for(largest)
        self.prices, self.noise = self.pivot_at(self.arcs.cost, step, likely), 3 * step + largest * 2.0**-49

    def grid_for(self, largest: float) -> float:
        """A price is a sum of two costs for each client on a path, and has to fit in 62 bits."""
        return max(2.0 ** (math.frexp(largest * self.longest_path)[1] - 59), math.ulp(0.0))

    @property
    def longest_path(self) -> int:
        return min(self.nobody, self.source.shape[1]) + 2

    def pivot_at(self, cost: Floats, step: float, likely: Ints) -> Floats:
        """The prices at the optimum for these costs, which are rounded to the step."""
        whole = self.arcs._replace(cost=np.rint(cost / step).astype(np.int64))
        return pivot_to_optimum(whole, self.tree, likely) * step

    def improving(self, k: int) -> Pairs:
        """Each client's best few pairs that beat its home, and leaving if that does."""
        (n, m), arcs = self.source.shape, self.arcs
        below = np.where(self.limits.demand > 0, self.paid()[:n] - self.noise, -np.inf)
        closed = self.first_real + np.flatnonzero(((arcs.way == FULL) | (arcs.limit == 0))[self.first_real :])
        found = cheapest_each(self.source, self.prices[:-1], below, k + np.bincount(arcs.client[closed], minlength=n))
        found = spread_ties(self.source, self.prices[:-1], found)
        if len(closed):
            known = PairSet.of(arcs.client[closed], arcs.provider[closed], (n, m + 1))
            found = found.pick(np.flatnonzero(known.lacks(found.client, found.provider)))
        leavers = np.flatnonzero(self.leaving() < below)
        return Pairs.join([found, Pairs.of(leavers, m, self.leaving()[leavers])])

    def _penalised(self) -> Ints:
        leaving = self.first_real + np.flatnonzero(self.arcs.provider[self.first_real :] == self.source.shape[1])
        return leaving[self.limits.unserved_cost[self.arcs.client[leaving]] == np.inf]

    def _arcs_of(self, pairs: Pairs) -> Arcs:
        is_real = pairs.provider < self.source.shape[1]
        return _empty(pairs, np.where(is_real, self.limits.room(pairs.client, pairs.provider), ENDLESS))

    def _extra_arcs(self) -> Arcs:
        """A filler has one unit more, which keeps its way to nowhere from being empty."""
        (n, m), limits = self.source.shape, self.limits
        providers, fillers = np.arange(m), n + np.arange(len(limits.group_capacity))
        ends = np.append(fillers, n + limits.group), np.append(np.full(len(fillers), m), providers)
        spare = np.where(limits.minimum > 0, np.maximum(limits.capacity - limits.minimum, 0), ENDLESS)
        order = np.argsort(self.prices[ends[1]], kind="stable")
        return _joined(
            _empty(Pairs.of(self.nobody, np.tile(providers, 2), 0.0), np.full(2 * m, ENDLESS)),
            _empty(Pairs.of(*ends, 0.0).pick(order), np.append(limits.group_capacity + 1, spare)[order]),
            _empty(Pairs.of(self.nobody, np.array([m]), 0.0), np.array([np.iinfo(np.int64).max])),
        )

    def _first_tree(self) -> TreeArcs:
        (n, m), limits, arcs = self.source.shape, self.limits, self.arcs
        filling = sum_by(limits.group, limits.capacity, len(limits.group_capacity)) + 1
        home = np.append(len(arcs.cost) - n + np.arange(n), np.zeros(len(filling) + 1, np.int64))
        fill_in_turn(arcs, np.concatenate([limits.demand, filling, [0]]), home)
        home[-1] = self.first_real - 1
        excess = sum_by(arcs.provider, arcs.flow, m + 1)[:-1] - limits.capacity
        arcs.flow[: 2 * m] = np.append(ENDLESS - np.maximum(excess, 0), np.maximum(-excess, 0))
        arcs.flow[home[-1]], arcs.way[:m] = ENDLESS, FULL
        link = np.arange(m) + m * (excess <= 0)
        arcs.way[home] = arcs.way[link] = STILL
        return TreeArcs(home, link)


def _empty(pairs: Pairs, limit: Array) -> Arcs:
    return Arcs(*pairs, limit, np.zeros(len(limit), np.int64), (limit > 0).astype(np.int8))


def _joined(*parts: Arcs) -> Arcs:
    return Arcs(*map(np.concatenate, zip(*parts, strict=True)))
