"""A finder for askers that each take hundreds of points.

What an asker has taken leaves a hole, and a search for the next point must look all round its rim.
So one search finds a batch, which stays right, since points only ever close.
"""

from typing import NamedTuple

import numpy as np

from allotment.sources.finders.base import NOBODY, close, nearest, precedes
from allotment.sources.finders.tree import TreeFinder, cost_to, least_to
from allotment.structures.arrays import Floats, Mask, Rows
from allotment.structures.heap import Heap, new_heap, pop, push
from allotment.structures.jit import implements, inline, prefetch
from allotment.structures.tree import leaf_span

WORTH_BATCHES = 200  # points for each asker
_BATCH = 256


class BatchFinder(NamedTuple):
    single: TreeFinder  # whose points have no limit on their reach
    is_open: Mask
    rows: Rows  # each asker's batch, best first, from its `cursor` on
    costs: Floats
    cursor: Rows  # under 0, so many searches are to be single, as ties left the last batch empty
    worst_first: Heap


def in_batches(single: TreeFinder, is_open: Mask) -> BatchFinder:
    shape = len(single.askers), _BATCH
    cursor = np.full(shape[0], _BATCH, np.int32)
    return BatchFinder(single, is_open.copy(), np.empty(shape, np.int32), np.empty(shape), cursor, new_heap(_BATCH + 1))


@implements(nearest, BatchFinder)
def _nearest(finder: BatchFinder, asker: int, cost: float, row: int) -> tuple[float, int]:
    rows, costs, place = finder.rows[asker], finder.costs[asker], int(finder.cursor[asker])
    while 0 <= place < _BATCH and not finder.is_open[rows[place]]:
        place += 1
    if place == _BATCH:
        _collect(finder.single, asker, finder.worst_first)
        place = _sort_out(finder.worst_first, rows, costs)
    if place < 0:
        finder.cursor[asker] = place + 1 if place < -1 else _BATCH
        cost, row = nearest(finder.single, asker, cost, row)
    else:
        finder.cursor[asker], soon = place, rows[min(place + 2, _BATCH - 1)]
        prefetch(finder.is_open, soon)
        prefetch(finder.single.position, soon)
        if precedes(costs[place], rows[place], cost, row):
            cost, row = costs[place], rows[place]
    return cost, row


@inline
def _collect(finder: TreeFinder, asker: int, worst_first: Heap) -> None:
    """One more than a batch of the nearest, if so many are in reach."""
    tree, pending, pending_cost = finder.tree, finder.pending, finder.pending_cost
    bar = np.nextafter(finder.asker_reach[asker], np.inf)
    pending[0], pending_cost[0], waiting = 1, -np.inf, 1
    while waiting:
        waiting -= 1
        node, least = pending[waiting], pending_cost[waiting]
        while least < bar and finder.first_row[node] != NOBODY:
            if node >= tree.first_leaf:
                start, _ = leaf_span(tree, node)
                for position in range(start, start + finder.open_in_leaf[node - tree.first_leaf]):
                    cost = cost_to(finder, asker, position)
                    if cost < bar:
                        if worst_first.size[0] > _BATCH:
                            pop(worst_first)
                        push(worst_first, -cost, tree.rows[position])
                        bar = -worst_first.keys[0] if worst_first.size[0] > _BATCH else bar
                break
            left, right = least_to(finder, asker, 2 * node), least_to(finder, asker, 2 * node + 1)
            node, least = 2 * node + int(right < left), min(left, right)
            pending[waiting], pending_cost[waiting], waiting = node ^ 1, max(left, right), waiting + 1


@inline
def _sort_out(worst_first: Heap, rows: Rows, costs: Floats) -> int:
    """Fill the batch from its end, less the worst and its ties, of which some may be missing. Returns the cursor."""
    cut, first = -worst_first.keys[0] if worst_first.size[0] > _BATCH else np.inf, _BATCH
    while worst_first.size[0]:
        key, row = pop(worst_first)
        if -key < cut:
            place = first = first - 1
            while place + 1 < _BATCH and costs[place + 1] == -key and rows[place + 1] < row:
                rows[place], costs[place], place = rows[place + 1], -key, place + 1
            rows[place], costs[place] = row, -key
    return first if first < _BATCH else -_BATCH


@implements(close, BatchFinder)
def _close(finder: BatchFinder, row: int) -> None:
    finder.is_open[row] = False
    close(finder.single, row)
