"""Roads from GraphML or from a NetworkX graph."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from allotment.building.roads.listed import RoadList
from allotment.errors import InputError
from allotment.formats.graphml import PlainGraph
from allotment.hints import ById, Graph
from allotment.model import validate
from allotment.sources.streets import Streets
from allotment.sources.words import METRES, words_for
from allotment.structures.arrays import Floats


def graph_roads(graph: PlainGraph, weight: str) -> tuple[RoadList, list[str]]:
    name, nodes, edges, crs, shapes, one_way = graph
    number = {node: row for row, node in enumerate(nodes)}
    rows = []
    for start, end, given, two_way in edges:
        try:
            size = float(given)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            size = math.nan
        if not size >= 0 or start not in number or end not in number:
            fault = (
                f"has no {weight}"
                if given is None
                else "ends at an unknown node"
                if size >= 0
                else f"has {weight} {given!r}"
            )
            raise InputError(
                f"{name}: the road from {start!r} to {end!r} {fault}. Each needs two nodes and a number of 0 or more; "
                "--weight names its attribute."
            )
        rows.append((number[start], number[end], size, size if two_way else math.inf))
    streets, (places, degrees) = Streets.straight(*np.array(rows).reshape(-1, 4).T), _places(name, nodes, crs)
    if places is not None and places.shape[1] == 2 and any(shapes):
        streets = _bent(streets, shapes, places, degrees)
    words = words_for(weight) if weight != "length" else METRES if crs is not None else words_for("distance")
    lost = sum(
        edge[3] and str(own).lower() in ("true", "yes", "1", "-1") for edge, own in zip(edges, one_way, strict=False)
    )
    note = f"{name}: {lost:,} edges are marked oneway, but are undirected, and so run both ways. Give a directed graph."
    return RoadList(streets, list(nodes), places, degrees, words, None if degrees or crs is None else str(crs)), [
        note
    ] * bool(lost)


def _bent(streets: Streets, shapes: Sequence[object], places: Floats, degrees: bool) -> Streets:
    """A shape may run either way, and is passed over unless it joins its road's ends."""
    bends: list[Floats] = [np.zeros((0, 2))]
    sizes = np.zeros(len(shapes), np.int64)
    for road, shape in enumerate(shapes):
        with suppress(ValueError, TypeError, IndexError, NotImplementedError):
            points = _points_of(shape)[:, [1, 0] if degrees else [0, 1]]
            ends = places[[streets.tail[road], streets.head[road]]].tolist()
            for line in points, points[::-1]:
                if len(line) > 2 and not sizes[road] and line[[0, -1]].round(6).tolist() == np.round(ends, 6).tolist():
                    bends.append(line[1:-1])
                    sizes[road] = len(line) - 2
    last = np.cumsum(sizes)
    return streets._replace(first=last - sizes, last=last, bends=np.vstack(bends))


def _points_of(shape: object) -> Floats:
    if isinstance(shape, str) and (found := re.fullmatch(r"\s*LINESTRING[ Z]*\((.*)\)\s*", shape, re.DOTALL)):
        shape = [point.split() for point in found[1].split(",")]
    points = np.array(getattr(shape, "coords", shape), float)
    if points.ndim != 2 or not np.isfinite(points).all():
        raise ValueError
    return points


def from_networkx(graph: Graph, weight: str) -> PlainGraph:
    two_way = not graph.is_directed()
    edges = [(start, end, length, two_way) for start, end, length in graph.edges(data=weight)]
    shapes, one_way = ([own for _, _, own in graph.edges(data=key)] for key in ("geometry", "oneway"))
    return PlainGraph("network", graph.nodes, edges, graph.graph.get("crs"), shapes, one_way)


def _places(name: str, nodes: ById[Mapping[str, object]], crs: object) -> tuple[Floats | None, bool]:
    geographic = bool(re.search(r"\b(4326|4269|4258|longlat|CRS84)\b", str(crs)))
    first = next(iter(nodes.values()), {})
    for axes, degrees in (("lat", "lon"), True), (("y", "x") if geographic else ("x", "y"), geographic):
        if all(axis in first for axis in axes):
            rows = {node: [data.get(axis) for axis in axes] for node, data in nodes.items()}
            return validate.rows_and_ids(rows, None, f"{name}, nodes")[0], degrees
    return None, False
