"""The steps that the commands share: read, solve, verify, write, tell."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import polars as pl
import typer

from allotment.checks.instability import Instability
from allotment.checks.verify import Verdict, verify
from allotment.cli.options import Destination
from allotment.cli.terminal import remark, remark_notes, say, say_json, say_lines, say_table, working
from allotment.errors import InputError
from allotment.files.inputs import Inputs
from allotment.files.read import read_inputs
from allotment.files.write import check_output, write_table
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.report.figures import comparison, comparison_rows, figures, instability_figures, tradeoff_rows
from allotment.report.page import Page, check_report
from allotment.report.summary import instability_lines, summary, verdict_lines
from allotment.report.tradeoff import tradeoff
from allotment.solvers.compare import compare


def read(
    inputs: Inputs, to: Destination, usual_capacity: str | None = None, *, weighted: bool = False, maps: bool = False
) -> Problem:
    """Read the problem, say what was taken from where, and make sure that the output can be written."""
    with working():
        problem = read_inputs(inputs, usual_capacity)
    if inputs.client_weight and not weighted:
        raise InputError("--client-weight applies only to shortlist. Leave it out.")
    if to.output:
        check_output(to.output, problem, maps=maps)
    if to.report:
        check_report(to.report, problem)
    for line in problem.origin.taken:
        remark(line)
    remark_notes(problem.notes)
    return problem


def solve(inputs: Inputs, solver: Callable[[Problem], Result], to: Destination) -> None:
    problem = read(inputs, to, maps=True)
    with working():
        result = solver(problem)
        verdict = verify(problem, result)
        if to.output and verdict.ok:
            result.write(to.output)
        if to.report and verdict.ok:
            Page(result, verdict, to.command).write(to.report)
    tell(result, verdict, to)


def tell(result: Result, verdict: Verdict, to: Destination, measures: Instability | None = None) -> None:
    remark_notes(result.notes)
    if to.as_json:
        notes = [*result.problem.notes, *result.notes]
        say_json(
            figures(result)
            | (instability_figures(measures) if measures else {})
            | {"objective": verdict.objective, "verified": verdict.ok, "faults": verdict.faults, "notes": notes}
        )
    else:
        with working():
            lines = [
                *summary(result),
                *(instability_lines(result, measures) if measures else ()),
                *verdict_lines(verdict),
            ]
        say_lines([*lines, *written(to)] if verdict.ok else lines)
    if not verdict.ok:
        raise typer.Exit(1)


def written(to: Destination) -> list[tuple[str, str]]:
    return [("Written", str(path)) for path in (to.output, to.report) if path]


def page_of(result: Result, to: Destination) -> Page:
    """For a result that has been verified."""
    return Page(result, Verdict(result.objective, ()), to.command)


def require_verified(results: Iterable[Result]) -> None:
    """Stop with status 1 at the first result that the checker rejects."""
    for result in results:
        if result.objective:
            require_no(verify(result.problem, result).faults)


def require_no(faults: Sequence[str]) -> None:
    if faults:
        remark(f"NOT verified: {' '.join(faults)}")
        raise typer.Exit(1)


def write(frame: pl.DataFrame, problem: Problem, to: Destination) -> None:
    if to.output:
        write_table(frame, to.output, problem.origin.files.values())


def write_side_by_side(results: Mapping[str, Result], heading: str, to: Destination) -> None:
    """All results in one table, with a first column that says which."""
    if to.output:
        frames = [result.to_polars().select(pl.lit(name).alias(heading), pl.all()) for name, result in results.items()]
        write(pl.concat(frames, how="vertical_relaxed"), next(iter(results.values())).problem, to)


def compare_objectives(inputs: Inputs, to: Destination) -> None:
    problem = read(inputs, to)
    with working():
        results = compare(problem)
        require_verified(results.values())
        compared = comparison(results)
        write_side_by_side(results, "objective", to)
        if to.report:
            page = page_of(results[shown := list(results)[1]], to)
            page.add_comparison(results, shown)
            page.write(to.report)
    notes = [note for result in results.values() for note in result.notes]
    remark_notes(dict.fromkeys(notes))
    if to.as_json:
        each = {
            name: found | {"verified": True if results[name].objective else None} for name, found in compared.items()
        }
        say_json({"objective": "compare", "verified": True, "results": each, "notes": [*problem.notes, *notes]})
    else:
        verified = ["yes" if result.objective else "-" for result in results.values()]
        say_table([*comparison_rows(compared), ["Verified", *verified]])
        say()
        say("nearest gives each client its best provider and ignores capacity.")


def trade_off(inputs: Inputs, steps: int, to: Destination) -> None:
    problem = read(inputs, to)
    with working():
        points = tradeoff(problem, steps)
        require_no([fault for point in points for fault in verify(problem, point.result).faults])
        results = {point.name: point.result for point in points}
        write_side_by_side(results, "point", to)
        compared = {point.name: figures(point.result) | instability_figures(point.instability) for point in points}
        rows = tradeoff_rows(compared)
        if to.report:
            page = page_of(points[-1].result, to)
            page.add_tradeoff(points, rows)
            page.write(to.report)
    if to.as_json:
        each = [{"price_share": point.price_share} | compared[point.name] for point in points]
        say_json({"objective": "tradeoff", "verified": True, "points": each, "notes": problem.notes})
    else:
        say_table(rows)
        say()
        say("Each is a real assignment. Better ones may lie between them: this is no proven frontier.")
