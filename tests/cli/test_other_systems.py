"""What Windows and macOS do differently, as far as it can be staged on any system."""

import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import allotment as al
from allotment.structures import memory
from allotment.structures.threads import thread_count

NAMES = ["Zoë", "Łukasz", "李"]
IN_USE = PermissionError(errno.EACCES, "The process cannot access the file because it is being used by another process")


@pytest.fixture
def costs(write, monkeypatch):
    monkeypatch.setattr("allotment.formats.output._PAUSES", (0, 0))
    write("c.csv", "client,provider,cost\n" + "".join(f"{name},Ørsted,{n}\n" for n, name in enumerate(NAMES)))
    return "--costs", "c.csv", "--capacity", 1


def piped_in_cp1252(command, monkeypatch, *words):
    with monkeypatch.context() as patch:
        for name in "stdout", "stderr":
            patch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n"))
        assert command(*words).status == 0
        return sys.stdout.buffer.getvalue().decode("cp1252")


def test_output_that_is_piped_in_cp1252_loses_no_name(command, costs, monkeypatch):
    assert "(\\u0141ukasz and \\u674e)" in piped_in_cp1252(command, monkeypatch, "optimal", *costs)
    said = piped_in_cp1252(command, monkeypatch, "explain", "李", "--objective", "optimal", *costs, "--json")
    assert json.loads(said)["statements"][0]["text"] == "李 goes unserved."
    assert "--capacity" in piped_in_cp1252(command, monkeypatch, "optimal", "--help")


def test_no_file_is_read_or_written_in_the_systems_own_encoding(costs):
    words = "optimal", *map(str, costs), "-o", "o.xlsx", "--report", "r.html", "--save-recipe", "r.toml"
    strict = "-X", "warn_default_encoding", "-W", "always::EncodingWarning"
    run = subprocess.run([sys.executable, *strict, "-m", "allotment", *words], capture_output=True, encoding="utf-8")
    assert run.returncode == 0
    assert [line for line in run.stderr.splitlines() if line.startswith(os.path.dirname(al.__file__))] == []


def failing(monkeypatch, name, when, error=IN_USE):
    """Make a function of `os` raise whenever `when` says so of its arguments."""
    real = getattr(os, name)

    def staged(*arguments, **named):
        if when(*arguments):
            raise error
        return real(*arguments, **named)

    monkeypatch.setattr(os, name, staged)


def test_a_workbook_that_excel_holds_is_refused_before_solving(command, costs, write, monkeypatch):
    write("o.xlsx", "old")
    failing(monkeypatch, "open", lambda path, *_: str(path) == "o.xlsx")
    monkeypatch.setattr("allotment.jobs.solve.solve", lambda *_: pytest.fail("solved"))
    run = command("optimal", *costs, "-o", "o.xlsx")
    assert (run.status, "no program has it open" in run.err, Path("o.xlsx").read_text()) == (2, True, "old")


@pytest.mark.parametrize(("error", "status"), [(IN_USE, 2), (KeyboardInterrupt, 130)])
def test_a_file_that_is_taken_or_interrupted_at_the_last_stays(command, costs, write, monkeypatch, error, status):
    write("o.xlsx", "old")
    failing(monkeypatch, "replace", lambda _, new: Path(new).name == "o.xlsx", error)
    assert command("optimal", *costs, "-o", "o.xlsx").status == status
    assert (Path("o.xlsx").read_text(), sorted(os.listdir())) == ("old", ["c.csv", "o.xlsx"])


def test_a_virus_scanner_is_waited_for(command, costs, monkeypatch):
    held = iter([True, True])
    failing(monkeypatch, "replace", lambda _, new: Path(new).name == "o.csv" and next(held, False))
    assert command("optimal", *costs, "-o", "o.csv").status == 0
    assert pl.read_csv("o.csv")["client"].to_list() == NAMES


@pytest.fixture
def in_parts(costs):
    """A folder of old output, and the job that replaces it."""
    pl.read_csv("c.csv").write_parquet("c.parquet")
    Path("out").mkdir()
    Path("out/part-000009.parquet").write_text("old")
    return lambda: al.solve_in_parts("shortlist", costs="c.parquet", output="out")


@pytest.mark.parametrize("error", [IN_USE, OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()], ids=repr)
@pytest.mark.parametrize("step", ["old", "new"])
def test_a_folder_that_cannot_be_renamed_stays(in_parts, monkeypatch, step, error):
    def is_that_step(source, _):
        return Path(source).is_dir() and (Path(source) / "part-000009.parquet").exists() == (step == "old")

    failing(monkeypatch, "replace", is_that_step, error)
    with pytest.raises(al.InputError if isinstance(error, OSError) else KeyboardInterrupt):
        in_parts()
    assert (os.listdir("out"), sorted(os.listdir())) == (["part-000009.parquet"], ["c.csv", "c.parquet", "out"])


def test_old_output_that_cannot_come_back_is_kept_and_named(in_parts, monkeypatch):
    failing(monkeypatch, "replace", lambda _, new: Path(new).name == "out")
    with pytest.raises(al.InputError, match="What it held is now in") as raised:
        in_parts()
    (kept,) = Path().glob(".*/part-000009.parquet")
    assert kept.parent.name in str(raised.value)


def test_a_folder_is_replaced_though_finder_has_looked_at_it(in_parts, monkeypatch):
    Path("out/.DS_Store").touch()
    failing(monkeypatch, "replace", lambda _, new: Path(new).is_dir())  # as on Windows, even if it is empty
    in_parts()
    assert set(pl.read_parquet("out")["client"]) == set(NAMES)
    assert sorted(os.listdir()) == ["c.csv", "c.parquet", "out"]


@pytest.mark.parametrize("system", ["Windows", "macOS"])
def test_it_runs_without_what_only_linux_has(command, costs, monkeypatch, system):
    monkeypatch.setattr(memory, "Path", lambda path: Path("absent", path.lstrip("/")))
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.delenv("ALLOTMENT_THREADS", raising=False)
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 2**20, "SC_PAGE_SIZE": 2**14}.get, raising=False)
    if system == "Windows":
        monkeypatch.delattr(os, "sysconf")
        monkeypatch.setitem(sys.modules, "resource", None)
    assert (memory.free_memory(), thread_count()) == (float("inf") if system == "Windows" else 2**34, os.cpu_count())
    assert command("optimal", *costs, "--json").json["served"] == 1
