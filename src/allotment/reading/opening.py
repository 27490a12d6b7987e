"""Opening every table that the options name, and keeping the rows that are wanted."""

import re
from collections.abc import Mapping
from typing import cast

from allotment.building.roads.graphs import from_networkx
from allotment.errors import InputError
from allotment.formats.graphml import PlainGraph, is_graphml, read_graphml
from allotment.formats.load import STANDARD_INPUT, File, is_path, load_bytes, load_table, table_of
from allotment.formats.table import Dialect, Table, plain_heading
from allotment.hints import Graph
from allotment.reading.inputs import TABLES, Inputs, flag, listed
from allotment.reading.recipe import TableRecipe
from allotment.reading.survey.costs.other_rows import only_items
from allotment.reading.survey.totals import without_totals
from allotment.reading.where import conditions, matching_rows

_OF_PAIRS = (
    "costs",
    "rankings",
    "priorities",
    "forbid",
    "require",
    "after",
)  # none of their columns is carried to the output
_FIGURES = re.compile("lat|latitude|lon|lng|longitude|x|y|z|demand|capacity|cost|price|distance|rank|priority")


def open_tables(inputs: Inputs, recipes: Mapping[str, TableRecipe]) -> tuple[dict[str, Table], PlainGraph | None]:
    """The tables by their options, and the roads if they are a graph."""
    tables, graph, piped = dict[str, Table](), None, None
    for option in TABLES:
        if (given := getattr(inputs, option)) is None:
            continue
        dialect, weight = dialect_of(inputs, option, recipes.get(option)), inputs.weight or "length"
        if option == "roads" and hasattr(given, "is_directed"):
            graph = from_networkx(cast(Graph, given), weight)
        elif option == "roads" and is_path(given):
            name, data = load_bytes(given)
            if is_graphml(data):
                graph = read_graphml(data, name, weight)
            else:
                tables[option] = load_table(table_of(File(name, data, given, dialect)), dialect)
        elif isinstance(given, str) and given == STANDARD_INPUT:  # it can be read only once, and may serve both sides
            tables[option] = piped = load_table(given if piped is None else piped, dialect)
        else:
            tables[option] = _as_before(given, dialect, recipes.get(option))
            if inputs.value in tables[option].other_sheets:
                tables[option] = load_table(given, dialect._replace(sheet=inputs.value))
    _require_known(inputs, tables)
    for option, table in tables.items():
        is_map = option == "roads" and table.geometry is not None
        if not isinstance(getattr(inputs, option), Table) and not is_map:  # a part has no end, and so no totals
            tidied = only_items if option == "costs" else without_totals
            tables[option] = tidied(table, [own for own in tables.values() if own is not table], inputs)
    return {option: _filtered(table, option, inputs) for option, table in tables.items()}, graph


def dialect_of(inputs: Inputs, option: str, recipe: TableRecipe | None = None) -> Dialect:
    as_text = {plain_heading(str(column)) for column in (inputs.client_id, inputs.provider_id, inputs.group)}
    as_text |= set(map(plain_heading, listed(inputs.same) + listed(inputs.different) + listed(inputs.category)))
    as_text |= {
        plain_heading(column)
        for part in ("id", "client", "provider")
        for column in (recipe.columns(part) if recipe else ())
    }

    def is_figures(heading: str) -> bool:
        return bool(_FIGURES.fullmatch(plain := plain_heading(heading))) and plain not in as_text

    wants_text = inputs.carry or inputs.where or inputs.client_where or inputs.provider_where
    return Dialect(
        option,
        inputs.sheet or (recipe.sheet if recipe else None),
        encoding=inputs.encoding,
        separator=inputs.separator,
        decimal=inputs.decimal,
        is_figures=None if wants_text else is_figures,
        may_be_whole=option in _OF_PAIRS,
    )


def _as_before(given: object, dialect: Dialect, recipe: TableRecipe | None) -> Table:
    """Under the header that the recipe names, unless its columns are found under a title of another length."""
    if recipe is None or recipe.header_row is None or not is_path(given):
        return load_table(given, dialect)
    try:
        table = load_table(given, dialect)
        if table.header_row == recipe.header_row or (
            recipe.header_row and recipe.used and all(map(table.has, recipe.used))
        ):
            return table
    except InputError:
        pass
    return load_table(given, dialect._replace(header_row=recipe.header_row))


def _require_known(inputs: Inputs, tables: dict[str, Table]) -> None:
    for name in "where", "client_where", "provider_where":
        among = [table for option, table in tables.items() if name in ("where", f"{option[:-1]}_where")]
        for column in conditions(getattr(inputs, name), flag(name)):
            if not any(name != "where" or table.has(column) for table in among):
                raise InputError(
                    f"{flag(name)} names {column!r}, and no table that it applies to has that column. Check it."
                )


def require_found(names: object, option: str, tables: Mapping[str, Table]) -> None:
    """Each name that --ignore or --include gives has to be somewhere, or be a list of such."""

    def is_there(name: str) -> bool:
        return any(
            table.has(name) or any(name in note for note in table.notes) or table.holds(name)
            for table in tables.values()
        )

    for name in [names] if isinstance(names, str) else cast(list[str], names or []):
        if not (is_there(name) or all(map(is_there, listed(name)[1:] or [name]))):
            raise InputError(f"{flag(option)} names {name!r}, which is no column or cell of any table. Check it.")


def _filtered(table: Table, option: str, inputs: Inputs) -> Table:
    """A side keeps its other rows, so that names of them elsewhere are known. A table of pairs does not."""
    is_side = option in ("clients", "providers")
    for name in "where", *[f"{option[:-1]}_where"] * is_side:
        wanted = conditions(getattr(inputs, name), flag(name))
        if wanted := {column: values for column, values in wanted.items() if name != "where" or table.has(column)}:
            kept = matching_rows(table, wanted, flag(name))
            table = table.leaving_out(~kept) if is_side else table.only(kept)
    return table
