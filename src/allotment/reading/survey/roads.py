"""Which columns of a table of roads are their ends and their lengths, and where the two sides are on them."""

import re

import polars as pl

from allotment.errors import InputError
from allotment.formats.table import listing
from allotment.reading.names import keys_of
from allotment.reading.recipe import Columns, TableRecipe
from allotment.reading.survey.coordinates import NoCoordinatesError, as_parts, find_coordinates
from allotment.reading.survey.sides import Recipes, Seen
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import bare, term

_ENDS = {"from": ("(from|source|start|origin|src)", "u1"), "to": ("(to|target|end|destination|dest|dst)", "v2")}
_AXIS = "lat|latitude|lon|lng|long|longitude|x|y"


def survey_roads(seen: Seen) -> Recipes:
    recipes = survey_network(seen)
    for role in "client", "provider":
        view = seen.view(f"{role}s")
        if node := node_in(view, role):
            recipes[f"{role}s"] = seen.side(role, TableRecipe().giving(node=node))
            continue
        try:
            place = find_coordinates(view, role)
        except NoCoordinatesError:
            side = seen.side(role, TableRecipe())
            if not _are_nodes(view, side.columns("id"), seen.views.get("roads"), recipes):
                raise
            recipes[f"{role}s"] = side.giving(node=side.column("id"))
        else:
            recipes[f"{role}s"] = seen.side(role, place)
    return recipes


def node_in(view: View, role: str) -> str | None:
    return view.usual(None, term("node(id)?")) if getattr(view.inputs, f"{role}_coordinates") is None else None


def _are_nodes(view: View, ids: Columns, roads: View | None, recipes: Recipes) -> bool:
    """Whether the roads have no coordinates either, and most of these ids are among their ends."""
    if roads is None or len(ids) != 1 or "nodes" in recipes:
        return False
    if any(part.endswith(("degrees", "coordinates")) for part in recipes["roads"].parts):
        return False
    ends = pl.concat([keys_of(roads.table.text(recipes["roads"].columns(end)[0])) for end in _ENDS])
    return 2 * keys_of(view[ids[0]].cells).is_in(ends.implode()).sum() > len(view)


def survey_network(seen: Seen) -> Recipes:
    """Nothing, if the roads are a graph."""
    if (view := seen.views.get("roads")) is None:
        return {}
    recipe, weight = TableRecipe("roads"), seen.inputs.weight or "length"
    for end, (words, marks) in _ENDS.items():
        named = view.usual(None, term(f"{words}(node)?(id)?|{marks[0]}"))
        recipe = recipe.giving(**{end: named}, **_end_points(view, end, f"{words}|[{marks}]").parts)
    if not (recipe.column("from") and recipe.column("to")) and sum("_" in part for part in recipe.parts) < 2:
        raise InputError(f"{view.name} has the columns {listing(view.columns)}. Roads need from, to and length.")
    usual = view.usual("weight", term("length(m|km)?", "dist(ance)?|weight|cost")) if weight == "length" else None
    one_way = None if seen.inputs.directed else view.usual(None, term("oneway"))
    recipes = {"roads": recipe.giving(length=usual or view.table.named(weight, "--weight"), one_way=one_way)}
    if (nodes := seen.views.get("nodes")) is not None:
        ids = nodes.usual(None, term("id|node(id)?|osmid")) or nodes.table.columns[0]
        recipes["nodes"] = find_coordinates(nodes, "client", by_option=False).giving(id=ids)
    return recipes


def _end_points(view: View, end: str, mark: str) -> TableRecipe:
    """Coordinates under headings such as from_lat and from_lon, or x1 and y1."""
    pattern = re.compile(f"(?:{mark})(?P<after>{_AXIS})|(?P<before>{_AXIS})(?:{mark})")
    columns = {
        found["after"] or found["before"]: column
        for column in view.columns
        if (found := pattern.fullmatch(bare(column)))
    }
    wanted = tuple(columns[axis] for axis in sorted(columns))
    return as_parts(view, wanted, "x" not in columns, f"{end}_") if len(wanted) == 2 else TableRecipe()
