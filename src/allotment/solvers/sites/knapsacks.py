"""A higher bound where demands are whole: each site takes whole clients, by dynamic programming over its capacity."""

import numpy as np

from allotment.solvers.sites.ascent import Ascent, Relaxed
from allotment.solvers.sites.effort import Effort
from allotment.solvers.sites.gains import Market
from allotment.solvers.sites.near import Lists, Near
from allotment.solvers.sites.task import Task
from allotment.structures.arrays import Floats, Ints, Mask
from allotment.structures.jit import kernel

_CELLS = 10_000_000  # clients x capacity


class Knapsacks(Ascent):
    def __init__(self, task: Task, near: Near, effort: Effort, pays: Floats) -> None:
        grain = int(np.gcd.reduce(task.limits.demand))
        self._sizes, self._holds = task.limits.demand // grain, task.limits.capacity // grain
        self._unpacked = np.zeros(len(task.kept))
        super().__init__(task, near, effort, pays)

    @staticmethod
    def suits(task: Task) -> bool:
        grain = max(int(np.gcd.reduce(task.limits.demand)), 1)
        cells = len(task.demand) * (int(task.limits.capacity.max()) // grain)
        return task.whole and not task.is_loose and not task.limits.minimum.any() and 0 < cells <= _CELLS

    def refresh(self) -> None:
        super().refresh()
        self._is_packed = np.zeros(len(self._lists.cost), bool)

    def relaxed(self, unserved: float) -> tuple[Relaxed, Floats, Floats]:
        self._unpacked = np.zeros(len(self.kept))
        relaxed, taken, loads = super().relaxed(unserved)
        return relaxed._replace(unpacked=self._unpacked), taken, loads

    def _price(self, market: Market, sites: Ints, longest: int) -> None:
        super()._price(market, sites, longest)
        by_price, width = market.gains[sites], int(self._holds.max()) + 1
        table, best = np.empty((longest, width), bool), np.empty((2, width))
        self._effort.spend(
            6e-10 * _pack(self._lists, market, sites, self._sizes, self._holds, table, best, self._is_packed)
        )
        self._unpacked[sites] = by_price - market.gains[sites]

    def _take(self, market: Market, sites: Ints, taken: Floats, loads: Floats) -> None:
        site = np.repeat(np.arange(len(loads)), np.diff(self._lists.starts))
        entry = np.flatnonzero(self._is_packed & np.isin(site, sites, kind="table"))
        amount = market.most[self._lists.other[entry]]
        taken += np.bincount(self._lists.other[entry], amount, len(taken))
        loads += np.bincount(site[entry], amount, len(loads))


@kernel
def _pack(
    lists: Lists, market: Market, sites: Ints, sizes: Ints, holds: Ints, table: Mask, best: Floats, is_packed: Mask
) -> int:
    """Each site's greatest gain, and the pairs that give it. Returns the cells that were filled."""
    cells = 0
    for site in sites:
        first, count, room, turn = lists.starts[site], lists.starts[site + 1] - lists.starts[site], holds[site], 0
        for used in range(room + 1):
            best[0, used] = 0.0
        for item in range(count):
            client = lists.other[first + item]
            gain = market.most[client] * (market.pays[client] - lists.cost[first + item] - market.shared[site])
            is_packed[first + item] = gain > 0
            if gain > 0:
                size, before, after = sizes[client], best[turn], best[1 - turn]
                for used in range(size):
                    after[used], table[item, used] = before[used], False
                with_it, is_better, new, old = (
                    before[: room + 1 - size],
                    table[item, size:],
                    after[size:],
                    before[size:],
                )
                for used in range(len(with_it)):
                    is_better[used] = with_it[used] + gain > old[used]
                    new[used] = max(with_it[used] + gain, old[used])
                turn, cells = 1 - turn, cells + room
        market.gains[site] = best[turn, room]
        for item in range(count - 1, -1, -1):
            is_packed[first + item] = is_packed[first + item] and table[item, room]
            room -= sizes[lists.other[first + item]] * is_packed[first + item]
    return cells
