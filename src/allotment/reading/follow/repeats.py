"""A client that stands twice, as when a form was sent again."""

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.table import Table, listing
from allotment.reading.follow.timestamps import find_timestamps
from allotment.reading.inputs import Inputs, listed
from allotment.reading.names import keys_of
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import TableRecipe
from allotment.structures.arrays import Ints, Mask

WHICH_COUNTS = [Way(f"the {which} counts", {"repeats": which}) for which in ("last", "first")]


def stands_twice(table: Table, recipe: TableRecipe, role: str, rows: tuple[int, int], name: str) -> InputError:
    own = recipe.columns("id") or recipe.columns(role)
    fault = f"{table.name}, rows {table.lines[rows[0]]} and {table.lines[rows[1]]}: {name!r} stands there twice."
    if role != "client":
        return InputError(f"{fault} Keep one, or name a column of unique ids with --provider-id.")
    spare = [
        column for column in table.columns[:50] if column not in recipe.used and table.frame[column].dtype == pl.String
    ]
    keys = [key for column in spare for key in ((column,), (*own, column)) if table.is_key(key)]
    keys = [key for key in keys if not table.text(key[-1]).str.contains(r"\d:\d\d").any()]  # a time names nobody
    return QuestionError(
        fault, [*WHICH_COUNTS, *(Way("they are two", {"client_id": ",".join(key)}) for key in keys[:1])]
    )


def without_repeats(table: Table, recipe: TableRecipe, inputs: Inputs) -> Table:
    """With only the first or the last row of each client or, in a long table, of each pair."""
    parts = ["client", "provider"] if recipe.layout == "long" else ["id" if recipe.layout == "rows" else "client"]
    if not all(map(recipe.columns, parts)):
        return table
    keys = pl.DataFrame([keys_of(table.joined(recipe.columns(part))).alias(part) for part in parts])
    named = (keys.to_series() != "").fill_null(False).to_numpy() & table.kept
    rows, which = keys.with_columns(pl.Series("named", named)).to_struct(), str(inputs.repeats)
    again = named & _superseded(rows, np.arange(len(table)), which)
    if not again.any():
        return table
    by = ""
    if stamps := find_timestamps(
        table, [own for own in table.columns if own not in recipe.used], listed(inputs.ignore)
    ):
        again, *others = (named & _superseded(rows, order, which) for order in stamps.orders)
        by = f" by {stamps.column}"
        if any((again != other).any() for other in others):
            doubt = (
                f"{table.name}, column {stamps.column}: the day or the month could come first. Write the year first."
            )
            raise QuestionError(doubt, [Way("the order of the rows is to decide", {"ignore": stamps.column})])
    names = table.joined(recipe.columns(parts[0])).filter(again).unique(maintain_order=True).to_list()
    lines = listing(table.lines[np.flatnonzero(again)].tolist())
    return table.only(~again).noting(
        f"{table.name}: {listing(names, 5)} stood twice or more, and the {which} row{by} counts. Left out: row {lines}."
    )


def _superseded(rows: pl.Series, order: Ints, which: str) -> Mask:
    ordered, again = rows.gather(order), np.zeros(len(rows), bool)
    again[order] = ~(ordered.is_first_distinct() if which == "first" else ordered.is_last_distinct()).to_numpy()
    return again
