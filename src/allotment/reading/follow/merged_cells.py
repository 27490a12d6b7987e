"""Long tables that name a client only on the first of its rows, as merged cells leave them."""

from dataclasses import replace

import polars as pl

from allotment.formats.table import Table
from allotment.reading.recipe import Columns, TableRecipe


def filled_down(table: Table, recipe: TableRecipe) -> Table:
    """With a side's name, and its amounts, on each row of its group. A stray empty cell stays empty."""
    for role, other, amount in ("client", "provider", "demand"), ("provider", "client", "capacity"):
        column = recipe.column(role)
        if recipe.layout == "long" and column and _heads_groups(table, column, recipe.columns(other)):
            group = table.frame[column].is_not_null().cum_sum()
            columns = [*recipe.columns(role), *recipe.columns(amount)]
            frame = table.frame.with_columns(pl.col(own).forward_fill().over(group) for own in columns)
            note = f"{table.name}, column {column}: an empty cell was taken to repeat the {role} above it."
            return replace(table, frame=frame).noting(note)
    return table


def _heads_groups(table: Table, column: str, others: Columns) -> bool:
    """Whether each name stands once, over rows that each have another partner."""
    names = table.frame[column]
    if names.null_count() < max(2, len(names) / 3) or names[0] is None:
        return False
    pairs = pl.DataFrame({"name": names.forward_fill(), "partner": table.joined(others)})
    return bool(names.drop_nulls().is_unique().all() and not pairs["partner"].has_nulls() and pairs.is_unique().all())
