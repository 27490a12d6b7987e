"""A problem on roads, from a graph or from a table with a row for each road."""

import numpy as np
import polars as pl

from allotment.building.built import Built
from allotment.building.roads import RoadList, build_network, graph_roads
from allotment.errors import InputError
from allotment.formats.table import Table
from allotment.hints import Numbers
from allotment.model.names import BLANK
from allotment.reading import cells
from allotment.reading.follow.coordinates import Located, read_coordinates
from allotment.reading.follow.sides import Read, Side, amounts_of, both_sides, read_side
from allotment.reading.names import match_column
from allotment.reading.recipe import TableRecipe, Understood
from allotment.structures.arrays import Array, Mask

_YES, _NO = ["true", "yes", "y", "t", "1", "1.0"], ["false", "no", "n", "f", "0", "0.0", ""]


def follow_roads(understood: Understood, usual_capacity: str | None) -> Read:
    sides = both_sides(understood)
    built, notes = roads_between(understood, sides, sides[1].reach(understood.inputs))
    return Read(built, *sides, *amounts_of(understood, *sides, usual_capacity), notes)


def roads_between(
    understood: Understood, sides: tuple[Side, Side], reach: Numbers | None, homes: Located | None = None
) -> tuple[Built, list[str]]:
    """The clients are at `homes`, if their own table does not say where."""
    inputs, (roads, notes), (clients, providers) = understood.inputs, road_list(understood), sides
    here, client_notes = (homes, []) if homes else _whereabouts(clients, roads, inputs.client_crs)
    there, provider_notes = _whereabouts(providers, roads, inputs.provider_crs)
    if any(isinstance(found, Located) and found.degrees for found in (here, there)) and not roads.degrees:
        roads = _in_degrees(roads)
    ends = clients.kept(_as_on(roads, here)), providers.kept(_as_on(roads, there))
    built = build_network(roads, ends, inputs.weight or "length", reach, (clients.kept_ids(), providers.kept_ids()))
    return built, [*notes, *client_notes, *provider_notes]


def road_list(understood: Understood) -> tuple[RoadList, list[str]]:
    if understood.graph:
        return graph_roads(understood.graph, understood.inputs.weight or "length"), []
    (table, recipe), crs, notes = understood.of("roads"), understood.inputs.client_crs, list[str]()
    named, places = [recipe.column("from"), recipe.column("to")], None
    located = all(recipe.columns(f"{end}degrees") or recipe.columns(f"{end}coordinates") for end in ("from_", "to_"))
    inline = [read_coordinates(table, recipe, crs, end) for end in ("from_", "to_") if located]
    if not ((all(named) or inline) and recipe.column("length")):
        raise InputError(f"The recipe needs the columns from, to and length of {table.name}.")
    if "nodes" in understood.tables:
        nodes, places = read_side(understood, "nodes").ids, read_coordinates(*understood.of("nodes"), crs)
        (tail, _, notes), (head, _, _) = (match_column(table, [str(column)], nodes, "node") for column in named)
    else:
        points = np.vstack([end.points for end in inline] or [np.zeros((0, 2))])
        if all(named):
            ends = pl.concat([table.text(str(column)).str.strip_chars().alias("node") for column in named])
        else:
            ends = pl.DataFrame(points).select(pl.concat_str(pl.all(), separator=" ")).to_series()
        nodes = ends.drop_nulls().unique(maintain_order=True)
        tail, head = ends.cast(pl.Enum(nodes)).to_physical().cast(pl.Int32).fill_null(BLANK).to_numpy().reshape(2, -1)
        if inline:
            places = Located(points[(ends.is_first_distinct() & ends.is_not_null()).to_numpy()], inline[0].degrees)
    for rows, column in zip((tail, head), named, strict=True):
        table.reject(rows == BLANK, str(column), "the node", "Fill it in.")
    length = cells.amounts(table, str(recipe.column("length")), "the length").astype(np.float64)
    back, kept = ~_one_way(table, recipe, understood.inputs.directed) & table.kept, table.kept
    roads = RoadList(
        np.concatenate([tail[kept], head[back]]),
        np.concatenate([head[kept], tail[back]]),
        np.concatenate([length[kept], length[back]]),
        nodes.to_list(),
        places and places.points,
        bool(places and places.degrees),
    )
    return roads, notes


def _one_way(table: Table, recipe: TableRecipe, directed: bool) -> Mask:
    if directed or not (column := recipe.column("one_way")):
        return np.full(len(table), directed)
    words = table.text(column).fill_null("").str.strip_chars().str.to_lowercase()
    remedy = "Give yes or no, with from and to in the direction of travel."
    table.reject(~words.is_in(_YES + _NO).to_numpy(), column, "one-way", remedy)
    return words.is_in(_YES).to_numpy()


def _whereabouts(side: Side, roads: RoadList, crs: str | None) -> tuple[Located | Array, list[str]]:
    """Coordinates, or else the names of nodes."""
    if column := side.recipe.column("node"):
        rows, _, notes = match_column(side.table, [column], pl.Series(list(map(str, roads.nodes))), "node")
        side.table.reject(rows == BLANK, column, "the node", "Fill it in.")
        return np.fromiter(roads.nodes, object, len(roads.nodes))[rows.clip(0)], notes
    if roads.places is None:
        raise InputError(
            f"The roads have no coordinates to snap {side.table.name} to. Give --nodes FILE, "
            f"or add a column named node."
        )
    return read_coordinates(side.table, side.recipe, crs), []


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
