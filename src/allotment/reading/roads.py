"""Roads from GraphML or from a table with a row for each."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from allotment.building.roads import RoadList, networkx_roads
from allotment.errors import InputError
from allotment.formats.graphml import read_graphml
from allotment.formats.load import is_path, load_bytes, table_of
from allotment.formats.table import Table, listing, plain_heading
from allotment.model.names import BLANK
from allotment.model.problem import Problem
from allotment.reading.coordinates import Located, read_coordinates
from allotment.reading.inputs import Inputs
from allotment.reading.names import match_column
from allotment.reading.reading import Reading, kept_sides
from allotment.reading.sides import Side, read_reach, read_side
from allotment.structures.arrays import Array, Mask

_ENDS = "(from|source|start|origin|src)", "(to|target|end|destination|dest|dst)"
_YES, _NO = ["true", "yes", "y", "t", "1", "1.0"], ["false", "no", "n", "f", "0", "0.0", ""]


def read_network(reading: Reading) -> Problem:
    weight = reading.inputs.weight or "length"
    roads = _roads(reading, weight)
    clients, providers = reading.side("client"), reading.side("provider")
    here, there = _whereabouts(clients, roads), _whereabouts(providers, roads)
    amounts, reach = reading.amounts(clients, providers), read_reach(providers.table)
    if any(isinstance(found, Located) and found.degrees for found in (here, there)) and not roads.degrees:
        roads = _in_degrees(roads)
    ends = [side.kept(_as_on(roads, found)) for side, found in ((clients, here), (providers, there))]
    return Problem.from_network(
        roads, *ends, weight=weight, max_cost=providers.kept(reach), **kept_sides(clients, providers, *amounts)
    )


def read_roads(given: Any, weight: str) -> RoadList:
    return _roads(Reading(Inputs(roads=given)), weight)


def _roads(reading: Reading, weight: str) -> RoadList:
    given = reading.inputs.roads
    if hasattr(given, "is_directed"):
        return networkx_roads(given, weight)
    if is_path(given):
        name, data = load_bytes(given)
        if re.match(rb"[\xef\xbb\xbf\xff\xfe\0\s]*<", data):
            return read_graphml(data, name, weight)
        reading.tables["roads"] = table_of(name, data, given, "roads", reading.inputs, reading.notes)
    return _edge_list(reading, reading.table("roads"), weight)


def _edge_list(reading: Reading, table: Table, weight: str) -> RoadList:
    named = [table.usual("the header", f"{end}(node)?(id)?|{letter}") for end, letter in zip(_ENDS, "uv", strict=True)]
    inline = [
        _end_points(table, end, f"{letter}{number}") for end, letter, number in zip(_ENDS, "uv", "12", strict=True)
    ]
    places: Located | None = None
    if all(named):
        ends = pl.concat([table.text(str(column)).str.strip_chars().alias("node") for column in named])
    elif inline[0] and inline[1]:
        ends = (
            pl.DataFrame(np.vstack([inline[0].points, inline[1].points]))
            .select(pl.concat_str(pl.all(), separator=" "))
            .to_series()
        )
    else:
        raise InputError(f"{table.name} has the columns {listing(table.columns)}. Roads need from, to and length.")
    if reading.inputs.nodes is not None:
        nodes_table = reading.table("nodes")
        nodes, places = _node_ids(nodes_table), read_coordinates(nodes_table, "client")
        tail, head = (match_column(table, str(column), nodes, "node") for column in named)
    else:
        nodes = ends.drop_nulls().unique(maintain_order=True)
        number = ends.cast(pl.Enum(nodes)).to_physical().cast(pl.Int32).fill_null(BLANK).to_numpy()
        tail, head = number.reshape(2, -1)
        if inline[0] and inline[1]:
            first = (ends.is_first_distinct() & ends.is_not_null()).to_numpy()
            places = Located(np.vstack([inline[0].points, inline[1].points])[first], inline[0].degrees)
    for rows, column in zip((tail, head), named, strict=True):
        table.reject(rows == BLANK, str(column), "the node", "Fill it in.")
    column = (
        table.named(weight, "--weight")
        if weight != "length"
        else table.usual("--weight", "length(m|km)?", "dist(ance)?|weight|cost")
    )
    length = table.amounts(column or table.named(weight, "--weight"), "the length").astype(np.float64)
    table.taken.append(f"length from {column}")
    back, kept = ~_one_way(table) & table.kept, table.kept
    return RoadList(
        np.concatenate([tail[kept], head[back]]),
        np.concatenate([head[kept], tail[back]]),
        np.concatenate([length[kept], length[back]]),
        nodes.to_list(),
        places and places.points,
        bool(places and places.degrees),
    )


def _node_ids(table: Table) -> pl.Series:
    table.inputs = replace(
        table.inputs,
        client_id=table.usual("the header", "id|node(id)?|osmid") or table.columns[0],
        client_coordinates=None,
        skip_bad_rows=False,
    )
    return read_side(table, "client").ids


def _end_points(table: Table, end: str, marks: str) -> Located | None:
    """Coordinates under headings such as from_lat and from_lon, or x1 and y1."""
    axis = "lat|latitude|lon|lng|long|longitude|x|y"
    pattern = re.compile(f"(?:{end}|[{marks}])(?P<after>{axis})|(?P<before>{axis})(?:{end}|[{marks}])")
    columns = {
        found["after"] or found["before"]: column
        for column in table.columns
        if (found := pattern.fullmatch(plain_heading(column)))
    }
    wanted = [columns[axis] for axis in sorted(columns)]
    return read_coordinates(table, "client", wanted, degrees="x" not in columns) if len(wanted) == 2 else None


def _one_way(table: Table) -> Mask:
    column = table.usual("the header", "oneway")
    if table.inputs.directed or not column:
        table.taken.append("each row is one direction" if table.inputs.directed else "all two-way (or give --directed)")
        return np.full(len(table), table.inputs.directed)
    table.taken.append(f"one-way streets from {column}")
    words = table.text(column).fill_null("").str.strip_chars().str.to_lowercase()
    table.reject(
        ~words.is_in(_YES + _NO).to_numpy(),
        column,
        "one-way",
        "Give yes or no, with from and to in the direction of travel.",
    )
    return words.is_in(_YES).to_numpy()


def _whereabouts(side: Side, roads: RoadList) -> Located | Array:
    """Coordinates, or else the names of nodes."""
    table = side.table
    column = table.usual("the header", "node(id)?")
    if column and getattr(table.inputs, f"{side.role}_coordinates") is None:
        table.taken.append(f"node from {column}")
        rows = match_column(table, column, pl.Series(list(map(str, roads.nodes))), "node")
        table.reject(rows == BLANK, column, "the node", "Fill it in.")
        return np.fromiter(roads.nodes, object, len(roads.nodes))[rows.clip(0)]
    if roads.places is None:
        raise InputError(
            f"The roads have no coordinates to snap {table.name} to. Give --nodes FILE, or add a column named node."
        )
    return read_coordinates(table, side.role)


def _in_degrees(roads: RoadList) -> RoadList:
    """Points in degrees say that the nodes' x and y are longitude and latitude."""
    assert roads.places is not None
    if roads.places.shape[1] != 2 or (np.abs(roads.places) > (360, 90)).any():
        raise InputError(
            "The points are in latitude and longitude, and the roads are not. Give both in the same coordinates."
        )
    return roads._replace(places=roads.places[:, ::-1].copy(), degrees=True)


def _as_on(roads: RoadList, found: Located | Array) -> Array:
    if not isinstance(found, Located):
        return found
    return found.points[:, ::-1] if roads.degrees and not found.degrees else found.points
