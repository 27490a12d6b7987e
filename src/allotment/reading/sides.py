"""One side of a problem from its table: ids, amounts and reach."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.table import Table, listing, plain_heading
from allotment.reading.inputs import flag
from allotment.reading.numbers import is_missing, parse_numbers
from allotment.structures.arrays import Array, read_only

_USUAL_AMOUNTS = {
    "demand": ("demand", "(total)?pop(ulation)?|people|residents|households|count|quantity|qty|amount|pupils|students"),
    "capacity": ("(max|total)?capacity|cap", "places|seats|beds|spaces|slots|spots|quota|supply|vacancies|positions"),
}


@dataclass
class Side:
    """All rows of the table. Those that the table has not kept are dropped at the very end."""

    role: str  # "client" or "provider"
    table: Table
    ids: pl.Series
    id_column: str | None

    def kept(self, values: Any) -> Any:
        """`values` for the kept rows, if there is one for each row."""
        each = isinstance(values, np.ndarray) and values.shape[:1] == (len(self.table),)
        return values[self.table.kept] if each and not self.table.kept.all() else values

    def kept_ids(self) -> Array:
        return read_only(self.kept(self.ids.to_numpy()))


def read_side(table: Table, role: str) -> Side:
    """Find the ids. A guessed column that cannot serve gives way to row numbers, from 1."""
    option = f"{role}_id"
    wanted = getattr(table.inputs, option)
    if (
        wanted is not None
        and not table.has(wanted)
        and (table.inputs.costs is not None or table.inputs.rankings is not None)
    ):
        wanted = None  # it names a column of the table of pairs
    guesses = id_guesses(table, role) if wanted is None else [table.named(wanted, flag(option))]
    for column in guesses[:1]:
        ids = table.text(column)
        blank = (ids.str.strip_chars() == "").fill_null(True).to_numpy()
        if not table.kept.all():  # a row that is left out keeps its id only where that clashes with none
            blank = blank | (~table.kept & ids.is_duplicated().to_numpy())
            ids = ids.zip_with(pl.Series(table.kept | ~blank), "\0" + numbered(len(ids)))
        repeated = ~ids.is_first_distinct().to_numpy() & ~blank if _may_repeat(ids) else np.zeros(len(ids), bool)
        if wanted is not None:
            table.reject(blank, column, "the id", "Fill it in.")
            if repeated.any():
                again = int(repeated.argmax())
                first = (ids == ids[again]).arg_true()[0]
                raise InputError(
                    f"{table.name}, rows {table.lines[first]} and {table.lines[again]}, column {column}: "
                    f"both have the id {ids[again]!r}. Make ids unique, or name another column with {flag(option)}."
                )
        elif (bad := (blank | repeated) & table.kept).any():
            table.notes.append(
                f"{table.name}: column {column} has {'repeated' if repeated.any() else 'empty'} ids, first in row "
                f"{table.lines[bad.argmax()]}, so the {role}s are numbered from 1. {flag(option)} names another column."
            )
            break
        table.taken.append(f"id from {column}")
        return Side(
            role, table, ids.zip_with(pl.Series(~blank), "\0" + numbered(len(ids))) if blank.any() else ids, column
        )
    table.taken.append("numbered from 1")
    return Side(role, table, numbered(len(table)), None)


def _may_repeat(ids: pl.Series) -> bool:
    hashes = np.sort(ids.hash().to_numpy())
    return bool((hashes[1:] == hashes[:-1]).any())


def numbered(count: int, before: int = 0) -> pl.Series:
    return pl.int_range(before + 1, before + count + 1, eager=True).cast(pl.String)


def id_guesses(table: Table, role: str) -> list[str]:
    """Likely columns of ids, the likeliest first."""
    plain = {column: plain_heading(column) for column in table.columns}
    first = table.columns[:1]
    return [
        *(column for usual in ("id", f"{role}id", role) for column in plain if plain[column] == usual),
        *(column for column in first if plain[column].endswith(("id", "code", "no", "number", "key", "ref"))),
        *(column for usual in ("code", "geoid", "name", f"{role}name") for column in plain if plain[column] == usual),
        *(column for column in first if holds_words(table, column)),
    ]


def holds_words(table: Table, column: str) -> bool:
    """Whether most of the column's first cells are names, and not numbers or coordinates."""
    cells = table.frame[column].head(50)
    if cells.dtype.is_numeric() or cells.dtype.is_nested():
        return False
    cells = cells.cast(pl.String).filter(~is_missing(cells))
    numbers = parse_numbers(cells, True, lambda _: ".").is_not_null() | cells.str.contains(
        r"\d\s*[°º]|^[-\d.,; ]+[NSEW]?$"
    )
    return 2 * int(numbers.sum()) < len(cells)


def as_number(given: Any) -> Any:
    """A number if `given` is one, or spells one; else None."""
    if not isinstance(given, str):
        return given
    for kind in int, float:
        try:
            return kind(given)
        except ValueError:
            continue
    return None


def amount_column(table: Table, what: str) -> str | None:
    """The column of demand or capacity, unless the user gave a number or a word instead."""
    wanted = getattr(table.inputs, what)
    if wanted is not None and (as_number(wanted) is not None or wanted in ("equal", "unlimited")):
        return None
    return table.pick(wanted, flag(what), *_USUAL_AMOUNTS.get(what, ()))


def read_amount(table: Table, what: str, default: Any = None) -> Any:
    """The demand or capacity, as `Problem` takes it. With no `default`, it has to be given."""
    if column := amount_column(table, what):
        table.taken.append(f"{what} from {column}")
        return table.amounts(column, what)
    wanted = getattr(table.inputs, what)
    wanted = default if wanted is None else wanted
    if wanted is None:
        raise InputError(
            f"{table.name} has no column of capacity. Give --capacity with a column ({listing(table.columns)}), "
            "a number for all providers, equal for an even share, or unlimited."
        )
    if isinstance(wanted, str) and wanted in ("equal", "unlimited"):
        table.taken.append(f"{what} {wanted}")
        return wanted
    amount = as_number(wanted)
    if isinstance(amount, int | float):
        if not 0 <= amount < np.inf:
            raise InputError(
                f"{flag(what)} is {wanted}. "
                f"Give a finite amount of 0 or more{', or unlimited' if what == 'capacity' else ''}."
            )
        table.taken.append(f"{what} {amount} each")
    return amount


def read_reach(table: Table) -> Any:
    """`max_cost` as `Problem` takes it. In a column, an empty cell means no limit."""
    wanted = table.inputs.max_cost
    if wanted is None or as_number(wanted) is not None:
        return as_number(wanted)
    column = table.named(wanted, "--max-cost")
    table.taken.append(f"reach from {column}")
    reach = table.numbers(column, "the reach", optional=True)
    return np.where(np.isnan(reach), np.inf, reach)
