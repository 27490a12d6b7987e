"""What holds across the whole package: every objective on every source, one-way imports, and the public surface."""

import ast
import dataclasses
import inspect
import os
import re
from pathlib import Path

import pytest
import typer

import allotment as al
from allotment.cli.main import app_for
from allotment.reading.inputs import Inputs, flag
from tests import cases

PACKAGE, EXAMPLES = Path(al.__file__).parent, Path(__file__).parents[1] / "examples"
LAYERS = ["errors", "hints", "structures", "formats", "sources", "model", "building", "solvers", "checks", "live"]
LAYERS += ["reading", "writing", "report", "cluster", "jobs", "app", "cli"]
DOORS = {"model/doors.py"}
OBJECTIVES = {
    "optimal": al.optimal,
    "gap": lambda problem: al.optimal(problem, gap=0.1),
    "bottleneck": al.bottleneck,
    "stable": al.stable,
    "ordinal": al.ordinal,
    "shortlist": lambda problem: list(al.shortlist(problem, 3))[-1],
}


def consensus(seed):
    return cases.Case(
        al.Problem.from_consensus(list("xyz"), {"b": {1: "z", 3: "x"}}, list("abcd"), capacity=1 + seed), None
    )


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("make", [*cases.SOURCES, consensus])
@pytest.mark.parametrize("seed", range(2))
def test_every_objective_works_on_every_source(objective, make, seed):
    given = make(seed).problem
    problem = al.Problem.assemble(given.source, given.client_ids, given.provider_ids, 1, 2)
    result = OBJECTIVES[objective](problem)
    assert al.verify(problem, result).faults == ()
    assert result.explain(problem.client_ids[0], "client").statements
    assert result.to_polars()["amount"].sum() == len(problem.demand)


def running(node):
    """All of a module but what is there for the type checker alone."""
    yield node
    if not (isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from running(child)


def upward_imports(file):
    tree, layer = ast.parse(file.read_text("utf-8")), file.relative_to(PACKAGE).parts[0].removesuffix(".py")
    for node in () if file.relative_to(PACKAGE).as_posix() in DOORS else running(tree):
        names = (
            [node.module]
            if isinstance(node, ast.ImportFrom)
            else [one.name for one in node.names]
            if isinstance(node, ast.Import)
            else []
        )
        for package, other, *_ in (f"{name}.errors".split(".") for name in names):
            if package == "allotment" and LAYERS.index(other) > LAYERS.index(layer):
                yield f"{file.relative_to(PACKAGE)} imports {other}"


def test_imports_point_one_way():
    files = [file for file in PACKAGE.rglob("*.py") if file.parent != PACKAGE or file.name[0] != "_"]
    assert [fault for file in files for fault in upward_imports(file)] == []


def signature(function):
    found = inspect.signature(function)
    bare = [parameter.replace(annotation=inspect.Parameter.empty) for parameter in found.parameters.values()]
    return str(found.replace(parameters=bare, return_annotation=inspect.Signature.empty))


INTERNAL = {
    "Problem": {
        "source",
        "units",
        "rules",
        "assemble",
        "rounding",
        "rules_in_force",
        "limits",
        "is_plain",
        "has_rules_on_amounts",
        "is_hard",
        "has_single_places",
        "stays_open",
    },
    "Verdict": {"proven", "is_of_sites"},
    "Result": {"proof", "from_flow", "has_exact_prices", "pairs", "aim", "free", "worst_of_all", "is_open"},
}


def library_surface():
    for name in al.__all__:
        if not inspect.isclass(thing := getattr(al, name)):
            yield name + signature(thing)
            continue
        members = {*vars(thing), *vars(thing).get("__annotations__", ())} - INTERNAL.get(name, set())
        for member in sorted(
            one for one in members if one[0] != "_" or (one == "__init__" and name in ("Live", "EmdIndex"))
        ):
            found = getattr(thing, member, None)
            yield f"{name}.{member}" + (
                signature(found) if inspect.isfunction(found) or inspect.ismethod(found) else ""
            )
    yield "read_problem takes " + " ".join(field.name for field in dataclasses.fields(Inputs))


def command_surface():
    shared = {flag(field.name) for field in dataclasses.fields(Inputs)} | {"-c", "-p"}
    yield "INPUTS are " + " ".join(sorted(shared))
    for name, command in sorted(typer.main.get_command(app_for()).commands.items()):
        flags = {option for parameter in command.params for option in parameter.opts}
        yield " ".join(
            ["allotment", name, *(["INPUTS", *sorted(flags - shared)] if shared <= flags else sorted(flags))]
        )


def json_surface(command, write):
    points = "-c", EXAMPLES / "homes.csv", "-p", EXAMPLES / "schools.csv"
    lists = "--rankings", EXAMPLES / "choices.csv", "-p", EXAMPLES / "places.csv"
    runs = [
        ("optimal", *points, "-o", "out.csv"),
        ("verify", "out.csv", *points),
        ("diff", "out.csv", "out.csv"),
        ("explain", "Oak", "--objective", "optimal", *points),
        *((name, *points) for name in ("bottleneck", "ordinal", "compare", "tradeoff")),
        ("optimal", *points, "--open", 5),
        ("tradeoff", *points, "--open", "5..6"),
        *((name, *lists) for name in ("stable", "lattice")),
        *((name, "--costs", EXAMPLES / "quotes.csv") for name in ("shortlist", "inspect")),
        ("similar", write("h.csv", "a,b\n1,2\n"), "--query", 1, "--shape", 2),
    ]
    for name, *words in runs:
        for key, value in (found := command(name, *words, "--json").json).items():
            inner = (
                next(iter(value.values() if isinstance(value, dict) else value), None)
                if isinstance(value, dict | list)
                else None
            )
            if isinstance(inner, dict) and key not in ("statements", "recipe"):
                yield f"{name} --json, each of {key}: {' '.join(sorted(inner))}"
        yield f"{name} --json: {' '.join(sorted(found))}"


def facts(line):
    """A line is a signature, or a subject with a list of names, each of which is a fact of its own."""
    listed = re.fullmatch(r"(read_problem takes|INPUTS are|allotment \w+|.* --json.*:) (.*)", line)
    return [f"{listed[1]} {name}" for name in listed[2].split()] if listed else [line]


def extends(new, old):
    """Whether a signature only has more keywords, each with a default."""
    added = new.removeprefix(old[:-1]) if old.endswith(")") and new.startswith(old[:-1]) else ""
    return bool(re.fullmatch(r"(, \*)?(, \w+=[^=]+?)+\)", added))


def test_the_public_surface_only_grows(command, write):
    """After adding to it, run this with UPDATE_SURFACE=1, which appends what is new.

    `released/surface.txt` is the file as it was last released, and is never edited but at a release.
    """
    pinned = Path(__file__).with_name("surface.txt")
    lines = pinned.read_text().splitlines()
    assert set((pinned.parent / "released" / "surface.txt").read_text().splitlines()) <= set(lines)
    promised = [fact for line in lines for fact in facts(line)]
    found = [
        fact for line in (*library_surface(), *command_surface(), *json_surface(command, write)) for fact in facts(line)
    ]
    assert [old for old in promised if old not in found and not any(extends(new, old) for new in found)] == []
    unpinned = [fact for fact in found if fact not in promised]
    if os.environ.get("UPDATE_SURFACE"):
        pinned.write_text("\n".join([*lines, *unpinned, ""]))
    else:
        assert unpinned == []
