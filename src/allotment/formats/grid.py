"""Finding the table in a grid of cells: titles above it, blank rows in it, and footnotes below it."""

import re
from collections import Counter
from itertools import groupby
from operator import itemgetter
from statistics import median_high

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.table import Table
from allotment.structures.arrays import Ints
from allotment.structures.threads import run_spans

_LOOK = 60  # rows in which the header is looked for
_BLANK = r"^[\s\x1c-\x1f]*$"  # all that Python strips, which is more than Polars does
_FOOTNOTE = re.compile(r"[*†‡§¹²³※]|[#(]\S* \S|[^\W\d][\w ]{0,20}: |(\S+\s+){4}")
_NUMBER = re.compile(r"\s*[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?\s*")


def find_table(
    grid: pl.DataFrame, name: str, header_row: int | None = None, typed: pl.DataFrame | None = None
) -> Table:
    """The data under its header. `typed` says which cells of the grid were numbers."""
    grid, lines = without_blank_rows(grid)
    if not len(grid):
        raise InputError(f"{name} is empty. It needs a header row, and a row for each entry.")
    notes, is_found = [], header_row is None
    if header_row is None:
        top = [[(cell or "").strip() for cell in row] for row in grid.head(_LOOK).rows()]
        at = _header_row(top)
        at += at + 2 < len(top) and _is_spanned(top[at + 1], top[at])
        header_row = 0 if _is_all_numbers(top[at]) else int(lines[at])
    elif (at := int(np.searchsorted(lines, header_row))) == len(lines):
        raise InputError(
            f"{name} has no row {header_row}, where its header should be. Correct the recipe's header_row."
        )
    header = [(cell or "").strip() if header_row else str(place) for place, cell in enumerate(grid.row(at), 1)]
    if at:
        joined = _under_spans(header, [(cell or "").strip() for cell in grid.row(at - 1)])
        if joined != header:
            notes.append(f"{name}: the header was taken from rows {lines[at - 1]} and {lines[at]}.")
        elif is_found:
            notes.append(f"{name}: the header was taken from row {lines[at]}, and the title above it was left out.")
        header = joined
    body, lines = grid[at + bool(header_row) :], lines[at + bool(header_row) :]
    if count := _footnotes(body, lines):
        which = f"row {lines[-1]} was" if count == 1 else f"rows {lines[-count]} to {lines[-1]} were"
        notes.append(f"{name}: {which} taken for a footnote, and left out.")
        body, lines = body[:-count], lines[:-count]
    names = _column_names(header, body, lines, name)
    if typed is not None:
        typed = pl.DataFrame([typed[column].gather(lines - 1).alias(title) for column, title in names.items()])
    frame = pl.DataFrame([body[column].alias(title) for column, title in names.items()])
    return Table(name, frame, lines, notes=tuple(notes), header_row=header_row, typed=typed)


def without_blank_rows(grid: pl.DataFrame) -> tuple[pl.DataFrame, Ints]:
    lines = np.arange(1, len(grid) + 1)
    if not grid.width or not len(grid):
        return grid.clear(), lines
    first = grid.to_series()

    def suspects(start: int, stop: int) -> pl.Series:
        cells = first[start:stop]
        doubtful = (cells.is_null() | (cells < "!") | (cells >= "\x85")).arg_true()
        return doubtful.filter(cells[doubtful].fill_null("").str.contains(_BLANK)) + start

    maybe = pl.concat(run_spans(suspects, len(first), 1 << 19))
    if not len(maybe):
        return grid, lines
    blank = grid[maybe].select(pl.all_horizontal(pl.all().fill_null("").str.contains(_BLANK))).to_series()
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


def _spans(above: list[str]) -> list[str]:
    """A merged cell has its text in its first column only."""
    return pl.Series([cell or None for cell in above], dtype=pl.String).forward_fill().fill_null("").to_list()


def _is_spanned(row: list[str], above: list[str]) -> bool:
    """Whether the same few words stand under each of several cells of the row above."""
    if any(map(_NUMBER.fullmatch, row)) or (all(above[1:]) and len(set(above)) == len(above)):
        return False
    under = groupby(zip(_spans(above), row, strict=True), key=itemgetter(0))
    blocks = Counter(tuple(title for _, title in block) for span, block in under if span)
    return any(count > 1 and all(block) and len(set(block)) == len(block) > 1 for block, count in blocks.items())


def _under_spans(header: list[str], above: list[str]) -> list[str]:
    """Headings that repeat take the name that spans them in the row above: "Price [Acme]", "Price [Brill]"."""
    counts = Counter(filter(None, header))
    if len(counts) == counts.total() or sum(map(bool, above)) < 2:
        return header
    joined = [
        f"{title} [{span}]" if span and counts[title] > 1 else title or own
        for title, own, span in zip(header, above, _spans(above), strict=True)
    ]
    named = list(filter(None, joined))
    return joined if len(set(named)) == len(named) else header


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


def _footnotes(body: pl.DataFrame, lines: Ints) -> int:
    """How many of the last rows are remarks: they have no figures, and stand apart or read like remarks."""
    rows = [[cell.strip() for cell in row if cell and cell.strip()] for row in body.tail(_LOOK).rows()]
    lines, count = lines[len(lines) - len(rows) :], 0
    for start in range(len(rows) - 1, 0, -1):
        above, cells = rows[:start], rows[start]
        apart = lines[start] > lines[start - 1] + 1 and lines[start - 1] - lines[0] == start - 1
        if any(map(_NUMBER.fullmatch, cells[:1])) or len(cells) >= max(median_high(map(len, above)), 2):
            break
        longest = max((len(row[0]) for row in above if len(row) > len(cells) or body.width == 1), default=0)
        marked = bool(_FOOTNOTE.match(cells[0])) and (len(cells[0]) > longest or not cells[0][0].isalnum())
        marked &= not any(_FOOTNOTE.match(row[0]) for row in above if len(row) > len(cells))
        figures_above = all(any(map(_NUMBER.fullmatch, row)) for row in above)
        if len(cells) > 1 and (any(map(_NUMBER.fullmatch, cells)) and not marked):
            break
        marked |= len(cells) == 1 and bool(re.fullmatch(r"[-=`_~]{3,}", cells[0]))  # a rule under the table
        wordy = len(cells[0].split()) > 2 or ": " in cells[0]
        if (marked and (apart or len(cells) == 1) and (apart or body.width > 1)) or (apart and wordy and figures_above):
            count = len(rows) - start
    return count
