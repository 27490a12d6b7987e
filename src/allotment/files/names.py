"""Matching the names in one table to the ids in another."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np
import polars as pl

from allotment.files.table import Table, listing
from allotment.structures.arrays import Rows

UNKNOWN, BLANK = -2, -1
_FEW_NAMES = 50_000  # as many as are compared one by one, in Python
FORMULA = r"^'*[=+\-@\t\r]"  # how text starts that a spreadsheet would run, or that looks like its guarded form


def folded(name: str) -> str:
    """A name without what a reader would not notice: case, spacing, Unicode form, and 7.0 for 7."""
    name = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFKC", name))
    return re.sub(r"^(\d+)\.0+$", r"\1", " ".join(name.casefold().split()))


def rows_of(names: pl.Series, ids: pl.Series, where: str, notes: list[str]) -> Rows:
    """Each name's row among `ids`, or BLANK, or UNKNOWN. A near match counts if there is only one."""
    rows = names.cast(pl.Enum(ids), strict=False).to_physical().cast(pl.Int32)
    if rows.null_count() > names.null_count():
        strangers = names.filter(rows.is_null()).drop_nulls().unique(maintain_order=True).to_list()
        near = _near_matches(strangers, ids.to_list())
        rows = rows.fill_null(names.replace_strict(near, default=None, return_dtype=pl.Int32))
        if matched := [name for name, row in near.items() if row >= 0]:
            more = f", and {len(matched) - 1:,} more likewise" if len(matched) > 1 else ""
            notes.append(f"{where}: {matched[0]!r} was taken for {ids[near[matched[0]]]!r}{more}.")
    return rows.fill_null(BLANK).to_numpy(writable=True)


def match_column(table: Table, column: str, ids: pl.Series, side: str, names: pl.Series | None = None) -> Rows:
    """`rows_of` for a column, in which an unknown name is a bad row."""
    names = table.text(column) if names is None else names
    rows = rows_of(names, ids, f"{table.name}, column {column}", table.notes)
    if (unknown := (rows == UNKNOWN) & table.kept).any():
        table.reject(unknown, column, f"the {side}", unknown_name(names[int(np.argmax(unknown))], ids.to_list(), side))
    return rows


def unknown_name(name: str, ids: Sequence[str], side: str) -> str:
    """What to say of a name that matches no id."""
    by_fold = {folded(known): known for known in ids[:_FEW_NAMES]}
    close = get_close_matches(folded(name), by_fold, 1)
    return f"There is no {side} {name!r}. " + (
        f"Did you mean {by_fold[close[0]]!r}?" if close else f"Add it to the {side}s, or correct it."
    )


def _near_matches(strangers: list[str], ids: list[str]) -> dict[str, int]:
    row_of: dict[str, int] = {"": BLANK}
    for row, key in enumerate(map(folded, ids)):
        row_of[key] = UNKNOWN if key in row_of else row
    trimmed = {known.strip(): row for row, known in enumerate(ids)} if UNKNOWN in row_of.values() else {}
    return {name: trimmed.get(name.strip(), row_of.get(folded(name), UNKNOWN)) for name in strangers}


def merged_spellings(names: pl.Series, where: str, notes: list[str]) -> tuple[pl.Series, Rows]:
    """The different names as they first appear, and each name's row among them.

    Names that differ only by spaces at their ends are one. Any other difference is kept: with no
    list of ids to match against, "a" and "A" may well be two.
    """
    ids = names.drop_nulls().unique(maintain_order=True)
    trimmed = ids.str.strip_chars()
    ids = ids.filter(trimmed.is_first_distinct() & (trimmed != ""))
    if len(ids) <= _FEW_NAMES and (alike := pl.Series(list(map(folded, ids)), dtype=pl.String).is_duplicated()).any():
        notes.append(
            f"{where}: {listing([repr(name) for name in ids.filter(alike)], 4)} look alike, and were kept apart. "
            "A file of this side would settle it."
        )
    return ids, rows_of(names, ids, where, notes)
