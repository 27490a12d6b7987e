"""Seeded instances in a 10,000 x 10,000 square, and the real ones."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

SIDE = 10_000.0


class Skip(Exception):
    """This row cannot run here, and why."""


class Instance(NamedTuple):
    clients: np.ndarray
    providers: np.ndarray
    demand: np.ndarray
    capacity: np.ndarray
    metric: str = "euclidean"

    def problem(self, **options):
        import allotment as al

        return al.Problem.from_points(
            self.clients, self.providers, demand=self.demand, capacity=self.capacity, metric=self.metric, **options
        )


def seeded():
    return np.random.default_rng(int(os.environ.get("BENCHMARK_SEED", 0)))


def capacities(rng, demand, count, slack):
    """Whole capacities that vary by 20% either way and add up to `slack` times the demand."""
    share = np.cumsum(rng.uniform(0.8, 1.2, count))
    return np.diff(np.rint(share / share[-1] * slack * demand.sum()).astype(np.int64), prepend=0)


def uniform(n, m, slack=1.05, dimensions=2):
    rng, demand = seeded(), np.ones(n, np.int64)
    clients, providers = rng.uniform(0, SIDE, (n, dimensions)), rng.uniform(0, SIDE, (m, dimensions))
    return Instance(clients, providers, demand, capacities(rng, demand, m, slack))


def one_to_one(n):
    return uniform(n, n)._replace(capacity=np.ones(n, np.int64))


def clustered(n, m, slack=1.05):
    rng = seeded()
    centres, spread, shares = rng.uniform(0, SIDE, (30, 2)), rng.uniform(100, 600, 30), rng.dirichlet(np.ones(30))

    def scatter(count, in_towns):
        town = rng.choice(30, count, p=shares)
        urban = centres[town] + rng.normal(size=(count, 2)) * spread[town, None]
        return np.where(rng.random((count, 1)) < in_towns, urban, rng.uniform(0, SIDE, (count, 2)))

    demand = rng.integers(1, 11, n)
    return Instance(scatter(n, 0.8), scatter(m, 0.6), demand, capacities(rng, demand, m, slack))


def data(name):
    if "ALLOTMENT_DATA" not in os.environ:
        raise Skip("ALLOTMENT_DATA does not name the folder of real data")
    return Path(os.environ["ALLOTMENT_DATA"]) / name


def us():
    import polars as pl

    people, hospitals = pl.read_csv(data("us/block_groups.csv.gz")), pl.read_csv(data("us/hospitals.csv"))
    return Instance(
        people["LATITUDE", "LONGITUDE"].to_numpy(),
        hospitals["LATITUDE", "LONGITUDE"].to_numpy(),
        people["POPULATION"].to_numpy(),
        hospitals["CAPACITY"].to_numpy(),
        "haversine",
    )
