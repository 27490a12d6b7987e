"""The decimal mark that a recipe keeps, for a year in which no cell shows it."""

from collections.abc import Mapping

from allotment.formats.table import Table
from allotment.reading.cells import shown_mark
from allotment.reading.recipe import TableRecipe

_NAMING = "id", "client", "provider", "choices", "list", "group", "node", "from", "to"


def common_mark(tables: Mapping[str, Table], recipes: Mapping[str, TableRecipe]) -> str | None:
    """None if the tables show no mark, or differ, or have the point that goes with commas between cells."""
    marks = set()
    for option, table in tables.items():
        recipe = recipes[option]
        names = {column for part in _NAMING for column in recipe.columns(part)}
        if figures := sorted(recipe.used - names):
            marks.add(shown_mark(table, figures) or ("." if table.separator == "," else None))
    marks.discard(None)
    is_usual = marks == {"."} and all(table.separator in (",", None) for table in tables.values())
    return marks.pop() if len(marks) == 1 and not is_usual else None
