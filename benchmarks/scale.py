"""Larger than memory, and on workers. The inputs are written first, to a temporary folder, by another process."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context

import numpy as np
import polars as pl

import allotment as al
from benchmarks import instances
from benchmarks.harness import Outcome, peak_megabytes, require, row, timed

FILE = 5_000_000


@contextmanager
def written(write, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        with ProcessPoolExecutor(1, get_context("spawn")) as apart:
            apart.submit(write, folder, *arguments).result()
        yield folder


def write_quotes(folder, count):
    """100 suppliers for each item, in a shuffled order."""
    rng = instances.seeded()
    for number, some in enumerate(np.split(rng.permutation(count), count // FILE)):
        price = rng.uniform(1, 100, FILE).round(4)
        pl.DataFrame({"item": some // 100, "supplier": some % 100, "price": price}).write_parquet(
            f"{folder}/{number:03}.parquet"
        )


def write_flats(folder, count):
    rng = instances.seeded()
    for number in range(count // FILE):
        pl.DataFrame(rng.random((FILE, 4)), list("abcd")).write_parquet(f"{folder}/{number:03}.parquet")


def write_homes(folder, n, m):
    homes, depots, demand, capacity, _ = instances.clustered(n, m)
    pl.DataFrame(homes, ["x", "y"]).with_columns(demand=demand).write_parquet(f"{folder}/homes.parquet")
    pl.DataFrame(depots, ["x", "y"]).with_columns(capacity=capacity).write_parquet(f"{folder}/depots.parquet")


def solved(objective, **options):
    start, outcome = time.perf_counter(), al.solve_in_parts(objective, **options)
    require(not outcome.faults, outcome.faults)
    return time.perf_counter() - start, outcome


@row("parts, shortlist of 100,000,000 quotes, K = 1,000", megabytes=1000)
def _():
    with written(write_quotes, 100_000_000) as folder:
        return Outcome(solved("shortlist", costs=folder, k=1000)[0], None, peak_megabytes())


@row("parts, stable, 5,000 clients and 50,000,000 providers", megabytes=1000)
def _():
    clients = pl.DataFrame(instances.seeded().random((5_000, 4)), list("abcd"))
    with written(write_flats, 50_000_000) as folder:
        seconds, _ = solved("stable", clients=clients, providers=folder, attributes="a,b,c,d", capacity=1)
    return Outcome(seconds, None, peak_megabytes())


def two_workers(count):
    """A small run comes first, or whichever is timed first would pay for this process's imports."""
    with written(write_quotes, count) as folder:
        solved("shortlist", costs=f"{folder}/000.parquet", cluster="local:2")
        (two, ours), (one, theirs) = (solved("shortlist", costs=folder, k=1000, cluster=f"local:{n}") for n in (2, 1))
    require(ours.totals == theirs.totals, "the totals differ")
    return Outcome(two, one, peak_megabytes())


for count in 30_000_000, 100_000_000:
    row(f"parts, shortlist of {count:,} quotes on two workers", "one worker; both include starting", faster=(1.4, 1.9))(
        lambda count=count: two_workers(count)
    )


@row(
    "parts, optimal, 10,000,000 x 1,000 clustered, on two workers",
    "the same in memory, read and verified",
    within=(1.5, 1),
)
def _():
    def in_memory():
        result = al.optimal(al.read_problem(**files))
        return al.verify(result.problem, result).ok and result.total

    with written(write_homes, 10_000_000, 1_000) as folder:
        files = {"clients": f"{folder}/homes.parquet", "providers": f"{folder}/depots.parquet"}
        seconds, outcome = solved("optimal", cluster="local:2", output=f"{folder}/out.parquet", **files)
        megabytes, whole = peak_megabytes(), timed(in_memory, 1)
    require(np.isclose(outcome.total, whole.answer, 1e-9), "the totals differ")
    sent = ", ".join(f"{size / 1e6:.0f}" for size in outcome.traffic)
    return Outcome(
        seconds, whole.seconds, megabytes, remark=f"that takes {peak_megabytes():,.0f} MB; the rounds sent {sent} MB"
    )
