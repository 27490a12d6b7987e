"""A limit on the size of files stands in for a full disk: the system refuses the write that would pass it."""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl
import pytest

resource = pytest.importorskip("resource")
POINTS = "-c", "c.parquet", "-p", "p.csv"


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture(autouse=True)
def inputs(write, monkeypatch):
    pl.DataFrame(np.random.default_rng(0).random((300, 2)) + 40, ["lat", "lon"]).write_parquet("c.parquet")
    write("p.csv", "name,lat,lon,places\nA,40,40,200\nB,41,41,200\n")
    Path("temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", os.path.abspath("temp"))


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize(
    "words",
    [
        *(["-o", f"out.{ending}"] for ending in ("csv", "tsv.gz", "parquet", "jsonl", "xlsx", "geojson", "gpkg")),
        ["--report", "out.html"],
        ["--save-recipe", "out.toml"],
        ["--memory", "1GB", "-o", "out.csv"],
        ["--memory", "1GB", "-o", "out.parquet"],
    ],
    ids=" ".join,
)
def test_a_disk_that_fills_at_any_point_leaves_all_as_it_was(command, words):
    assert command("optimal", *POINTS, *words).status == 0
    before = contents()
    size = max(len(held) for path, held in before.items() if held and path.parts[0] == words[-1])
    for room in 0, size // 2, size * 9 // 10:
        with room_for(room):
            run = command("optimal", *POINTS, *words)
        assert (run.status, "cannot be written: File too large" in run.err) == (2, True)
        assert contents() == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device that is always full")
@pytest.mark.parametrize("words", [["optimal"], ["optimal", "--json"], ["live", "--objective", "stable"]], ids=" ".join)
def test_a_full_standard_output_is_an_error(command, monkeypatch, words):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        run = command(*words, *POINTS)
    assert (run.status, "Error: Standard output cannot be written: No space left" in run.err) == (2, True)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device that is always full")
def test_the_status_is_2_with_no_room_for_the_message_either():
    with open("/dev/full", "w") as full:
        assert (
            subprocess.run([sys.executable, "-m", "allotment", "--version"], stdout=full, stderr=full).returncode == 2
        )
