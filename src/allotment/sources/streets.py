"""Roads as they lie on the ground. The nodes that only bend a road are kept apart from the network."""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Array, Floats, Ints, Rows, as_floats, as_rows


class Streets(NamedTuple):
    tail: Rows
    head: Rows
    forward: Floats  # the cost from tail to head; infinite if that way is closed
    backward: Floats
    first: Ints  # a road's bends, from its tail, are `bends[first:last]`
    last: Ints
    row: Ints  # in the table or the graph that it came from
    bends: Floats

    @classmethod
    def straight(cls, tail: Array, head: Array, forward: Array, backward: Array) -> "Streets":
        none = np.zeros(len(tail), np.int64)
        costs = as_floats(forward), as_floats(backward)
        return cls(as_rows(tail), as_rows(head), *costs, none, none, np.arange(len(tail)), np.zeros((0, 2)))

    def pick(self, roads: Array) -> "Streets":
        return Streets._make([*(column[roads] for column in self[:-1]), self.bends])

    def followed_by(self, *others: "Streets") -> "Streets":
        """All have the same bends."""
        columns = (np.concatenate([getattr(own, name) for own in (self, *others)]) for name in self._fields[:-1])
        return Streets._make([*columns, self.bends])

    def arcs(self) -> tuple[Rows, Rows, Floats, Ints]:
        """Each open direction: its tail, its head, its cost, and twice its road, plus 1 if it runs backward."""
        ends, cost = (
            np.column_stack([self.tail, self.head]).ravel(),
            np.column_stack([self.forward, self.backward]).ravel(),
        )
        way = np.flatnonzero(cost < np.inf)
        return ends[way], ends[way ^ 1], cost[way], way

    def outlines(self, places: Floats, is_reversed: Array | bool = False) -> tuple[Ints, Floats]:
        """Every road's points from end to end, and where each road's begin."""
        sizes = self.last - self.first + 2
        starts = np.append(0, np.cumsum(sizes))
        points = np.empty((starts[-1], places.shape[1]))
        if len(self.bends):
            step = np.where(is_reversed, -1, np.ones(len(sizes), np.int64))
            before = np.where(is_reversed, self.last, self.first - 1) - step * starts[:-1]
            at = np.repeat(before, sizes) + np.repeat(step, sizes) * np.arange(starts[-1])
            self.bends.take(at, axis=0, out=points, mode="clip")
        points[starts[:-1]] = places[np.where(is_reversed, self.head, self.tail)]
        points[starts[1:] - 1] = places[np.where(is_reversed, self.tail, self.head)]
        return starts, points
