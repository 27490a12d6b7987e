"""Keeping up, beside our own fresh solve."""

import time

import numpy as np

import allotment as al
from benchmarks import instances
from benchmarks.harness import Outcome, peak_megabytes, require, row, timed


class Town:
    """Arrivals and moves go to where the instance has other clients, so the town keeps its shape."""

    def __init__(self, objective, n=100_000, m=1_000):
        instance, self.rng = instances.clustered(n, m), instances.seeded()
        self.at, self.demand, self.ids, self.serial = instance.clients, instance.demand.tolist(), list(range(n)), n
        self.solve = getattr(al, objective)
        self.solve(instances.clustered(5_000, 50).problem())
        self.fresh = timed(lambda: self.solve(instance.problem())).seconds
        self.live = al.Live(instance.problem(), objective)

    def events(self, count):
        """Seconds for each: an arrival, a move and a departure in turn."""
        live, ids, seconds = self.live, self.ids, np.empty(count)
        for step in range(count):
            like, slot = self.rng.integers(len(self.at), size=2).tolist()
            at, start = (self.at[like] + self.rng.normal(0, 20, 2)).tolist(), time.perf_counter()
            if step % 3 == 0:
                live.add_client(self.serial, at, self.demand[like])
                ids.append(self.serial)
                self.serial += 1
            elif step % 3 == 1:
                live.move_client(ids[slot], at)
            else:
                live.remove_client(ids[slot])
                ids[slot] = ids.pop()
            live.commit()
            seconds[step] = time.perf_counter() - start
        return seconds

    def check(self):
        result = self.live.result()
        require(al.verify(result.problem, result).ok, "it fails verify")
        require(np.isclose(result.total, self.solve(result.problem).total, 1e-9), "a fresh solve has another total")


def one_at_a_time(objective):
    town = Town(objective)
    town.events(3)
    seconds, megabytes = town.events(6_000), peak_megabytes()
    town.check()
    return Outcome(
        np.median(seconds), town.fresh, megabytes, remark=f"99th percentile {1e3 * np.quantile(seconds, 0.99):.2g} ms"
    )


def long_run(objective):
    town = Town(objective, 10_000, 100)
    medians, peaks = zip(*((np.median(town.events(99_999)), peak_megabytes()) for _ in range(10)), strict=True)
    town.check()
    return Outcome(medians[-1], medians[0], peaks[-1], remark=f"peak {peaks[0]:.0f} MB then")


for objective, goals in ("stable", (200, 2000)), ("optimal", (100, 1000)):
    row(f"live {objective}, one event", "a fresh solve", faster=goals)(
        lambda objective=objective: one_at_a_time(objective)
    )
    row(f"live {objective}, the last tenth of 1,000,000 events", "the first tenth", within=(1.25, 1.1))(
        lambda objective=objective: long_run(objective)
    )


@row("live optimal, 1% move by up to 50", "a fresh solve", faster=(4, 20))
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
