"""Awkward inputs beside ordinary ones of their size, and growth to ten times the size."""

import numpy as np

import allotment as al
from benchmarks.harness import Outcome, peak_megabytes, race, row, timed, verified
from benchmarks.instances import SIDE, clustered, seeded, uniform

N, M = 100_000, 1_000


def lattice(count):
    side = round(count**0.5)
    return np.indices((side, side)).reshape(2, -1).T * (SIDE // side)


def on_a_line():
    usual = clustered(N, M)
    return usual._replace(clients=usual.clients * [1, 0], providers=usual.providers * [1, 0]).problem()


def on_a_grid():
    return al.Problem.from_points(lattice(N), lattice(M), capacity="equal", metric="manhattan")


def shared_addresses():
    usual = clustered(N, M)
    return usual._replace(clients=usual.clients[seeded().integers(30, size=N)]).problem()


def one_giant():
    usual = clustered(N, M)
    return usual._replace(capacity=np.append(usual.capacity.sum() // 2, usual.capacity[1:] // 2)).problem()


def table(values):
    return al.Problem.from_costs(seeded().integers(values, size=(3_000, 3_000)).astype(float), capacity=1)


def ordinary():
    return clustered(N, M).problem()


CLIFFS = {
    "on a line": (on_a_line, ordinary),
    "on a grid": (on_a_grid, ordinary),
    "thousands at one address": (shared_addresses, ordinary),
    "one giant provider": (one_giant, ordinary),
    "exactly enough capacity": (lambda: clustered(N, M, 1.0).problem(), ordinary),
    "a tenth of the capacity": (lambda: clustered(N, M, 0.1).problem(), ordinary),
    "a tight max_cost": (lambda: clustered(N, M).problem(max_cost=200), ordinary),
    "a max_cost that barely binds": (lambda: clustered(N, M).problem(max_cost=700), ordinary),
    "three different costs": (lambda: table(3), lambda: table(10**9)),
    "1,000 clients, 100,000 providers": (
        lambda: uniform(M, N)._replace(demand=np.full(M, 95), capacity=1).problem(),
        ordinary,
    ),
    "ten dimensions": (lambda: uniform(N, M, dimensions=10).problem(), ordinary),
}


def beside_ordinary(solve, awkward, usual):
    """Each run has a problem of its own, since a problem keeps its tree. Making it is not timed."""

    def runs(make):
        problems = [make() for _ in range(5)]
        return lambda: solve(problems.pop())

    solve(clustered(5_000, 50).problem())
    return race(runs(awkward), runs(usual))


def growth(solve):
    def seconds(instance, repeats):
        found, megabytes = timed(lambda: solve(instance.problem()), repeats, 60), peak_megabytes()
        verified(found.answer)
        return found.seconds, megabytes

    (small, less), (large, more) = seconds(clustered(1_000_000, M), 3), seconds(clustered(10_000_000, M), 1)
    return Outcome(large, small, more, remark=f"{less:,.0f} MB")


for objective in "optimal", "bottleneck", "stable":
    for name, makers in CLIFFS.items():
        row(f"cliff, {objective}, {name}", "an ordinary input", within=(10, 3))(
            lambda objective=objective, makers=makers: beside_ordinary(getattr(al, objective), *makers)
        )
    row(
        f"growth, {objective}, 10,000,000 x 1,000 clustered",
        "1,000,000 clients",
        within=(14 if objective == "stable" else 30, 12),
    )(lambda objective=objective: growth(getattr(al, objective)))
