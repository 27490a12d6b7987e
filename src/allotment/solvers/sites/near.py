"""Each client's nearest sites. A pair matters only while it costs less than its client pays, so no more are listed."""

from typing import NamedTuple

import numpy as np

from allotment.solvers.sites.effort import Effort
from allotment.solvers.sites.task import Task
from allotment.sources.base import Pairs
from allotment.sources.deeper import cheapest_each
from allotment.structures.arrays import Floats, Ints, Mask, Rows, max_by, starts_of
from allotment.structures.jit import kernel

MOST_PAIRS = 24_000_000
_FEW_PAIRS, _FEW_WITH_MINIMUMS = 50_000, 4_000_000  # so many are all listed at once


class Lists(NamedTuple):
    """By client and then cost, or by site and then client."""

    starts: Ints
    other: Rows
    cost: Floats


class Near:
    def __init__(self, task: Task, effort: Effort) -> None:
        (n, m), self._task, self._effort = task.source.shape, task, effort
        self.lists = Lists(np.zeros(n + 1, np.int64), np.zeros(0, np.int32), np.zeros(0))
        self.radius = np.full(n, np.inf)  # no pair that is not listed costs less
        self._depth = np.zeros(n, np.int64)
        is_small = n * m <= (_FEW_WITH_MINIMUMS if task.limits.minimum.any() else _FEW_PAIRS)
        depth = m if is_small else 8 + 3 * m // task.count if task.count < m else 24
        self._fetch(task.demand > 0, np.full(n, np.clip(depth, 1, max(MOST_PAIRS // (2 * n), 1))))
        while task.is_free and self.deepen(self.radius < np.inf):
            pass

    @property
    def is_complete(self) -> bool:
        return bool((self.radius == np.inf).all())

    def deepen(self, clients: Mask) -> bool:
        """List twice as many for these, if there is room. Returns whether any list grew."""
        clients = clients & (self.radius < np.inf)
        if not clients.any() or len(self.lists.cost) + self._depth[clients].sum() > MOST_PAIRS:
            return False
        self._fetch(clients, 2 * self._depth)
        return True

    def cost_at(self, place: int) -> Floats:
        """Of each client's pair at this place in its list, or of its last; 0 if it has none."""
        starts, _, cost = self.lists
        at = np.minimum(starts[:-1] + place, starts[1:] - 1)
        return np.where(starts[1:] > starts[:-1], cost[at] if len(cost) else 0.0, 0.0)

    def by_site(self, below: Floats, sites: Mask) -> tuple[Lists, Floats]:
        """The pairs of these sites under their clients' limits; and each client's cost up to which none is left out."""
        starts, radius = np.zeros(len(sites) + 1, np.int64), self.radius.copy()
        _transpose(self.lists, below, sites, radius, Lists(starts, self.lists.other[:0], self.lists.cost[:0]))
        np.cumsum(starts, out=starts)
        turned = Lists(starts, np.empty(starts[-1], np.int32), np.empty(starts[-1]))
        if starts[-1]:
            _transpose(self.lists, below, sites, radius, turned._replace(starts=starts.copy()))
        self._effort.spend(1e-8 * starts[-1])
        return turned, radius

    def _fetch(self, clients: Mask, depth: Ints) -> None:
        task, n = self._task, len(clients)
        prices = np.where(task.barred | (task.limits.capacity == 0), np.inf, 0.0)
        found = cheapest_each(task.source, prices, np.where(clients & (task.most_in_pair > 0), np.inf, -np.inf), depth)
        self._effort.spend(1e-3 + 6e-8 * len(found.cost))
        counts = np.bincount(found.client, minlength=n)
        if task.is_free:
            found.cost[:] = 0.0
        is_all = (counts < depth) | (counts >= np.isfinite(prices).sum())
        self.radius[clients] = np.where(is_all, np.inf, max_by(found.client, found.cost, n))[clients]
        self._depth[clients] = counts[clients]
        if task.whole:
            found = found.pick(task.limits.demand[found.client] <= task.limits.capacity[found.provider])
        lengths = np.where(clients, np.diff(starts_of(found.client, n)), np.diff(self.lists.starts))
        starts = np.append(0, np.cumsum(lengths))
        merged = Lists(starts, np.empty(starts[-1], np.int32), np.empty(starts[-1]))
        _merge(self.lists, clients, found, merged._replace(starts=starts.copy()))
        self.lists = merged


@kernel
def _merge(old: Lists, is_new: Mask, found: Pairs, out: Lists) -> None:
    for client in range(len(is_new)):
        for entry in range(old.starts[client], old.starts[client] if is_new[client] else old.starts[client + 1]):
            out.other[out.starts[client]], out.cost[out.starts[client]] = old.other[entry], old.cost[entry]
            out.starts[client] += 1
    for pair in range(len(found.cost)):
        place = out.starts[found.client[pair]]
        out.other[place], out.cost[place] = found.provider[pair], found.cost[pair]
        out.starts[found.client[pair]] += 1


@kernel
def _transpose(lists: Lists, below: Floats, sites: Mask, radius: Floats, out: Lists) -> None:
    """If `out` has no room, only count each site's pairs."""
    for client in range(len(below)):
        for entry in range(lists.starts[client], lists.starts[client + 1]):
            site = lists.other[entry]
            if not sites[site]:
                continue
            if lists.cost[entry] >= below[client]:
                radius[client] = lists.cost[entry]
                break
            if len(out.cost):
                out.other[out.starts[site]], out.cost[out.starts[site]] = client, lists.cost[entry]
                out.starts[site] += 1
            else:
                out.starts[site + 1] += 1
