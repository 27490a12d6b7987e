"""The spatial tree: a k-d tree that is no more than an order of the points, and boxes around runs.

In tree order, every aligned run of 2^k points is a node. So merging neighbours is a reshape, and
nodes need no pointers: node 1 is the root, node v has children 2v and 2v + 1, and the leaves, of
`leaf_size` points each, start at node `first_leaf`. Nodes past the last point have empty boxes.
"""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Floats, Rows
from allotment.structures.jit import inline, kernel
from allotment.structures.threads import run_all, run_spans

_TASK = 1 << 15  # points that one thread orders in one go


class Tree(NamedTuple):
    rows: Rows  # the original row at each position
    points: Floats  # in tree order
    low: Floats  # each node's box
    high: Floats
    first_leaf: int
    leaf_size: int


def build_tree(points: Floats, leaf_size: int, *, ordered: bool = False) -> Tree:
    """Index `points`. With `ordered`, they are in tree order already."""
    if ordered:
        rows = np.arange(len(points), dtype=np.int32)
    else:
        rows = tree_order(points, leaf_size)
        points = in_order(points, rows)
    first_leaf = power_of_two(-(-len(points) // leaf_size))
    low = np.full((2 * first_leaf, points.shape[1]), np.inf)
    tree = Tree(rows, points, low, -low, first_leaf, leaf_size)
    _fit_boxes(tree)
    return tree


def tree_order(points: Floats, leaf_size: int = 1) -> Rows:
    """The rows of `points`, ordered so that aligned runs of `leaf_size` or more lie close together."""
    count = len(points)
    rows, keys = np.arange(count, dtype=np.int32), np.empty(count)
    size = power_of_two(count)
    while size > _TASK:
        run_all(lambda start, size=size: _split_runs(points, rows, keys, start, size, size // 2), range(0, count, size))  # type: ignore[misc]
        size //= 2
    run_spans(lambda start, _: _split_runs(points, rows, keys, start, size, leaf_size), count, size)
    return rows


def in_order(points: Floats, rows: Rows) -> Floats:
    """`points[rows]`, on all threads."""
    points, ordered = np.ascontiguousarray(points), np.empty((len(rows), points.shape[1]), points.dtype)
    run_spans(lambda start, stop: points.take(rows[start:stop], 0, ordered[start:stop], "clip"), len(rows), 4 * _TASK)
    return ordered


def power_of_two(least: int) -> int:
    """The first power of two that is not below `least`."""
    return 1 << max(least - 1, 0).bit_length()


@inline
def leaf_span(tree: Tree, leaf: int) -> tuple[int, int]:
    """The positions of a leaf's points."""
    start = (leaf - tree.first_leaf) * tree.leaf_size
    return start, min(start + tree.leaf_size, len(tree.rows))


@inline
def node_span(tree: Tree, node: int) -> tuple[int, int]:
    """The positions of the points under any node."""
    first = last = node
    while first < tree.first_leaf:
        first, last = 2 * first, 2 * last + 1
    return leaf_span(tree, first)[0], leaf_span(tree, last)[1]


@kernel
def _split_runs(points: Floats, rows: Rows, keys: Floats, first: int, size: int, smallest: int) -> None:
    """Halve the run of `size` at `first` along its widest axis, and so on down to runs of `smallest`."""
    last = min(first + size, len(rows))
    while size > smallest:
        for start in range(first, last, size):
            stop = min(start + size, last)
            if start + size // 2 < stop:
                axis = _widest_axis(points, rows, start, stop)
                for position in range(start, stop):
                    keys[position] = points[rows[position], axis]
                _select(keys, rows, start, stop, start + size // 2)
        size //= 2


@inline
def _widest_axis(points: Floats, rows: Rows, start: int, stop: int) -> int:
    stride = 1 + (stop - start) // 64  # a sample is enough: any axis gives a correct tree
    widest, width = 0, -1.0
    for axis in range(points.shape[1]):
        low, high = np.inf, -np.inf
        for position in range(start, stop, stride):
            value = points[rows[position], axis]
            low, high = min(low, value), max(high, value)
        if high - low > width:
            widest, width = axis, high - low
    return widest


@inline
def _select(keys: Floats, rows: Rows, start: int, stop: int, middle: int) -> None:
    """Quickselect: afterwards no key before `middle` exceeds any key from `middle` on."""
    seed = start + 1
    while start < middle < stop:
        seed = (seed * 48271) & 0x7FFFFFFF
        length = stop - start
        a, b, c = keys[start + (seed * length >> 31)], keys[start + length // 2], keys[stop - 1]
        pivot = max(min(a, b), min(max(a, b), c))
        split = _partition(keys, rows, start, stop, pivot)
        if split == start:  # the pivot is the least key: set all its copies aside
            start = _partition(keys, rows, start, stop, np.nextafter(pivot, np.inf))
        elif split <= middle:
            start = split
        else:
            stop = split


@inline
def _partition(keys: Floats, rows: Rows, start: int, stop: int, pivot: float) -> int:
    """Move the keys below `pivot` to the front, without a branch to mispredict."""
    split = np.uint64(start)
    for position in range(np.uint64(start), np.uint64(stop)):
        key, row = keys[position], rows[position]
        keys[position], rows[position] = keys[split], rows[split]
        keys[split], rows[split] = key, row
        split += np.uint64(key < pivot)
    return np.int64(split)  # type: ignore[return-value]


@inline
def extent(tree: Tree, node: int, axis: int, start: int, stop: int) -> tuple[float, float]:
    """Along one axis: of an inner node's two children, or of a leaf's points from `start` to `stop`."""
    if node < tree.first_leaf:
        left, right = 2 * node, 2 * node + 1
        return min(tree.low[left, axis], tree.low[right, axis]), max(tree.high[left, axis], tree.high[right, axis])
    low, high = np.inf, -np.inf
    for position in range(start, stop):
        low, high = min(low, tree.points[position, axis]), max(high, tree.points[position, axis])
    return low, high


@kernel
def _fit_boxes(tree: Tree) -> None:
    for node in range(2 * tree.first_leaf - 1, 0, -1):
        start, stop = leaf_span(tree, node)
        for axis in range(tree.points.shape[1]):
            tree.low[node, axis], tree.high[node, axis] = extent(tree, node, axis, start, stop)
