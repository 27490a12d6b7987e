"""Keeping up, beside our own fresh solve."""

import time

import numpy as np
import polars as pl
from scipy.spatial.distance import cdist

import allotment as al
from benchmarks import instances
from benchmarks.harness import Outcome, peak_megabytes, require, row, timed, verified
from benchmarks.objectives import grid_of_roads
from benchmarks.rankings import skewed_choices


class Town:
    """Arrivals and moves go to where the instance has other clients, so the town keeps its shape."""

    def __init__(self, objective, n=100_000, m=1_000):
        self.instance, self.rng = instances.clustered(n, m), instances.seeded()
        self.at, self.demand = self.instance.clients, self.instance.demand.tolist()
        self.ids, self.serial, self.solve = list(range(n)), n, getattr(al, objective)
        problem = self.problems()
        self.fresh = timed(lambda: self.solve(problem()), 3).seconds
        self.live = al.Live(problem(), objective)

    def problems(self):
        """What makes the problem afresh, from input that is at hand."""
        return self.instance.problem

    def somebody_like(self, row):
        return {"at": (self.at[row] + self.rng.normal(0, 20, 2)).tolist()}

    def events(self, count):
        """Seconds for each: an arrival, a move and a departure in turn."""
        live, ids, seconds = self.live, self.ids, np.empty(count)
        for step in range(count):
            like, slot = self.rng.integers(len(self.at), size=2).tolist()
            given, start = self.somebody_like(like), time.perf_counter()
            if step % 3 == 0:
                live.add_client(self.serial, demand=self.demand[like], **given)
                ids.append(self.serial)
                self.serial += 1
            elif step % 3 == 1:
                live.move_client(ids[slot], **given)
            else:
                live.remove_client(ids[slot])
                ids[slot] = ids.pop()
            live.commit()
            seconds[step] = time.perf_counter() - start
        return seconds

    def check(self):
        result = verified(self.live.result())
        require(np.isclose(result.total, self.solve(result.problem).total, 1e-9), "a fresh solve has another total")


class Table(Town):
    def problems(self):
        costs = cdist(self.at, self.instance.providers)
        return lambda: al.Problem.from_costs(costs, demand=self.instance.demand, capacity=self.instance.capacity)

    def somebody_like(self, row):
        return {"at": cdist([super().somebody_like(row)["at"]], self.instance.providers)[0]}


class Roads(Town):
    """The network is built once, so a fresh solve is only the solve."""

    def problems(self):
        amounts = {"demand": self.instance.demand, "capacity": self.instance.capacity}
        problem = al.Problem.from_network(grid_of_roads(300)[0], self.at, self.instance.providers, **amounts)
        return lambda: problem

    def somebody_like(self, row):
        return {"at": np.clip(super().somebody_like(row)["at"], 0, instances.SIDE)}

    def check(self):
        verified(self.live.result())  # clients that share a node tie, so a fresh stable result may be another


class Rankings(Town):
    """Twelve choices, of which some are far more popular, and a priority at each."""

    def problems(self):
        n, m = len(self.at), len(self.instance.providers)
        self.lists, self.demand = skewed_choices(n, m, 12), [1] * n
        columns = np.repeat(np.arange(n), 12), self.lists.ravel(), np.tile(np.arange(1, 13), n), self.rng.random(12 * n)
        long = pl.DataFrame(dict(zip(["client", "provider", "rank", "priority"], columns, strict=True)))
        return lambda: al.Problem.from_rankings(long, capacity=105 * n // (100 * m), provider_ids=range(m))

    def somebody_like(self, row):
        choices = self.lists[row].tolist()
        return {"at": choices, "priority": dict(zip(choices, self.rng.random(12).tolist(), strict=True))}


def one_at_a_time(town, count):
    town.events(3)
    seconds, megabytes = town.events(count), peak_megabytes()
    town.check()
    median, slow = 1e3 * np.quantile(seconds, [0.5, 0.99])
    return Outcome(
        seconds.mean(), town.fresh, megabytes, remark=f"median {median:.2g} ms, 99th percentile {slow:.2g} ms"
    )


def long_run(objective):
    town = Town(objective, 10_000, 100)
    medians, peaks = zip(*((np.median(town.events(99_999)), peak_megabytes()) for _ in range(10)), strict=True)
    town.check()
    return Outcome(medians[-1], medians[0], peaks[-1], remark=f"peak {peaks[0]:.0f} MB then")


for objective, goals in ("stable", (200, 2000)), ("optimal", (100, 1000)):
    row(f"live {objective}, the mean event, 100,000 x 1,000 points", "a fresh solve", faster=goals)(
        lambda objective=objective: one_at_a_time(Town(objective), 6_000)
    )
    row(f"live {objective}, the mean event, a table of 100,000 x 300", "a fresh solve", faster=(20, 500))(
        lambda objective=objective: one_at_a_time(Table(objective, m=300), 1_500)
    )
    row(f"live {objective}, the mean event, 100,000 x 300 on 300 x 300 roads", "a fresh solve", faster=(20, 500))(
        lambda objective=objective: one_at_a_time(Roads(objective, m=300), 300)
    )
    row(f"live {objective}, the median event in the last tenth of 1,000,000", "the first tenth", within=(1.25, 1.1))(
        lambda objective=objective: long_run(objective)
    )


@row(
    "live stable, the mean event, rankings of 100,000 x 1,000 x 12",
    "a fresh solve, from a long frame",
    faster=(20, 500),
)
def _():
    return one_at_a_time(Rankings("stable"), 6_000)


@row("live optimal, the median batch where 1% move by up to 50", "a fresh solve", faster=(4, 20))
def _():
    town, seconds = Town("optimal"), []
    for _ in range(40):
        movers = town.rng.choice(len(town.at), len(town.at) // 100, replace=False)
        step = town.rng.uniform(0, 50, len(movers)) * np.exp(2j * np.pi * town.rng.random(len(movers)))
        town.at[movers] += np.column_stack([step.real, step.imag])
        moves, start = list(zip(movers.tolist(), town.at[movers].tolist(), strict=True)), time.perf_counter()
        for client, at in moves:
            town.live.move_client(client, at)
        town.live.commit()
        seconds.append(time.perf_counter() - start)
    town.check()
    return Outcome(np.median(seconds), town.fresh, peak_megabytes())
