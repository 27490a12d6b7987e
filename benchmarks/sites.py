"""Choosing sites and keeping demands whole, beside spopt, FasterPAM and the nearest floor."""

import csv
import math

import numpy as np

import allotment as al
from benchmarks import instances
from benchmarks.harness import Outcome, nearest_floor, peak_megabytes, require, row, timed


def published(name):
    """The problem with no rules, from its files."""
    folder = instances.data(f"sites/{name}")
    files = {file.name.split(".")[0]: file for file in folder.iterdir()}
    has_capacity = "capacity" in files["providers"].read_text().partition("\n")[0]
    return al.read_problem(**files, **({} if has_capacity else {"capacity": None}))


def proven(solve, *, gap=0.0):
    ours, megabytes = timed(solve, repeats=3), peak_megabytes()
    result = ours.answer
    require(verdict := al.verify(result.problem, result), verdict.faults)
    require(result.served_bound == result.served and result.gap <= gap, f"the gap is {result.gap}")
    return ours, megabytes, f"gap {result.gap:.3%}" * bool(result.gap)


def beside_spopt(name, count, *, centre=False, whole=False):
    """spopt is given the matrix of costs, which is not timed. Our time includes all that we need of the roads."""
    import pulp
    from spopt.locate import PCenter, PMedian

    plain = published(name)
    (n, m), solve = plain.source.shape, (lambda problem: al.bottleneck(problem, then=None)) if centre else al.optimal
    ours, megabytes, _ = proven(lambda: solve(plain.with_rules(open_count=count, whole=whole)))
    costs = plain.source.cost(*np.indices((n, m), np.int32).reshape(2, -1)).reshape(n, m)

    def by_spopt():
        if centre:
            model = PCenter.from_cost_matrix(costs, p_facilities=count)
        else:
            room = np.array(plain.capacity) if whole else None
            model = PMedian.from_cost_matrix(costs, np.array(plain.demand), count, facility_capacities=room)
        return model.solve(pulp.HiGHS(msg=False, gapRel=0), results=False).problem.objective.value()

    theirs = timed(by_spopt)
    require(math.isclose(theirs.answer, ours.answer.bound, rel_tol=1e-6), f"the peer has {theirs.answer}")
    return Outcome(ours.seconds, theirs.seconds, megabytes)


SPOPT = "spopt with HiGHS"
row("sites, pmed11, proven", SPOPT, faster=(10, 100))(lambda: beside_spopt("pmed11", 5))
row("sites, sjc1, whole demands, proven", SPOPT, faster=(1, 5))(lambda: beside_spopt("sjc1", 10, whole=True))
row("sites, pmed1's centre, then=None, proven", SPOPT, faster=(10, 100))(lambda: beside_spopt("pmed1", 5, centre=True))


@row("sites, 100 of pcb3038, gap=0.002", "FasterPAM with its matrix, which proves nothing", within=(10, 2))
def _():
    import kmedoids
    from scipy.spatial.distance import cdist

    points = published("pcb3038").source.as_points().clients
    ours, megabytes, gap = proven(
        lambda: al.optimal(al.Problem.from_points(points, points, capacity=None).with_rules(open_count=100), gap=0.002),
        gap=0.002,
    )
    theirs = timed(lambda: kmedoids.fasterpam(cdist(points, points), 100, random_state=0).loss)
    remark = f"{gap}; the peer's total is {theirs.answer / ours.answer.total - 1:+.2%}"
    return Outcome(ours.seconds, theirs.seconds, megabytes, remark=remark)


def beside(peer, instance, gap, **rules):
    ours, megabytes, remark = proven(lambda: al.optimal(instance.problem().with_rules(**rules), gap=gap), gap=gap)
    require(not ours.answer.unserved.any(), "some are unserved")
    return Outcome(ours.seconds, timed(peer).seconds, megabytes, remark=remark)


@row("sites, 200 of 2,000 for 200,000 clustered at 12x, gap=0.02", "nearest floor", within=(1000, 200), megabytes=2000)
def _():
    instance = instances.clustered(200_000, 2_000, slack=12)
    return beside(nearest_floor(instance), instance, 0.02, open_count=200)


@row("sites, 1,000 of the US hospitals, no capacities, gap=0.01", "nearest floor", within=(2000, 300))
def _():
    instance = instances.us()._replace(capacity=None)
    return beside(nearest_floor(instance), instance, 0.01, open_count=1000)


@row("sites, whole demands, 1,000,000 x 1,000 clustered, gap=0.001", "the same, split", within=(4, 1.5))
def _():
    instance = instances.clustered(1_000_000, 1_000)
    return beside(lambda: al.optimal(instance.problem()), instance, 0.001, whole=True)


def against_published():
    """Each published optimum, at the usual effort. Run `python -m benchmarks.sites`; it takes some ten minutes."""
    for known in csv.DictReader(instances.data("sites/answers.csv").read_text().splitlines()):
        rules = {"open_count": int(known["open_count"] or 0) or None, "whole": known["whole"] == "true"}
        if known["opening_costs"] == "true":
            sites = instances.data(f"sites/{known['instance']}/providers.csv").read_text().splitlines()
            rules["opening_cost"] = [float(site["opening_cost"]) for site in csv.DictReader(sites)]
        problem, is_centre = published(known["instance"]).with_rules(**rules), known["objective"] == "bottleneck"
        found = timed(lambda: al.bottleneck(problem, then=None) if is_centre else al.optimal(problem), repeats=1)  # noqa: B023
        result, best, is_rounded = found.answer, float(known["best"]), "rounded down" in known["checked"]
        figure = result.worst if is_centre else np.floor(result.value).sum() if is_rounded else result.overall
        require(verdict := al.verify(problem, result), verdict.faults)
        require(result.bound <= best + 0.01 + is_rounded * result.served, f"the bound {result.bound} is above {best}")
        name = f"{known['instance']} {known['objective']} {known['open_count']}"
        print(f"{name:26}{found.seconds:6.1f} s  {figure / best - 1:+.4%} from it  gap {result.gap:.4%}", flush=True)


if __name__ == "__main__":
    against_published()
