"""The steps that jobs share."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import polars as pl

from allotment.checks.verify import Verdict, verify
from allotment.errors import InputError
from allotment.jobs.answer import Destination, NotVerifiedError
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.reading.inputs import Inputs
from allotment.reading.read import follow, understand
from allotment.reading.recipe_file import save_recipe
from allotment.report.page import Page, check_report
from allotment.report.waiting import lists_of
from allotment.writing.write import check_output, check_path, write_table


def read(
    inputs: Inputs, to: Destination, usual_capacity: str | None = None, *, weighted: bool = False, maps: bool = False
) -> Problem:
    """Read the problem, and make sure that the output can be written."""
    understood = understand(inputs, usual_capacity)
    problem = follow(understood, usual_capacity)
    if inputs.client_weight and not weighted:
        raise InputError("--client-weight applies only to shortlist. Leave it out.")
    if to.output:
        check_output(to.output, problem, maps=maps)
    if to.waiting_lists:
        lists_of(problem)
        check_path(to.waiting_lists, [*problem.origin.files.values()])
        if to.output and to.output.resolve() == to.waiting_lists.resolve():
            raise InputError("--waiting-lists and --output name the same file. Give each its own.")
    if to.report:
        check_report(to.report, problem)
    if inputs.save_recipe:
        save_recipe(understood.recipe, Path(inputs.save_recipe))
    return problem


def page_of(result: Result, to: Destination) -> Page:
    """For a result that has been verified."""
    return Page(result, Verdict(result.objective, ()), to.command)


def require_verified(results: Iterable[Result]) -> None:
    """Stop at the first result that the checker rejects."""
    for result in results:
        if result.objective:
            require_no(verify(result.problem, result).faults)


def require_no(faults: Sequence[str]) -> None:
    if faults:
        raise NotVerifiedError(*faults)


def write(frame: pl.DataFrame, problem: Problem, to: Destination) -> None:
    if to.output:
        write_table(frame, to.output, problem.origin.files.values())


def write_side_by_side(results: Mapping[str, Result], heading: str, to: Destination) -> None:
    """All results in one table, with a first column that says which."""
    if to.output:
        frames = [result.to_polars().select(pl.lit(name).alias(heading), pl.all()) for name, result in results.items()]
        write(pl.concat(frames, how="vertical_relaxed"), next(iter(results.values())).problem, to)
