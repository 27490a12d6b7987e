"""Run the rows whose names hold any of the given words, each in a process of its own, one at a time."""

import json
import math
import subprocess
import sys
from importlib import import_module

from benchmarks.harness import ROWS, Outcome
from benchmarks.instances import Skip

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


def measure_here(name):
    try:
        print(json.dumps(ROWS[name].measure()))
    except Skip as why:
        print(json.dumps(str(why)))


def measure_apart(name):
    done = subprocess.run([sys.executable, "-m", "benchmarks", "--row", name], stdout=subprocess.PIPE, text=True)
    if done.returncode:
        raise SystemExit(f"{name} failed.")
    return json.loads(done.stdout.splitlines()[-1])


def cells(row, outcome):
    def size(value):
        return (
            "" if value is None else f"{value:,.0f} {outcome.unit}" if value >= 1000 else f"{value:.3g} {outcome.unit}"
        )

    ratio, met = "", []
    if row.faster:
        times = outcome.peer / outcome.ours
        ratio, met = f"{times:,.1f}x better", [times >= goal for goal in row.faster]
    elif row.within:
        times = outcome.ours / outcome.peer
        ratio, met = f"{times:,.2f}x of it", [times <= goal for goal in row.within]
    goals = " / ".join(f"{goal:,g}x" for goal in row.faster or row.within or ())
    reached = (
        "SHORT" if outcome.megabytes > row.megabytes or met[:1] == [False] else "aim" if met[1:] == [True] else "must"
    )
    if not met and row.megabytes == math.inf:
        reached = ""
    against = "; ".join(filter(None, [row.against, outcome.remark]))
    return [size(outcome.ours), against, size(outcome.peer), ratio, goals, reached, f"{outcome.megabytes:,.0f}"]


def main(words):
    print("| Row | Ours | Against | Theirs | Ratio | Must / aim | Reached | Peak MB |\n" + "|---" * 8 + "|")
    for name, row in ROWS.items():
        if not words or any(word in name for word in words):
            found = measure_apart(name)
            shown = [f"skipped: {found}"] if isinstance(found, str) else cells(row, Outcome(*found))
            print("|", " | ".join([name, *shown]), "|", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--row"]:
        measure_here(sys.argv[2])
    else:
        main(sys.argv[1:])
