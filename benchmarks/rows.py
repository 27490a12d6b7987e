"""Every row, the headline ones, and the figures that were last recorded."""

import json
from importlib import import_module
from pathlib import Path

from benchmarks.harness import ROWS, Outcome

for family in [
    "optimal",
    "tables",
    "starting",
    "objectives",
    "roads",
    "rules",
    "sites",
    "rankings",
    "admissions",
    "weights",
    "shortlists",
    "files",
    "live",
    "emd",
    "scale",
    "cliffs",
]:
    import_module(f"benchmarks.{family}")

RECORD = Path(__file__).with_name("results.json")
HEADLINES = {
    "optimal, 100,000 x 1,000 clustered": "Best total, points, 100,000 x 1,000",
    "optimal, 5,000 x 5,000 one to one": "Best total, points, 5,000 one to one",
    "tables, 3,000 of 20 x 20, one call at a time": "Best total, 3,000 tables of 20 x 20",
    "tables, 200 x 200 random": "Best total, a table of 200 x 200",
    "tables, 4,000 x 4,000 random": "Best total, a table of 4,000 x 4,000",
    "tables, sparse 200,000 x 200,000, 10 pairs a row, whole costs": "Best total, sparse, 200,000 one to one",
    "roads, optimal, the same clustered": "Best total by road, 100,000 x 1,000",
    "rules, 10,000 papers x 5,000 reviewers, dense, 3 each, loads 4 to 8, verified": "10,000 papers to 5,000 reviewers",
    "bottleneck, then=None, 20,000 x 2,000 clustered": "Best worst pair alone, 20,000 x 2,000",
    "sites, pmed11, proven": "5 sites of 300, proven",
    "sites, 100 of pcb3038, gap=0.002": "100 sites of 3,038, within 0.2%",
    "admissions, stable, 10,000 x 200 x 8": "Stable matching, 10,000 x 200",
    "shortlist, 200 x 200 one to one, K = 200": "The 200 best plans, 200 x 200",
    "emd, 10 nearest of 1,777 digits, for 20 others": "10 nearest of 1,777 histograms",
}


def recorded():
    return {name: Outcome(*found) for name, found in json.loads(RECORD.read_text()).items() if name in ROWS}


def record(name, outcome):
    outcomes = recorded() | {name: outcome}
    lines = (f"{json.dumps(own)}: {json.dumps(_rounded(outcomes[own]))}" for own in ROWS if own in outcomes)
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _rounded(outcome):
    return [float(f"{value:.4g}") if isinstance(value, float) and outcome.unit == "s" else value for value in outcome]


def cells(name, outcome):
    """Ours, what it is set against, theirs, and the ratio."""

    def size(value):
        return f"{value:,.0f} {outcome.unit}" if value >= 1000 else f"{value:.3g} {outcome.unit}"

    against = "; ".join(filter(None, [ROWS[name].against, outcome.remark]))
    if outcome.peer is None:
        return [size(outcome.ours), against, "", ""]
    times = outcome.peer / outcome.ours
    figure = f"{float(f'{max(times, 1 / times):.2g}'):,g}x"
    return [size(outcome.ours), against, size(outcome.peer), f"{figure} less" if times > 1 else f"{figure} as much"]
