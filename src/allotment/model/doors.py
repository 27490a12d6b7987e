"""The only way up from the model: what its methods and its objectives call in the layers above, loaded on use."""

from importlib import import_module
from typing import TYPE_CHECKING

_HOMES = {
    "building.consensus": ["build_consensus"],
    "building.costs": ["build_costs"],
    "building.points": ["build_points"],
    "building.rankings": ["build_rankings"],
    "building.reserves": ["with_given_reserves"],
    "building.rules": ["with_amounts", "with_pairs"],
    "building.sites": ["with_sites"],
    "building.weights": ["build_weights"],
    "checks.blocking": ["blocked"],
    "checks.mechanisms": ["judge_mechanism"],
    "checks.profiles": ["judge_profile"],
    "checks.verify": ["judge_bottleneck", "judge_optimal", "judge_plan"],
    "reading.read": ["build_any_network"],
    "report.cutoffs": ["cutoffs_in_words"],
    "report.explain": ["explain"],
    "report.notebook": ["as_html"],
    "report.outputs": ["plot", "report", "write"],
    "report.waiting": ["waiting_list"],
    "solvers.admissions": ["mechanism"],
    "solvers.bottleneck": ["bottleneck"],
    "solvers.optimal": ["optimal"],
    "solvers.ordinal": ["ordinal"],
    "solvers.shortlist": ["nth_plan"],
    "solvers.stable": ["stable"],
    "writing.frames": ["assignment_frame", "to_pandas"],
}

if TYPE_CHECKING:
    from allotment.building.consensus import build_consensus as build_consensus
    from allotment.building.costs import build_costs as build_costs
    from allotment.building.points import build_points as build_points
    from allotment.building.rankings import build_rankings as build_rankings
    from allotment.building.reserves import with_given_reserves as with_given_reserves
    from allotment.building.rules import with_amounts as with_amounts
    from allotment.building.rules import with_pairs as with_pairs
    from allotment.building.sites import with_sites as with_sites
    from allotment.building.weights import build_weights as build_weights
    from allotment.checks.blocking import blocked as blocked
    from allotment.checks.mechanisms import judge_mechanism as judge_mechanism
    from allotment.checks.profiles import judge_profile as judge_profile
    from allotment.checks.verify import judge_bottleneck as judge_bottleneck
    from allotment.checks.verify import judge_optimal as judge_optimal
    from allotment.checks.verify import judge_plan as judge_plan
    from allotment.reading.read import build_any_network as build_any_network
    from allotment.report.cutoffs import cutoffs_in_words as cutoffs_in_words
    from allotment.report.explain import explain as explain
    from allotment.report.notebook import as_html as as_html
    from allotment.report.outputs import plot as plot
    from allotment.report.outputs import report as report
    from allotment.report.outputs import write as write
    from allotment.report.waiting import waiting_list as waiting_list
    from allotment.solvers.admissions import mechanism as mechanism
    from allotment.solvers.bottleneck import bottleneck as bottleneck
    from allotment.solvers.optimal import optimal as optimal
    from allotment.solvers.ordinal import ordinal as ordinal
    from allotment.solvers.shortlist import nth_plan as nth_plan
    from allotment.solvers.stable import stable as stable
    from allotment.writing.frames import assignment_frame as assignment_frame
    from allotment.writing.frames import to_pandas as to_pandas
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"allotment.{home}"), name)
                return globals()[name]
        raise AttributeError(name)
