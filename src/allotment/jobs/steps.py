"""The steps that jobs share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from allotment.checks.verify import Verdict, verify
from allotment.errors import InputError
from allotment.jobs.answer import Destination, NotVerifiedError
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.reading.inputs import Inputs
from allotment.reading.read import follow, understand
from allotment.reading.recipe_file import save_recipe
from allotment.report.waiting import lists_of
from allotment.writing.write import check_output, check_path, write_table

if TYPE_CHECKING:
    from allotment.report.page import Page


def read(
    inputs: Inputs, to: Destination, usual_capacity: str | None = None, *, weighted: bool = False, maps: bool = False
) -> Problem:
    """Read the problem, and make sure that the output can be written."""
    understood = understand(inputs, usual_capacity)
    problem = follow(understood, usual_capacity)
    if (inputs.client_weight or problem.origin.client_weights is not None) and not weighted:
        raise InputError("--client-weight applies only to shortlist. Leave it out.")
    if to.output:
        check_output(to.output, problem, maps=maps)
    if to.waiting_lists:
        lists_of(problem)
        check_path(to.waiting_lists, [*problem.origin.files.values()])
        if to.output and to.output.resolve() == to.waiting_lists.resolve():
            raise InputError("--waiting-lists and --output name the same file. Give each its own.")
    if to.tiles and not to.report:
        raise InputError("--basemap is for the map of a report. Add --report FILE.html, or leave it out.")
    if to.report:
        from allotment.report.page import check_report  # most runs draw nothing, and need not load it

        check_report(to.report, problem, to.tiles)
    if inputs.save_recipe:
        save_recipe(understood.recipe, Path(inputs.save_recipe))
    return problem


def write_report(
    result: Result, to: Destination, add: Callable[["Page"], None] | None = None, verdict: Verdict | None = None
) -> list[str]:
    """If one is wanted. With no `verdict`, the result has been verified. Returns notes on the map's background."""
    if not to.report:
        return []
    from allotment.report.maps import NO_TILES
    from allotment.report.page import Page

    page = Page(result, verdict or Verdict(result.objective, ()), to.command, to.tiles)
    if add:
        add(page)
    page.write(to.report)
    return [to.tiles.warning, *(own for own in page.remarks if own.startswith(NO_TILES))] if to.tiles else []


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
