"""The four methods of Lin and Mouratidis, "Shortlisting Top-K Assignments".

A plan's *descendants* each take one client one option deeper. The next best plan is always a
descendant of one that is already listed. Every method here looks at all its clients for each plan.

Departure from the paper, which takes two plans of one cost for the same plan: repeats are told by their picks.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from heapq import heappop, heappush
from itertools import count, islice
from math import inf

import numpy as np

from allotment.solvers.shortlist.options import Options, Picks, Ranking
from allotment.structures.arrays import Floats
from allotment.structures.threads import thread_count

_FEW_SIBLINGS = 64  # kept at first, where K is not known


def expansion_based(options: Options, k: int | None) -> Ranking:
    """EB: each listed plan queues its K best descendants."""
    everyone = range(len(options.first_step))
    heap: list[tuple[float, Picks]] = [(0.0, ())]
    seen: set[Picks] = {()}
    while heap:
        yield (plan := heappop(heap))
        for extra, picks in islice(_descendants(options, everyone, plan[1], k or _FEW_SIBLINGS), k):
            if picks not in seen:
                seen.add(picks)
                heappush(heap, (extra, picks))


def modified_ch(options: Options) -> Ranking:
    """MCH: each leaf of a binary tree holds its best plan and its second, and splits where those differ."""
    leaves: list[tuple[float, int, Picks, tuple[int, ...], int]] = []
    turn = count()

    def add_leaf(best: Picks, fixed: tuple[int, ...]) -> None:
        steps = _steps(options, range(len(options.first_step)), best)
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


def best_neighbour(options: Options, k: int | None, clients: range | None = None) -> Ranking:
    """BN: each listed plan queues two others, its next sibling and its own best descendant."""
    clients = range(len(options.first_step)) if clients is None else clients
    heap: list[tuple[float, Picks, Ranking]] = [(0.0, (), iter(()))]
    seen: set[Picks] = {()}
    for listed in count():
        if not heap:
            return
        extra, picks, siblings = heappop(heap)
        yield extra, picks
        for family in siblings, _descendants(options, clients, picks, max(k - listed, 1) if k else _FEW_SIBLINGS):
            if plan := next((plan for plan in family if plan[1] not in seen), None):
                seen.add(plan[1])
                heappush(heap, (*plan, family))


def cross_probe(options: Options, k: int | None, partition: int) -> Ranking:
    """CP: BN on each partition of the clients, and the lists merged.

    With K known, a few partitions are searched at a time and only one list of K is kept. Without,
    all searches stay open, and are read as the merge needs them.
    """
    n = len(options.first_step)
    parts = [range(start, min(start + partition, n)) for start in range(0, n, partition)]
    if k is None:
        return merged([best_neighbour(options, None, part) for part in parts])
    interim: list[tuple[float, Picks]] = [(0.0, ())]
    with ThreadPoolExecutor(threads := thread_count()) as pool:  # not the shared pool, which the source needs
        for start in range(0, len(parts), threads):
            for found in pool.map(
                lambda part: list(islice(best_neighbour(options, k, part), k)), parts[start : start + threads]
            ):
                interim = list(islice(merged([iter(interim), iter(found)]), k))
    return iter(interim)


def merged(rankings: list[Ranking]) -> Ranking:
    """The ranking of disjoint sets of clients together: EB on two lists, in a balanced tree."""
    if len(rankings) < 2:
        return rankings[0] if rankings else iter([(0.0, ())])
    return _merged_pair(merged(rankings[: len(rankings) // 2]), merged(rankings[len(rankings) // 2 :]))


def _merged_pair(left: Ranking, right: Ranking) -> Ranking:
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


def _descendants(options: Options, clients: range, picks: Picks, kept: int) -> Iterator[tuple[float, Picks]]:
    """In order. Only `kept` are stored; should more be wanted, they are sorted again."""
    start = 0
    while start < len(clients):
        steps = _steps(options, clients, picks)
        best = np.argsort(steps)[start : start + kept]
        best = best[steps[best] < inf]
        del steps
        yield from (_deeper(options, picks, clients[place]) for place in best)
        start, kept = start + kept if len(best) == kept else len(clients), 2 * kept


def _steps(options: Options, clients: range, picks: Picks) -> Floats:
    steps = options.first_step[clients.start : clients.stop].copy()
    for client, depth in picks:
        steps[client - clients.start] = options.extra(client, depth + 1) - options.extra(client, depth)
    return steps


def _deeper(options: Options, picks: Picks, client: int) -> tuple[float, Picks]:
    depths = dict(picks)
    depths[client] = depths.get(client, 0) + 1
    picks = tuple(sorted(depths.items()))
    return sum(options.extra(*pick) for pick in picks), picks
