"""A road map from a list of roads or a NetworkX graph, and points snapped to its nodes."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from allotment.building.built import Built, GivenIds
from allotment.errors import InputError
from allotment.formats.graphml import PlainGraph
from allotment.hints import ById, Graph, Id, Ids, Numbers, Whereabouts
from allotment.model import validate
from allotment.model.problem import Problem
from allotment.sources.metrics import EUCLIDEAN, HAVERSINE, on_sphere
from allotment.sources.network import Network, RoadMap
from allotment.sources.points import Points
from allotment.sources.words import METRES, words_for
from allotment.structures.arrays import Array, Floats, Rows, as_rows, max_by, run_heads, starts_of
from allotment.structures.walk import Roads


class RoadList(NamedTuple):
    """One-way roads between numbered nodes, as they were read."""

    tail: Array
    head: Array
    length: Floats
    nodes: Sequence[Id]  # their names
    places: Floats | None
    degrees: bool
    metres: bool = False  # known of OSMnx graphs


def build_network(
    listed: RoadList, sides: tuple[Whereabouts, Whereabouts], weight: str, max_cost: Numbers | None, ids: GivenIds
) -> Built:
    roads = road_map(listed)
    clients, client_ids, client_notes = locate(sides[0], ids[0], "clients", listed, roads)
    providers, provider_ids, provider_notes = locate(sides[1], ids[1], "providers", listed, roads)
    notes = [*client_notes, *provider_notes]
    words = words_for(weight) if weight != "length" else METRES if listed.metres else words_for("distance")
    source = Network(roads, clients, providers, validate.reach(max_cost, provider_ids), words)
    return Built(source, client_ids, provider_ids, notes and cut_off_note(roads) + notes)


def graph_roads(graph: PlainGraph, weight: str) -> RoadList:
    name, nodes, edges, crs = graph
    number = {node: row for row, node in enumerate(nodes)}
    tail, head, length = [], [], []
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
        for one, other in [(start, end), (end, start)][: 1 + two_way]:
            tail.append(number[one])
            head.append(number[other])
            length.append(size)
    return RoadList(
        as_rows(tail), as_rows(head), np.array(length), list(nodes), *_places(name, nodes, crs), metres=crs is not None
    )


def from_networkx(graph: Graph, weight: str) -> PlainGraph:
    two_way = not graph.is_directed()
    edges = [(start, end, length, two_way) for start, end, length in graph.edges(data=weight)]
    return PlainGraph("network", graph.nodes, edges, graph.graph.get("crs"))


def _places(name: str, nodes: ById[Mapping[str, object]], crs: object) -> tuple[Floats | None, bool]:
    geographic = bool(re.search(r"\b(4326|4269|4258|longlat|CRS84)\b", str(crs)))
    first = next(iter(nodes.values()), {})
    for axes, degrees in (("lat", "lon"), True), (("y", "x") if geographic else ("x", "y"), geographic):
        if all(axis in first for axis in axes):
            rows = {node: [data.get(axis) for axis in axes] for node, data in nodes.items()}
            return validate.rows_and_ids(rows, None, f"{name}, nodes")[0], degrees
    return None, False


def road_map(roads: RoadList) -> RoadMap:
    """Of parallel roads the shortest is kept, and one of infinite length is closed."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    count, usable = len(roads.nodes), np.isfinite(roads.length)
    if not count:
        raise InputError("The network has no nodes. Give one with roads in it.")
    length, per_one = _whole_lengths(roads.tail[usable], roads.length[usable], count)

    def compressed(tail: Array, head: Array) -> Roads:
        order = np.lexsort((length, tail.astype(np.int64) * count + head))
        order = order[run_heads(tail[order], head[order])]
        return Roads(starts_of(tail[order], count), as_rows(head[order]), length[order], per_one)

    outward, inward = (
        compressed(roads.tail[usable], roads.head[usable]),
        compressed(roads.head[usable], roads.tail[usable]),
    )
    links = csr_array((np.ones(len(outward.head)), outward.head, outward.starts), (count, count))
    return RoadMap(outward, inward, connected_components(links, connection="strong")[1], roads.places, roads.degrees)


def _whole_lengths(tail: Array, length: Floats, nodes: int) -> tuple[Floats, float]:
    """Lengths in a unit so small that they are whole, and so large that no path's sum is rounded."""
    longest_path = max_by(tail, length, nodes, 0.0).sum()
    for digits in range(7):
        scaled = length * 10.0**digits
        if longest_path * 10.0**digits < 2**52 and (np.abs(scaled - np.rint(scaled)) <= scaled * 1e-15).all():
            return np.rint(scaled), 10.0**digits
    per_one = 2.0 ** (52 - math.frexp(longest_path)[1])
    if np.median(length[length > 0]) * per_one < 1e6:
        raise InputError(
            f"A road is {length.max():g} long, which would swamp the others. To close a road, leave it out or give inf."
        )
    return np.rint(length * per_one), per_one


def locate(given: Any, ids: Ids | None, side: str, listed: RoadList, roads: RoadMap) -> tuple[Rows, Array, list[str]]:
    """The nodes of one side, which is given as nodes' names or as coordinates; its ids; and notes."""
    if isinstance(given, Mapping):
        given, ids = list(given.values()), list(given)
    if roads.places is not None and len(given) and np.asarray(given, object).ndim == 2:
        points, ids = validate.rows_and_ids(given, ids, side)
        nodes, notes = _snap(points, ids, side, roads)
        return nodes, ids, notes
    number = {node: row for row, node in enumerate(listed.nodes)}
    names = given.tolist() if isinstance(given, np.ndarray) else list(given)
    nodes = as_rows([number.get(tuple(name) if isinstance(name, list) else name, -1) for name in names])
    ids = validate.as_ids(ids, len(nodes), side)
    if (nodes < 0).any():
        row = int(nodes.argmin())
        hint = "Give nodes' names" + (
            ": these nodes have no x and y to snap to." if roads.places is None else ", or coordinates."
        )
        raise InputError(f"{validate.place(side, row, ids)}: the network has no node {names[row]!r}. {hint}")
    return nodes, ids, []


def _snap(points: Floats, ids: Array, side: str, roads: RoadMap) -> tuple[Rows, list[str]]:
    """Each point's nearest node in the largest piece in which every node can reach every other."""
    assert roads.places is not None
    if points.shape[1] != roads.places.shape[1]:
        raise InputError(
            f"{side} have {points.shape[1]} coordinates and nodes {roads.places.shape[1]}. Give both the same."
        )
    main = np.flatnonzero(roads.piece == np.bincount(roads.piece).argmax())
    places, notes = roads.places[main], []

    def off_the_map(rows: Floats) -> float:
        return float(np.median(np.abs(rows - rows.clip(places.min(axis=0), places.max(axis=0))).max(axis=1)))

    if roads.degrees and off_the_map(points) > 1 + 10 * off_the_map(points[:, ::-1]):
        points = points[:, ::-1]
        notes.append(f"The {side} lie on this network only as (longitude, latitude), and were read that way.")
    if roads.degrees:
        validate.refuse_rows(
            np.abs(points[:, 0]) > 90, side, ids, points[:, 0], "latitude", "This network is in degrees: give the same."
        )
        search = Points(on_sphere(points), on_sphere(places), HAVERSINE, np.full(len(main), np.inf))
    else:
        search = Points(points, places, EUCLIDEAN, np.full(len(main), np.inf))
    found = search.cheapest(np.zeros(len(main)), np.full(len(points), np.inf), 1)
    found = found.pick(np.argsort(found.client))
    apart, unit = (1000 * found.cost, " m") if roads.degrees else (found.cost, "")
    median, most = (f"{float(f'{distance:.3g}'):,g}{unit}" for distance in (np.median(apart), apart.max()))
    notes.append(
        f"The {side} were snapped to nodes a median of {median} away; "
        f"the farthest is {validate.shown(ids[apart.argmax()])}, at {most}. That distance is not counted."
    )
    return as_rows(main[found.provider]), notes


def cut_off_note(roads: RoadMap) -> list[str]:
    cut_off = len(roads.piece) - np.bincount(roads.piece).max()
    return [
        f"{cut_off:,} of {len(roads.piece):,} nodes are cut off from the main network, and nothing is snapped to them."
    ] * bool(cut_off)


def samples(rng: np.random.Generator) -> list[Problem]:
    """For `allotment compile`."""
    nodes = np.arange(151)
    ring = RoadList(nodes, np.roll(nodes, 1), rng.random(len(nodes)), nodes.tolist(), None, False)
    built = (build_network(ring, (nodes, nodes[::5]), "length", far, (None, None)) for far in (None, 50.0 + nodes[::5]))
    return [network.problem(1, 6) for network in built]
