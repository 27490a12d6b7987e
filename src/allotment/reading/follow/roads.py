"""A problem on roads: where the two sides are on them."""

import numpy as np
import polars as pl

from allotment.building.built import Built
from allotment.building.roads import OutsideError, build_network
from allotment.building.roads.listed import RoadList
from allotment.errors import InputError
from allotment.formats.geo import WGS84, converted
from allotment.formats.table import BadRowsError
from allotment.hints import Numbers
from allotment.model.names import BLANK
from allotment.model.origin import Origin
from allotment.reading.follow.coordinates import Located, read_coordinates
from allotment.reading.follow.road_lists import road_list
from allotment.reading.follow.sides import Read, Side, amounts_of, both_sides
from allotment.reading.names import match_column
from allotment.reading.recipe import Understood
from allotment.structures.arrays import Array


def follow_roads(understood: Understood, usual_capacity: str | None) -> Read:
    sides = both_sides(understood)
    built, notes = roads_between(understood, sides, sides[1].reach(understood.inputs))
    return Read(built, *sides, *amounts_of(understood, *sides, usual_capacity), notes, Origin(crs=built.crs))


def roads_between(
    understood: Understood, sides: tuple[Side, Side], reach: Numbers | None, homes: Located | None = None
) -> tuple[Built, list[str]]:
    """The clients are at `homes`, if their own table does not say where."""
    named = [side.table.text(column) for side in sides for column in side.recipe.columns("node")]
    roads, notes = road_list(understood, pl.concat([pl.Series([], dtype=pl.String), *named]))
    inputs, (clients, providers) = understood.inputs, sides
    here = homes or _whereabouts(clients, roads, inputs.client_crs, notes)
    there = _whereabouts(providers, roads, inputs.provider_crs, notes)
    if on_the_globe := [found for found in (here, there) if isinstance(found, Located) and found.degrees]:
        roads = _on_the_globe(roads, next((found.flat_crs for found in on_the_globe if found.flat_crs), None), notes)
    ends = clients.kept(_as_on(roads, here)), providers.kept(_as_on(roads, there))
    try:
        built = build_network(roads, ends, inputs.snap, reach, (clients.kept_ids(), providers.kept_ids()))
    except OutsideError as outside:
        if homes and not outside.side:
            raise
        table = sides[outside.side].table
        lines = table.lines[table.kept][outside.rows]
        raise BadRowsError(
            table.subject, lines, f"{table.name}, row {lines[0]}: {outside.fault}", outside.remedy
        ) from None
    return built._replace(crs=roads.crs), notes


def _whereabouts(side: Side, roads: RoadList, crs: str | None, notes: list[str]) -> Located | Array:
    """Coordinates, or else the names of nodes."""
    if column := side.recipe.column("node"):
        if roads.nodes is None:
            raise InputError(
                f"{side.table.name} names nodes, and the roads are lines with no columns from and to. "
                f"Give coordinates, and name them with --{side.role}-coordinates."
            )
        nodes = roads.nodes.tolist() if isinstance(roads.nodes, np.ndarray) else roads.nodes
        rows, _, more = match_column(side.table, [column], pl.Series(list(map(str, nodes)), dtype=pl.String), "node")
        side.table.reject(rows == BLANK, column, "the node", "Fill it in.")
        notes += more
        return np.fromiter(nodes, object, len(nodes))[rows.clip(0)]
    if roads.places is None:
        raise InputError(
            f"The roads have no coordinates to snap {side.table.name} to. "
            "Give --nodes FILE, or add a column named node."
        )
    return read_coordinates(side.table, side.recipe, crs)


def _on_the_globe(roads: RoadList, flat_crs: str | None, notes: list[str]) -> RoadList:
    """Roads with no system are in longitude and latitude if they can be, or else in the points' flat system."""
    assert roads.places is not None
    if roads.degrees or roads.crs:
        return roads
    if roads.places.shape[1] == 2 and (np.abs(roads.places) <= (360, 90)).all():
        streets = roads.streets._replace(bends=roads.streets.bends[:, ::-1].copy())
        return roads._replace(places=roads.places[:, ::-1].copy(), streets=streets, degrees=True)
    if not flat_crs:
        raise InputError(
            "The points are in latitude and longitude, and the roads are not. "
            "Name the roads' system with --road-crs, or give both in the same coordinates."
        )
    notes.append(f"The roads name no coordinate system, and are taken to be in the points' own, {flat_crs[:40]}.")
    return roads._replace(crs=flat_crs)


def _as_on(roads: RoadList, found: Located | Array) -> Array:
    if not isinstance(found, Located):
        return found
    if found.degrees and roads.crs:
        return converted(found.points[:, ::-1], WGS84, roads.crs, "The roads").clip(-1e15, 1e15)
    return found.points[:, ::-1] if roads.degrees and not found.degrees else found.points
