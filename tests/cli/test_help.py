import io
import re
import shlex
import shutil
import sys

import pytest
import typer

from allotment.cli.main import app_for
from tests.app.driving import EXAMPLES

COMMANDS = typer.main.get_command(app_for()).commands


def flags_in(text):
    return {
        flag
        for line in re.findall(r"^  (-\S.*?)(?:  |$)", text, re.MULTILINE)
        for flag in re.findall(r"(?<!\S)--?[\w-]+", line)
    }


@pytest.mark.parametrize("name", COMMANDS)
def test_help_is_short_and_help_all_is_whole(command, name):
    brief, own = (
        command(name, "--help").out,
        {flag for one in COMMANDS[name].params for flag in one.opts if flag[0] == "-"},
    )
    whole = command(name, "--help-all").out if "--help-all" in own else brief
    assert len(re.findall("^  -", brief, re.MULTILINE)) <= 14
    assert flags_in(brief) <= flags_in(whole) == own - {"--help-all"}
    assert "<bool>" not in whole
    assert name in command("--help").out


@pytest.mark.parametrize("name", [name for name, own in COMMANDS.items() if "\nallotment " in own.help])
def test_the_examples_in_help_run(command, name, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "examples"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO()))
    for file, *more in ("plan.csv",), ("limited.csv", "--max-cost", 2):
        command("optimal", "-c", "homes.csv", "-p", "schools.csv", "-o", file, *more)
    lines = re.findall("^  allotment (.*)", command(name, "--help").out, re.MULTILINE)
    assert {command(*shlex.split(line)).status for line in lines} == {0}
