"""Showing how files are understood, with nothing solved."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from allotment.errors import InputError
from allotment.formats.load import STANDARD_INPUT, is_path, load_table, split_path
from allotment.formats.table import Table
from allotment.hints import FilePath
from allotment.jobs.answer import Answer, Block, Grid, Lines
from allotment.model.problem import Problem
from allotment.reading.describe import column_parts
from allotment.reading.inputs import TABLES, Inputs
from allotment.reading.opening import dialect_of
from allotment.reading.read import follow, understand
from allotment.reading.recipe import Understood
from allotment.reading.recipe_file import load_recipe, recipe_sections, save_recipe
from allotment.report.figures import Json
from allotment.report.statements import valued
from allotment.report.words import counted, number

_ROWS, _COLUMNS, _BEST = 5, 30, 3


def inspect(inputs: Inputs) -> Answer:
    understood = understand(inputs)
    problem = follow(understood, "unlimited")
    if inputs.save_recipe:
        save_recipe(understood.recipe, Path(inputs.save_recipe))
    notes = [*problem.notes, *[str(problem.origin.undecided)] * bool(problem.origin.undecided)]
    clients, providers = _first_clients(problem), _first_providers(problem)

    def as_figures() -> Json:
        recipe = recipe_sections(understood.recipe, Path.cwd())
        return {"recipe": recipe, "first_clients": clients, "first_providers": providers, "notes": notes}

    def text() -> Iterator[Block]:
        yield from _recipe_text(understood)
        yield f"As understood: {counted(len(problem.demand), 'client')} with a demand of {number(problem.demand.sum())}"
        best = [
            ", ".join(f"{name} ({valued(problem, value)})" for name, value in row["best"]) or "none" for row in clients
        ]
        yield Lines(
            [
                (f"  {row['id']}", f"needs {number(row['demand'])}; best: {own}")
                for row, own in zip(clients, best, strict=True)
            ]
            or [("", "")]
        )
        room = "no limit on capacity" if problem.unlimited else f"a capacity of {number(problem.capacity.sum())}"
        yield f"and {counted(len(problem.capacity), 'provider')} with {room}"
        yield Lines(
            [
                (f"  {row['id']}", "holds any amount" if problem.unlimited else f"holds {number(row['capacity'])}")
                for row in providers
            ]
            or [("", "")]
        )
        if inputs.save_recipe:
            yield from ("", Lines([("Written", str(inputs.save_recipe))]))

    return Answer(as_figures, text, notes, problem.origin.taken)


def first_rows(inputs: Inputs) -> Answer:
    """The top of each file as it stands, for when reading stops. Those that cannot be opened are passed over."""
    with suppress(InputError):
        saved = load_recipe(Path(inputs.recipe)).inputs if inputs.recipe else Inputs()
        inputs = saved.changed(inputs.given())
    blocks: list[Block] = []
    for option in TABLES:
        if is_path(given := getattr(inputs, option)) and given != STANDARD_INPUT and _can_be_read_again(given):
            with suppress(InputError):
                blocks += _as_it_stands(option, load_table(given, dialect_of(inputs, option)))
    return Answer(dict, lambda: blocks)


def _can_be_read_again(given: FilePath) -> bool:
    """Unlike a pipe."""
    path, _ = split_path(given)
    return path.is_file() or path.is_dir()


def _as_it_stands(option: str, table: Table) -> Iterator[Block]:
    top = table.only(np.arange(min(len(table), _ROWS)))
    yield f"{option.capitalize()}: {table.name}, {counted(len(table), 'row')}{_header_place(table.header_row)}"
    rows = [[f"  {column}", *_cells(top, column)] for column in table.columns[:_COLUMNS]]
    yield Grid([["  Column", *(f"Row {line}" for line in top.lines)], *rows])
    yield from [f"  and {len(table.columns) - _COLUMNS:,} more"] * (len(table.columns) > _COLUMNS)
    yield ""


def _header_place(row: int | None) -> str:
    return {None: "", 0: ", no header"}.get(row, f", header in row {row}")


def _cells(table: Table, column: str) -> list[str]:
    return ["" if cell is None else str(cell)[:24] for cell in table.frame[column]]


def _recipe_text(understood: Understood) -> Iterator[Block]:
    for option, table in understood.tables.items():
        recipe, top = understood.recipes[option], table.only(np.flatnonzero(table.kept)[:_BEST])
        yield f"{option.capitalize()}: {table.name}, layout {recipe.layout}{_header_place(recipe.header_row)}"
        parts = column_parts(understood, option)
        shown = [entry for place, entry in enumerate(parts) if place < _COLUMNS or entry[0] in recipe.unused]
        rows = [[f"  {column}", part, *_cells(top, column)] for column, part in shown]
        yield Grid([["  Column", "Part", *(f"Row {line}" for line in top.lines)], *rows], left=2)
        yield from [f"  and {len(parts) - len(shown):,} more"] * (len(parts) > len(shown))
        yield from (f"  The row {label} holds the {what}." for what, label in recipe.margins.items())
        yield ""


def _first_clients(problem: Problem) -> list[Json]:
    source, rows = problem.source, []
    for row, name in enumerate(problem.client_ids[:_ROWS].tolist()):
        best = source.best_for(row, np.inf, _BEST)
        pairs = zip(problem.provider_ids[best.provider].tolist(), (source.sign * best.cost).tolist(), strict=True)
        rows.append({"id": name, "demand": problem.demand[row].item(), "best": list(pairs)})
    return rows


def _first_providers(problem: Problem) -> list[Json]:
    pairs = zip(problem.provider_ids[:_ROWS].tolist(), problem.capacity[:_ROWS].tolist(), strict=True)
    return [{"id": name, "capacity": None if problem.unlimited else capacity} for name, capacity in pairs]
