"""The K best plans in O(K log K), with the clients in the order of their first steps.

Only a plan's last pick ever changes, in one of three ways: it goes one deeper, the next client joins
it, or the next client takes its place. None lowers the cost, and each plan arises in just one way,
so ties need no test for repeats.
"""

from heapq import heappop, heappush
from itertools import count
from math import inf

from allotment.solvers.shortlist.options import Options, Picks, Ranking


def by_sorted_steps(options: Options) -> Ranking:
    heap: list[tuple[float, int, float, Picks, int, int, int]] = []
    turn = count()  # of equal plans, those with few changes come first

    def queue(before: float, picks: Picks, place: int, depth: int) -> None:
        if (client := options.promising(place)) is not None:
            extra = float(options.first_step[client]) if depth == 1 else options.extra(client, depth)
            if extra < inf:
                heappush(heap, (before + extra, next(turn), before, picks, place, client, depth))

    yield 0.0, ()
    queue(0.0, (), 0, 1)
    while heap:
        extra, _, before, earlier, place, client, depth = heappop(heap)
        picks = (*earlier, (client, depth))
        yield extra, picks
        if depth == 1:
            queue(before, earlier, place + 1, 1)
        queue(before, earlier, place, depth + 1)
        queue(extra, picks, place + 1, 1)
