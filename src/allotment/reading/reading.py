"""What the readers of all sources share: the tables that were opened, and what was noticed in them."""

from copy import copy
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import polars as pl

from allotment.errors import InputError
from allotment.formats.load import STANDARD_INPUT, is_path, load_table, split_path
from allotment.formats.table import Table
from allotment.model.origin import Origin
from allotment.model.problem import Problem
from allotment.model.scales import Scale
from allotment.reading.inputs import Inputs, flag
from allotment.reading.sides import Side, read_amount, read_side
from allotment.reading.where import conditions, matching_rows
from allotment.structures.arrays import Array


class Reading:
    def __init__(self, inputs: Inputs, usual_capacity: str | None = None) -> None:
        self.inputs, self.usual_capacity = inputs, usual_capacity
        self.notes: list[str] = []
        self.tables: dict[str, Table] = {}
        self.client_weights: Array | None = None
        self.crs: str | None = None
        self.scales: tuple[Scale, ...] = ()
        self._piped: Table | None = None
        self._conditions_met: set[tuple[str, str]] = set()
        self._sides: dict[str, Side] = {}

    def table(self, option: str) -> Table:
        if option not in self.tables:
            if (given := getattr(self.inputs, option)) is None:
                raise InputError(f"The {option} are missing. Give {flag(option)} FILE.")
            self.tables[option] = self._filtered(self._loaded(given, option), option)
        return self.tables[option]

    def _loaded(self, given: Any, option: str) -> Table:
        """Standard input can be read only once, and may serve both sides."""
        if not (isinstance(given, str) and given == STANDARD_INPUT):
            return load_table(given, option, self.inputs, self.notes)
        self._piped = self._piped or load_table(given, option, self.inputs, self.notes)
        return replace(self._piped, taken=[])

    def _filtered(self, table: Table, option: str) -> Table:
        """A side keeps its other rows, so that names of them elsewhere are known. A table of pairs does not."""
        is_side = option in ("clients", "providers")
        for name in "where", *[f"{option[:-1]}_where"] * is_side:
            wanted = conditions(getattr(self.inputs, name), flag(name))
            wanted = {column: values for column, values in wanted.items() if name != "where" or table.has(column)}
            self._conditions_met |= {(name, column) for column in wanted}
            if wanted and is_side:
                table.kept &= matching_rows(table, wanted, flag(name))
            elif wanted:
                kept = matching_rows(table, wanted, flag(name))
                table = replace(table, frame=table.frame.filter(kept), lines=table.lines[kept])
        return table

    def _carried(self) -> dict[str, pl.DataFrame]:
        given = self.inputs.carry or ()
        names, carried = given.split(",") if isinstance(given, str) else list(given), {}
        for role, side in self._sides.items():
            table = side.table
            columns = (
                table.columns
                if names == ["all"]
                else [table.named(name, "--carry") for name in names if table.has(name)]
            )
            if columns := [column for column in dict.fromkeys(columns) if column != side.id_column]:
                flat = (table.text(c) if table.frame[c].dtype.is_nested() else table.frame[c] for c in columns)
                carried[role] = pl.DataFrame(
                    [column.filter(table.kept).alias(f"{role}_{column.name}") for column in flat]
                )
        for name in names:
            if name != "all" and not any(side.table.has(name) for side in self._sides.values()):
                raise InputError(
                    f"--carry names {name!r}, which is a column of neither the clients nor the providers. Check it."
                )
        return carried

    def has(self, role: str) -> bool:
        """Whether this side has a file of its own, or has been adopted."""
        return role in self._sides or getattr(self.inputs, f"{role}s") is not None

    def ids(self, role: str) -> pl.Series | None:
        return self.side(role).ids if self.has(role) else None

    def adopt(self, side: Side) -> None:
        """From now on, names in other tables have to match this side."""
        self._sides.setdefault(side.role, side)

    def with_side(self, side: Side) -> "Reading":
        changed = copy(self)
        changed._sides = self._sides | {side.role: side}
        return changed

    def side(self, role: str) -> Side:
        if role not in self._sides:
            self._sides[role] = read_side(self.table(f"{role}s"), role)
        return self._sides[role]

    def amounts(self, clients: Side, providers: Side) -> tuple[Any, Any]:
        """Demand and capacity, for all rows."""
        return read_amount(clients.table, "demand", 1), read_amount(providers.table, "capacity", self.usual_capacity)

    def finish(self, problem: Problem) -> Problem:
        """The problem, with where it came from."""
        for name in "where", "client_where", "provider_where":
            for column in conditions(getattr(self.inputs, name), flag(name)):
                if (name, column) not in self._conditions_met:
                    raise InputError(
                        f"{flag(name)} names {column!r}, and no table that it applies to has that column. Check it."
                    )
        files: dict[str, Path] = {}
        options: dict[str, Any] = {}
        for option in fields(self.inputs):
            given = getattr(self.inputs, option.name)
            if option.metadata["takes"] == "FILE":
                if is_path(given) and given != STANDARD_INPUT:
                    files[option.name] = (found := split_path(given))[0].absolute()
                    options |= {f"{option.name}#": found[1]} if found[1] else {}
            elif given is not option.default:
                options[option.name] = given
        taken = [
            f"{option.capitalize()}: {table.name}, {table.kept.sum():,} rows; {'; '.join(table.taken)}"
            for option, table in self.tables.items()
        ]
        return replace(
            problem,
            notes=(*dict.fromkeys(self.notes), *problem.notes),
            origin=Origin(files, options, taken, self.client_weights, self._carried(), self.crs, self.scales),
        )


def kept_sides(clients: Side, providers: Side, demand: Any, capacity: Any) -> dict[str, Any]:
    """The keywords that every `Problem.from_` method takes, for the rows that were kept."""
    return {
        "client_ids": clients.kept_ids(),
        "provider_ids": providers.kept_ids(),
        "demand": clients.kept(demand),
        "capacity": providers.kept(capacity),
    }
