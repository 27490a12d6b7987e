"""The skyline of a set that only shrinks: the points that no other matches or beats on every axis.

Branch-and-bound on the spatial tree (Papadias et al.), kept up as U, Mamoulis and Mouratidis do:
whatever is pruned, node or point, is listed under one point that hides it. When that point goes,
the search resumes from its list alone. So no node is read twice.
"""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Floats, Ints, Mask, Rows, grown
from allotment.structures.heap import Heap, new_heap, pop, push
from allotment.structures.jit import inline, kernel
from allotment.structures.tree import Tree, build_tree, leaf_span

LEAF = 32
_END = -1


class _Members(NamedTuple):
    position: Rows  # in the tree
    point: Floats
    hidden: Ints  # the first entry of each one's list


class Skyline:
    """An *entry* is a node's number or, after all those, a point's position."""

    def __init__(self, points: Floats, rows: Rows) -> None:
        tree = build_tree(points[rows], LEAF)
        self._tree, entries = tree._replace(rows=rows[tree.rows]), len(tree.low) + len(rows)
        self._members = _Members(np.empty(64, np.int32), np.empty((64, points.shape[1])), np.empty(64, np.int64))
        self._following, self._heap = np.full(entries, _END, np.int64), new_heap(entries)
        self._tally = np.zeros(2, np.int64)  # members, and nodes read
        self._resume(np.ones(1, np.int64))

    @property
    def rows(self) -> Rows:
        return self._tree.rows[self._members.position[: self._tally[0]]]

    @property
    def points(self) -> Floats:
        return self._members.point[: self._tally[0]]

    @property
    def nodes_read(self) -> int:
        return int(self._tally[1])

    def keep(self, staying: Mask) -> None:
        """Drop the other members. Those that stay keep their order, and new ones come after them."""
        lists = self._members.hidden[: len(staying)][~staying]
        for column in self._members:
            column[: staying.sum()] = column[: len(staying)][staying]
        self._tally[0] = staying.sum()
        self._resume(lists)

    def _resume(self, lists: Ints) -> None:
        while not _search(self._tree, self._members, self._following, self._heap, lists, self._tally):
            self._members, lists = grown(self._members, 2 * len(self._members.position)), lists[:0]


@kernel
def _search(tree: Tree, members: _Members, following: Ints, heap: Heap, lists: Ints, tally: Ints) -> bool:
    """Take entries nearest the best corner first. Returns False if `members` has to grow first."""
    nodes = len(tree.low)
    for entry in lists:
        while entry != _END:
            _queue(tree, heap, entry)
            entry = following[entry]
    while heap.size[0] and tally[0] < len(members.position):
        entry = pop(heap)[1]
        corner = tree.high[entry] if entry < nodes else tree.points[entry - nodes]
        hider = _hider(members.point, tally[0], corner)
        if hider != _END:
            following[entry], members.hidden[hider] = members.hidden[hider], entry
        elif entry >= nodes:
            members.position[tally[0]], members.hidden[tally[0]] = entry - nodes, _END
            for axis in range(len(corner)):
                members.point[tally[0], axis] = corner[axis]
            tally[0] += 1
        else:
            tally[1] += 1
            start, stop = leaf_span(tree, entry)
            start, stop = (2 * entry, 2 * entry + 2) if entry < tree.first_leaf else (nodes + start, nodes + stop)
            for child in range(start, stop):
                _queue(tree, heap, child)
    return heap.size[0] == 0


@inline
def _queue(tree: Tree, heap: Heap, entry: int) -> None:
    height = 0.0
    for value in tree.high[entry] if entry < len(tree.high) else tree.points[entry - len(tree.high)]:
        height += value
    if height > -np.inf:
        push(heap, -height, entry)


@inline
def _hider(points: Floats, count: int, corner: Floats) -> int:
    """The newest members are tried first: they are the nearest, and tend to stay the longest."""
    for member in range(count - 1, -1, -1):
        hides = True
        for axis in range(len(corner)):
            hides &= points[member, axis] >= corner[axis]
        if hides:
            return member
    return _END
