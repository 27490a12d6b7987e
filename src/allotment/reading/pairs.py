"""A table with something to say about pairs, and the two sides that it names.

A side comes from its own file if one is given, and otherwise from the names in this table. Its
amounts come from its own file if that has them, and otherwise from this table, repeated on each row.
"""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.table import Table, listing, plain_heading
from allotment.formats.whole_numbers import distinct_numbers
from allotment.model.names import BLANK, UNKNOWN, unknown_name
from allotment.reading.inputs import flag
from allotment.reading.names import match_column, merged_spellings, rows_of
from allotment.reading.reading import Reading
from allotment.reading.sides import Side, amount_column, holds_words, numbered, read_amount, read_reach
from allotment.structures.arrays import Array, Rows, as_rows

ROLE_WORDS = {
    "client": "client|from|origin|(pay|line)?item|part|product|sku|job|task|"
    "student|pupil|applicant|person|resident|user|customer|home|tract|order",
    "provider": "provider|to|destination|supplier|vendor|bidder|machine|school|hospital|project|"
    "facility|store|depot|site|option|program(me)?|course",
}
ID_WORDS = "(id|name|code|no|number)?"


@dataclass
class Party:
    """One side, and which of its rows each row (or each column) of the table of pairs is about."""

    side: Side
    rows: Rows
    within: Table | None  # the table of pairs, if `rows` has an entry for each of its rows
    has_file: bool

    def amount(self, what: str, default: Any) -> Any:
        own, wanted = self.side.table, getattr(self.side.table.inputs, what)
        in_own_file = self.has_file and (own.has(wanted) if isinstance(wanted, str) else amount_column(own, what))
        if self.within and not in_own_file and (column := amount_column(self.within, what)):
            self.within.taken.append(f"{what} from {column}")
            return self.each(self.within.amounts(column, what), column, what, 0)
        return read_amount(own, what, default)

    def reach(self) -> Any:
        return self.side.kept(read_reach(self.side.table))

    def each(self, values: Array, column: str, what: str, otherwise: Any) -> Array:
        """One value for each of the side's rows, from one that is repeated on each of its pairs."""
        assert self.within is not None
        listed = np.flatnonzero(self.within.kept & (self.rows >= 0))
        first = np.zeros(len(self.side.ids), np.int64)
        first[self.rows[listed][::-1]] = listed[::-1]
        for at in listed[values[listed] != values[first[self.rows[listed]]]][:1]:
            raise InputError(
                f"{self.within.name}, rows {self.within.lines[first[self.rows[at]]]} and {self.within.lines[at]}, "
                f"column {column}: {self.side.ids[int(self.rows[at])]!r} has two values for its {what}. "
                "Give the same on each of its rows."
            )
        found = np.full(len(first), otherwise, values.dtype)
        found[self.rows[listed]] = values[listed]
        return found

    def final_rows(self) -> Rows:
        """`rows` among the side's kept rows; negative for an entry that is left out."""
        kept = self.side.table.kept
        rows = (
            self.rows
            if kept.all()
            else np.append(np.where(kept, np.cumsum(kept) - 1, BLANK), [BLANK, BLANK])[self.rows]
        )
        return as_rows(np.where(self.within.kept, rows, BLANK) if self.within else rows)


def party_in_column(
    reading: Reading, table: Table, column: str | None, role: str, *, optional: bool = False, fold: bool = False
) -> Party:
    """The side that a column names. With no column, the table's rows are the side's, in order."""
    table.taken.append(f"{role} from {column}" if column else f"{role}s by position")
    if reading.has(role):
        side = reading.side(role)
        rows = match_column(table, column, side.ids, role) if column else _by_position(table, len(table), side)
    elif column and (distinct := distinct_numbers(table.frame[column])):
        side, rows = bare_side(table, role, distinct[0]), distinct[1]
    else:
        names = table.text(column) if column else numbered(len(table))
        ids, rows = merged_spellings(names, f"{table.name}, column {column}", table.notes, fold=fold)
        side = bare_side(table, role, ids)
    if column and not optional:
        table.reject(rows == BLANK, column, f"the {role}", "Fill it in.")
    return Party(side, rows, table, reading.has(role))


def party_in_names(reading: Reading, table: Table, names: pl.Series, role: str, where: str) -> Party:
    """The side that some names stand for, such as a grid's headings."""
    if not reading.has(role):
        ids, rows = merged_spellings(names, where, table.notes)
        return Party(bare_side(table, role, ids), rows, None, False)
    side = reading.side(role)
    rows = rows_of(names, side.ids, where, table.notes) if table.headed else _by_position(table, len(names), side)
    for at in np.flatnonzero(rows == UNKNOWN)[:1]:
        raise InputError(f"{where}: {unknown_name(names[int(at)], side.ids.to_list(), role)}")
    return Party(side, rows, None, True)


def bare_side(table: Table, role: str, ids: pl.Series) -> Side:
    bare = replace(table, frame=ids.to_frame(role), lines=np.arange(1, len(ids) + 1))
    return Side(role, bare, ids, role)


def _by_position(table: Table, count: int, side: Side) -> Rows:
    if count != len(side.ids):
        raise InputError(
            f"{table.name} has {count:,} {side.role}s with no ids, and {side.table.name} has {len(side.ids):,}. "
            "Give them ids, so that they can be matched."
        )
    return np.arange(count, dtype=np.int32)


def role_column(reading: Reading, table: Table, role: str, besides: list[str | None]) -> str | None:
    """The column that names this side: by the flag, by its heading, or by holding the side's ids."""
    option = f"{role}_id"
    wanted = getattr(reading.inputs, option)
    if wanted is not None and (table.has(wanted) or not reading.has(role)):
        return table.named(wanted, flag(option))
    if exact := table.usual(flag(option), f"{role}(id)?", role + ID_WORDS, besides=besides):
        return exact
    if reading.has(role):
        ids = reading.side(role).ids.implode()
        holding = [
            c
            for c in table.columns[:20]
            if c not in besides and table.text(c, 0, 200).is_in(ids).fill_null(False).all()
        ]
        if len(holding) == 1 and holds_words(table, holding[0]):
            return holding[0]
    words = f"({ROLE_WORDS[role]})"
    return table.usual(flag(option), f"{words}(id)?", words + ID_WORDS, besides=besides)


def long_columns(reading: Reading, table: Table, besides: list[str | None]) -> tuple[str, str]:
    """The columns of clients and of providers. If two are left over, the first is the clients'."""
    client = role_column(reading, table, "client", besides)
    provider = role_column(reading, table, "provider", [*besides, client])
    rest = [column for column in table.columns if column not in (*besides, client, provider)]
    if [client, provider].count(None) not in (0, len(rest)):
        raise InputError(
            f"{table.name}: say which columns name the two sides, with --client-id and --provider-id. "
            f"It has {listing(table.columns)}."
        )
    found = client or rest[0], provider or rest[-1]
    demand, inputs = amount_column(table, "demand"), reading.inputs
    guessed = inputs.client_id is inputs.provider_id is None and not plain_heading(found[0]).startswith("client")
    if demand and guessed and not _decides(table, found[0], demand) and _decides(table, found[1], demand):
        return found[1], found[0]  # demand belongs to a client, whatever the headings suggest
    return found


def _decides(table: Table, column: str, other: str) -> bool:
    top = table.frame.head(100_000)
    return top.select(column, other).n_unique() == top[column].n_unique()


def grid_id_column(reading: Reading, table: Table, role: str = "client") -> str | None:
    """The column that names a grid's rows, if it has one."""
    wanted = getattr(reading.inputs, f"{role}_id")
    if wanted is not None and (table.has(wanted) or not reading.has(role)):
        return table.named(wanted, flag(f"{role}_id"))
    first, *others = table.columns
    plain = plain_heading(first)
    telling = re.fullmatch(
        rf"column1|index|unnamed0|.*(id|name|code)|({'|'.join(ROLE_WORDS.values())})s?", plain
    ) or re.search(r"[\\/]", first)
    numbered_others = others and all(map(str.isdigit, others)) and not plain.isdigit()
    return first if holds_words(table, first) or (table.headed and (telling or numbered_others)) else None


def once_each(party: Party, table: Table) -> Rows:
    """`final_rows` for a table that may name each of the side only once."""
    rows = party.final_rows()
    if len(twice := np.flatnonzero(np.bincount(rows[rows >= 0]) > 1)):
        first, second = np.flatnonzero(rows == twice[0])[:2]
        where = f"rows {table.lines[first]} and {table.lines[second]}" if party.within else "header"
        raise InputError(
            f"{table.name}, {where}: {party.side.ids[int(party.rows[first])]!r} stands there twice. Keep one."
        )
    return rows


def own_amount(table: Table, what: str) -> str | None:
    """A column of this table that holds an amount, whether or not it is used."""
    wanted = getattr(table.inputs, what)
    if isinstance(wanted, str) and table.has(wanted) and amount_column(table, what):
        return amount_column(table, what)
    return amount_column(replace(table, inputs=replace(table.inputs, demand=None, capacity=None)), what)
