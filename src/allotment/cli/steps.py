"""The steps that the commands share: read, solve, verify, write, tell."""

from collections.abc import Callable
from pathlib import Path

import polars as pl
import typer

from allotment.checks.verify import Verdict, verify
from allotment.cli.terminal import remark, remark_notes, say, say_json, say_lines, say_table, working
from allotment.files.inputs import Inputs
from allotment.files.read import read_inputs
from allotment.files.write import check_output, write_table
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.report.figures import comparison, comparison_rows, figures
from allotment.report.summary import summary, verdict_lines
from allotment.solvers.compare import compare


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


def compare_objectives(inputs: Inputs, output: Path | None, as_json: bool) -> None:
    problem = read(inputs, output)
    with working():
        results = compare(problem)
        verdicts = {name: verify(problem, result) for name, result in results.items() if result.objective}
        compared, verified = comparison(results), all(verdicts.values())
        if output and verified:
            frames = [
                result.to_polars().select(pl.lit(name).alias("objective"), pl.all()) for name, result in results.items()
            ]
            write_table(pl.concat(frames), output, problem.origin.files.values())
    if as_json:
        each = {
            name: found | {"verified": verdicts[name].ok if name in verdicts else None}
            for name, found in compared.items()
        }
        say_json({"objective": "compare", "verified": verified, "results": each, "notes": problem.notes})
    else:
        say_table([*comparison_rows(compared), ["Verified", "-", *("yes" if ok else "NO" for ok in verdicts.values())]])
        say()
        say("nearest gives each client its best provider and ignores capacity.")
    for fault in (fault for verdict in verdicts.values() for fault in verdict.faults):
        remark(fault)
    if not verified:
        raise typer.Exit(1)
