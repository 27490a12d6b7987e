"""The command from its start to its end, beside a Python that only imports what any such command needs."""

import compileall
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import allotment
from benchmarks import instances
from benchmarks.harness import Outcome, row, timed

BARE = "starting Python and importing NumPy and Polars"


def python(*words, **environment):
    subprocess.run([sys.executable, *words], check=True, capture_output=True, env=os.environ | environment)


def beside_bare(run):
    compileall.compile_dir(Path(allotment.__file__).parent, quiet=1)  # as pip does on installing
    ours, bare = timed(run, 10, 30), timed(lambda: python("-c", "import numpy, polars"), 10, 30)
    return Outcome(ours.seconds, bare.seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)


@row("starting, allotment demo on an empty cache", BARE, within=(5, 2.5))
def _():
    def run():
        with tempfile.TemporaryDirectory() as empty:
            python("-m", "allotment", "demo", ALLOTMENT_CACHE=empty)

    return beside_bare(run)


@row("starting, the Kathmandu command on a full cache", BARE, within=(3, 2))
def _():
    files = "-c", instances.data("kathmandu/schools.tsv"), "-p", instances.data("kathmandu/centers.tsv")
    python("-m", "allotment", "compile")
    with tempfile.TemporaryDirectory() as folder:
        return beside_bare(lambda: python("-m", "allotment", "optimal", *files, "-o", f"{folder}/out.csv"))
