"""One side's ranked lists from a table, in any of its layouts."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.building.mentions import Mentions
from allotment.building.rankings import closed_up
from allotment.errors import InputError
from allotment.formats.table import Table, plain_heading
from allotment.model.names import BLANK, UNKNOWN, unknown_name
from allotment.reading.list_layouts import SCORES, Layout, option_name
from allotment.reading.names import merged_spellings, rows_of
from allotment.reading.pairs import Party, bare_side, once_each, party_in_column, party_in_names
from allotment.reading.reading import Reading
from allotment.structures.arrays import Array, Floats, as_floats
from allotment.structures.sorting import lexical_order


class Written(NamedTuple):
    """Mentions as they stand in a table. Rows may still be left out, so they are resolved last."""

    table: Table
    owners: Party
    members: Party
    owner_at: Array | slice  # for each mention, its entry of `owners.rows`
    member_at: Array | slice
    rank: Floats  # less is better; NaN for no mention
    stated: bool
    sign: int = 1

    def resolved(self) -> tuple[Mentions, Array | slice]:
        """The mentions that count, and which those are."""
        owner, member = self.owners.final_rows()[self.owner_at], self.members.final_rows()[self.member_at]
        real = (owner >= 0) & (member >= 0) & ~np.isnan(self.rank)
        kept = slice(None) if real.all() else real
        owner, member, rank = owner[kept], member[kept], self.rank[kept]
        if self.owners.side.role != "client" and not self.stated and self.sign > 0:  # an order, with no figures
            order, rank = lexical_order(owner, rank), rank.copy()
            rank[order] = closed_up(owner[order], rank[order])
        return Mentions(owner, member, rank, self.stated), kept


def read_lists(reading: Reading, table: Table, layout: Layout, role: str, rows_role: str | None = None) -> Written:
    """`role` is that of the lists' owners, and `rows_role` that of a grid's rows if it is the other."""
    other = "provider" if role == "client" else "client"
    rows = party_in_column(reading, table, layout.owner, rows_role or role)
    if layout.kind == "long":
        return _long(reading, table, layout, rows, other)
    once_each(rows, table)
    if layout.kind == "grid":
        return _grid(reading, table, layout, rows, role)
    cells = (
        _split(table, layout.columns[0], reading.ids(other))
        if layout.kind == "cell"
        else _stacked(table, layout.columns)
    )
    table.taken.append(f"lists from {layout.columns[0]}" + (f" to {layout.columns[-1]}" if layout.columns[1:] else ""))
    at = cells["row"].to_numpy()
    if reading.has(other):
        side = reading.side(other)
        members = rows_of(cells["name"], side.ids, table.name, table.notes)
        for first in np.flatnonzero(members == UNKNOWN)[:1].tolist():
            bad = np.isin(np.arange(len(table)), at[members == UNKNOWN])
            remedy = unknown_name(cells["name"][first], side.ids.to_list(), other)
            table.reject(
                bad,
                layout.columns[int(cells["rank"][first]) - 1 if layout.kind == "choices" else 0],
                "the choice",
                remedy,
            )
    else:
        ids, members = merged_spellings(cells["name"], table.name, table.notes, fold=True)
        side = bare_side(table, other, ids)
    named = Party(side, members, None, reading.has(other))
    return Written(table, rows, named, at, slice(None), as_floats(cells["rank"].to_numpy()), False)


def more_is_better(reading: Reading, heading: str, role: str) -> bool:
    if role == "provider" and reading.inputs.priority_order:
        return reading.inputs.priority_order == "high"
    return bool(re.search(rf"({SCORES})$", plain_heading(heading)))


def figures(table: Table, column: str, what: str, *, optional: bool = False) -> Floats:
    """Ranks or scores, with the noise of floating point removed: 0.8300000000000001 ties with 0.83."""
    values = table.numbers(column, what, optional=optional, ordinals=True)
    if values.dtype.kind != "f":
        return as_floats(values)
    return pl.Series(values, dtype=pl.Float64).round_sig_figs(13).to_numpy(writable=True)


def _long(reading: Reading, table: Table, layout: Layout, owners: Party, other: str) -> Written:
    member, *rank = layout.columns
    members = party_in_column(reading, table, member, other, optional=True, fold=True)
    everything, role = slice(None), owners.side.role
    if not rank:
        table.taken.append("ranked in the order of the rows")
        return Written(table, owners, members, everything, everything, np.arange(len(table), dtype=float), False)
    scores = more_is_better(reading, rank[0], role) or (role == "client" and reading.inputs.maximize)
    table.taken.append(f"{'score' if scores else 'rank'} from {rank[0]}")
    values = figures(table, rank[0], "the rank", optional=True)
    table.reject(~np.isfinite(values) & (members.rows != BLANK), rank[0], "the rank", "Give a number.")
    if role == "client" and scores:
        values = np.where(values == 0, np.nan, values)
    elif role == "client":
        table.reject(values < 0, rank[0], "the rank", "Ranks count from 1.")
        if (values == 0).any():
            table.notes.append(f"{table.name}, column {rank[0]}: ranks start at 0, and are counted from 1 here.")
            values = values + 1
    return Written(
        table, owners, members, everything, everything, -values if scores else values, not scores, 1 - 2 * scores
    )


def _grid(reading: Reading, table: Table, layout: Layout, rows: Party, role: str) -> Written:
    across = "provider" if rows.side.role == "client" else "client"
    if not layout.columns:
        raise InputError(f"{table.name} has no columns of ranks or of choices. Say how it is laid out, with --layout.")
    names = pl.Series(list(map(option_name, layout.columns)), dtype=pl.String)
    columns = party_in_names(reading, table, names, across, f"{table.name}, header")
    once_each(columns, table)
    values = np.column_stack([figures(table, column, "the rank", optional=True) for column in layout.columns])
    scores = reading.inputs.maximize or bool(((values > 0) & (values < 1)).any() or (values < 0).any())
    if role == "provider" and reading.inputs.priority_order:
        scores = reading.inputs.priority_order == "high"
    meaning = "scores, more is better" if scores else "ranks, 1 is best (for scores, give --maximize)"
    table.taken.append(f"a column for each of {len(names):,} {across}s, with {meaning}")
    row, column = np.nonzero(np.isfinite(values) & ((values != 0) | (role == "provider" and scores)))
    ends = (rows, columns, row, column) if rows.side.role == role else (columns, rows, column, row)
    return Written(table, *ends, values[row, column] * (1 - 2 * scores), not scores, 1 - 2 * scores)


def _stacked(table: Table, columns: list[str]) -> pl.DataFrame:
    cells = pl.DataFrame({str(rank): table.text(column) for rank, column in enumerate(columns, 1)}).with_row_index(
        "row"
    )
    long = cells.unpivot(index="row", variable_name="rank", value_name="name").drop_nulls()
    return long.with_columns(pl.col("rank").cast(pl.Int32)).sort("row", maintain_order=True)


def _split(table: Table, column: str, ids: pl.Series | None) -> pl.DataFrame:
    """The rarest separator in the column parts the places, and = parts the names that tie for one."""
    text = table.text(column).str.strip_chars().str.replace(r"^\[(.*)\]$", "$1")
    known = "" if ids is None else "".join(ids.head(50_000))
    marks = [mark for mark in ("\n", ">", ";", "|", ",") if text.str.contains(mark, literal=True).any()]
    spaced = (ids is not None and " " not in known) or text.str.contains(r"^[\d ]*$").all()
    mark = next((mark for mark in marks if mark not in known), marks[0] if marks else " " if spaced else "\n")
    places = pl.DataFrame({"name": text.str.split(mark)}).with_row_index("row").explode("name").drop_nulls()
    places = places.with_columns(rank=pl.int_range(pl.len()))
    if "=" not in known:
        places = places.with_columns(pl.col("name").str.split("=")).explode("name")
    return places.with_columns(pl.col("name").str.strip_chars().str.replace(r"""^'(.*)'$|^"(.*)"$""", "$1$2"))
