"""The heap: least key first, in two arrays that the caller sizes."""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Floats, Ints
from allotment.structures.jit import inline


class Heap(NamedTuple):
    keys: Floats
    items: Ints
    size: Ints  # one number, in an array so that kernels can change it


def new_heap(room: int) -> Heap:
    return Heap(np.empty(room + 1), np.empty(room + 1, np.int64), np.zeros(1, np.int64))


@inline
def push(heap: Heap, key: float, item: int) -> None:
    keys, items, size = heap
    place = size[0]
    size[0] += 1
    while place > 0 and keys[(place - 1) >> 1] > key:
        parent = (place - 1) >> 1
        keys[place], items[place] = keys[parent], items[parent]
        place = parent
    keys[place], items[place] = key, item


@inline
def pop(heap: Heap) -> tuple[float, int]:
    keys, items, size = heap
    least = keys[0], items[0]
    last = size[0] - 1
    size[0] = last
    key, place, child = keys[last], 0, 1
    while child < last:
        child += keys[child + 1] < keys[child]  # at most `last`, whose key is `key` and ends the descent
        if keys[child] >= key:
            break
        keys[place], items[place] = keys[child], items[child]
        place, child = child, 2 * child + 1
    keys[place], items[place] = key, items[last]
    return least
