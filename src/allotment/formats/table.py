"""A table that knows where it came from, so that every error names the file, the row and the column."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.structures.arrays import Array, Floats, Ints, Mask, read_only


def plain_heading(heading: str) -> str:
    """A heading without its case, spaces, punctuation and units: "Capacity (beds)" is "capacity"."""
    text = unicodedata.normalize("NFKC", heading).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"\([^)\n]{0,200}\)|\[[^\]\n]{0,200}\]", "", text)) or text


def listing(names: Sequence[object], most: int = 12) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(str(name)[:60] for name in names[:most]) + more


class Dialect(NamedTuple):
    """What has been said about a file. The rest is told from its contents."""

    subject: str = "table"  # names a data frame in messages, and a workbook's likeliest sheet
    sheet: str | None = None
    header_row: int | None = None  # 0 for none
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    is_figures: Callable[[str], bool] | None = None  # of a heading: whether only that column's numbers will be wanted
    may_be_whole: bool = False  # whether a file of nothing but whole numbers may be read as numbers


class Lines(NamedTuple):
    """End to end: a line's vertices are at `starts[line]:starts[line + 1]`."""

    row: Ints  # of each line in its table
    starts: Ints
    points: Floats  # x and y
    node: Ints | None = None  # of each vertex, if the format says which are the same

    def pick(self, lines: Ints) -> "Lines":
        sizes = np.diff(self.starts)[lines]
        starts = np.append(0, np.cumsum(sizes))
        at = np.arange(starts[-1]) + np.repeat(self.starts[lines] - starts[:-1], sizes)
        return Lines(
            self.row[lines], starts, self.points.take(at, axis=0), None if self.node is None else self.node[at]
        )


class Geometry(NamedTuple):
    points: Floats  # x and y, for each row
    crs: str | None
    shapes: Array  # Shapely's; or with `ways`, the number that each row has there
    ways: Lines | None = None  # of OpenStreetMap


class BadRowsError(InputError):
    """Rows that could be left out, for the rest to be read."""

    def __init__(self, subject: str, lines: Ints, fault: str, remedy: str) -> None:
        super().__init__(subject, lines, fault, remedy)
        self.subject, self.lines, self.fault, self.remedy = subject, lines, fault, remedy

    def __str__(self) -> str:
        many = f" There are {len(self.lines):,} such rows: {listing(self.lines.tolist(), 5)}." * (len(self.lines) > 1)
        return f"{self.fault}{many} {self.remedy} To leave such rows out, add --skip-bad-rows."


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    frame: pl.DataFrame
    lines: Ints  # each row's number as a spreadsheet would show it
    subject: str = "table"
    notes: tuple[str, ...] = ()  # on how it was decoded
    header_row: int | None = None  # 0 if it has none, and None if the format names its own columns
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    other_sheets: tuple[str, ...] = ()
    typed: pl.DataFrame | None = None  # for columns of text in which some cells were numbers: which ones
    shows_errors: bool = False  # a cell such as #N/A is then a failed formula, and not something typed
    geometry: Geometry | None = None
    feature_ids: str | None = None  # the column that holds a layer's own numbers for its features
    listed: pl.Series | None = None  # all that can be chosen, if the format lists them apart
    left_out: Mask | None = None
    rows_before: int = 0  # if it is part of a longer table
    _keys: dict[tuple[str, ...], bool] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def headed(self) -> bool:
        return self.header_row != 0

    @cached_property
    def columns(self) -> list[str]:
        return self.frame.columns

    @cached_property
    def kept(self) -> Mask:
        return read_only(np.ones(len(self), bool) if self.left_out is None else ~self.left_out)

    def leaving_out(self, rows: Mask) -> "Table":
        """The rows stay in the table, so that names of them elsewhere are still known."""
        return replace(self, left_out=rows | ~self.kept)

    def only(self, rows: Mask | Ints) -> "Table":
        at = np.flatnonzero(rows) if rows.dtype == bool else rows
        return replace(
            self,
            frame=self.frame[at],
            lines=self.lines[at],
            typed=None if self.typed is None else self.typed[at],
            geometry=self.geometry
            and self.geometry._replace(points=self.geometry.points[at], shapes=self.geometry.shapes[at]),
            left_out=None if self.left_out is None else self.left_out[at],
        )

    def noting(self, *notes: str) -> "Table":
        return replace(self, notes=(*self.notes, *notes)) if notes else self

    def has(self, wanted: object) -> bool:
        return plain_heading(str(wanted)) in self._plain

    def holds(self, name: str) -> bool:
        """Whether a cell of text is just that."""
        return any((cells.str.strip_chars() == name).any() for cells in self.frame if cells.dtype == pl.String)

    def named(self, wanted: object, flag: str) -> str:
        """The column that the user named."""
        wanted = str(wanted)
        if wanted in self.columns:
            return wanted
        alike = [column for column in self.columns if column.casefold() == wanted.strip().casefold()]
        alike = alike or [column for column in self.columns if plain_heading(column) == plain_heading(wanted)]
        if len(alike) == 1:
            return alike[0]
        close = alike or get_close_matches(wanted, self.columns, 1)
        hint = f"Did you mean {' or '.join(close)}?" if close else f"Choose from {listing(self.columns)}."
        hint += " For a number, write it as 6.5, with no unit." * wanted[:1].isdigit()
        raise InputError(f"{self.name} has no column {wanted!r}, which {flag} names. {hint}")

    def text(self, column: str) -> pl.Series:
        cells = self.frame[column]
        try:
            if isinstance(cells.dtype, pl.List):
                return cells.cast(pl.List(pl.String)).list.join("; ")
            return cells.cast(pl.String)
        except pl.exceptions.PolarsError:
            raise InputError(
                f"{self.name}, column {column}: it holds {cells.dtype}. Use a column of text or numbers."
            ) from None

    def joined(self, columns: Sequence[str]) -> pl.Series:
        """The text of several columns, such as first and last names, as one."""
        if len(columns) == 1:
            return self.text(columns[0])
        parts = [self.text(column).str.strip_chars().replace("", None) for column in columns]
        return pl.select(pl.concat_str(parts, separator=" ", ignore_nulls=True)).to_series().replace("", None)

    def is_key(self, columns: Sequence[str]) -> bool:
        """True if every row has its own text there, and none is blank. A clash of hashes may make it False."""
        if (key := tuple(columns)) not in self._keys:
            cells = self.joined(key)
            hashes = cells.hash().to_numpy(writable=True)
            hashes.sort()
            doubtful = cells.filter((cells < "!") | (cells >= "\x85"))
            blank = cells.has_nulls() or (doubtful.str.strip_chars() == "").any()
            self._keys[key] = not (blank or (hashes[1:] == hashes[:-1]).any())
        return self._keys[key]

    def reject(self, bad: Mask, column: str, what: str, remedy: str) -> None:
        """Raise if any of these rows is still kept."""
        if bad.any() and len(rows := np.flatnonzero(bad & self.kept)):
            cell = self.frame[column][int(rows[0])] if column in self.columns else None
            found = "empty" if cell is None or not str(cell).strip() else repr(str(cell)[:60])
            fault = f"{self.name}, row {self.lines[rows[0]]}, column {column}: {what} is {found}."
            raise BadRowsError(self.subject, self.lines[rows], fault, remedy)

    @cached_property
    def _plain(self) -> frozenset[str]:
        return frozenset(map(plain_heading, self.columns))


def typed_table(name: str, frame: pl.DataFrame, typed: pl.DataFrame | None = None) -> Table:
    """From a format that names its own columns."""
    if not frame.width:
        raise InputError(f"{name} has no columns. Give a table with a row for each entry.")
    return Table(name, frame, np.arange(1, len(frame) + 1), typed=typed if typed is not None and typed.width else None)
