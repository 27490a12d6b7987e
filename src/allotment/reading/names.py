"""Matching the names in one table to the ids in another."""

import numpy as np
import polars as pl

from allotment.formats.table import Table, listing
from allotment.formats.whole_numbers import distinct_numbers
from allotment.model.names import BLANK, FEW_NAMES, UNKNOWN, folded, near_matches, unknown_name
from allotment.reading.numbers import cast_in_parts
from allotment.structures.arrays import Rows
from allotment.structures.threads import run_spans

SAMPLE = 1 << 17  # rows from which the different names are first gathered
FORMULA = r"^'*[=+\-@\t\r]"  # how text starts that a spreadsheet would run, or that looks like its guarded form


def rows_of(names: pl.Series, ids: pl.Series, where: str, notes: list[str]) -> Rows:
    """Each name's row among `ids`, or BLANK, or UNKNOWN. A near match counts if there is only one."""
    rows = _exact_rows(names, ids)
    if rows.null_count() > names.null_count():
        strangers = names.filter(rows.is_null()).drop_nulls().unique(maintain_order=True).to_list()
        near = near_matches(strangers, ids.to_list(), where, notes)
        rows = rows.fill_null(names.replace_strict(near, default=None, return_dtype=pl.Int32))
    return rows.fill_null(BLANK).to_numpy(writable=True)


def match_column(table: Table, column: str, ids: pl.Series, side: str, names: pl.Series | None = None) -> Rows:
    """`rows_of` for a column, in which an unknown name is a bad row."""
    cells, where = table.frame[column] if names is None else names, f"{table.name}, column {column}"
    if distinct := distinct_numbers(cells):
        rows = rows_of(distinct[0], ids, where, table.notes)[distinct[1]]
    else:
        rows = rows_of(cells := table.text(column) if names is None else names, ids, where, table.notes)
    if (unknown := (rows == UNKNOWN) & table.kept).any():
        name = str(cells[int(np.argmax(unknown))])
        table.reject(unknown, column, f"the {side}", unknown_name(name, ids.to_list(), side))
    return rows


def merged_spellings(names: pl.Series, where: str, notes: list[str], *, fold: bool = False) -> tuple[pl.Series, Rows]:
    """The different names as they first appear, and each name's row among them.

    Names that differ only by spaces at their ends are one. With no list of ids to match against,
    "a" and "A" may well be two, so they are kept apart, unless `fold` says that people typed them.
    """
    spellings, rows = _distinct(names)
    ids = spellings
    if not (trimmed := ids.str.strip_chars()).equals(ids) or (ids == "").any():
        ids = ids.filter(trimmed.is_first_distinct() & (trimmed != ""))
    if len(ids) <= FEW_NAMES and (keys := pl.Series(list(map(folded, ids)), dtype=pl.String)).n_unique() < len(ids):
        if fold:
            ids = ids.filter(keys.is_first_distinct() | (ids.str.len_chars() < 3))
        else:
            alike = listing([repr(name) for name in ids.filter(keys.is_duplicated())], 4)
            notes.append(f"{where}: {alike} look alike, and were kept apart. A file of this side would settle it.")
    if len(ids) < len(spellings):
        rows[rows != BLANK] = rows_of(spellings, ids, where, notes)[rows[rows != BLANK]]
    return ids, rows


def _distinct(names: pl.Series) -> tuple[pl.Series, Rows]:
    """The different names as they first appear, and each one's row among them, in about one pass."""
    if 2 * _heads(top := names.head(1000)).sum() < len(top):  # in runs, as in a sorted long table
        heads = _heads(names).arg_true()
        ids, of_heads = _distinct(names.gather(heads))
        return ids, np.repeat(of_heads, np.diff(heads.to_numpy(), append=len(names)))
    ids = names.head(SAMPLE).drop_nulls().unique(maintain_order=True)
    if len(names) > SAMPLE and not 0 < 4 * len(ids) < SAMPLE:  # the sample has not seen most of them
        ids = names.drop_nulls().unique(maintain_order=True)
    if len(ids) == len(names):
        return ids, np.arange(len(ids), dtype=np.int32)
    rows = _exact_rows(names, ids)
    if rows.null_count() > names.null_count():
        unseen = (rows.is_null() & names.is_not_null()).arg_true()
        later = names.gather(unseen)
        more = later.unique(maintain_order=True)
        rows, ids = rows.scatter(unseen, _exact_rows(later, more) + len(ids)), pl.concat([ids, more])
    return ids, rows.fill_null(BLANK).to_numpy(writable=True)


def _exact_rows(names: pl.Series, ids: pl.Series) -> pl.Series:
    return cast_in_parts(names, pl.Enum(ids)).to_physical().cast(pl.Int32)


def _heads(names: pl.Series) -> pl.Series:
    """Where a name differs from the one before."""

    def differ(start: int, stop: int) -> pl.Series:
        some = names[start : stop + 1].rechunk()
        return some[1:].ne_missing(some[:-1])

    return pl.concat([pl.Series([True]).head(len(names)), *run_spans(differ, len(names) - 1, 1 << 17)])
