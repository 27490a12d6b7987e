"""One side of a problem from its table: ids, amounts and reach."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar, cast

import numpy as np
import polars as pl

from allotment.building.built import Built
from allotment.errors import InputError
from allotment.formats.table import Table, listing
from allotment.hints import Capacity, Numbers
from allotment.model.names import LateIds
from allotment.model.origin import Origin
from allotment.reading import cells
from allotment.reading.follow.repeats import stands_twice
from allotment.reading.inputs import Inputs, as_number, flag
from allotment.reading.names import numbered
from allotment.reading.recipe import TableRecipe, Understood
from allotment.structures.arrays import Array, read_only

_Values = TypeVar("_Values")


class Read(NamedTuple):
    """What following a recipe comes to."""

    built: Built
    clients: "Side"
    providers: "Side"
    demand: Numbers  # for all rows
    capacity: Capacity
    notes: Sequence[str] = ()
    origin: Origin = Origin()


class Side(NamedTuple):
    """All rows of the table. Those that the table has not kept are dropped at the very end."""

    role: str  # "client" or "provider"
    table: Table
    recipe: TableRecipe
    ids: pl.Series
    has_file: bool = True

    @classmethod
    def bare(cls, table: Table, role: str, ids: pl.Series) -> "Side":
        """One that is known only from the names in a table of pairs."""
        return cls(role, Table(table.name, ids.to_frame(role), np.arange(1, len(ids) + 1)), TableRecipe(), ids, False)

    @property
    def is_numbered(self) -> bool:
        """Whether its ids are row numbers that were made up here."""
        return self.has_file and not self.recipe.columns("id")

    def kept(self, values: _Values) -> _Values:
        """`values` for the kept rows, if there is one for each row."""
        each = isinstance(values, np.ndarray) and values.shape[:1] == (len(self.table),)
        return (
            cast(_Values, cast(Array, values)[self.table.kept]) if each and self.table.left_out is not None else values
        )

    def kept_ids(self) -> Array:
        return read_only(self.kept(self.ids.to_numpy()))

    def late_ids(self) -> LateIds:
        return LateIds(self.ids.filter(self.table.kept) if self.table.left_out is not None else self.ids)

    def amount(self, inputs: Inputs, what: str, default: int | str | None = None) -> Numbers:
        """The demand or capacity, as `Problem` takes it. With no `default`, it has to be given."""
        if column := self.recipe.column(what):
            return cells.amounts(self.table, column, what)
        wanted = getattr(inputs, what)
        if (wanted := default if wanted is None else wanted) is None:
            raise InputError(
                f"{self.table.name} has no column of capacity. Give --capacity with a column "
                f"({listing(self.table.columns)}), a number for all providers, equal for an even share, or unlimited."
            )
        if (amount := as_number(wanted)) is not None and not 0 <= amount < np.inf:
            otherwise = ", or unlimited" * (what == "capacity")
            raise InputError(f"{flag(what)} is {wanted}. Give a finite amount of 0 or more{otherwise}.")
        return wanted if amount is None else amount

    def reach(self, inputs: Inputs) -> Numbers | None:
        """`max_cost` for the kept rows. In a column, an empty cell means no limit."""
        if not (column := self.recipe.column("max_cost")):
            return self.kept(as_number(inputs.max_cost) if isinstance(inputs.max_cost, str) else inputs.max_cost)
        reach = cells.numbers(self.table, column, "the reach", optional=True)
        return self.kept(np.where(np.isnan(reach), np.inf, reach))


def read_side(understood: Understood, option: str, role: str | None = None) -> Side:
    (table, recipe), role = understood.of(option), role or option.removesuffix("s")
    if not (columns := recipe.columns("id")):
        return Side(role, table, recipe, numbered(len(table), table.rows_before))
    ids = table.joined(columns)
    if not table.is_key(columns):
        blank = (ids.str.strip_chars() == "").fill_null(True).to_numpy()
        table.reject(blank, columns[0], "the id", "Fill it in.")
        # A row that is left out keeps its id only where that clashes with none.
        nameless = ~table.kept & (blank | ids.is_duplicated().to_numpy())
        ids = ("\0" + numbered(len(ids))).zip_with(pl.Series(nameless), ids)
        for again in (~ids.is_first_distinct()).arg_true().head(1):
            raise stands_twice(table, recipe, role, ((ids == ids[again]).arg_true()[0], again), ids[again])
    return Side(role, table, recipe, ids)


def both_sides(understood: Understood) -> tuple[Side, Side]:
    return read_side(understood, "clients"), read_side(understood, "providers")


def amounts_of(
    understood: Understood, clients: Side, providers: Side, usual_capacity: str | None
) -> tuple[Numbers, Capacity]:
    return clients.amount(understood.inputs, "demand", 1), providers.amount(
        understood.inputs, "capacity", usual_capacity
    )
