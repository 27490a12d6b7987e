"""From a flow to whole demands. A flow splits few clients, so only those near a border need to move."""

import numpy as np

from allotment.model.limits import ENDLESS
from allotment.model.result import Flow
from allotment.solvers.sites.effort import Effort
from allotment.solvers.sites.repack import NONE, Bins, Options, Packing, repack
from allotment.solvers.sites.task import Plan, Task
from allotment.sources.base import Pairs
from allotment.structures.arrays import (
    Floats,
    Ints,
    Mask,
    Rows,
    as_rows,
    max_by,
    places_in_runs,
    run_heads,
    starts_of,
    sum_by,
)
from allotment.structures.grouping import group_by, pair_order

_RIVALS, _MOVABLE = 8, 40  # options for each client; and clients for each provider
_STRIDE = 8  # one client in so many is looked at to find the margins
_SLICE = 5_000_000  # steps between returns to Python


def made_whole(task: Task, split: Plan, penalty: float, effort: Effort) -> Plan | None:
    """None if no packing that meets the minimums was found."""
    limits, (client, provider, amount), m = task.limits, split.flow, len(task.kept)
    is_split = np.zeros(len(limits.demand), bool)
    is_split[client[amount < limits.demand[client]]] = True
    if not is_split.any():
        return split
    options, rows, reduced = _options(task, split, is_split, penalty)
    stays = np.flatnonzero(~np.isin(client, rows, kind="table"))
    state = _rounded(options, split, rows, limits.demand[rows])
    load = sum_by(
        np.append(provider[stays], options.provider[state.option]), np.append(amount[stays], state.size), m + 1
    )
    bins = _bins(task, split, load, reduced)
    rng, steps = np.random.default_rng(0), min(400 * len(options.cost), 3 * _SLICE)
    for done in range(0, 20 * steps, min(steps, _SLICE)):
        if state.best_cost[0] < np.inf and (done >= steps or effort.is_over):
            break
        repack(options, bins, state, rng.random(4096), min(steps, _SLICE))
        effort.spend(1e-3 + 6e-9 * min(steps, _SLICE))
    if state.best_cost[0] == np.inf:
        _leave_out_overflow(options, bins, state)
        if (bins.load[:m] < bins.least[:m]).any() or (bins.load > bins.most).any():
            return None
    placed = state.best[options.provider[state.best] < m]
    moved = Flow(rows[options.client[placed]], options.provider[placed], state.size[options.client[placed]])
    flow = Flow.join([Flow(client[stays], provider[stays], amount[stays]), moved])
    return task.plan(flow, split.prices, np.append(split.cost[stays], task.source.cost(moved.client, moved.provider)))


def _options(task: Task, split: Plan, is_split: Mask, penalty: float) -> tuple[Options, Rows, float]:
    """Of the clients that are split or could move at little cost; their rows; and the usual cost of that."""
    limits, (n, m), (client, provider, _) = task.limits, task.source.shape, split.flow
    prices = np.where(split.is_open, split.prices, np.inf)
    leaving = np.where(limits.unserved_cost < np.inf, limits.unserved_cost, penalty)
    paid = np.where(split.left > 0, leaving, max_by(client, split.cost + prices[provider], n))
    paid[task.most_in_pair == 0] = -np.inf
    margin = _margins(task, split, prices, paid)
    below = np.where(is_split, np.inf, paid + np.where(paid > -np.inf, margin, 0.0))
    found = task.source.cheapest(prices, below, min(_RIVALS, m))
    is_movable = is_split | (np.bincount(found.client, minlength=n) + (leaving < below) > 1)
    rows = as_rows(np.flatnonzero(is_movable))
    held = Pairs(client, provider, split.cost).pick(is_movable[client])
    pairs = Pairs.join([found.pick(is_movable[found.client]), held, Pairs.of(rows, m, leaving[rows])])
    pairs = pairs.pick(limits.demand[pairs.client] <= np.append(limits.capacity, ENDLESS)[pairs.provider])
    pairs = pairs.pick(pair_order(pairs.client, pairs.provider, (n, m + 1)))
    pairs = pairs.pick(run_heads(pairs.client, pairs.provider))
    over = (pairs.cost + np.append(prices, 0.0)[pairs.provider] - paid[pairs.client])[pairs.provider < m]
    usual = float(np.quantile(over[over > 0], 0.1)) if (over > 0).any() else 1e-3 * penalty
    number = as_rows(np.searchsorted(rows, pairs.client))
    cost = pairs.cost * limits.demand[pairs.client]
    return (
        Options(starts_of(number, len(rows)), number, pairs.provider, cost, *group_by(pairs.provider, m + 1)),
        rows,
        usual,
    )


def _margins(task: Task, split: Plan, prices: Floats, paid: Floats) -> Floats:
    """For each client, a margin within which some of its provider's clients have a second option."""
    (n, m), stride = task.source.shape, len(paid) // (_MOVABLE * max(int(split.is_open.sum()), 1))
    if stride < 2:
        return np.full(n, np.inf)
    home, below, stride = np.full(n, m), np.full(n, -np.inf), min(stride, _STRIDE)
    home[split.flow.client], below[::stride] = split.flow.provider, np.where(paid[::stride] > -np.inf, np.inf, -np.inf)
    two = task.source.cheapest(prices, below, min(2, m))
    client, provider, cost = two.pick(~run_heads(two.client))
    over = np.abs(cost + prices[provider] - paid[client])
    order = np.lexsort((over, home[client]))
    nth = order[places_in_runs(home[client[order]]) == _MOVABLE // stride]
    margins = np.full(m + 1, np.inf)
    margins[home[client[nth]]] = np.nextafter(over[nth], np.inf)
    return margins[home]


def _rounded(options: Options, split: Plan, rows: Rows, size: Ints) -> Packing:
    """Each client at the option that has most of it."""
    m, (client, provider, amount) = len(split.is_open), split.flow
    keys, shares = rows[options.client] * np.int64(m + 1) + options.provider, np.zeros(len(options.cost), np.int64)
    at = np.minimum(np.searchsorted(keys, own := client * np.int64(m + 1) + provider), len(keys) - 1)
    shares[at[keys[at] == own]] = amount[keys[at] == own]
    shares[options.starts[1:] - 1] = split.left[rows]
    option = np.lexsort((options.cost, -shares, options.client))[options.starts[:-1]]
    return Packing(size, option, option.copy(), np.array([np.inf]), np.full(m + 1, NONE), np.empty(len(keys), np.int64))


def _bins(task: Task, split: Plan, load: Ints, extra: float) -> Bins:
    limits, groups = task.limits, len(task.limits.group_capacity)
    group, count = np.append(limits.group, groups), len(load) + groups + 1
    floor = np.append(np.abs(np.where(split.is_open, split.prices, 0.0)), np.zeros(groups + 2))
    return Bins(
        np.append(limits.minimum * split.is_open, np.zeros(groups + 2, np.int64)),
        np.concatenate([limits.capacity, [ENDLESS], limits.group_capacity, [ENDLESS]]),
        np.append(load, sum_by(group, load, groups + 1)),
        as_rows(len(load) + group),
        0.7 * floor,
        0.3 * floor + extra,
        np.ones(count, bool),
    )


def _leave_out_overflow(options: Options, bins: Bins, state: Packing) -> None:
    state.best[:] = state.option
    for client in np.argsort(state.size, kind="stable").tolist():
        own = [provider := options.provider[state.best[client]], bins.group[provider]]
        if (bins.load[own] > bins.most[own]).any():
            bins.load[own] -= state.size[client]
            state.best[client] = options.starts[client + 1] - 1
