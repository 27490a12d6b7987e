"""Rows of the benchmark, and how one is measured."""

import math
import resource
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

ROWS = {}


class Timed(NamedTuple):
    seconds: float
    answer: object


class Outcome(NamedTuple):
    ours: float
    peer: float | None
    megabytes: float
    unit: str = "s"
    remark: str = ""


class Row(NamedTuple):
    measure: Callable[[], Outcome]
    against: str
    faster: tuple[float, float] | None  # must and aim, for peer / ours
    within: tuple[float, float] | None  # must and aim, for ours / peer
    megabytes: float


def row(name, against="", *, faster=None, within=None, megabytes=math.inf):
    def register(measure):
        ROWS[name] = Row(measure, against, faster, within, megabytes)
        return measure

    return register


def timed(work, repeats=5, patience=10.0):
    """The best of a few runs; fewer if they are long."""
    best, spent = math.inf, 0.0
    for _ in range(repeats):
        answer, start = None, time.perf_counter()
        answer = work()
        seconds = time.perf_counter() - start
        best, spent = min(best, seconds), spent + seconds
        if spent > patience:
            break
    return Timed(best, answer)


def peak_megabytes():
    """Of this whole process: interpreter, libraries and instance included."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def race(solve, *peers, figure=None, repeats=5):
    """Time `solve` and verify its result; then time the peers, whose answers must equal its `figure`."""
    ours, megabytes = timed(solve, repeats, 30.0), peak_megabytes()
    verified(ours.answer)
    theirs = [timed(peer, repeats) for peer in peers]
    for peer in theirs if figure else []:
        require(math.isclose(getattr(ours.answer, figure), peer.answer, rel_tol=1e-7), f"the peer has {peer.answer}")
    return Outcome(ours.seconds, min((peer.seconds for peer in theirs), default=None), megabytes)


def verified(result):
    import allotment as al

    verdict = al.verify(result.problem, result)
    require(verdict.ok, verdict.faults)
    return result


def require(agreed, otherwise):
    if not agreed:
        raise SystemExit(f"Wrong answer: {otherwise}")


def nearest_floor(instance):
    """SciPy finds each client's nearest provider on one thread, ignoring capacity."""
    from scipy.spatial import cKDTree

    from allotment.sources.metrics import on_sphere

    clients, providers = instance.clients, instance.providers
    if instance.metric == "haversine":
        clients, providers = on_sphere(clients), on_sphere(providers)
    return lambda: cKDTree(providers).query(clients)
