import gzip
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

HOMES = "id,x,y,people\n007,0,0,3\n1.0,4,0,2\n=1+1,50,0,1\n"
DEPOTS = "name,x,y,capacity\nNorth,0,3,2\nSouth,4,3,9\n"
FILES = "-c", "homes.csv", "-p", "depots.csv"


@pytest.fixture(autouse=True)
def files(write):
    write("homes.csv", HOMES)
    write("depots.csv", DEPOTS)


def test_from_two_files_to_a_verified_result(command):
    run = command("optimal", *FILES, "--max-cost", 10, "-o", "out.csv")
    assert run.status == 0
    assert "demand from people" in run.err
    assert "would save 2 at North" in run.out
    assert "(=1+1): out of reach; a limit of 46.1 would reach it" in run.out
    assert Path("out.csv").read_text().splitlines() == [
        "client,provider,amount,distance", "007,North,2,3.0", "007,South,1,5.0", "1.0,South,2,3.0", "'=1+1,,1,",
    ]  # fmt: skip


@pytest.mark.parametrize("name", ["out.csv", "out.tsv.gz", "out.parquet"])
def test_our_output_verifies(command, name):
    solved = command("optimal", *FILES, "-o", name, "--json").json
    checked = command("verify", name, "--objective", "optimal", *FILES, "--json").json
    assert checked["verified"] is solved["verified"] is True
    assert (checked["served"], checked["total"]) == (6, solved["total"])


def test_a_failed_verification_exits_with_1(command, write):
    run = command("verify", write("theirs.csv", "home,depot\n007,North\n"), *FILES)
    assert run.status == 1
    assert "'North' is overfull" in run.out


def test_gzip_tabs_and_parquet_are_read(command, write):
    write("homes.tsv.gz", gzip.compress(HOMES.replace(",", "\t").encode()))
    pl.read_csv("depots.csv").write_parquet("depots.parquet")
    assert command("optimal", "-c", "homes.tsv.gz", "-p", "depots.parquet").out == command("optimal", *FILES).out


@pytest.mark.parametrize(
    ("depots", "flags", "message"),
    [
        (DEPOTS.replace(",9", ",-999"), [], "depots.csv, row 3, column capacity: capacity is '-999'"),
        (DEPOTS.replace("4,3", "4,nan"), [], "row 3, column y"),
        (DEPOTS.replace("capacity", "size"), [], "Give --capacity with a column (name, x, y, size)"),
        ("x,y,beds,seats\n0,0,1,2\n", [], "beds, seats could each be meant. Say which with --capacity"),
        ("lat,lon,capacity\n120,0,1\n", [], "row 2, column lat: latitude is '120'"),
        ("", [], "depots.csv is empty"),
        (DEPOTS, ["--demand", "peple"], "Did you mean people?"),
        (DEPOTS, ["--capacity", "-1"], "--capacity is -1"),
        (DEPOTS, ["-c", "nowhere.csv"], "nowhere.csv cannot be read"),
        (DEPOTS, ["-o", "./homes.csv"], "is one of the inputs"),
        (DEPOTS, ["-o", "no/such/out.csv"], "cannot be written"),
        (DEPOTS, ["-o", "out.doc"], "no ending that names a format"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(command, write, depots, flags, message):
    write("depots.csv", depots)
    run = command("optimal", *FILES, "-o", "out.csv", *flags)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err
    assert sorted(path.name for path in Path().iterdir()) == ["depots.csv", "homes.csv"]
    assert Path("homes.csv").read_text() == HOMES


def test_a_failed_write_leaves_the_old_file(command, write, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    write("out.csv", "old")
    monkeypatch.setattr("os.fsync", disk_full)
    assert command("optimal", *FILES, "-o", "out.csv").status == 2
    assert (Path("out.csv").read_text(), len(list(Path().iterdir()))) == ("old", 3)


def test_names_cannot_steer_the_terminal(command, write):
    write("depots.csv", DEPOTS.replace("North", "[red]x\x1b[2J"))
    assert "at [red]x\\x1b[2J" in command("optimal", *FILES).out


def test_help_loads_neither_numba_nor_polars():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "allotment", "optimal", "--help"], capture_output=True, text=True
    )
    assert "--capacity" in run.stdout
    assert "numba" not in run.stderr and "polars" not in run.stderr
