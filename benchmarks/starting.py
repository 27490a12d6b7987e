"""The command from its start to its end, beside a Python that only imports what any such command needs."""

import compileall
import os
import resource
import shutil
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


@row("starting, the page from dropping us to its map", "the command with --report", within=(2, 1))
def _():
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium")):
        raise instances.Skip("Chromium is not installed")
    homes, hospitals = instances.data("us/block_groups.csv.gz"), instances.data("us/hospitals.csv")
    with tempfile.TemporaryDirectory() as folder:
        words = "-m", "allotment", "optimal", "-c", homes, "-p", hospitals, "--report", f"{folder}/us.html"
        command = timed(lambda: python(*words), 3, 60)
    words = sys.executable, "-m", "allotment", "app", "--no-browser"
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page()
        page.goto(server.stdout.readline().split()[-1])
        page.wait_for_selector("body[aria-busy=false]")

        def drop_and_solve():
            page.set_input_files("#chooser", [homes, hospitals])
            page.click("#to-aim")
            page.click("#solve")
            page.wait_for_selector("#map .point")

        ours = timed(drop_and_solve, 1)  # a second run would find the first one's answer
        server.terminate()
    return Outcome(ours.seconds, command.seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
