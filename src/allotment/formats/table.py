"""A table that knows where it came from, so that every error names the file, the row and the column."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.reading.inputs import Inputs
from allotment.reading.numbers import evident_mark, is_missing, parse_numbers, without_ordinals
from allotment.structures.arrays import Array, Floats, Ints, Mask


def plain_heading(heading: str) -> str:
    """A heading without its case, spaces, punctuation and units: "Capacity (beds)" is "capacity"."""
    text = unicodedata.normalize("NFKC", heading).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"\(.*?\)|\[.*?\]", "", text)) or text


def listing(names: Sequence[object], most: int = 12) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(str(name)[:60] for name in names[:most]) + more


class Geometry(NamedTuple):
    points: Floats  # x and y, for each row
    crs: str | None


@dataclass
class Table:
    name: str
    frame: pl.DataFrame
    lines: Ints  # each row's number as a spreadsheet would show it
    inputs: Inputs
    notes: list[str]
    separator: str | None = None
    headed: bool = True
    known_providers: pl.Series | None = None  # all of them, if the format lists them apart
    geometry: Geometry | None = None
    reserved: list[str] = field(default_factory=list)  # columns that no guess may take
    taken: list[str] = field(default_factory=list)  # what was read from where

    def __len__(self) -> int:
        return len(self.frame)

    @cached_property
    def kept(self) -> Mask:
        """The rows that have not been left out, so far."""
        return np.ones(len(self), bool)

    @property
    def columns(self) -> list[str]:
        return self.frame.columns

    def has(self, wanted: object) -> bool:
        return plain_heading(str(wanted)) in self._plain.values()

    def named(self, wanted: str, flag: str) -> str:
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
        raise InputError(f"{self.name} has no column {wanted!r}, which {flag} names. {hint}")

    def usual(self, flag: str, *tiers: str, besides: Sequence[str | None] = ()) -> str | None:
        """The column whose plain heading matches the first pattern that any does."""
        besides = [*besides, *self.reserved]
        for tier in tiers:
            found = [
                column for column, plain in self._plain.items() if column not in besides and re.fullmatch(tier, plain)
            ]
            if len(found) > 1:
                raise InputError(f"{self.name}: {listing(found)} could each be meant. Say which with {flag}.")
            if found:
                return found[0]
        return None

    def pick(self, wanted: str | None, flag: str, *tiers: str, besides: Sequence[str | None] = ()) -> str | None:
        return self.usual(flag, *tiers, besides=besides) if wanted is None else self.named(wanted, flag)

    def text(self, column: str, start: int = 0, length: int | None = None) -> pl.Series:
        cells = self.frame[column].slice(start, length)
        try:
            if isinstance(cells.dtype, pl.List):
                return cells.cast(pl.List(pl.String)).list.join("; ")
            return cells.cast(pl.String)
        except pl.exceptions.PolarsError:
            raise InputError(
                f"{self.name}, column {column}: it holds {self.frame[column].dtype}. Use a column of text or numbers."
            ) from None

    def numbers(self, column: str, what: str, *, optional: bool = False, ordinals: bool = False) -> Array:
        """A column of finite numbers. If `optional`, an empty cell is NaN, and infinity is allowed."""
        cells = self.frame[column] if self.frame[column].dtype.is_numeric() else self.text(column)
        plain_points = self.inputs.decimal == "." or (self.inputs.decimal is None and self.separator in (",", None))
        parsed = parse_numbers(cells, plain_points, lambda example: self._decimal_mark(column, example))
        if ordinals and parsed.null_count() > cells.null_count():
            parsed = parsed.fill_null(without_ordinals(cells).cast(pl.Float64, strict=False))
        values = parsed.to_numpy()
        if values.dtype.kind == "f" and (bad := ~np.isfinite(values)).any():
            if optional:
                bad = (parsed.is_null() & ~is_missing(cells)).to_numpy()
            self.reject(bad, column, what, "Give a number, or leave it empty." if optional else "Give a number.")
        return values

    def grid(self, columns: Sequence[str], what: str) -> Floats:
        """Columns of optional numbers, side by side."""
        values = np.empty((len(self), len(columns)))
        for at, column in enumerate(columns):
            values[:, at] = self.numbers(column, what, optional=True)
        return values

    def amounts(self, column: str, what: str) -> Array:
        values = self.numbers(column, what)
        self.reject(values < 0, column, what, 'It cannot be negative. If that means "unknown", fill it in.')
        return values

    def reject(self, bad: Mask, column: str, what: str, remedy: str) -> None:
        """Stop at these rows or, under --skip-bad-rows, leave them out with a note."""
        rows = np.flatnonzero(bad & self.kept)
        if not len(rows):
            return
        cell = self.frame[column][int(rows[0])] if column in self.columns else None
        found = "empty" if cell is None or not str(cell).strip() else repr(str(cell)[:60])
        fault = f"{self.name}, row {self.lines[rows[0]]}, column {column}: {what} is {found}."
        if self.inputs.skip_bad_rows:
            self.kept[rows] = False
            self.notes.append(f"{fault} Left out {_rows(len(rows))}: {listing(self.lines[rows].tolist(), 1000)}.")
        else:
            many = (
                f" There are {len(rows):,} such rows: {listing(self.lines[rows].tolist(), 5)}." if len(rows) > 1 else ""
            )
            raise InputError(f"{fault}{many} {remedy} To leave such rows out, add --skip-bad-rows.")

    @cached_property
    def _plain(self) -> dict[str, str]:
        return {column: plain_heading(column) for column in self.columns}

    @cached_property
    def _evident_mark(self) -> str | None:
        cells = [column.head(200) for column in self.frame.iter_columns() if column.dtype == pl.String]
        figures = [column for column in cells[:200] if not column.str.contains(r"^\p{L}+$").any()]  # ids say nothing
        return evident_mark(pl.concat(figures)) if figures else None

    def _decimal_mark(self, column: str, example: str) -> str:
        mark = self.inputs.decimal or self._evident_mark
        if mark or self.separator == "," or ("." in example and self.separator != ";"):
            return mark or "."
        raise InputError(
            f"{self.name}, column {column}: {example!r} could have a decimal mark or a thousands separator. "
            "Say which mark is the decimal one, with --decimal . or --decimal ,"
        )


def _rows(count: int) -> str:
    return "that row" if count == 1 else f"{count:,} such rows"
