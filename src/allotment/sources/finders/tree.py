"""A finder on the spatial tree. Boxes shrink as points close, so that emptied regions cost nothing."""

from typing import NamedTuple

import numpy as np

from allotment.sources.finders.base import NOBODY, close, nearest, precedes
from allotment.sources.metrics import between, least_to_box
from allotment.structures.arrays import Floats, Mask, Rows
from allotment.structures.jit import by_type, implements, inline, kernel
from allotment.structures.tree import Tree, build_tree, extent, leaf_span

_LEAF = 16


class TreeFinder(NamedTuple):
    metric: int
    askers: Floats
    asker_reach: Floats
    tree: Tree  # in each leaf, the open points come first
    reach: Floats  # by row
    position: Rows
    open_in_leaf: Rows
    first_row: Rows  # each node's least open row, so that ties are pruned too
    most_reach: Floats  # in each node
    pending: Rows  # the search's stack
    pending_cost: Floats


class ScoreFinder(TreeFinder):
    """The same search, with the scores of `weights` in place of a metric."""


class PricedFinder(TreeFinder):
    """The same search, where each point's last coordinate is a price that is added to its pairs."""


@by_type
def cost_to(finder: TreeFinder, asker: int, position: int) -> float:  # type: ignore[empty-body]
    """The cost of a pair."""


@by_type
def least_to(finder: TreeFinder, asker: int, node: int) -> float:  # type: ignore[empty-body]
    """No open point under the node costs less."""


@implements(cost_to, TreeFinder)
def _cost_to(finder: TreeFinder, asker: int, position: int) -> float:
    return between(finder.metric, finder.askers, asker, finder.tree.points, position)


@implements(least_to, TreeFinder)
def _least_to(finder: TreeFinder, asker: int, node: int) -> float:
    return least_to_box(finder.metric, finder.askers, asker, finder.tree.low, finder.tree.high, node)


@implements(cost_to, PricedFinder)
def _priced_cost_to(finder: TreeFinder, asker: int, position: int) -> float:
    askers, points = finder.askers, finder.tree.points
    return between(finder.metric, askers[:, :-1], asker, points, position) + (askers[asker, -1] + points[position, -1])


@implements(least_to, PricedFinder)
def _priced_least_to(finder: TreeFinder, asker: int, node: int) -> float:
    askers, low, high = finder.askers, finder.tree.low, finder.tree.high
    return least_to_box(finder.metric, askers[:, :-1], asker, low, high, node) + (askers[asker, -1] + low[node, -1])


def tree_finder(
    metric: int, askers: Floats, asker_reach: Floats, points: Floats, reach: Floats, is_open: Mask
) -> TreeFinder:
    rows = np.flatnonzero(is_open).astype(np.int32)
    tree = build_tree(points if is_open.all() else points[rows], _LEAF)
    tree = tree if len(rows) == len(points) else tree._replace(rows=rows[tree.rows])
    position, nodes = np.empty(len(points), np.int32), len(tree.low)
    position[tree.rows] = np.arange(len(rows), dtype=np.int32)
    open_in_leaf = np.clip(len(rows) - _LEAF * np.arange(tree.first_leaf), 0, _LEAF).astype(np.int32)
    finder = TreeFinder(
        metric,
        askers,
        asker_reach,
        tree,
        reach,
        position,
        open_in_leaf,
        np.empty(nodes, np.int32),
        np.full(nodes, -np.inf),
        np.empty(64, np.int32),
        np.empty(64),
    )
    _summarise(finder)
    return finder


@implements(nearest, TreeFinder, ScoreFinder, PricedFinder)
def _nearest(finder: TreeFinder, asker: int, cost: float, row: int) -> tuple[float, int]:
    tree, pending, pending_cost = finder.tree, finder.pending, finder.pending_cost
    if finder.asker_reach[asker] < cost:
        cost, row = finder.asker_reach[asker], NOBODY
    pending[0], pending_cost[0], waiting = 1, -np.inf, 1
    while waiting:
        waiting -= 1
        node, least = pending[waiting], pending_cost[waiting]
        while precedes(least, finder.first_row[node], cost, row) and least <= finder.most_reach[node]:
            if node >= tree.first_leaf:
                start, _ = leaf_span(tree, node)
                for position in range(start, start + finder.open_in_leaf[node - tree.first_leaf]):
                    found = cost_to(finder, asker, position)
                    if precedes(found, tree.rows[position], cost, row) and found <= finder.reach[tree.rows[position]]:
                        cost, row = found, tree.rows[position]
                break
            left = _least(finder, asker, 2 * node)
            right = _least(finder, asker, 2 * node + 1)
            go_right = precedes(right, finder.first_row[2 * node + 1], left, finder.first_row[2 * node])
            node, least = 2 * node + go_right, min(left, right)
            pending[waiting], pending_cost[waiting] = node ^ 1, max(left, right)
            waiting += max(left, right) <= cost
    return cost, row


@inline
def _least(finder: TreeFinder, asker: int, node: int) -> float:
    if finder.first_row[node] == NOBODY:
        return np.inf
    return least_to(finder, asker, node)


@implements(close, TreeFinder, ScoreFinder, PricedFinder)
def _close(finder: TreeFinder, row: int) -> None:
    tree, position = finder.tree, finder.position[row]
    leaf = position // _LEAF
    finder.open_in_leaf[leaf] -= 1
    last = leaf * _LEAF + finder.open_in_leaf[leaf]
    tree.rows[position], finder.position[tree.rows[last]] = tree.rows[last], position
    for axis in range(tree.points.shape[1]):
        tree.points[position, axis] = tree.points[last, axis]
    node = tree.first_leaf + leaf
    while node and _refit(finder, node):
        node >>= 1


@inline
def _refit(finder: TreeFinder, node: int) -> bool:
    """Fit a node's box and first row to its open points. Returns whether they changed."""
    tree = finder.tree
    is_leaf = node >= tree.first_leaf
    start = (node - tree.first_leaf) * _LEAF
    stop = start + (finder.open_in_leaf[node - tree.first_leaf] if is_leaf else 0)
    first = NOBODY if is_leaf else min(finder.first_row[2 * node], finder.first_row[2 * node + 1])
    for position in range(start, stop):
        first = min(first, tree.rows[position])
    changed = first != finder.first_row[node]
    finder.first_row[node] = first
    for axis in range(tree.points.shape[1]):
        low, high = extent(tree, node, axis, start, stop)
        changed |= low != tree.low[node, axis] or high != tree.high[node, axis]
        tree.low[node, axis], tree.high[node, axis] = low, high
    return changed


@kernel
def _summarise(finder: TreeFinder) -> None:
    tree, first_row, most_reach = finder.tree, finder.first_row, finder.most_reach
    for leaf in range(tree.first_leaf, 2 * tree.first_leaf):
        start, stop = leaf_span(tree, leaf)
        first_row[leaf] = NOBODY
        for position in range(start, stop):
            first_row[leaf] = min(first_row[leaf], tree.rows[position])
            most_reach[leaf] = max(most_reach[leaf], finder.reach[tree.rows[position]])
    for node in range(tree.first_leaf - 1, 0, -1):
        first_row[node] = min(first_row[2 * node], first_row[2 * node + 1])
        most_reach[node] = max(most_reach[2 * node], most_reach[2 * node + 1])
