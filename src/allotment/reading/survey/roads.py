"""Which columns of a table of roads are their ends and their lengths, and where the two sides are on them."""

import re

import polars as pl

from allotment.errors import InputError, check_choice
from allotment.formats.geo import lines_of
from allotment.formats.table import listing
from allotment.reading.directions import ways_of
from allotment.reading.names import keys_of
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import Columns, TableRecipe
from allotment.reading.survey.coordinates import NoCoordinatesError, as_parts, find_coordinates
from allotment.reading.survey.sides import Recipes, Seen
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import DIRECTION, Term, bare, term

_ENDS = {"from": ("(from|source|start|origin|src)", "u1"), "to": ("(to|target|end|destination|dest|dst)", "v2")}
_LENGTH = term("length(m|km)?", "dist(ance)?|weight|cost")
_SPEED = term(r"\w*(speed|tempo|vitesse|velocidad|geschwindigkeit)\w*|kmh|kph|mph")
_ONE_WAY = term("(is)?(oneway|directed)", "twoway|bidirectional|bidir")
_HEADING = term(r"\w{2,8}dir|dir(of)?travel|flow(dir\w*)?|einbahn\w*")
_PLAIN = {"FT", "TF", "B", "BOTH", "FORWARD", "BOTH DIRECTIONS", "IN DIRECTION", "DOUBLE SENS", "SENS DIRECT", "YES"}
_COMPASS = re.compile(r"([NS]?[EW]?|(NORTH|SOUTH)?[ -]?(EAST|WEST)?) ?(B|BOUND)?")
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
    if view.table.geometry and view.table.geometry.ways:
        return {"roads": with_road_flags(view, TableRecipe("osm"))}
    recipe = TableRecipe("roads")
    if not view.table.geometry or _is_a_table(seen):
        for end, (words, marks) in _ENDS.items():
            named = view.usual(None, _end(end))
            recipe = recipe.giving(**{end: named}, **_end_points(view, end, f"{words}|[{marks}]").parts)
    if not (recipe.column("from") and recipe.column("to")) and sum("_" in part for part in recipe.parts) < 2:
        if not view.table.geometry:
            raise InputError(f"{view.name} has the columns {listing(view.columns)}. Roads need from, to and length.")
        recipe = TableRecipe("lines")
    elif seen.inputs.weight in (None, "length"):
        recipe = recipe.giving(length=view.usual("weight", _LENGTH) or view.table.named("length", "--weight"))
    recipe = with_road_flags(view, recipe)
    recipes = {"roads": recipe if seen.inputs.directed or seen.inputs.direction else _with_direction(view, recipe)}
    if (nodes := seen.views.get("nodes")) is not None:
        ids = nodes.usual(None, term("id|node(id)?|osmid")) or nodes.table.columns[0]
        recipes["nodes"] = find_coordinates(nodes, "client", by_option=False).giving(id=ids)
    return recipes


def _end(end: str) -> Term:
    return term(f"{_ENDS[end][0]}(node)?(id)?|{_ENDS[end][1][0]}")


def _is_a_table(seen: Seen) -> bool:
    """Whether a layer is to be joined by its columns: as its ends are named elsewhere, or it has no lines."""
    view, sides = seen.views["roads"], [role for role in ("client", "provider") if f"{role}s" in seen.views]
    assert view.table.geometry
    is_named = "nodes" in seen.views or seen.names_nodes or any(node_in(seen.views[f"{role}s"], role) for role in sides)
    return is_named or not len(lines_of(view.table.only(view.rows).geometry or view.table.geometry).row)


def with_road_flags(view: View, recipe: TableRecipe) -> TableRecipe:
    """With the columns that --weight, --speed and --direction name."""
    inputs, table, weight = view.inputs, view.table, view.inputs.weight
    if recipe.layout == "osm":
        check_choice("--weight", weight, ["length", "time", None])
        return recipe
    if inputs.direction:
        recipe = recipe.giving(one_way=table.named(inputs.direction, "--direction"))
    if recipe.layout == "roads":
        is_usual = weight is None or (weight == "length" and recipe.column("length") and not table.has(weight))
        return _with_reverse(view, recipe if is_usual else recipe.giving(length=table.named(weight, "--weight")))
    if inputs.speed and weight not in (None, "time"):
        raise InputError("--speed gives the time, and --weight names something else. Keep one.")
    if inputs.speed or (weight and table.has(weight) and _SPEED.names(weight)):
        return recipe.giving(length=None, speed=table.named(inputs.speed or weight, "--speed"))
    if weight == "time" and not table.has(weight):
        if not (speed := recipe.column("speed") or view.usual("speed", _SPEED)):
            raise InputError(
                f"{view.name} has no speeds to work the time out from. Name a column of speeds with --speed, or one "
                f"of times with --weight; it has {listing(view.columns)}."
            )
        return recipe.giving(length=None, speed=speed)
    named = None if weight in (None, "length") else table.named(weight, "--weight")
    return _with_reverse(view, recipe.giving(length=named, speed=None) if weight else recipe)


def _with_reverse(view: View, recipe: TableRecipe) -> TableRecipe:
    """As in pgRouting: the cost of the way back, and if that is not of the length, the cost that it goes with."""
    by_name = {bare(column): column for column in view.columns}
    twins = {
        by_name[name]: own
        for name in by_name
        for own in view.columns
        if bare(own) in (f"reverse{name}", f"{name}reverse", f"rev{name}")
    }
    if view.inputs.directed or not twins:
        return recipe.giving(reverse=None)
    length = recipe.column("length")
    if length in twins:
        return recipe.giving(reverse=twins[length])
    return recipe.giving(reverse=next(iter(twins.items()))[::-1])


def _with_direction(view: View, recipe: TableRecipe) -> TableRecipe:
    """A column that may be a direction is used, or asked about, or named in a note."""
    spare = view.besides(recipe.used)[:200]
    if any((view.table.frame[own].cast(pl.Float64, strict=False) < 0).any() for own in recipe.columns("reverse")):
        return recipe
    if column := view.usual("direction", _ONE_WAY, recipe.used):
        return recipe.giving(one_way=column)
    coded, doubtful = [], []
    for column in spare:
        codes = {code.upper() for code in view[column].names}
        if (is_hinted := DIRECTION.is_hinted(column) or _HEADING.names(column)) or {"FT", "TF"} <= codes:
            ways = ways_of(codes, bare(column))
            if (
                codes
                and all(ways.values())
                and not codes <= {"N", "0"}
                and (codes & _PLAIN or "0" in codes or not is_hinted)
            ):
                coded.append(column)
            elif is_hinted and 0 < len(codes) <= 5 and not all(map(_COMPASS.fullmatch, codes)) and codes != {"0"}:
                doubtful.append(column)
    if len(coded) == 1:
        return recipe.giving(one_way=coded[0])
    if columns := coded or doubtful:
        doubt = f"{view.name}: {listing(columns)} may say which way a road can be travelled."
        ways_on = [Way(f"{own} does", {"direction": own}) for own in columns[:3]]
        raise QuestionError(
            doubt,
            [
                *ways_on,
                Way("all are two-way", {"ignore": ",".join(columns)}),
                Way("each row is one way", {"directed": True}),
            ],
        )
    return recipe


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
