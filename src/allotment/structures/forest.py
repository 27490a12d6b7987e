"""A forest of rooted trees whose edges have capacities (Sleator and Tarjan's link-cut trees).

Linking, cutting, and finding or lowering the least capacity on the way to a root each take O(log n), amortised.
A tree is split into paths, and a path is a splay tree whose leftmost node is nearest the root. Node 0 is no node.
"""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Ints, Rows
from allotment.structures.jit import inline, kernel

ENDLESS = 2**63 - 1


class Forest(NamedTuple):
    child: Rows  # left and right
    up: Rows  # in the splay tree or, from its top, the node that its path hangs from
    capacity: Ints  # of the edge towards the root
    least: Ints  # in the node's part of the splay tree
    owed: Ints  # yet to be taken off in both children's parts
    stack: Rows


def new_forest(nodes: int) -> Forest:
    """Nodes 1 to `nodes`, each alone."""
    up, stack = np.zeros((2, nodes + 1), np.int32)
    capacity, least = np.full((2, nodes + 1), ENDLESS)
    return Forest(np.zeros((nodes + 1, 2), np.int32), up, capacity, least, np.zeros(nodes + 1, np.int64), stack)


@kernel
def expose(forest: Forest, node: int) -> int:
    """Returns the root. Until the forest is next used, `narrowest` and `narrow` are about the way there."""
    _access(forest, node)
    while forest.child[node, 0]:
        node = forest.child[node, 0]
    _splay(forest, node)
    return node


@inline
def narrowest(forest: Forest, root: int) -> int:
    return forest.least[forest.child[root, 1]]


@inline
def narrow(forest: Forest, root: int, amount: int) -> None:
    _take(forest, forest.child[root, 1], amount)


@inline
def last_full(forest: Forest, root: int) -> int:
    """Of the nodes whose edge has no capacity left, the nearest to the root. There has to be one."""
    node = forest.child[root, 1]
    while True:
        _pass_down(forest, node)
        is_left = not forest.least[forest.child[node, 0]]
        if not is_left and not forest.capacity[node]:
            return node
        node = forest.child[node, 1 - is_left]


@inline
def link(forest: Forest, root: int, parent: int, capacity: int) -> None:
    _access(forest, root)
    forest.capacity[root] = forest.least[root] = capacity
    forest.up[root] = parent


@inline
def cut(forest: Forest, node: int) -> int:
    """From its parent. Returns the capacity that was left."""
    _access(forest, node)
    forest.up[forest.child[node, 0]], forest.child[node, 0] = 0, 0
    return forest.capacity[node]


@kernel
def _access(forest: Forest, node: int) -> None:
    """Make the way from the node to its root one path, with the node at the top of its splay tree."""
    below, above = 0, node
    while above:
        _splay(forest, above)
        forest.child[above, 1] = below
        _refresh(forest, above)
        below, above = above, forest.up[above]
    _splay(forest, node)


@kernel
def _splay(forest: Forest, node: int) -> None:
    forest.stack[0], height = node, 0
    while not _is_top(forest, forest.stack[height]):
        forest.stack[height + 1], height = forest.up[forest.stack[height]], height + 1
    for level in range(height, -1, -1):
        _pass_down(forest, forest.stack[level])
    while not _is_top(forest, node):
        parent = forest.up[node]
        if not _is_top(forest, parent):
            in_line = (forest.child[parent, 0] == node) == (forest.child[forest.up[parent], 0] == parent)
            _rotate(forest, parent if in_line else node)
        _rotate(forest, node)


@inline
def _is_top(forest: Forest, node: int) -> bool:
    return forest.child[forest.up[node], 0] != node and forest.child[forest.up[node], 1] != node


@inline
def _rotate(forest: Forest, node: int) -> None:
    child, up, parent = forest.child, forest.up, forest.up[node]
    side = int(child[parent, 1] == node)
    if not _is_top(forest, parent):
        child[up[parent], int(child[up[parent], 1] == parent)] = node
    up[node], up[parent], inner = up[parent], node, child[node, 1 - side]
    child[parent, side], child[node, 1 - side], up[inner] = inner, parent, parent
    _refresh(forest, parent)
    _refresh(forest, node)


@inline
def _refresh(forest: Forest, node: int) -> None:
    below = min(forest.least[forest.child[node, 0]], forest.least[forest.child[node, 1]])
    forest.least[node] = min(forest.capacity[node], below)


@inline
def _pass_down(forest: Forest, node: int) -> None:
    for side in range(2):
        _take(forest, forest.child[node, side], forest.owed[node])
    forest.owed[node] = 0


@inline
def _take(forest: Forest, node: int, amount: int) -> None:
    if node:
        forest.capacity[node] -= amount
        forest.least[node] -= amount
        forest.owed[node] += amount
