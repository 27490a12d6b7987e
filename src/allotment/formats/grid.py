"""Finding the table in a grid of cells: titles above it, blank rows in it, and totals below it."""

import re
from statistics import median_high

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.structures.arrays import Ints
from allotment.structures.threads import run_spans

_LOOK = 60  # rows in which the header is looked for
TOTALS = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|totaal|totale|合计|合計|итого)\b.{0,20}", re.IGNORECASE)
_NUMBER = re.compile(r"\s*[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?\s*")


def find_table(grid: pl.DataFrame, name: str, notes: list[str]) -> tuple[pl.DataFrame, Ints, bool]:
    """The data under its header, each row's number in the file, and whether there was a header."""
    grid, lines = _without_blank_rows(grid)
    if not len(grid):
        raise InputError(f"{name} is empty. It needs a header row, and a row for each entry.")
    top = [[(cell or "").strip() for cell in row] for row in grid.head(_LOOK).rows()]
    at = _header_row(top)
    if at:
        notes.append(f"{name}: the header was taken from row {lines[at]}, and the title above it was left out.")
    headed = not _is_all_numbers(top[at])
    header = top[at] if headed else [str(column + 1) for column in range(grid.width)]
    body, lines = grid[at + headed :], lines[at + headed :]
    names = _column_names(header, body, lines, name)
    body = pl.DataFrame([body[column].alias(title) for column, title in names.items()])
    if len(body) > 1 and _is_totals_row(body):
        notes.append(f"{name}: row {lines[-1]} was taken for a row of totals, and left out.")
        body, lines = body[:-1], lines[:-1]
    return body, lines, headed


def _without_blank_rows(grid: pl.DataFrame) -> tuple[pl.DataFrame, Ints]:
    lines = np.arange(1, len(grid) + 1)
    if not grid.width or not len(grid):
        return grid.clear(), lines
    first = grid.to_series()

    def suspects(start: int, stop: int) -> pl.Series:
        cells = first[start:stop]
        return (cells.is_null() | (cells < "!") | cells.str.starts_with("\xa0")).arg_true() + start

    maybe = pl.concat(run_spans(suspects, len(first), 1 << 19))
    if not len(maybe):
        return grid, lines
    blank = grid[maybe].select(pl.all_horizontal(pl.all().fill_null("").str.strip_chars() == "")).to_series()
    keep = np.ones(len(grid), bool)
    keep[maybe.filter(blank).to_numpy()] = False
    return (grid, lines) if keep.all() else (grid.filter(keep), lines[keep])


def _header_row(top: list[list[str]]) -> int:
    """The first row that is as full as the rows below it. Its first cell may be blank, as in a grid."""
    filled = [sum(map(bool, row)) for row in top]
    for at, row in enumerate(top[:-1]):
        usual = median_high(filled[at + 1 :])
        full = filled[at] + (not row[0] and filled[at] > 1) >= usual or filled[at] > max(2, usual // 2)
        comment = row[0].startswith("# ") and filled[at + 1] > filled[at]
        if (full and not comment) or _is_all_numbers(row, 2):
            return at
    return 0


def _is_all_numbers(row: list[str], least: int = 1) -> bool:
    cells = [cell for cell in row if cell]
    return bool(row[0]) and len(cells) >= least and all(map(_NUMBER.fullmatch, cells))


def _column_names(header: list[str], body: pl.DataFrame, lines: Ints, name: str) -> dict[str, str]:
    """A unique name for each column of the grid that has a heading or holds anything."""
    names: dict[str, str] = {}
    used: set[str] = set()
    last = max(at for at, title in enumerate(header) if title)
    for at, (column, title) in enumerate(zip(body.columns, header, strict=True)):
        if not title:
            holding = (body[column].str.strip_chars() != "").fill_null(False)
            if not holding.any():
                continue
            if at > last:
                raise InputError(
                    f"{name}, row {lines[holding.arg_true()[0]]}: it has more cells than the header. "
                    "Put quotes around cells that hold the separator, or give the last column a heading."
                )
        title = title or f"column {at + 1}"
        while title in used:
            title += f" (column {at + 1})"
        names[column] = title
        used.add(title)
    return names


def _is_totals_row(body: pl.DataFrame) -> bool:
    """A last row that says so, and either has gaps or sums a column: a supplier may be called Total."""
    last = [(cell or "").strip() for cell in body.row(-1)]
    if not TOTALS.fullmatch(next(filter(None, last), "")):
        return False
    for cell, column in zip(last, body[:-1].iter_columns(), strict=True):
        if not cell and not column.null_count():
            return True
        if re.search(r"\d", cell) and len(column) > 1:
            for noise in r"[^\d.-]", r"[^\d,-]":
                parts = (
                    pl.concat([column, pl.Series([cell])])
                    .str.replace_all(noise, "")
                    .str.replace(",", ".")
                    .cast(pl.Float64, strict=False)
                )
                if parts[-1] and np.isclose(float(parts[:-1].sum()), parts[-1], 1e-6):
                    return True
    return False
