"""The first two steps: each file's first rows with the parts of its columns, and what can be asked of them."""

import re
from contextlib import suppress

import numpy as np
import polars as pl

from allotment.app import aims, menus
from allotment.app.job import Job
from allotment.app.settings import SETTINGS, controls, reworded, trouble
from allotment.app.uploads import Uploads
from allotment.errors import InputError
from allotment.formats.load import load_table
from allotment.formats.table import BadRowsError, Dialect, Table, listing
from allotment.model.problem import Problem
from allotment.reading.describe import column_parts
from allotment.reading.inputs import TABLES, Inputs
from allotment.reading.opening import dialect_of
from allotment.reading.question import QuestionError, Way
from allotment.reading.read import applies, follow
from allotment.reading.recipe import Understood
from allotment.reading.survey.coordinates import NoCoordinatesError
from allotment.report.figures import Json
from allotment.report.words import counted, number

_ROWS, _COLUMNS, _LETTERS = 4, 40, 60
_NO_PLACES = (
    "Choose them from the menus over the columns. If the clients instead give weights to what the providers offer, "
    "choose “attribute” over those columns of the providers. If the file holds something else, say so beside its name."
)
_NO_CAPACITY = QuestionError(
    "How much can each provider take? If a column says, choose “capacity” from the menu over it.",
    [
        Way("there is no limit", {"capacity": "unlimited"}),
        Way("each takes an equal share", {"capacity": "equal"}),
        Way("each takes 1", {"capacity": "1"}),
    ],
)


def look(job: Job, uploads: Uploads, understood: Understood | InputError) -> Json:
    problem, error = None, understood if isinstance(understood, InputError) else None
    read = understood if isinstance(understood, Understood) else None
    try:
        problem = read and follow(read, "unlimited")
    except InputError as raised:
        error = raised
    if problem and problem.unlimited and "capacity" not in job.options:
        error = _NO_CAPACITY
    if isinstance(error, NoCoordinatesError):
        error = InputError(f"{str(error).partition(' Name them')[0]} {_NO_PLACES}")
    inputs = Inputs().changed({**job.options, **job.tables})
    files = [_file(job, name, uploads, read, error) for name in dict.fromkeys([*job.files, *job.tables.values()])]
    columns = [column["name"] for file in files for grid in file["grids"] for column in grid["columns"]]
    return {
        "files": files,
        "trouble": error and files and trouble(error, uploads.unnamed(str(error)), job),
        "has_fault": bool(error and not isinstance(error, QuestionError | BadRowsError)),
        "controls": controls(list(dict.fromkeys(columns))),
        "settings": [name for name in SETTINGS if applies(name, inputs)],
        "understood": problem and not error and _in_a_line(problem, files),
        "notes": [reworded(uploads.unnamed(note)) for note in problem.notes] if problem else [],
        "aims": aims.offered(problem, inputs) if problem else None,
        "unit": problem and (problem.source.words.unit or problem.source.words.noun),
    }


def _in_a_line(problem: Problem, files: list[Json]) -> str:
    room = "any amount" if problem.unlimited else number(problem.capacity.sum())
    idle = [file["name"] for file in files if not file["roles"]]
    return (
        f"{counted(len(problem.demand), 'client')} with a demand of {number(problem.demand.sum())}, and "
        f"{counted(len(problem.capacity), 'provider')} with room for {room}. "
        f"A pair is judged by its {problem.source.words.noun}."
    ) + f" Not used: {listing(idle)}." * bool(idle)


def _file(job: Job, name: str, uploads: Uploads, understood: Understood | None, error: InputError | None) -> Json:
    """A file that plays two parts is shown for each."""
    roles, grids, fault = [option for option in TABLES if job.tables.get(option) == name], [], None
    for option in roles or [""]:
        try:
            if understood and option:
                table = understood.tables.get(option)
            else:
                table = None if option == "roads" and not error else _as_it_stands(job, option, name, uploads)
        except InputError as raised:
            table, fault = None, None if roles else reworded(uploads.unnamed(str(raised)))
        if table is not None and not (table.geometry and table.geometry.ways):
            parts = dict(column_parts(understood, option)) if understood and option else {}
            grids.append(_grid(job, option, table, parts, error))
    return {"name": name, "roles": roles, "grids": grids, "fault": fault}


def _as_it_stands(job: Job, option: str, name: str, uploads: Uploads) -> Table:
    dialect = Dialect()
    with suppress(InputError):
        dialect = dialect_of(job.inputs(uploads), option or "table")._replace(is_figures=None)
    return load_table(uploads.table(name), dialect)


def _grid(job: Job, option: str, table: Table, parts: dict[str, str], error: InputError | None) -> Json:
    lines, bad_column = _bad_cells(table, option, error)
    rows = np.union1d(np.flatnonzero(table.kept)[:_ROWS], np.flatnonzero(np.isin(table.lines, lines))[:_ROWS])
    top = table.only(rows)
    shown = [column for at, column in enumerate(table.columns) if at < _COLUMNS or column == bad_column]
    inputs = Inputs().changed(job.tables)
    return {
        "role": option,
        "size": counted(int(table.kept.sum()), "row")
        + f"; the first {_COLUMNS} of {len(table.columns):,} columns" * (len(table.columns) > _COLUMNS),
        "menu": menus.offered(option, inputs),
        "columns": [{"name": own, "part": menus.shown(job, option, own, parts)} for own in shown],
        "rows": [
            {"line": line, "cells": cells, "is_bad": line in lines}
            for line, *cells in zip(top.lines.tolist(), *(_texts(top.frame[column]) for column in shown), strict=True)
        ],
        "bad_column": bad_column,
    }


def _bad_cells(table: Table, option: str, error: InputError | None) -> tuple[list[int], str | None]:
    """The rows and the column that an error names. Every message begins with its place, in one form."""
    place = re.match(re.escape(table.name) + r", rows? (\d+)(?: and (\d+))?(?:, column (.*))?", str(error), re.S)
    if not (option and place) or (isinstance(error, BadRowsError) and error.subject != option):
        return [], None
    lines = (
        error.lines[:_ROWS].tolist()
        if isinstance(error, BadRowsError)
        else [int(own) for own in place.groups()[:2] if own]
    )
    return lines, max((own for own in table.columns if (place[3] or "").startswith(f"{own}:")), key=len, default=None)


def _texts(cells: pl.Series) -> list[str]:
    is_float = cells.dtype.is_float()
    return ["" if cell is None else str(cell).removesuffix(".0" * is_float)[:_LETTERS] for cell in cells.to_list()]
