"""From what a recipe came to, to a problem that says where it came from."""

from dataclasses import replace

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.load import STANDARD_INPUT, is_path, split_path
from allotment.model.problem import Problem
from allotment.reading import cells, units
from allotment.reading.describe import column_parts, taken_lines
from allotment.reading.follow.admissions import follow_admissions
from allotment.reading.follow.rules import follow_rules
from allotment.reading.follow.sides import Read, Side
from allotment.reading.follow.what_if import with_capacities, with_changed_pairs
from allotment.reading.inputs import TABLES, Names
from allotment.reading.names import rows_of
from allotment.reading.recipe import Understood
from allotment.reading.survey.unused import undecided_priority
from allotment.reading.what_if import in_words


def finish(understood: Understood, read: Read, usual_capacity: str | None) -> Problem:
    _require_one_unit(understood)
    problem = read.built.problem(read.clients.kept(read.demand), read.providers.kept(read.capacity))
    problem = follow_rules(understood, read, with_capacities(understood, read, problem))
    problem = follow_admissions(understood, read, with_changed_pairs(understood, problem))
    files, options = {}, {}
    for option, given in understood.asked.given().items():
        if option not in (*TABLES, "recipe"):
            options[option] = given
        elif is_path(given) and given != STANDARD_INPUT:
            files[option] = (found := split_path(given))[0].absolute()
            options |= {f"{option}#": found[1]} if found[1] else {}
    origin = read.origin._replace(
        files=files,
        options=options,
        taken=taken_lines(understood, usual_capacity),
        columns={
            table.name + f" ({option})": column_parts(understood, option) for option, table in understood.tables.items()
        },
        carried=_carried(understood.inputs.carry, (read.clients, read.providers)),
        names={
            side.role: names
            for side in (read.clients, read.providers)
            if (names := _names(understood, side)) is not None
        },
        undecided=undecided_priority(understood),
    )
    on_tables = [note for table in understood.tables.values() for note in table.notes]
    on_columns = [note for recipe in understood.recipes.values() for note in recipe.notes]
    changed = [f"Unlike the files, this takes it that {change}." for change in in_words(understood.what_if)]
    notes = *dict.fromkeys([*changed, *on_tables, *read.notes, *on_columns]), *problem.notes
    return replace(problem, notes=notes, origin=origin)


def _require_one_unit(understood: Understood) -> None:
    """Demand in kilograms is not to be set against capacity in tonnes."""
    found = {
        unit: f"{table.name}, column {column}"
        for option, table in understood.tables.items()
        for what in ("demand", "capacity")
        if (column := understood.recipes[option].column(what)) and table.frame[column].dtype == pl.String
        for own in [cells.parse(table.only(table.kept.nonzero()[0][:20]), column, asking=False).unit]
        if own is not None
        for unit in own.drop_nulls().head(1)
    }
    if len(found) > 1 and any(map(units.is_measure, found)):
        raise InputError(
            f"{', and '.join(f'{place} is in {unit}' for unit, place in found.items())}. Give both in one unit."
        )


def _names(understood: Understood, side: Side) -> pl.Series | None:
    if side.has_file and side.recipe.columns("name"):
        return side.table.joined(side.recipe.columns("name")).filter(side.table.kept)
    if side.role != "client" or "rankings" not in understood.recipes:
        return None
    table, recipe = understood.of("rankings")
    if not recipe.columns("name"):
        return None
    rows = rows_of(table.joined(recipe.columns("client")), side.ids, "").rows
    forms, form = np.flatnonzero(table.kept & (rows >= 0)), np.full(len(side.ids), len(table))
    form[rows[forms]] = forms
    return table.joined(recipe.columns("name")).extend_constant(None, 1).gather(form).filter(side.table.kept)


def _carried(given: Names, sides: tuple[Side, Side]) -> dict[str, pl.DataFrame]:
    names, carried = given.split(",") if isinstance(given, str) else list(given or ()), {}
    for role, table, recipe, _, has_file in sides:
        named = [table.named(name, "--carry") for name in names if table.has(name)]
        columns = [column for column in table.columns if column != table.feature_ids] if names == ["all"] else named
        if columns := [column for column in dict.fromkeys(columns) if has_file and (column,) != recipe.columns("id")]:
            flat = (table.text(c) if table.frame[c].dtype.is_nested() else table.frame[c] for c in columns)
            carried[role] = pl.DataFrame([column.filter(table.kept).alias(f"{role}_{column.name}") for column in flat])
    for name in names:
        if name != "all" and not any(side.table.has(name) for side in sides):
            raise InputError(
                f"--carry names {name!r}, which is a column of neither the clients nor the providers. Check it."
            )
    return carried
