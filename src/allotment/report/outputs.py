"""The bodies of `Result.write`, `Result.plot` and `Result.report`."""

from pathlib import Path
from typing import TYPE_CHECKING

from allotment.checks.verify import verify
from allotment.errors import InputError, check_choice
from allotment.model.result import Result
from allotment.report.charts import as_figure, distribution
from allotment.report.maps import catchments
from allotment.report.page import Page
from allotment.report.summary import summary
from allotment.writing.write import write_result

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def write(result: Result, path: Path) -> None:
    write_result(result, path, lambda: summary(result))


def plot(result: Result, kind: str) -> "Figure":
    check_choice("kind", kind, ["auto", "map", "distribution"])
    drawn = None if kind == "distribution" else catchments(result)
    if kind == "map" and not drawn:
        raise InputError('This problem has no coordinates in a plane. Plot the "distribution".')
    return as_figure(drawn[0] if drawn else distribution(result))


def report(result: Result, path: Path) -> None:
    Page(result, verify(result.problem, result), {"objective": result.objective}).write(path)
