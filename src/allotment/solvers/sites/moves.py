"""Changes of sites that look good where capacities bind. Each is only an estimate, for a flow to confirm."""

from collections.abc import Iterator

import numpy as np

from allotment.solvers.sites.ascent import Ascent
from allotment.solvers.sites.near import Near
from allotment.solvers.sites.task import Plan, Task
from allotment.structures.arrays import Floats, Ints, Mask, max_by, places_in_runs, run_heads

_EACH, _FAR = 3, 4  # other places for each site; and sites to open or close far apart


def promising(task: Task, near: Near, ascent: Ascent, plan: Plan, most: int) -> Iterator[Mask]:
    """Sets of open sites: first with many moved at once, then with one change each."""
    closing, opening, change = _relocations(task, near, plan)
    first = np.unique(closing, return_index=True)[1]
    first = np.sort(first[np.unique(opening[first], return_index=True)[1]])
    batch = first[change[first] < 0]
    while len(batch) > 1:
        yield _changed(plan.is_open, closing[batch], opening[batch])
        batch = batch[: len(batch) // 3]
    singles = [(own, [old], [new]) for old, new, own in zip(closing[:most], opening[:most], change[:most], strict=True)]
    drops, adds = _far_changes(task, ascent, plan)
    far: list[tuple[float, list[int], list[int]]] = [(loss, [old], []) for loss, old in drops] + [
        (loss + own, [old], [new]) for loss, old in drops for own, new in adds
    ]
    far += [(own, [], [new]) for own, new in adds if plan.is_open.sum() < task.count]
    far = sorted(move for move in far if move[0] < 0)[:most]  # their estimates are lower bounds
    for turn in range(most):
        for _, old, new in singles[turn : turn + 1] + far[turn : turn + 1]:
            yield _changed(plan.is_open, np.array(old, np.int64), np.array(new, np.int64))


def _changed(is_open: Mask, closing: Ints, opening: Ints) -> Mask:
    changed = is_open.copy()
    changed[closing], changed[opening] = False, True
    return changed


def _relocations(task: Task, near: Near, plan: Plan) -> tuple[Ints, Ints, Floats]:
    """A site's clients all move to one that is closed. What it holds more or less counts at the old site's price."""
    from scipy.sparse import csr_array

    (n, m), (client, provider, units), (starts, other, cost) = task.source.shape, plan.flow, near.lists
    amount, last = units / task.per_one, near.cost_at(m)
    outlet = last + (last - near.cost_at(0)) * np.where(near.radius < np.inf, 0.2, 2.0) + task.is_free
    saved = csr_array((amount, (provider, client)), (m, n)) @ csr_array(
        (cost - np.repeat(outlet, np.diff(starts)), other, starts), (n, m)
    )
    old, new = (rows.astype(np.int64) for rows in saved.tocoo().coords)
    capacity, load = task.limits.capacity / task.per_one, np.bincount(provider, amount, m)
    change = saved.data + np.bincount(provider, amount * (outlet[client] - plan.cost * (not task.is_free)), m)[old]
    usual = float(np.abs(plan.cost).mean()) if len(amount) else 0.0
    change += task.opening[new] - task.opening[old] - plan.prices[old].clip(min=0) * (capacity[new] - capacity[old])
    change += 0.1 * usual * np.maximum(load[old] - capacity[new], 0)
    fits = np.flatnonzero(~plan.is_open[new] & ~task.kept[old])
    fits = fits[np.lexsort((change[fits], old[fits]))]
    fits = fits[places_in_runs(old[fits]) < _EACH]
    fits = fits[np.argsort(change[fits], kind="stable")]
    return old[fits], new[fits], change[fits]


def _far_changes(task: Task, ascent: Ascent, plan: Plan) -> tuple[list[tuple[float, int]], list[tuple[float, int]]]:
    """What closing each of the least useful sites would add at the present prices, and opening the most useful."""
    (n, m), (client, provider, units) = task.source.shape, plan.flow
    prices, amount = np.where(plan.is_open, plan.prices, np.inf), units / task.per_one
    priced = plan.cost + prices[provider]
    leaving = np.minimum(task.limits.unserved_cost, priced.max(initial=0) + 8 * np.abs(priced).max(initial=1))
    two = task.source.cheapest(prices, leaving, min(2, m))
    second = two.pick(~run_heads(two.client))
    otherwise = leaving.copy()
    otherwise[second.client] = second.cost + prices[second.provider]
    loss = np.bincount(provider, amount * (otherwise[client] - priced + prices[provider]), m) - task.opening
    loss[~plan.is_open | task.kept] = np.inf
    pays = np.where(plan.left > 0, leaving, max_by(client, priced, n, 0.0))
    added = np.where(plan.is_open, np.inf, ascent.site_values_at((plan.left > 0) * 1.0 if task.is_free else pays))
    return _least(loss), _least(added)


def _least(values: Floats) -> list[tuple[float, int]]:
    return [(values[row], row) for row in np.argsort(values, kind="stable")[:_FAR].tolist() if values[row] < np.inf]
