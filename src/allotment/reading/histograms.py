"""Histograms as the rows of a table, and the costs between their bins."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.load import load_table
from allotment.formats.table import Dialect, Table
from allotment.hints import TableLike
from allotment.reading import cells
from allotment.reading.inputs import Inputs
from allotment.reading.names import numbered
from allotment.reading.survey.ids import likeliest_ids
from allotment.reading.survey.totals import without_totals
from allotment.reading.survey.view import View
from allotment.structures.arrays import Floats, Ints
from allotment.structures.memory import require_memory

MATCHES = pl.Schema({"query": pl.Int64(), "id": pl.String(), "distance": pl.Float64()})


class Histograms(NamedTuple):
    ids: pl.Series
    bins: list[str]
    values: Floats
    taken: str
    notes: tuple[str, ...]


def read_histograms(given: TableLike, id_column: str | None, ignored: list[str]) -> Histograms:
    return histograms_in(without_totals(load_table(given, Dialect("histograms")), [], Inputs()), id_column, ignored)


def histograms_in(table: Table, id_column: str | None, ignored: list[str]) -> Histograms:
    view = View(table, Inputs())
    column = table.named(id_column, "--id") if id_column else likeliest_ids(view, "histogram")
    others = {column, *(table.named(name, "--ignore") for name in ignored if table.has(name))}
    if not (bins := [name for name in table.columns if name not in others]):
        raise InputError(f"{table.name} has no columns of bins. Give a column for each bin.")
    for name in bins:
        if len(table) > 1 and view[name].holds_words:
            raise InputError(f"{table.name}, column {name}: it holds words. If it is no bin, add --ignore {name!r}.")
    values = np.column_stack([cells.numbers(table, name, "the amount") for name in bins]).astype(np.float64)
    for name, amounts in zip(bins, values.T, strict=True):
        table.reject(amounts < 0, name, "the amount", "Give 0 or more.")
    table.reject(
        values.max(axis=1) == 0, bins[0], "like all its others, the amount", "A histogram needs something to move."
    )
    ids = table.text(column) if column else numbered(len(table), table.rows_before)
    named = f"id from {column}" if column else "numbered from 1"
    return Histograms(ids, bins, values, f"{named}; bins from {bins[0]} to {bins[-1]}", table.notes)


def matches(known: Histograms, answers: list[tuple[Ints, Floats]]) -> pl.DataFrame:
    """The answers to some searches, as one table."""
    parts = [
        pl.DataFrame([np.full(len(rows), query), known.ids.gather(rows), distances], MATCHES, orient="col")
        for query, (rows, distances) in enumerate(answers)
    ]
    return pl.concat([pl.DataFrame(schema=MATCHES), *parts])


def read_ground(path: Path, bins: list[str]) -> Floats:
    """Rows and columns are in the order of the bins, unless they bear their names."""
    table = load_table(path, Dialect("ground"))
    first, *rest = table.columns
    labelled = len(rest) == len(bins) or View(table, Inputs())[first].holds_words
    columns, rows = rest if labelled else table.columns, list(range(len(table)))
    if (len(rows), len(columns)) != (len(bins), len(bins)):
        raise InputError(
            f"{table.name} has {len(rows):,} x {len(columns):,} costs, and the histograms have {len(bins):,} bins. "
            "Give a row and a column for each bin, or leave out other columns with --ignore."
        )
    if set(columns) == set(bins):
        labels = table.text(first).to_list() if labelled else columns
        columns, rows = (
            bins,
            [labels.index(name) for name in bins]
            if set(labels) == set(bins)
            else [columns.index(name) for name in bins],
        )
    return np.column_stack([cells.numbers(table, column, "the cost") for column in columns]).astype(np.float64)[rows]


def grid_ground(shape: str, bins: int) -> Floats:
    """Straight-line distances between the cells of a grid, such as "8x8"."""
    sizes = list(map(int, shape.lower().split("x"))) if re.fullmatch(r"\d{1,9}([xX]\d{1,9}){0,7}", shape) else []
    if math.prod(sizes) != bins or not sizes:
        raise InputError(
            f"--shape is {shape!r}, and there are {bins:,} bins. Give sizes that multiply to that, as in 8x8."
        )
    require_memory(40 * bins * bins, "The costs between the bins", "Use fewer bins.")
    places = np.indices(sizes).reshape(len(sizes), -1)
    return np.sqrt(sum(np.square(np.subtract.outer(axis, axis)) for axis in places))
