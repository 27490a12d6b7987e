"""Ranked lists: deferred acceptance, the batch test and the adaptive algorithm."""

import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import islice

import numba
import numpy as np
import polars as pl

import allotment as al
from allotment.solvers.lattice import batch
from allotment.solvers.stable.ranked import long_chain
from benchmarks.harness import Outcome, peak_megabytes, race, require, row, timed
from benchmarks.instances import seeded


def skewed_choices(n, m, choices):
    """Different providers for each client, the popular ones about a hundred times as often."""
    rng, popularity = seeded(), 1 / (np.arange(m) + m / 100)
    lists = rng.choice(m, (n, choices), p=popularity / popularity.sum())
    while len(again := np.flatnonzero((np.diff(np.sort(lists), axis=1) == 0).any(axis=1))):
        lists[again] = rng.choice(m, (len(again), choices), p=popularity / popularity.sum())
    return lists


@row("rankings, 10,000 x 200 from dicts", "matching 1.4.3", faster=(200, 500))
def _():
    from matching.games import HospitalResident

    rankings = {f"s{s}": [f"p{p}" for p in own] for s, own in enumerate(skewed_choices(10_000, 200, 8))}
    applicants = {f"p{p}": [] for p in range(200)}
    for client, own in rankings.items():
        for provider in own:
            applicants[provider].append(client)
    rng = seeded()
    priorities = {provider: rng.permutation(own).tolist() for provider, own in applicants.items()}
    capacity = dict.fromkeys(priorities, 50)

    def theirs():
        sys.setrecursionlimit(10**6)
        warnings.simplefilter("ignore")
        solved = HospitalResident.create_from_dictionaries(rankings, priorities, capacity).solve()
        return sum(rankings[s.name].index(p.name) + 1 for p, placed in solved.items() for s in placed)

    return race(
        lambda: al.stable(al.Problem.from_rankings(rankings, priorities, capacity=capacity)), theirs, figure="total"
    )


def write_long(path, named, n=1_000_000):
    lists = skewed_choices(n, 10_000, 12)
    columns = {"client": np.repeat(np.arange(n), 12), "provider": lists.ravel(), "rank": np.tile(np.arange(1, 13), n)}
    rows = pl.DataFrame(columns | {"priority": seeded().integers(1, 10**6, lists.size)})
    names = {"client": pl.format("pupil{}", "client"), "provider": pl.format("School {}", "provider")}
    rows.with_columns(**(names if named else {})).write_csv(path)


def from_long_csv(named):
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/long.csv"
        with ProcessPoolExecutor(1) as apart:
            apart.submit(write_long, path, named).result()
        return race(lambda: al.stable(al.read_problem(rankings=path, capacity=100)), lambda: pl.read_csv(path).shape)


for ids in "numbers", "names":
    title = f"rankings, 1,000,000 x 10,000 from a long CSV, with {ids} for ids"
    row(title, "Polars reading it", within=(8, 3), megabytes=2000)(lambda ids=ids: from_long_csv(ids == "names"))


@numba.njit
def check_directly(lists, standing, matchings):
    """Each client reads its list down to its partner, and the check stops at the first blocking pair."""
    stable, held = np.ones(len(matchings), np.bool_), np.empty(len(lists), np.int32)
    for number, matching in enumerate(matchings):
        for client, provider in enumerate(matching):
            held[provider] = standing[client, provider]
        for client in range(len(lists)):
            for provider in lists[client]:
                if provider == matching[client]:
                    break
                if standing[client, provider] < held[provider]:
                    stable[number] = False
                    break
            if not stable[number]:
                break
    return stable


def batch_test(is_prepared):
    rng, n = seeded(), 2_000
    ours, theirs = rng.random((2, n, n)).argsort().astype(np.int32)
    found = al.lattice(al.Problem.from_rankings(ours, theirs, capacity=1))
    matching, stable = next(islice(found, 1)).provider.copy(), []
    for rotation in found.rotations:  # from one end of the lattice to the other
        matching[rotation.client] = rotation.new
        stable.append(matching.copy())
    matchings = np.array(stable)[rng.integers(len(stable), size=10_000)]
    for spoiled in matchings[::2]:
        swapped = rng.choice(n, 2, replace=False)
        spoiled[swapped] = spoiled[swapped[::-1]]
    standing = np.ascontiguousarray(theirs.argsort().T, np.int32)

    def prepared():
        return found if is_prepared else al.lattice(al.Problem.from_rankings(ours, theirs, capacity=1))

    tested = timed(lambda: prepared().is_stable(matchings))
    direct = timed(lambda: check_directly(ours, standing, matchings))
    require(np.array_equal(tested.answer, direct.answer), "the verdicts differ")
    return Outcome(tested.seconds, direct.seconds, peak_megabytes())


for words, goals in ("once the lattice is built", (10, 50)), ("from the lists", (1, 2)):
    row(f"rankings, is_stable on 10,000 matchings of 2,000, {words}", "a compiled direct check", faster=goals)(
        lambda words=words: batch_test("built" in words)
    )


def adaptive(n):
    """Each client turns five places of the consensus round by one."""
    rng = seeded()
    order, turns = rng.permutation(n), rng.permutation(n)
    position = rng.integers(0, n // 5, (n, 5)) + np.arange(5) * (n // 5)
    changes = np.column_stack(
        [np.repeat(np.arange(n), 5), position.ravel() + 1, order[np.roll(position, 1, 1)].ravel()]
    )
    return lambda: al.stable(al.Problem.from_consensus(order, changes, turns, capacity=1))


@row("rankings, adaptive with n = 1,000,000 and k = 5,000,000", "itself at a tenth", within=(25, 12))
def _():
    return race(adaptive(1_000_000), adaptive(100_000))


@row("rankings, 100,000 small clients push along a chain of 100,000", "itself at a tenth", within=(25, 12))
def _():
    large, small = (long_chain(size, size) for size in (100_000, 10_000))
    return race(lambda: al.stable(large), lambda: al.stable(small))


@row("rankings, is_stable on 2,048 matchings of 1,024 with 523,776 rotations", "our own sweep", faster=(10, 50))
def _():
    lists = np.arange(1024)[:, None] ^ np.arange(1024)
    problem, matchings = al.Problem.from_rankings(lists, lists[:, ::-1], capacity=1), np.vstack([lists, lists])
    matchings[1024:, :2] = lists[:, 1::-1]
    found = al.lattice(problem)
    ours, megabytes = timed(lambda: found.is_stable(matchings)), peak_megabytes()
    batch.SWEEP_UP_TO, swept = 10**9, al.lattice(problem)
    sweep = timed(lambda: swept.is_stable(matchings))
    require(np.array_equal(ours.answer, sweep.answer), "the verdicts differ")
    return Outcome(ours.seconds, sweep.seconds, megabytes, remark="both once the lattice is built")
