"""A table with something to say about pairs, and the two sides that it names.

A side comes from its own file if one is given, and otherwise from the names in this table. Its
amounts come from its own file if that has them, and otherwise from this table, repeated on each row.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.table import Table
from allotment.formats.whole_numbers import distinct_numbers
from allotment.hints import Numbers
from allotment.model.names import BLANK, UNKNOWN, unknown_name
from allotment.reading import cells
from allotment.reading.follow.repeats import stands_twice
from allotment.reading.follow.sides import Side, read_side
from allotment.reading.inputs import Inputs
from allotment.reading.names import Matched, match_column, merged_spellings, names_in_header, numbered, rows_of
from allotment.reading.recipe import TableRecipe, Understood
from allotment.structures.arrays import Array, Rows, as_rows


class Party(NamedTuple):
    """One side, and which of its rows each row (or each column) of the table of pairs is about."""

    side: Side
    rows: Rows
    within: tuple[Table, TableRecipe] | None  # the table of pairs, if `rows` has an entry for each of its rows
    notes: Sequence[str] = ()

    def amount(self, inputs: Inputs, what: str, default: int | str | None) -> Numbers:
        if self.within and not self.side.recipe.column(what) and (column := self.within[1].column(what)):
            return self.each(cells.amounts(self.within[0], column, what), column, what, 0)
        return self.side.amount(inputs, what, default)

    def each(self, values: Array, column: str, what: str, otherwise: float) -> Array:
        """One value for each of the side's rows, from one that is repeated on each of its pairs."""
        assert self.within
        table = self.within[0]
        listed = np.flatnonzero(table.kept & (self.rows >= 0))
        first = np.zeros(len(self.side.ids), np.int64)
        first[self.rows[listed][::-1]] = listed[::-1]
        for at in listed[values[listed] != values[first[self.rows[listed]]]][:1]:
            raise InputError(
                f"{table.name}, rows {table.lines[first[self.rows[at]]]} and {table.lines[at]}, "
                f"column {column}: {self.side.ids[int(self.rows[at])]!r} has two values for its {what}. "
                "Give the same on each of its rows."
            )
        found = np.full(len(first), otherwise, values.dtype)
        found[self.rows[listed]] = values[listed]
        return found

    def final_rows(self) -> Rows:
        """`rows` among the side's kept rows; negative for an entry that is left out."""
        rows, kept = self.rows, self.side.table.kept
        if self.side.table.left_out is not None:
            rows = np.append(np.where(kept, np.cumsum(kept) - 1, BLANK), [BLANK, BLANK])[rows]
        if self.within and self.within[0].left_out is not None:
            rows = np.where(self.within[0].kept, rows, BLANK)
        return as_rows(rows)

    def once_each(self, table: Table) -> Rows:
        """`final_rows` for a table that may name each of the side only once."""
        rows = self.final_rows()
        if len(twice := np.flatnonzero(np.bincount(rows[rows >= 0]) > 1)):
            first, second = np.flatnonzero(rows == twice[0])[:2]
            name = self.side.ids[int(self.rows[first])]
            if self.within:
                raise stands_twice(*self.within, self.side.role, (first, second), name)
            raise InputError(f"{table.name}, header: {name!r} stands there twice. Keep one.")
        return rows


def own_side(understood: Understood, role: str) -> Side | None:
    return read_side(understood, f"{role}s") if f"{role}s" in understood.tables else None


def party_in_rows(table: Table, recipe: TableRecipe, role: str, side: Side | None, *, typed_in: bool = False) -> Party:
    """The side that a column names. With no column, the table's rows are the side's, in order.

    Names that were `typed_in` may be blank, or spelled in several ways.
    """
    columns = recipe.columns(role)
    if side and columns:
        require_ids(side, table)
        found = match_column(table, columns, side.ids, role)
    elif side:
        found = Matched(_by_position(table, len(table), side), side.ids, [])
    elif len(columns) == 1 and (distinct := distinct_numbers(table.frame[columns[0]])):
        found = Matched(distinct[1], distinct[0], [])
    else:
        names = table.joined(columns) if columns else numbered(len(table), table.rows_before)
        found = merged_spellings(names, f"{table.name}, column {recipe.column(role)}", fold=typed_in)
    if columns and not typed_in:
        table.reject(found.rows == BLANK, columns[0], f"the {role}", "Fill it in.")
    return Party(side or Side.bare(table, role, found.ids), found.rows, (table, recipe), found.notes)


def party_in_header(table: Table, names: Sequence[str], role: str, side: Side | None) -> Party:
    """The side that a grid's headings stand for."""
    names = names_in_header(names, side.ids if side else None)
    where, headings = f"{table.name}, header", pl.Series(names, dtype=pl.String)
    if not side:
        rows, ids, notes = merged_spellings(headings, where)
        return Party(Side.bare(table, role, ids), rows, None, notes)
    if not table.headed:
        return Party(side, _by_position(table, len(names), side), None)
    require_ids(side, table)
    rows, _, notes = rows_of(headings, side.ids, where)
    for at in np.flatnonzero(rows == UNKNOWN)[:1]:
        raise InputError(f"{where}: {unknown_name(names[at], side.ids.to_list(), role)}")
    return Party(side, rows, None, notes)


def require_ids(side: Side, naming: Table) -> None:
    """Row numbers that were made up here are never joined to names in a file."""
    if side.is_numbered:
        raise InputError(
            f"{naming.name} names {side.role}s, and no column of {side.table.name} holds those names once each. "
            f"Add a column of ids to it, or say which it is with --{side.role}-id."
        )


def _by_position(table: Table, count: int, side: Side) -> Rows:
    if count != len(side.ids):
        raise InputError(
            f"{table.name} has {count:,} {side.role}s with no ids, and {side.table.name} has {len(side.ids):,}. "
            "Give them ids, so that they can be matched."
        )
    return np.arange(count, dtype=np.int32)
