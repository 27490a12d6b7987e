"""The K best plans."""

import heapq
from itertools import count

import numpy as np

import allotment as al
from benchmarks.harness import Outcome, peak_megabytes, require, row, timed
from benchmarks.instances import seeded


def totals(costs, k, capacity=None, **options):
    return lambda: al.shortlist(al.Problem.from_costs(costs, capacity=capacity), k, **options).totals()


def beside(ours, peer):
    ours, megabytes, peer = timed(ours), peak_megabytes(), timed(peer)
    require(np.allclose(ours.answer[: len(peer.answer)], peer.answer, 1e-12), "the totals differ")
    return Outcome(ours.seconds, peer.seconds, megabytes)


def murty_by_scipy(costs, k):
    from scipy.optimize import linear_sum_assignment

    turn, found = count(), []

    def part(fixed, barred):
        free = np.setdiff1d(np.arange(len(costs)), fixed)
        rest = costs[len(fixed) :, free]
        rest[0, np.isin(free, barred)] = np.inf
        try:
            plan = np.append(fixed, free[linear_sum_assignment(rest)[1]]).astype(int)
        except ValueError:
            return []
        return [(costs[np.arange(len(costs)), plan].sum(), next(turn), plan, len(fixed), barred)]

    heap = part([], [])
    while len(found) < k:
        total, _, plan, first, barred = heapq.heappop(heap)
        found.append(total)
        for client in range(first, len(costs) - 1):
            for child in part(plan[:client], [plan[client], *barred * (client == first)]):
                heapq.heappush(heap, child)
    return found


@row("shortlist, 1,000,000 x 128, K = 1,280", "costs.min(axis=1); the costs take 977 MB", within=(3, 1), megabytes=1500)
def _():
    costs = seeded().random((1_000_000, 128))
    outcome = beside(totals(costs, 1280), lambda: [costs.min(axis=1).sum()])
    require(np.allclose(totals(costs, 1280)(), totals(costs, 1280, method="mch")(), 1e-12), "mch has other totals")
    return outcome


@row("shortlist, 100,000 x 128, K = 1,280", "the fastest of our own mch, bn and cp", faster=(1, 5))
def _():
    costs = seeded().random((100_000, 128))
    each = {name: beside(totals(costs, 1280), totals(costs, 1280, method=name)) for name in ("mch", "bn", "cp")}
    remark = ", ".join(f"{name} {outcome.peer:.2g} s" for name, outcome in each.items())
    return min(each.values(), key=lambda outcome: outcome.peer)._replace(remark=remark)


@row("shortlist, K = 1,000,000 totals", "itself at K = 100,000", within=(15, 11))
def _():
    costs = seeded().random((100_000, 128))
    return beside(totals(costs, 1_000_000), totals(costs, 100_000))


@row("shortlist, 200 x 200 one to one, K = 200", "Murty's method with SciPy", faster=(100, 1000))
def _():
    costs = seeded().random((200, 200))
    return beside(totals(costs, 200, 1), lambda: murty_by_scipy(costs, 200))
