"""Roads from their table: a row for each between named or placed ends, a layer of lines, or OpenStreetMap's ways."""

import numpy as np
import polars as pl

from allotment.building.roads.graphs import graph_roads
from allotment.building.roads.junctions import cut_at_junctions, shared_vertices
from allotment.building.roads.listed import RoadList, steps_on_the_ground
from allotment.errors import InputError, check_choice
from allotment.formats.geo import WGS84, converted, is_projected, lines_of
from allotment.formats.table import Lines, Table
from allotment.model.names import BLANK
from allotment.reading import cells
from allotment.reading.directions import ALONG, CLOSED, ways_of
from allotment.reading.follow.coordinates import Located, looks_like_degrees, read_coordinates
from allotment.reading.follow.sides import read_side
from allotment.reading.follow.travel import MODES, travel_on
from allotment.reading.inputs import flag
from allotment.reading.names import match_column, merged_spellings
from allotment.reading.recipe import TableRecipe, Understood
from allotment.reading.survey.vocabulary import bare
from allotment.sources.streets import Streets
from allotment.sources.words import METRES, MINUTES, Words, words_for
from allotment.structures.arrays import Array, Floats, Mask

_TOLERANCE = 0.1  # metres, within which two vertices are one
_BARRED = 1e6  # a cost by which some exports close a way
_ONLY_FOR = {
    "travel": ("osm",),
    "speed": ("lines",),
    "direction": ("roads", "lines"),
    "nodes": ("roads", "graph"),
    "directed": ("roads", "lines", "graph"),
    "road_crs": ("roads", "lines", "graph"),
}
_KINDS = {"osm": "OpenStreetMap", "lines": "a layer of lines", "roads": "a table of roads", "graph": "a graph"}


def road_list(understood: Understood, named: pl.Series) -> tuple[RoadList, list[str]]:
    """The nodes that are `named` stay nodes, even if they only bend a road."""
    inputs, kind = understood.inputs, "graph" if understood.graph else understood.recipes["roads"].layout
    for option in (option for option in _ONLY_FOR if option in inputs.given() and kind not in _ONLY_FOR[option]):
        raise InputError(
            f"{flag(option)} is for {_KINDS[_ONLY_FOR[option][0]]}, and the roads are {_KINDS[kind]}. Leave it out."
        )
    if understood.graph:
        graph = understood.graph._replace(crs=inputs.road_crs) if inputs.road_crs else understood.graph
        return graph_roads(graph, inputs.weight or "length")
    if kind == "roads":
        return _between_ends(understood)
    table = understood.tables["roads"]
    if not table.geometry or bool(table.geometry.ways) != (kind == "osm"):
        raise InputError(f"{table.name} is not {_KINDS[kind]}, as the recipe says. Correct it, or leave --recipe out.")
    return _of_extract(understood, named) if kind == "osm" else _of_layer(understood)


def _between_ends(understood: Understood) -> tuple[RoadList, list[str]]:
    inputs, (table, recipe), notes = understood.inputs, understood.of("roads"), list[str]()
    named, places, crs = [recipe.column("from"), recipe.column("to")], None, inputs.road_crs or inputs.client_crs
    located = all(recipe.columns(f"{end}degrees") or recipe.columns(f"{end}coordinates") for end in ("from_", "to_"))
    inline = [read_coordinates(table, recipe, crs, end) for end in ("from_", "to_") if located]
    if not ((all(named) or inline) and recipe.column("length")):
        raise InputError(f"The recipe needs the columns from, to and length of {table.name}.")
    if "nodes" in understood.tables:
        nodes, places = read_side(understood, "nodes").ids, read_coordinates(*understood.of("nodes"), crs)
        (tail, _, notes), (head, _, more) = (match_column(table, [str(column)], nodes, "node") for column in named)
        notes += more
    else:
        points = np.vstack([end.points for end in inline] or [np.zeros((0, 2))])
        if all(named):
            ends = pl.concat([table.text(str(column)).str.strip_chars().alias("node") for column in named])
            ends = ends.str.replace(r"^(\d+)\.0+$", "$1") if ends.str.contains(r"^\d+$").any() else ends
        else:
            ends = pl.DataFrame(points).select(pl.concat_str(pl.all(), separator=" ")).to_series()
        rows, nodes, notes = merged_spellings(ends, table.name, fold=True)
        tail, head = rows.reshape(2, -1)
        if inline:
            first = np.zeros(len(nodes) + 1, np.int64)
            first[rows[::-1]] = np.arange(len(rows))[::-1]
            places = Located(points[first[:-1]], inline[0].degrees, inline[0].flat_crs)
    for rows, column in zip((tail, head), named, strict=True):
        table.reject(rows == BLANK, str(column), "the node", "Fill it in.")
    streets = Streets.straight(tail, head, *_costs(table, recipe, inputs.directed, notes).T).pick(
        np.flatnonzero(table.kept)
    )
    words = words_for("distance" if inputs.weight in (None, "length") else inputs.weight or "")
    return RoadList(streets, nodes.to_list(), places and places.points, bool(places and places.degrees), words), notes


def _costs(table: Table, recipe: TableRecipe, directed: bool, notes: list[str]) -> Floats:
    """For each row, along it and against it: infinite if that is closed, and 1 if no column says more."""
    costs, (length, reverse) = np.ones((len(table), 2)), (recipe.column("length"), recipe.columns("reverse"))
    if length and len(reverse) == 1:
        costs = (
            np.column_stack([cells.quantities(table, column, "the length")[0] for column in (length, *reverse)]) * 1.0
        )
    elif length:
        costs *= cells.amounts(table, length, "the length")[:, None]
    is_open = (costs >= 0) & _ways(table, recipe, directed, notes)
    if reverse[1:]:
        signs = np.column_stack([cells.numbers(table, column, "the cost") for column in reverse[::-1]])
        is_open &= (signs >= 0) & (signs != _BARRED)
    return np.where(is_open, costs, np.inf)


def _ways(table: Table, recipe: TableRecipe, directed: bool, notes: list[str]) -> Mask:
    if directed or not (column := recipe.column("one_way")):
        return np.array([[True, not directed]])
    codes = table.text(column).fill_null("")
    known = codes.unique(maintain_order=True)
    ways = list(ways_of(known.to_list(), bare(column)).values())
    code = codes.cast(pl.Enum(known)).to_physical().to_numpy()
    remedy = "Give yes or FT for the row's own direction, -1 or TF for the other, and no or B for both."
    table.reject(np.array([own is None for own in ways], bool)[code], column, "one-way", remedy)
    if closed := [repr(name) for name, own in zip(known, ways, strict=True) if own == CLOSED]:
        notes.append(f"{table.name}, column {column}: roads with {' or '.join(closed)} are closed both ways.")
    return np.array([own or ALONG for own in ways], bool).reshape(-1, 2)[code]


def _of_layer(understood: Understood) -> tuple[RoadList, list[str]]:
    inputs, (table, recipe), notes = understood.inputs, understood.of("roads"), list[str]()
    assert table.geometry
    lines, crs = lines_of(table.geometry), inputs.road_crs or table.geometry.crs
    if not len(lines.row):
        raise InputError(f"{table.name} has no lines. Give a layer of the roads' centre lines.")
    table.reject(
        np.bincount(lines.row, minlength=len(table)) == 0, "geometry", "the line", "Draw one, or remove the feature."
    )
    lines = lines.pick(np.flatnonzero(table.kept[lines.row])) if table.left_out is not None else lines
    if crs is None and looks_like_degrees(lines.points):
        crs = WGS84
        notes.append(
            f"{table.name} names no coordinate system, and is taken to be in degrees. --road-crs says otherwise."
        )
    blank, lines, steps = _measured(table, lines, crs)
    if not blank.unit:
        notes.append(f"{table.name} names no coordinate system, so lengths are in its own units. --road-crs names one.")
    extent = float(np.ptp(lines.points, axis=0).max())
    node = shared_vertices(
        lines, blank.in_space(lines.points), _TOLERANCE * (1 if blank.unit else min(1, extent / 1e4))
    )
    streets, vertex = cut_at_junctions(lines, node, steps, node[:0])
    costs, words = _costs(table, recipe, inputs.directed, notes), METRES if blank.unit else words_for("distance")
    if column := recipe.column("length"):  # a feature's figure is shared among its roads by their lengths
        whole = np.bincount(streets.row, streets.forward, len(table))
        costs, words = costs / np.maximum(whole, 1e-100)[:, None], words_for(inputs.weight or column)
    elif column := recipe.column("speed"):
        if not blank.unit:
            raise InputError(f"{table.name} names no coordinate system, and speeds need metres. Give --road-crs.")
        costs, words = costs * 0.06 / _speeds(table, column, costs.min(axis=1) < np.inf)[:, None], MINUTES
    return _costing(blank, streets, costs, words)._replace(places=lines.points[vertex]), notes


def _measured(table: Table, lines: Lines, crs: str | None) -> tuple[RoadList, Lines, Floats]:
    """A list that knows only its coordinate system, the lines in that, and the steps from vertex to vertex."""
    blank = RoadList(Streets.straight(*np.zeros((4, 0))), None, None, False, METRES, is_drawn=True)
    degrees = lines.points if crs is None else converted(lines.points, crs, WGS84, table.name)[:, ::-1]
    is_odd = ~(np.abs(degrees) <= ((90, 360) if crs else np.finfo(float).max)).all(axis=1)
    remedy = f"Its coordinates do not lie in {str(crs)[:40]}. Give the real system with --road-crs."
    table.reject(
        np.isin(np.arange(len(table)), np.repeat(lines.row, np.diff(lines.starts))[is_odd]),
        "geometry",
        "the place on the globe",
        remedy,
    )
    flat = np.linalg.norm(np.diff(lines.points, axis=0), axis=1)
    if crs is None:
        return blank, lines, flat
    steps = steps_on_the_ground(degrees)
    if not is_projected(crs):
        return blank._replace(degrees=True), lines._replace(points=np.ascontiguousarray(degrees)), steps
    return (
        blank._replace(crs=crs, metres=float(np.median(steps[flat > 0] / flat[flat > 0])) if flat.any() else 1.0),
        lines,
        steps,
    )


def _speeds(table: Table, column: str, is_open: Mask) -> Floats:
    """In km/h, unless the heading or a cell says mph."""
    text = table.text(column).fill_null("").str.to_lowercase()
    speed = (
        text.str.extract(r"^\s*(\d+(?:[.,]\d+)?)\s*(?:mph|km/?h|kph)?\s*$")
        .str.replace(",", ".")
        .cast(pl.Float64)
        .to_numpy()
    )
    table.reject(~(speed > 0) & is_open, column, "the speed", "Give a number over 0, in km/h or as 30 mph.")
    is_miles = text.str.contains("mph").to_numpy() | ("mph" in column.lower())
    return np.where(speed > 0, speed, 1) * np.where(is_miles, 1.609344, 1)


def _of_extract(understood: Understood, named: pl.Series) -> tuple[RoadList, list[str]]:
    table, mode = understood.tables["roads"], understood.inputs.travel or "drive"
    check_choice("--travel", mode, MODES)
    assert table.geometry
    (is_open, speed), lines = travel_on(table.frame, mode), lines_of(table.geometry)
    is_used = (is_open[:, 0] | is_open[:, 1])[lines.row] & (np.diff(lines.starts) > 1)
    if not is_used.any():
        raise InputError(f"{table.name} has no roads to {mode} on. Choose another --travel, or another extract.")
    lines = lines if is_used.all() else lines.pick(np.flatnonzero(is_used))
    lines = lines._replace(points=np.ascontiguousarray(lines.points[:, ::-1]))
    assert lines.node is not None
    kept = named.str.strip_chars().str.replace(r"\.0+$", "").cast(pl.Int64, strict=False).drop_nulls().to_numpy()
    streets, vertex = cut_at_junctions(lines, lines.node, steps_on_the_ground(lines.points), kept)
    is_timed = understood.inputs.weight == "time"
    blank = RoadList(streets, lines.node[vertex], lines.points[vertex], True, METRES, is_drawn=True)
    return _costing(
        blank, streets, np.where(is_open, 0.06 / speed if is_timed else 1.0, np.inf), MINUTES if is_timed else METRES
    ), []


def _costing(roads: RoadList, streets: Streets, rates: Array, words: Words) -> RoadList:
    """`rates` are each row's costs for one unit of length."""
    rates = rates[streets.row]
    forward, backward = np.where(
        rates < np.inf, np.nan_to_num(rates, posinf=0) * streets.forward[:, None], np.inf
    ).T.copy()
    return roads._replace(streets=streets._replace(forward=forward, backward=backward), words=words)
