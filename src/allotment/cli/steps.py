"""The steps that the commands share: read, solve, verify, write, tell."""

from collections.abc import Callable
from pathlib import Path

import typer

from allotment.checks.verify import Verdict, verify
from allotment.cli.terminal import remark, remark_notes, say_json, say_lines, working
from allotment.files.inputs import Inputs
from allotment.files.read import read_inputs
from allotment.files.write import check_output
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.report.figures import figures
from allotment.report.summary import summary, verdict_lines


def read(inputs: Inputs, output: Path | None = None, usual_capacity: str | None = None) -> Problem:
    """Read the problem, say what was taken from where, and make sure that the output can be written."""
    with working():
        problem = read_inputs(inputs, usual_capacity)
    if output:
        check_output(output, problem.origin.files.values())
    for line in problem.origin.taken:
        remark(line)
    remark_notes(problem.notes)
    return problem


def solve(inputs: Inputs, solver: Callable[[Problem], Result], output: Path | None, as_json: bool) -> None:
    problem = read(inputs, output)
    with working():
        result = solver(problem)
        verdict = verify(problem, result)
        if output and verdict.ok:
            result.write(output)
    tell(result, verdict, output, as_json)


def tell(result: Result, verdict: Verdict, output: Path | None, as_json: bool) -> None:
    remark_notes(result.notes)
    if as_json:
        notes = [*result.problem.notes, *result.notes]
        say_json(
            figures(result)
            | {"objective": verdict.objective, "verified": verdict.ok, "faults": verdict.faults, "notes": notes}
        )
    else:
        with working():
            lines = [*summary(result), *verdict_lines(verdict)]
        say_lines([*lines, ("Written", str(output))] if output and verdict.ok else lines)
    if not verdict.ok:
        raise typer.Exit(1)
