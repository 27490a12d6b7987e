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

from allotment.solvers.shortlist.options import TIE, Options, Picks, Ranking

Level = tuple[float, list[tuple[int, int, int]]]  # an extra cost, and the (place, client, depth) that add it


def distinct_totals(options: Options) -> Ranking:
    levels: list[Level] = []
    more, turn = _levels(options), count()
    heap: list[tuple[float, int, int, int, tuple[float, Picks, int], tuple[int, int]]] = []

    def queue(plan: tuple[float, Picks, int], first_level: int) -> None:
        """The plan with the cheapest pick of a later client, from this level on."""
        for level in count(first_level):
            if level == len(levels):
                levels.append(next(more, (inf, [])))
            extra, members = levels[level]
            if extra == inf or options.promising(plan[2] + 1) is None:
                return
            if (at := bisect_right(members, (plan[2], inf))) < len(members):
                heappush(heap, (plan[0] + extra, next(turn), members[at][0], level, plan, members[at][1:]))
                return

    yield 0.0, ()
    queue((0.0, (), -1), 0)
    while heap:
        same, limit = [], heap[0][0] * (1 + TIE) + options.rounding
        while heap and heap[0][0] <= limit:
            same.append(heappop(heap))
        extra, _, place, _, (_, earlier, _), pick = min(same, key=lambda entry: entry[2])
        yield extra, (*earlier, pick)
        queue((extra, (*earlier, pick), place), 0)
        for _, _, _, level, plan, _ in same:
            queue(plan, level + 1)


def _levels(options: Options) -> Iterator[Level]:
    """All picks that add something, by what they add."""
    heap: list[tuple[float, int, int, int]] = []

    def queue(place: int, depth: int) -> None:
        if (client := options.promising(place)) is not None and (extra := options.extra(client, depth)) < inf:
            heappush(heap, (extra, place, client, depth))

    queue(0, 1)
    while heap:
        extra, members = heap[0][0], []
        while heap and heap[0][0] <= extra * (1 + TIE) + options.rounding:
            _, place, client, depth = heappop(heap)
            members.append((place, client, depth))
            if depth == 1:
                queue(place + 1, 1)
            queue(place, depth + 1)
        if extra > options.rounding:
            yield extra, sorted(members)
