"""Run the headline rows, all, or those whose names hold any of the given words: each in a process of its own."""

import json
import subprocess
import sys

from benchmarks.harness import Outcome
from benchmarks.instances import Skip
from benchmarks.rows import HEADLINES, ROWS, cells, record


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


def shortfall(row, outcome):
    """Of the least that the row is meant to reach."""
    if outcome.megabytes > row.megabytes:
        return f"over {row.megabytes:,} MB"
    if row.faster and outcome.peer < row.faster[0] * outcome.ours:
        return f"not {row.faster[0]:g}x less"
    return f"over {row.within[0]:g}x" if row.within and outcome.ours > row.within[0] * outcome.peer else ""


def main(words, is_recorded):
    names = [name for name in ROWS if words == ["all"] or any(word in name for word in words)] if words else HEADLINES
    print("| Row | Ours | Against | Theirs | We take | Peak MB | Short |\n" + "|---" * 7 + "|")
    for name in names:
        if isinstance(found := measure_apart(name), str):
            shown = [f"skipped: {found}"]
        else:
            outcome = Outcome(*found)
            shown = [*cells(name, outcome), f"{outcome.megabytes:,.0f}", shortfall(ROWS[name], outcome)]
            if is_recorded:
                record(name, outcome)
        print("|", " | ".join([name, *shown]), "|", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--row"]:
        measure_here(sys.argv[2])
    else:
        main([word for word in sys.argv[1:] if word != "--record"], "--record" in sys.argv)
