"""The K best plans in O(K log K), with the clients in the order of their first steps.

Only a plan's last pick ever changes, in one of three ways: it goes one deeper, the next client joins
it, or the next client takes its place. None lowers the cost, and each plan arises in just one way,
so ties need no test for repeats. A plan is stored as its last pick and the plan of its other picks.
"""

from collections.abc import Iterator
from functools import partial
from itertools import repeat
from math import inf
from typing import NamedTuple

import numpy as np

from allotment.model.plan import Move
from allotment.solvers.shortlist.options import Found, Options
from allotment.structures.arrays import Floats, Ints, grown
from allotment.structures.heap import Heap, new_heap, pop, push
from allotment.structures.jit import inline, kernel

NONE, UNREAD = -1, -2
MADE, LISTED, EXPANDED = range(3)  # counts of plans; each is at most the one before
_LARGEST_BATCH = 1 << 16


class Steps(NamedTuple):
    """The picks that have been read so far. Pick 0 is no change, and leads to the first client."""

    extra: Floats
    place: Ints  # of its client, by first steps
    depth: Ints
    deeper: Ints  # the same client's next pick
    following: Ints  # the next client's first pick


class Plans(NamedTuple):
    extra: Floats
    last: Ints
    earlier: Ints
    listed: Ints  # the plans in order of cost


def by_sorted_steps(options: Options) -> Found:
    search = _Search(options)
    for batch in search.batches():
        moves = map(partial, repeat(search.moves), batch.tolist())
        yield from zip(search.plans.extra[batch].tolist(), moves, strict=True)


class _Search:
    def __init__(self, options: Options) -> None:
        self.options, self.heap, self.tied, self.counts = options, new_heap(1), new_heap(1), np.array([1, 1, 0])
        self.plans = Plans(np.zeros(1), np.array([0]), np.array([0]), np.array([0]))
        self.steps = Steps(np.zeros(1), np.array([-1]), np.array([0]), np.array([NONE]), np.array([UNREAD]))
        self.known = {(-1, 0): 0}  # picks by place and depth

    def batches(self) -> Iterator[Ints]:
        """Ever longer ones, so that the work done ahead is never more than that asked for."""
        start = 0
        while self.counts[LISTED] > start or self.heap.size[0]:
            stop = start + min(start + 1, _LARGEST_BATCH)
            self._make_room(3 * stop + 1)
            while (pick := _expand(self.steps, self.plans, self.heap, self.tied, self.counts, stop)) != NONE:
                self._read_on(pick)
            yield self.plans.listed[start : self.counts[EXPANDED]]
            start = int(self.counts[EXPANDED])

    def moves(self, plan: int) -> list[Move]:
        picks = []
        while plan:
            pick, plan = self.plans.last[plan], self.plans.earlier[plan]
            client = self.options.promising(int(self.steps.place[pick]))
            assert client is not None
            picks.append((client, int(self.steps.depth[pick])))
        return self.options.moves(tuple(reversed(picks)))

    def _make_room(self, plans: int) -> None:
        if plans > len(self.plans.extra):
            self.plans = grown(self.plans, 2 * plans)
            self.heap = grown(self.heap, 2 * plans)._replace(size=self.heap.size)
            self.tied = new_heap(2 * plans)

    def _read_on(self, pick: int) -> None:
        place, depth = int(self.steps.place[pick]), int(self.steps.depth[pick])
        links = self._pick(place, depth + 1) if pick else NONE, self._pick(place + 1, 1)
        self.steps.deeper[pick], self.steps.following[pick] = links

    def _pick(self, place: int, depth: int) -> int:
        if (place, depth) in self.known:
            return self.known[place, depth]
        if (client := self.options.promising(place)) is None:
            return NONE
        if (extra := self.options.first_step[client] if depth == 1 else self.options.extra(client, depth)) == inf:
            return NONE
        if (pick := len(self.known)) == len(self.steps.extra):
            self.steps = grown(self.steps, 2 * pick)
        for column, value in zip(self.steps, (extra, place, depth, UNREAD, UNREAD), strict=True):
            column[pick] = value
        self.known[place, depth] = pick
        return pick


@kernel
def _expand(steps: Steps, plans: Plans, heap: Heap, tied: Heap, counts: Ints, stop: int) -> int:
    """Make the successors of the first `stop` plans. Returns a pick whose links are needed first, or NONE."""
    while counts[EXPANDED] < stop:
        if counts[EXPANDED] == counts[LISTED]:
            if not heap.size[0]:
                break
            _list_cheapest(plans, heap, tied, counts)
        plan = plans.listed[counts[EXPANDED]]
        pick, earlier = plans.last[plan], plans.earlier[plan]
        if steps.following[pick] == UNREAD:
            return pick
        replacing = steps.following[pick] if steps.depth[pick] == 1 else NONE
        for before, last in (earlier, replacing), (earlier, steps.deeper[pick]), (plan, steps.following[pick]):
            if last == NONE:
                continue
            new, extra = counts[MADE], plans.extra[before] + steps.extra[last]
            plans.extra[new], plans.last[new], plans.earlier[new] = extra, last, before
            counts[MADE] += 1
            if extra <= plans.extra[plan]:
                plans.listed[counts[LISTED]] = new
                counts[LISTED] += 1
            else:
                push(heap, extra, new)
        counts[EXPANDED] += 1
    return NONE


@inline
def _list_cheapest(plans: Plans, heap: Heap, tied: Heap, counts: Ints) -> None:
    """Ties go in the order in which they were made, so that those with few changes come early."""
    least = heap.keys[0]
    while heap.size[0] and heap.keys[0] == least:
        plan = pop(heap)[1]
        push(tied, float(plan), plan)
    while tied.size[0]:
        plans.listed[counts[LISTED]] = pop(tied)[1]
        counts[LISTED] += 1
