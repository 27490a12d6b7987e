"""What the readers of all sources share: the tables that were opened, and what was noticed in them."""

from copy import copy
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import polars as pl

from allotment.errors import InputError
from allotment.files.inputs import Inputs, flag
from allotment.files.load import is_path, load_table
from allotment.files.sides import Side, read_amount, read_side
from allotment.files.table import Table
from allotment.model.problem import Origin, Problem
from allotment.structures.arrays import Array


class Reading:
    def __init__(self, inputs: Inputs, usual_capacity: str | None = None) -> None:
        self.inputs, self.usual_capacity = inputs, usual_capacity
        self.notes: list[str] = []
        self.tables: dict[str, Table] = {}
        self.client_weights: Array | None = None
        self._sides: dict[str, Side] = {}

    def table(self, option: str) -> Table:
        if option not in self.tables:
            if (given := getattr(self.inputs, option)) is None:
                raise InputError(f"The {option} are missing. Give {flag(option)} FILE.")
            self.tables[option] = load_table(given, option, self.inputs, self.notes)
        return self.tables[option]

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
        files, options = {}, {}
        for option in fields(self.inputs):
            given = getattr(self.inputs, option.name)
            if option.metadata["takes"] == "FILE":
                if is_path(given):
                    files[option.name] = Path(given).absolute()
            elif given is not option.default:
                options[option.name] = given
        taken = [
            f"{option.capitalize()}: {table.name}, {table.kept.sum():,} rows; {'; '.join(table.taken)}"
            for option, table in self.tables.items()
        ]
        return replace(
            problem,
            notes=(*dict.fromkeys(self.notes), *problem.notes),
            origin=Origin(files, options, taken, self.client_weights),
        )


def kept_sides(clients: Side, providers: Side, demand: Any, capacity: Any) -> dict[str, Any]:
    """The keywords that every `Problem.from_` method takes, for the rows that were kept."""
    return {
        "client_ids": clients.kept_ids(),
        "provider_ids": providers.kept_ids(),
        "demand": clients.kept(demand),
        "capacity": providers.kept(capacity),
    }
