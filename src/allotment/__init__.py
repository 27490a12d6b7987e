"""Allotment decides who gets what: exactly, at millions of rows, with a proof.

Names load on first use, so that `allotment --help` needs neither Numba nor Polars.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    "Change": "live",
    "Difference": "report.difference",
    "EmdIndex": "solvers.emd.index",
    "Explanation": "report.statements",
    "InputError": "errors",
    "Instability": "checks.instability",
    "Lattice": "solvers.lattice",
    "Live": "live",
    "Outcome": "cluster.job",
    "Plan": "model.plan",
    "Problem": "model.problem",
    "Result": "model.result",
    "Shortlist": "solvers.shortlist",
    "Tradeoff": "report.tradeoff",
    "Verdict": "checks.verify",
    "bottleneck": "solvers.bottleneck",
    "chances": "solvers.admissions.chances",
    "compare": "solvers.compare",
    "diff": "report.difference",
    "emd": "solvers.emd",
    "find_consensus": "solvers.consensus",
    "instability": "checks.instability",
    "lattice": "solvers.lattice",
    "linear_sum_assignment": "solvers.assignment",
    "mechanism": "solvers.admissions",
    "optimal": "solvers.optimal",
    "ordinal": "solvers.ordinal",
    "read_assignment": "reading.assignment",
    "read_problem": "reading.read",
    "search_in_parts": "cluster.search",
    "shortlist": "solvers.shortlist",
    "solve_in_parts": "cluster",
    "stable": "solvers.stable",
    "stream_stable": "solvers.stable",
    "tradeoff": "report.tradeoff",
    "verify": "checks.verify",
}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:
    from allotment.checks.instability import Instability as Instability
    from allotment.checks.instability import instability as instability
    from allotment.checks.verify import Verdict as Verdict
    from allotment.checks.verify import verify as verify
    from allotment.cluster import solve_in_parts as solve_in_parts
    from allotment.cluster.job import Outcome as Outcome
    from allotment.cluster.search import search_in_parts as search_in_parts
    from allotment.errors import InputError as InputError
    from allotment.live import Change as Change
    from allotment.live import Live as Live
    from allotment.model.plan import Plan as Plan
    from allotment.model.problem import Problem as Problem
    from allotment.model.result import Result as Result
    from allotment.reading.assignment import read_assignment as read_assignment
    from allotment.reading.read import read_problem as read_problem
    from allotment.report.difference import Difference as Difference
    from allotment.report.difference import diff as diff
    from allotment.report.statements import Explanation as Explanation
    from allotment.report.tradeoff import Tradeoff as Tradeoff
    from allotment.report.tradeoff import tradeoff as tradeoff
    from allotment.solvers.admissions import mechanism as mechanism
    from allotment.solvers.admissions.chances import chances as chances
    from allotment.solvers.assignment import linear_sum_assignment as linear_sum_assignment
    from allotment.solvers.bottleneck import bottleneck as bottleneck
    from allotment.solvers.compare import compare as compare
    from allotment.solvers.consensus import find_consensus as find_consensus
    from allotment.solvers.emd import emd as emd
    from allotment.solvers.emd.index import EmdIndex as EmdIndex
    from allotment.solvers.lattice import Lattice as Lattice
    from allotment.solvers.lattice import lattice as lattice
    from allotment.solvers.optimal import optimal as optimal
    from allotment.solvers.ordinal import ordinal as ordinal
    from allotment.solvers.shortlist import Shortlist as Shortlist
    from allotment.solvers.shortlist import shortlist as shortlist
    from allotment.solvers.stable import stable as stable
    from allotment.solvers.stable import stream_stable as stream_stable


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'allotment' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"allotment.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
