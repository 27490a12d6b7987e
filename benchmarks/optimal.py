"""The best total, beside POT, SciPy and the nearest floor."""

import resource
import subprocess
import sys
import tempfile

import numpy as np

import allotment as al
from benchmarks import instances
from benchmarks.harness import Outcome, nearest_floor, race, row, timed


def by_pot(instance):
    """POT needs the sides to balance, so one more client takes up the spare capacity at no cost."""
    import ot
    from scipy.spatial.distance import cdist

    costs, demand = cdist(instance.clients, instance.providers), instance.demand.astype(float)
    if spare := instance.capacity.sum() - demand.sum():
        costs, demand = np.vstack([costs, np.zeros(costs.shape[1])]), np.append(demand, spare)
    return ot.emd(demand, instance.capacity.astype(float), costs, numItermax=10**10, log=True)[1]["cost"]


def by_scipy(costs):
    from scipy.optimize import linear_sum_assignment

    return costs[linear_sum_assignment(costs)].sum()


def beside_floor(instance):
    return race(lambda: al.optimal(instance.problem()), nearest_floor(instance))


@row("optimal, 100,000 x 1,000 clustered", "POT", faster=(40, 150))
def _():
    instance = instances.clustered(100_000, 1_000)
    return race(lambda: al.optimal(instance.problem()), lambda: by_pot(instance), figure="total")


@row("optimal, 5,000 x 5,000 one to one", "the faster of POT and SciPy", faster=(4, 20))
def _():
    from scipy.spatial.distance import cdist

    instance = instances.one_to_one(5_000)
    peers = lambda: by_pot(instance), lambda: by_scipy(cdist(instance.clients, instance.providers))
    return race(lambda: al.optimal(instance.problem()), *peers, figure="total")


@row("optimal, 1,000,000 x 1,000 uniform", "nearest floor", within=(6, 2), megabytes=1000)
def _():
    return beside_floor(instances.uniform(1_000_000, 1_000))


@row("optimal, 1,000,000 x 1,000 clustered", "nearest floor", within=(40, 10), megabytes=1000)
def _():
    return beside_floor(instances.clustered(1_000_000, 1_000))


@row("optimal, us", "nearest floor", within=(400, 100), megabytes=1000)
def _():
    return beside_floor(instances.us())


@row("optimal, 100,000 x 100,000 one to one", megabytes=1000)
def _():
    instance = instances.one_to_one(100_000)
    return race(lambda: al.optimal(instance.problem()))


@row("optimal, 4,000 x 4,000 random costs", "SciPy", faster=(1, 3))
def _():
    costs = instances.seeded().random((4_000, 4_000))
    return race(lambda: al.optimal(al.Problem.from_costs(costs, capacity=1)), lambda: by_scipy(costs), figure="total")


@row("optimal, the Kathmandu command", "importing Numba and Polars", within=(4, 2))
def _():
    def python(*words):
        return timed(lambda: subprocess.run([sys.executable, *words], check=True, capture_output=True), 10, 30).seconds

    files = "-c", instances.data("kathmandu/schools.tsv"), "-p", instances.data("kathmandu/centers.tsv")
    with tempfile.TemporaryDirectory() as folder:
        ours = python("-m", "allotment", "optimal", *files, "-o", f"{folder}/out.csv")
    return Outcome(
        ours, python("-c", "import numba, polars"), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    )


@row("gap 0.01, 1,000,000 x 1,000 clustered", "nearest floor", within=(6, 2))
def _():
    instance = instances.clustered(1_000_000, 1_000)
    return race(lambda: al.optimal(instance.problem(), gap=0.01), nearest_floor(instance))


@row("gap 0.01, us", "our exact solve", faster=(4, 15))
def _():
    instance = instances.us()
    return race(lambda: al.optimal(instance.problem(), gap=0.01), lambda: al.optimal(instance.problem()))
