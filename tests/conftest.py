import json
import os
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

from allotment.cli.main import main
from allotment.structures.jit import Kernel

# Small as they are, the tests are of compiled code. `structures/test_jit.py` holds plain Python to the same answers.
Kernel.is_eager = True

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture(scope="session")
def data():
    if "ALLOTMENT_DATA" not in os.environ:
        pytest.skip("ALLOTMENT_DATA does not name the folder of real data")
    return Path(os.environ["ALLOTMENT_DATA"])


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        flags = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def command(capsys, monkeypatch):
    """Run `allotment` in this process."""

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["allotment", *map(str, words)])
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capsys.readouterr()
        return Run(stopped.value.code, out, "".join(line for line in err.splitlines(True) if "Compiling" not in line))

    return run


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file in a fresh working folder."""
    monkeypatch.chdir(tmp_path)

    def write(name, contents):
        Path(name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return Path(name)

    return write
