"""Every `console` and `pycon` block of the manual is run, page by page, among a copy of the examples."""

import ast
import doctest
import io
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|pycon)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture
def examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "examples"))


def run_line(line, command, monkeypatch):
    """`allotment ...`, perhaps after `echo '...' |`."""
    words = shlex.split(line)
    if words[0] == "echo":
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(words[1].encode())))
        words = words[3:]
    assert words[0] == "allotment"
    run = command(*words[1:])
    return run.err + run.out


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_a_page_shows_what_happens(page, examples, command, monkeypatch):
    names = {}
    for kind, block in BLOCK.findall(page.read_text("utf-8")):
        if kind == "pycon":
            test, said = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0), []
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, out=said.append, clear_globs=False).failed, (
                said[0]
            )
            names = test.globs
        for line, _, shown in (part.partition("\n") for part in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]):
            printed = run_line(line, command, monkeypatch)
            assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"{line}\n{printed}"


@pytest.mark.parametrize("page", [*PAGES, ROOT / "examples/README.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [
        link for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8")) if not (page.parent / link).exists()
    ] == []


def test_the_parking_example_runs(capsys):
    runpy.run_path(ROOT / "examples/parking.py")
    assert capsys.readouterr().out.endswith("Verified: True\n")


def test_the_demo_copies_its_files_and_replaces_none(command, write):
    assert command("demo", "--copy-to", "mine", "--json").json["verified"]
    assert Path("mine/quotes.csv").exists()
    assert command("demo", "--copy-to", "mine").status == 2


LEFT_OUT = """
import sys
from allotment.jobs.first_run import compile_all
from allotment.structures.jit import Kernel
compile_all()
modules = [module for name, module in sys.modules.items() if name.startswith("allotment.")]
things = [one for module in modules for one in vars(module).values()]
print(*sorted({one.__name__ for one in things if isinstance(one, Kernel) and not one.compiled.signatures}))
"""


def test_compile_names_the_folder(command):
    assert list(Path(command("compile").out.split(maxsplit=1)[1].strip()).glob("*/simplex.improve*"))


def test_compile_leaves_out_no_kernel():
    done = subprocess.run([sys.executable, "-c", LEFT_OUT], capture_output=True, text=True, check=True)
    compiled = [
        node
        for file in (ROOT / "src").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.FunctionDef)
        and any(re.match("kernel|inline|implements", ast.unparse(mark)) for mark in node.decorator_list)
    ]
    called_by_kernels = {one.id for node in compiled for one in ast.walk(node) if isinstance(one, ast.Name)}
    assert set(done.stdout.split()) - called_by_kernels == set()
