"""Matching the names in one table to the ids in another."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.formats.table import Table, listing
from allotment.formats.whole_numbers import distinct_numbers
from allotment.model.names import BLANK, FEW_NAMES, UNKNOWN, folded, near_matches, unknown_name
from allotment.reading.numbers import cast_in_parts
from allotment.structures.arrays import Rows
from allotment.structures.threads import run_spans

SAMPLE = 1 << 17  # rows from which the different names are first gathered
_FEW_IDS = 1 << 15


class Matched(NamedTuple):
    rows: Rows  # of each name among the ids, or BLANK, or UNKNOWN
    ids: pl.Series
    notes: list[str]


def rows_of(names: pl.Series, ids: pl.Series, where: str) -> Matched:
    """A near match counts if there is only one."""
    rows, notes = _exact_rows(names, ids), list[str]()
    if rows.null_count() > names.null_count():
        strangers = names.filter(rows.is_null()).drop_nulls().unique(maintain_order=True).to_list()
        near, notes = near_matches(strangers, ids.to_list(), where)
        rows = rows.fill_null(names.replace_strict(near, default=None, return_dtype=pl.Int32))
    return Matched(rows.fill_null(BLANK).to_numpy(writable=True), ids, notes)


def match_column(
    table: Table, columns: Sequence[str], ids: pl.Series, side: str, names: pl.Series | None = None
) -> Matched:
    """`rows_of` for a column, in which an unknown name is a bad row."""
    where = f"{table.name}, column {columns[0]}"
    cells = names if names is not None else table.joined(columns) if columns[1:] else table.frame[columns[0]]
    if distinct := distinct_numbers(cells):
        found = rows_of(distinct[0], ids, where)
        found = found._replace(rows=found.rows[distinct[1]])
    else:
        found = rows_of(cells := table.joined(columns) if names is None else names, ids, where)
    if (unknown := (found.rows == UNKNOWN) & table.kept).any():
        name = str(cells[int(np.argmax(unknown))])
        table.reject(unknown, columns[0], f"the {side}", unknown_name(name, ids.to_list(), side))
    return found


def merged_spellings(names: pl.Series, where: str, *, fold: bool = False) -> Matched:
    """The different names as they first appear, and each name's row among them.

    Names that differ only by spaces at their ends, or by Unicode form, are one. With no list of ids to match against,
    "a" and "A" may well be two, so they are kept apart, unless `fold` says that people typed them.
    """
    spellings, rows = _distinct(names)
    ids, notes = spellings, []
    trimmed = ids.str.strip_chars()
    trimmed = trimmed.str.normalize("NFC") if len(ids) <= FEW_NAMES else trimmed
    if not trimmed.equals(ids) or (ids == "").any():
        ids = ids.filter(trimmed.is_first_distinct() & (trimmed != ""))
    if len(ids) <= FEW_NAMES and (keys := pl.Series(list(map(folded, ids)), dtype=pl.String)).n_unique() < len(ids):
        if fold:
            ids = ids.filter(keys.is_first_distinct() | (ids.str.len_chars() < 3))
        else:
            alike = listing([repr(name) for name in ids.filter(keys.is_duplicated())], 4)
            notes.append(f"{where}: {alike} look alike, and were kept apart. A file of this side would settle it.")
    if len(ids) < len(spellings):
        merged = rows_of(spellings, ids, where)
        rows[rows != BLANK], notes = merged.rows[rows[rows != BLANK]], notes + merged.notes
    return Matched(rows, ids, notes)


def keys_of(names: pl.Series) -> pl.Series:
    """`folded` for a whole column."""
    text = names.str.normalize("NFKC").str.to_lowercase().str.replace_all("[\u200b\ufeff]", "")
    return text.str.replace_all(r"\s+", " ").str.strip_chars().str.replace(r"^(\d+)\.0+$|(\pL{2})\.$", "$1$2")


def numbered(count: int, before: int = 0) -> pl.Series:
    return pl.int_range(before + 1, before + count + 1, eager=True).cast(pl.String)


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
    if len(ids) > _FEW_IDS:  # each part of a cast would index the ids anew
        known = ids.to_frame("id").with_row_index("row")
        return (
            names.cast(pl.String).to_frame("id").join(known, "id", "left", maintain_order="left")["row"].cast(pl.Int32)
        )
    return cast_in_parts(names, pl.Enum(ids)).to_physical().cast(pl.Int32)


def _heads(names: pl.Series) -> pl.Series:
    """Where a name differs from the one before."""

    def differ(start: int, stop: int) -> pl.Series:
        some = names[start : stop + 1].rechunk()
        return some[1:].ne_missing(some[:-1])

    return pl.concat([pl.Series([True]).head(len(names)), *run_spans(differ, len(names) - 1, 1 << 17)])


def option_name(heading: str) -> str:
    """Forms write "Question [Option]"."""
    _, bracket, option = heading.rstrip().partition("[")
    return option[:-1].strip() if bracket and option.endswith("]") else heading


def options_of_one_question(headings: Sequence[str]) -> set[str]:
    """Those such as "Price [Acme]" and "Price [Brill]", as opposed to a lone "Price [EUR]"."""
    stems = {heading: heading.partition("[")[0] for heading in headings if option_name(heading) != heading}
    counts = Counter(stems.values())
    return {heading for heading, stem in stems.items() if counts[stem] > 1}


def readings_of(headings: Sequence[str]) -> list[list[str]]:
    """The names that a row of headings could stand for, the likeliest first. The last lack the words that all share."""
    whole = list(headings)
    if len(whole) < 2:
        return [whole]
    if len(options_of_one_question(whole)) == len(whole):
        return [list(map(option_name, whole)), whole]
    start, end = _shared_start(whole), _shared_start([heading[::-1] for heading in whole])[::-1]
    own = [heading.removeprefix(start).removesuffix(end) for heading in whole]
    is_count = any(len(name) < 2 or name.isdigit() for name in own)  # "Choice 2" is no provider 2
    return [whole] if own == whole or is_count else [whole, own]


def _shared_start(texts: Sequence[str]) -> str:
    """The whole words that all begin with."""
    first, last = min(texts), max(texts)
    count = next((at for at, letter in enumerate(first) if letter != last[at]), len(first))
    return re.sub(r"[^\s_]*$", "", first[:count])


def names_in_header(headings: Sequence[str], ids: pl.Series | None) -> list[str]:
    """The likeliest reading of the headings, or the one that fits the side's ids best."""
    readings = readings_of(headings)
    if ids is None or len(readings) == 1:
        return readings[0]
    known = keys_of(ids).implode()
    return max(readings, key=lambda names: int(keys_of(pl.Series(names, dtype=pl.String)).is_in(known).sum()))


def split_lists(cells: pl.Series, ids: pl.Series | None) -> pl.DataFrame:
    """Rows of row, name and rank. The rarest separator parts the places, and = parts the names that tie for one."""
    text = cells.str.strip_chars().str.replace(r"^\[(.*)\]$", "$1")
    known = "" if ids is None else "".join(ids.head(FEW_NAMES).drop_nulls())
    marks = [
        mark for mark in ("\n", ">", ";", "；", "|", "、", "，", ",") if text.str.contains(mark, literal=True).any()
    ]
    spaced = (ids is not None and " " not in known) or text.str.contains(r"^[\d ]*$").all()
    mark = next((mark for mark in marks if mark not in known), marks[0] if marks else " " if spaced else "\n")
    places = pl.DataFrame({"name": text.str.split(mark)}).with_row_index("row").explode("name").drop_nulls()
    places = places.with_columns(rank=pl.int_range(pl.len()))
    if "=" not in known:
        places = places.with_columns(pl.col("name").str.split("=")).explode("name")
    return places.with_columns(pl.col("name").str.strip_chars().str.replace(r"""^'(.*)'$|^"(.*)"$""", "$1$2"))
