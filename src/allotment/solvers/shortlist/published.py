"""The four methods of Lin and Mouratidis, "Shortlisting Top-K Assignments".

A plan's *descendants* each take one client one option deeper. The next best plan is always a
descendant of one that is already listed.

Two departures from the paper. It takes two plans of one cost for the same plan; here repeats are told by their picks.
And it looks at every client for each plan's descendants. But a plan has few picks, and all other clients add what they
add to the best plan, so here those are sorted once. MCH still looks at every client.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from heapq import heappop, heappush, merge
from itertools import count, islice
from math import fsum, inf
from typing import TypeAlias, TypeVar

from allotment.model.plan import Move
from allotment.solvers.shortlist.options import Options, Picks, Ranking
from allotment.structures.threads import thread_count

T = TypeVar("T")
Plans: TypeAlias = Iterator[tuple[float, tuple[T, ...]]]  # with their extra costs, in order
Moves: TypeAlias = Plans[Move]


def expansion_based(options: Options, k: int | None) -> Ranking:
    """EB: each listed plan queues its K best descendants."""
    heap: list[tuple[float, Picks]] = [(0.0, ())]
    seen: set[Picks] = {()}
    while heap:
        yield (plan := heappop(heap))
        for extra, picks in islice(_descendants(options, plan[1]), k):
            if picks not in seen:
                seen.add(picks)
                heappush(heap, (extra, picks))


def modified_ch(options: Options) -> Ranking:
    """MCH: each leaf of a binary tree holds its best plan and its second, and splits where those differ."""
    leaves: list[tuple[float, int, Picks, tuple[int, ...], int]] = []
    turn = count()

    def add_leaf(best: Picks, fixed: tuple[int, ...]) -> None:
        steps = options.first_step.copy()
        for step, client in _next_steps(options, best):
            steps[client] = step
        steps[list(fixed)] = inf
        if len(steps) and steps[client := int(steps.argmin())] < inf:
            heappush(leaves, (_deeper(options, best, client)[0], next(turn), best, fixed, client))

    yield 0.0, ()
    add_leaf((), ())
    while leaves:
        _, _, best, fixed, client = heappop(leaves)
        yield (second := _deeper(options, best, client))
        add_leaf(best, (*fixed, client))
        add_leaf(second[1], fixed)


def best_neighbour(options: Options) -> Ranking:
    """BN: each listed plan queues two others, its next sibling and its own best descendant."""
    heap: list[tuple[float, Picks, Ranking]] = [(0.0, (), iter(()))]
    seen: set[Picks] = {()}
    while heap:
        extra, picks, siblings = heappop(heap)
        yield extra, picks
        for family in siblings, _descendants(options, picks):
            if plan := next((plan for plan in family if plan[1] not in seen), None):
                seen.add(plan[1])
                heappush(heap, (*plan, family))


def cross_probe(options_of: Callable[[range], Options], n: int, k: int | None, partition: int) -> tuple[float, Moves]:
    """CP: BN on each partition of the clients, and the lists merged. Also returns the best total.

    With K known, only a few partitions are read at a time, and one list of K is kept. Without,
    all searches stay open, and are read as the merge needs them.
    """

    def search(start: int) -> tuple[float, Moves]:
        options = options_of(range(start, min(start + partition, n)))
        found = (
            (extra, tuple((start + move[0], *move[1:]) for move in options.moves(picks)))
            for extra, picks in best_neighbour(options)
        )
        return options.best_total, iter(list(islice(found, k))) if k else found

    starts, totals, lists = range(0, n, partition), [], []
    with ThreadPoolExecutor(threads := thread_count()) as pool:  # not the shared pool, which the source needs
        for first in range(0, len(starts), threads):
            for total, found in pool.map(search, starts[first : first + threads]):
                totals.append(total)
                lists.append(found)
                if k:
                    lists = [iter(list(islice(merged(lists), k)))]
    return fsum(totals), merged(lists)


def merged(rankings: list[Plans[T]]) -> Plans[T]:
    """The ranking of disjoint sets of clients together: EB on two lists, in a balanced tree."""
    if len(rankings) < 2:
        return rankings[0] if rankings else iter([(0.0, ())])
    return _merged_pair(merged(rankings[: len(rankings) // 2]), merged(rankings[len(rankings) // 2 :]))


def _merged_pair(left: Plans[T], right: Plans[T]) -> Plans[T]:
    lefts, rights, heap = [next(left)], [next(right)], [(0.0, 0, 0)]
    while heap:
        extra, i, j = heappop(heap)
        yield extra, lefts[i][1] + rights[j][1]
        lefts += islice(left, max(i + 2 - len(lefts), 0))
        rights += islice(right, max(j + 2 - len(rights), 0))
        if j + 1 < len(rights):
            heappush(heap, (lefts[i][0] + rights[j + 1][0], i, j + 1))
        if j == 0 and i + 1 < len(lefts):
            heappush(heap, (lefts[i + 1][0] + rights[0][0], i + 1, 0))


def _descendants(options: Options, picks: Picks) -> Ranking:
    """In order."""
    picked = dict(picks)
    others = (step for step in _first_steps(options) if step[1] not in picked)
    own = sorted(step for step in _next_steps(options, picks) if step[0] < inf)
    return (_deeper(options, picks, client) for _, client in merge(own, others))


def _first_steps(options: Options) -> Iterator[tuple[float, int]]:
    place = 0
    while (client := options.promising(place)) is not None:
        yield options.first_step[client], client
        place += 1


def _next_steps(options: Options, picks: Picks) -> Iterator[tuple[float, int]]:
    return ((options.extra(client, depth + 1) - options.extra(client, depth), client) for client, depth in picks)


def _deeper(options: Options, picks: Picks, client: int) -> tuple[float, Picks]:
    depths = dict(picks)
    depths[client] = depths.get(client, 0) + 1
    picks = tuple(sorted(depths.items()))
    return sum(options.extra(*pick) for pick in picks), picks
