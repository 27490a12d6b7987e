"""The value between the two steps of reading: for each table, its layout and the part that each column plays."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

from allotment.formats.graphml import PlainGraph
from allotment.formats.table import Table
from allotment.reading.inputs import Inputs
from allotment.reading.what_if import WhatIf

Columns: TypeAlias = tuple[str, ...]

# What a column can be, and how a summary says so.
PARTS = {
    "id": "id from",
    "name": "name from",
    "client": "client from",
    "provider": "provider from",
    "clients": "a column for each client:",
    "providers": "a column for each provider:",
    "choices": "lists from",
    "list": "lists from",
    "value": "cost from",
    "degrees": "latitude and longitude from",
    "coordinates": "coordinates from",
    "node": "node from",
    "weights": "weights from",
    "attributes": "attributes",
    "demand": "demand from",
    "capacity": "capacity from",
    "max_cost": "reach from",
    "client_weight": "weight from",
    "priority": "priority from",
    "lottery": "lottery from",
    "criteria": "criteria from",
    "category": "category from",
    "categories": "a column for each category:",
    "group": "group from",
    "minimum": "minimum from",
    "unserved_cost": "cost of leaving out from",
    "opening_cost": "cost of opening from",
    "keep_open": "kept open by",
    "labels": "labels from",
    "amount": "amount from",
    "from": "from",
    "to": "to",
    "from_degrees": "from",
    "to_degrees": "to",
    "from_coordinates": "from",
    "to_coordinates": "to",
    "length": "length from",
    "one_way": "one-way streets from",
    "reverse": "the way back from",
    "speed": "speed from",
    "undecided": "perhaps priorities in",
}
LAYOUTS = {
    **dict.fromkeys(["clients", "providers", "nodes", "groups"], ("rows",)),
    "costs": ("long", "wide"),
    "roads": ("roads", "lines", "osm"),
    **dict.fromkeys(["forbid", "require", "after"], ("pairs",)),
    "reserves": ("rows",),
    "rankings": ("long", "choices", "grid", "cell", "consensus"),
    "priorities": ("rows", "long", "choices", "grid", "cell"),
}
_PLACE, _AMOUNTS = (
    "degrees coordinates node",
    "demand capacity client_weight priority lottery undecided minimum opening_cost unserved_cost labels",
)
_APPLICANT = "degrees coordinates criteria category"
# The parts that each layout needs, with | between those of which it needs one, and the others that it may have.
_GRAMMAR = {
    "clients": (
        "",
        f"id name {_PLACE} weights demand client_weight priority lottery undecided unserved_cost labels {_APPLICANT}",
    ),
    "providers": ("", f"id name {_PLACE} attributes capacity max_cost group minimum opening_cost keep_open labels"),
    "nodes": ("id", _PLACE),
    "groups": ("id capacity", ""),
    "priorities": ("client priority", ""),
    "pairs": ("client provider", "amount"),
    "long": ("client provider", f"value {_AMOUNTS} {_APPLICANT}"),
    "wide": ("clients|providers", f"client provider {_AMOUNTS}"),
    "grid": ("clients|providers", f"client provider name {_AMOUNTS} {_APPLICANT}"),
    "choices": ("choices", f"client provider name {_AMOUNTS} {_APPLICANT}"),
    "cell": ("list", f"client provider name {_AMOUNTS} {_APPLICANT}"),
    "reserves": ("provider category|categories amount|categories", ""),
    "consensus": ("client provider value", _AMOUNTS),
    "roads": ("from|from_degrees|from_coordinates to|to_degrees|to_coordinates length", "one_way reverse"),
    "lines": ("", "length speed one_way reverse"),
    "osm": ("", ""),
}
_SEVERAL = "id name client provider clients providers choices weights attributes undecided labels criteria categories"
ACROSS = "clients", "providers", "choices"  # the parts that a new column could be meant for


@dataclass(frozen=True)
class TableRecipe:
    layout: str = "rows"
    parts: Mapping[str, Columns] = field(default_factory=dict)
    margins: Mapping[str, str] = field(default_factory=dict)  # the label of the row that holds demand or capacity
    more_is_better: bool = False  # of the values of a ranking
    high_priority_first: bool = False
    sheet: str | None = None
    header_row: int | None = None
    unused: Columns = ()
    reasons: Mapping[str, str] = field(default_factory=dict)  # why some of those are; not saved
    notes: tuple[str, ...] = ()  # what else the survey has to say; not saved

    def columns(self, part: str) -> Columns:
        return self.parts.get(part, ())

    def column(self, part: str) -> str | None:
        return next(iter(self.columns(part)), None)

    @property
    def used(self) -> set[str]:
        return {column for part, columns in self.parts.items() if part != "undecided" for column in columns}

    def fault(self, option: str) -> str | None:
        """What is wrong with it, as the recipe of this table."""
        needs, may = _GRAMMAR[option if self.layout == "rows" else self.layout]
        for part, columns in self.parts.items():
            if part not in f"{needs} {may}".replace("|", " ").split():
                return f"{part} is no part of this table, with the layout {self.layout}. Remove that line."
            most = (
                2
                if part.endswith(("degrees", "reverse"))
                else None
                if part.endswith("coordinates") or part in _SEVERAL.split()
                else 1
            )
            if columns[most or len(columns) :]:
                return f"{part} names {len(columns)} columns. Give {most}."
        for need in [*needs.split(), *["value"] * (option == "costs" and self.layout == "long")]:
            if not any(map(self.columns, need.split("|"))):
                return f"the layout {self.layout} needs a line for {need.replace('|', ' or ')}. Add it."
        if self.margins and not (self.layout == "wide" and (self.column("client") or self.column("provider"))):
            return "a row of demand or capacity needs a wide table whose rows are named. Remove that line."
        return None

    def giving(self, **parts: str | Columns | None) -> "TableRecipe":
        """With these parts in place of its own. A part that is None or empty is taken away."""
        merged = {**self.parts, **{part: (own,) if isinstance(own, str) else own for part, own in parts.items()}}
        return replace(self, parts={part: own for part in PARTS if (own := merged.get(part))})

    def noting(self, *notes: str) -> "TableRecipe":
        return replace(self, notes=(*self.notes, *notes))


class Recipe(NamedTuple):
    inputs: Inputs  # the files, and every option that names no column
    tables: Mapping[str, TableRecipe]  # by the option that gives each
    what_if: tuple[WhatIf, ...] = ()


class Understood(NamedTuple):
    """A recipe, with its tables open."""

    inputs: Inputs
    recipes: Mapping[str, TableRecipe]
    tables: Mapping[str, Table]
    graph: PlainGraph | None  # the roads, if they are no table
    asked: Inputs  # the options as they were given, with those that name columns
    what_if: tuple[WhatIf, ...] = ()

    @property
    def recipe(self) -> Recipe:
        return Recipe(self.inputs, self.recipes, self.what_if)

    def of(self, option: str) -> tuple[Table, TableRecipe]:
        return self.tables[option], self.recipes[option]
