"""The nearest place on any of many straight segments."""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Floats, Ints, Rows
from allotment.structures.jit import inline, kernel
from allotment.structures.threads import run_spans
from allotment.structures.tree import Tree, build_tree, leaf_span, tree_order

_LEAF, _TASK = 16, 1 << 14


class Nearest(NamedTuple):
    segment: Ints
    share: Floats  # of the way along it
    distance: Floats


def nearest_on(vertices: Floats, first: Rows, points: Floats) -> Nearest:
    """Each segment runs from one of the vertices `first` to the next. Of equally near ones, the first counts."""
    order = tree_order(vertices.take(first, axis=0), _LEAF)
    ends = vertices.take(np.column_stack([first[order], first[order] + 1]).ravel(), axis=0)
    tree, turns = build_tree(ends, 2 * _LEAF, ordered=True), tree_order(points, 64)
    found = Nearest(np.empty(len(points), np.int64), np.empty(len(points)), np.empty(len(points)))

    def search(start: int, stop: int) -> None:
        _search(tree, order, points, turns[start:stop], np.empty(64, np.int64), found)

    run_spans(search, len(points), _TASK)
    return found


@kernel
def _search(tree: Tree, segments: Rows, points: Floats, turns: Rows, pending: Ints, found: Nearest) -> None:
    for row in turns:
        point, least, best, share = points[row], np.inf, -1, 0.0
        pending[0], waiting = 1, 1
        while waiting:
            waiting -= 1
            node = pending[waiting]
            squared = _to_box(tree, node, point)
            while squared <= least and node < tree.first_leaf:
                left, right = _to_box(tree, 2 * node, point), _to_box(tree, 2 * node + 1, point)
                node, squared = 2 * node + int(right < left), min(left, right)
                pending[waiting], waiting = node ^ 1, waiting + int(max(left, right) <= least)
            start, stop = leaf_span(tree, node)
            for at in range(start, stop if squared <= least else start, 2):
                apart, along = _to_segment(tree.points, at, point)
                if apart < least or (apart == least and segments[at >> 1] < best):
                    least, best, share = apart, segments[at >> 1], along
        found.segment[row], found.share[row], found.distance[row] = best, share, np.sqrt(least)


@inline
def _to_box(tree: Tree, node: int, point: Floats) -> float:
    squared = 0.0
    for axis in range(len(point)):
        gap = max(tree.low[node, axis] - point[axis], point[axis] - tree.high[node, axis], 0.0)
        squared += gap * gap
    return squared


@inline
def _to_segment(ends: Floats, at: int, point: Floats) -> tuple[float, float]:
    """The squared distance, and the share."""
    along = whole = squared = 0.0
    for axis in range(len(point)):
        step = ends[at + 1, axis] - ends[at, axis]
        along, whole = along + step * (point[axis] - ends[at, axis]), whole + step * step
    share = min(max(along / whole, 0.0), 1.0) if whole else 0.0
    for axis in range(len(point)):
        gap = point[axis] - ends[at, axis] - share * (ends[at + 1, axis] - ends[at, axis])
        squared += gap * gap
    return squared, share
