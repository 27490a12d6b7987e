"""What a bound leaves open: the sites and pairs that a plan under the target could still use."""

from typing import NamedTuple

import numpy as np

from allotment.solvers.sites.ascent import Relaxed
from allotment.solvers.sites.task import Task
from allotment.sources.base import Pairs
from allotment.sources.deeper import all_below
from allotment.structures.arrays import Floats, Mask

_SAMPLE = 256  # clients, from whose pairs a core that is far too large is foretold


class Core(NamedTuple):
    pairs: Pairs
    may_open: Mask
    must_open: Mask


def sites_left(task: Task, relaxed: Relaxed, target: float, kept: Mask, allowed: Mask) -> tuple[Mask, Mask]:
    """Those that may open, and those that must."""
    room, chosen, values = _room(relaxed, target), relaxed.chosen, relaxed.site_values
    on_closing = min(values[~chosen].min(initial=0), 0.0) - values
    return allowed & (_on_opening(task, relaxed, kept) <= room), kept | (chosen & (on_closing > room))


def _room(relaxed: Relaxed, target: float) -> float:
    return (target - relaxed.value) + 1e-9 * abs(target - relaxed.value) + 2.0**-42 * abs(target)


def _on_opening(task: Task, relaxed: Relaxed, kept: Mask) -> Floats:
    """What the bound rises by. With as many open as may be, a site takes the place of the least useful."""
    chosen, values = relaxed.chosen, relaxed.site_values
    displaced = values[chosen & ~kept].max(initial=-np.inf if chosen.sum() == task.count else 0.0)
    return np.where(chosen, 0.0, values - displaced)


def core_of(task: Task, relaxed: Relaxed | None, target: float, most: int) -> Core | None:
    """None if it has more pairs than that. Nothing is left out that a plan with a value up to the target needs."""
    n, m = task.source.shape
    may_open, must_open, prices, below = ~task.barred, task.kept, np.zeros(m), np.full(n, np.inf)
    on_opening: Floats = np.zeros(m)
    room = np.inf
    if relaxed and target < np.inf:
        room, on_opening = _room(relaxed, target), _on_opening(task, relaxed, task.kept) - relaxed.unpacked
        may_open, must_open = sites_left(task, relaxed, target, task.kept, may_open)
        prices = relaxed.dual.prices + relaxed.dual.shared[task.limits.group]
    is_all_or_none = bool(relaxed) and room < np.inf and (task.whole or task.is_loose) and not task.is_free
    if relaxed and is_all_or_none:
        below = np.nextafter(
            relaxed.dual.pays + (room + np.max(relaxed.unpacked)) / np.maximum(task.demand, 1e-300 + 1e-30 * room),
            np.inf,
        )
    below = np.where(task.most_in_pair > 0, below, -np.inf)
    found, asked = [], np.where(may_open & (task.limits.capacity > 0), prices, np.inf)
    if (stride := n // _SAMPLE) > 4:
        sample = all_below(task.source, asked, np.where(np.arange(n) % stride == 0, below, -np.inf))
        if stride * sum(len(pairs.cost) for pairs in sample) > 8 * most or np.count_nonzero(task.demand) > most:
            return None
    for pairs in all_below(task.source, asked, below):
        if relaxed and is_all_or_none:
            over = np.maximum(pairs.cost + prices[pairs.provider] - relaxed.dual.pays[pairs.client], 0)
            pairs = pairs.pick(on_opening[pairs.provider] + over * task.demand[pairs.client] <= room)
        if task.whole:
            pairs = pairs.pick(task.limits.demand[pairs.client] <= task.limits.capacity[pairs.provider])
        found.append(pairs)
        if (most := most - len(pairs.cost)) < 0:
            return None
    return Core(Pairs.join(found), may_open, must_open)
