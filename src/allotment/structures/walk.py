"""Shortest paths: Dijkstra's method as a few steps, from which searches are made."""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Floats, Ints, Rows
from allotment.structures.heap import Heap, new_heap, pop, push
from allotment.structures.jit import inline


class Roads(NamedTuple):
    """Compressed rows. Lengths are whole numbers, so a path adds up alike from either end."""

    starts: Ints
    head: Rows
    length: Floats
    per_one: float  # length over cost


class Walk(NamedTuple):
    heap: Heap
    distance: Floats
    seen: Ints  # the number of the last search that reached each node
    search: Ints


def new_walk(roads: Roads) -> Walk:
    return walk_over(len(roads.starts) - 1, len(roads.head))


def walk_over(nodes: int, arcs: int) -> Walk:
    return Walk(new_heap(arcs + nodes), np.empty(nodes), np.zeros(nodes, np.int64), np.zeros(1, np.int64))


@inline
def restart(walk: Walk) -> None:
    walk.search[0] += 1
    walk.heap.size[0] = 0


@inline
def arrive(walk: Walk, node: int, distance: float) -> None:
    if walk.seen[node] != walk.search[0] or distance < walk.distance[node]:
        walk.seen[node], walk.distance[node] = walk.search[0], distance
        push(walk.heap, distance, node)


@inline
def goes_on(walk: Walk) -> bool:
    """Whether a node is left to settle. Drops entries that a shorter way has overtaken."""
    heap = walk.heap
    while heap.size[0] and heap.keys[0] > walk.distance[heap.items[0]]:
        pop(heap)
    return heap.size[0] > 0


@inline
def settle(walk: Walk) -> int:
    """The next nearest node."""
    return pop(walk.heap)[1]


@inline
def spread(walk: Walk, roads: Roads, node: int) -> None:
    for road in range(roads.starts[node], roads.starts[node + 1]):
        arrive(walk, roads.head[road], walk.distance[node] + roads.length[road])
