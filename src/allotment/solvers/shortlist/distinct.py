"""One plan for each different total, without passing through the plans that tie.

Plans grow by picks of ever later clients. Of all plans with one total, the one whose last client is
earliest can grow in every way that the others can, so it alone is kept. Likewise, of all picks that
add the same, only that of the earliest client still free is tried.
"""

from bisect import bisect_right
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import NamedTuple

from allotment.solvers.shortlist.options import Options, Picks, Ranking


class _Level(NamedTuple):
    extra: float
    rounding: float
    members: list[tuple[int, int, int]]  # the (place, client, depth) that add this extra cost


class _Plan(NamedTuple):
    extra: float
    rounding: float  # the sum of its picks'
    picks: Picks
    place: int  # of its last client


def distinct_totals(options: Options) -> Ranking:
    levels: list[_Level] = []
    more, turn = _levels(options), count()
    heap: list[tuple[float, int, _Plan, _Plan, int]] = []  # a plan, the one that it grew from, and by which level

    def queue(plan: _Plan, first_level: int) -> None:
        """The plan with the cheapest pick of a later client, from this level on."""
        for level in count(first_level):
            if level == len(levels):
                levels.append(next(more, _Level(inf, 0.0, [])))
            extra, rounding, members = levels[level]
            if extra == inf or options.promising(plan.place + 1) is None:
                return
            if (at := bisect_right(members, (plan.place, inf))) < len(members):
                picks = (*plan.picks, members[at][1:])
                grown = _Plan(plan.extra + extra, plan.rounding + rounding, picks, members[at][0])
                heappush(heap, (grown.extra, next(turn), grown, plan, level))
                return

    yield 0.0, ()
    queue(_Plan(0.0, 0.0, (), -1), 0)
    while heap:
        same, limit = [], heap[0][0] + heap[0][2].rounding
        while heap and heap[0][0] <= limit + heap[0][2].rounding:
            same.append(heappop(heap)[2:])
        kept = min((entry[0] for entry in same), key=lambda plan: plan.place)
        yield kept.extra, kept.picks
        queue(kept, 0)
        for _, parent, level in same:
            queue(parent, level + 1)


def _levels(options: Options) -> Iterator[_Level]:
    """All picks that add something, by what they add."""
    heap: list[tuple[float, int, int, int, float]] = []

    def queue(place: int, depth: int) -> None:
        if (client := options.promising(place)) is not None and (extra := options.extra(client, depth)) < inf:
            heappush(heap, (extra, place, client, depth, options.rounding(client, extra)))

    queue(0, 1)
    while heap:
        (extra, *_, rounding), members = heap[0], []
        while heap and heap[0][0] <= extra + rounding + heap[0][-1]:
            _, place, client, depth, _ = heappop(heap)
            members.append((place, client, depth))
            if depth == 1:
                queue(place + 1, 1)
            queue(place, depth + 1)
        if extra > rounding:
            yield _Level(extra, rounding, sorted(members))
