"""A source from roads and from the two sides, which are given as nodes' names or as coordinates."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from allotment.building.built import Built, GivenIds
from allotment.building.roads.islands import OUTSIDE, Snapped, snap, usual_gap
from allotment.building.roads.listed import RoadList, pieces_of, road_map
from allotment.building.roads.snapping import cut_at, without_twins
from allotment.errors import InputError, check_choice
from allotment.formats.geo import WGS84, converted
from allotment.hints import Ids, Numbers, Whereabouts
from allotment.model import validate
from allotment.model.problem import Problem
from allotment.sources.network import Network
from allotment.sources.streets import Streets
from allotment.sources.words import words_for
from allotment.structures.arrays import Array, Floats, Mask, Rows, as_rows

_SIDES = "clients", "providers"
_FAR = 2  # times the usual gap, from any road


class OutsideError(InputError):
    def __init__(self, side: int, rows: Mask, fault: str, remedy: str) -> None:
        super().__init__(f"{_SIDES[side]}: {fault} {remedy}")
        self.side, self.rows, self.fault, self.remedy = side, rows, fault, remedy


class _Side(NamedTuple):
    """It has either nodes or points."""

    ids: Array
    nodes: Rows
    points: Floats


def build_network(
    roads: RoadList, given: tuple[Whereabouts, Whereabouts], how: str | None, max_cost: Numbers | None, ids: GivenIds
) -> Built:
    check_choice("snap", how, ["road", "node", None])
    to_roads, notes, remarks = how == "road" or (how is None and roads.is_drawn), list[str](), list[str]()
    piece = pieces_of(roads)
    clients, providers = (_side(roads, given[at], ids[at], at, notes) for at in range(2))
    nodes = clients.nodes, providers.nodes
    if len(clients.points) or len(providers.points):
        roads = roads._replace(streets=without_twins(roads.streets)) if to_roads else roads
        snapped = snap(roads, piece, (clients.points, providers.points), providers.nodes, to_roads)
        dropped, *distances = _notes(roads, piece, snapped, (clients, providers), to_roads)
        notes, remarks = [*filter(None, [dropped]), *notes, *distances], list(_remarks(roads, piece, snapped))
        roads, spots = cut_at(roads, snapped.spots)
        piece = pieces_of(roads) if roads.size > len(piece) else piece
        nodes = np.append(nodes[0], spots[: len(clients.points)]), np.append(nodes[1], spots[len(clients.points) :])
    source = Network(road_map(roads, piece), *nodes, validate.reach(max_cost, providers.ids), roads.words)
    source.remarks = tuple(remarks)
    return Built(source, clients.ids, providers.ids, notes)


def _side(roads: RoadList, given: Any, ids: Ids | None, at: int, notes: list[str]) -> _Side:
    side, width = _SIDES[at], 2 if roads.places is None else roads.places.shape[1]
    if isinstance(given, Mapping):
        given, ids = list(given.values()), list(given)
    if roads.places is not None and are_points(given):
        points, ids = validate.rows_and_ids(given, ids, side)
        return _Side(ids, as_rows([]), _fitted(roads, points, ids, at, notes))
    names = given.tolist() if isinstance(given, np.ndarray) else list(given)
    if roads.nodes is None and names:
        raise InputError(f"These roads are lines, whose nodes have no names. Give the {side} as coordinates.")
    known = roads.nodes.tolist() if isinstance(roads.nodes, np.ndarray) else roads.nodes or ()
    number = {node: row for row, node in enumerate(known)}
    nodes = as_rows([number.get(tuple(name) if isinstance(name, list) else name, -1) for name in names])
    ids = validate.as_ids(ids, len(nodes), side)
    if (nodes < 0).any():
        row = int(nodes.argmin())
        hint = ": these nodes have no x and y to snap to." if roads.places is None else ", or coordinates."
        raise InputError(
            f"{validate.place(side, row, ids)}: the network has no node {names[row]!r}. Give nodes' names{hint}"
        )
    return _Side(ids, nodes, np.zeros((0, width)))


def are_points(given: Any) -> bool:
    return len(given) > 0 and (given.ndim if isinstance(given, np.ndarray) else np.asarray(given, object).ndim) == 2


def _fitted(roads: RoadList, points: Floats, ids: Array, at: int, notes: list[str]) -> Floats:
    """In the roads' coordinates. Points that lie on the network in only one reading are read that way."""
    assert roads.places is not None
    side, places = _SIDES[at], roads.streets.bends if roads.is_drawn else roads.places  # all of a line's vertices
    if points.shape[1] != places.shape[1]:
        raise InputError(f"{side} have {points.shape[1]} coordinates and nodes {places.shape[1]}. Give both the same.")
    low, high = (np.array([bound(axis) for axis in places.T]) for bound in (np.min, np.max))

    def off_the_map(rows: Floats) -> float:
        rows = rows[:: 1 + len(rows) // 10_000]
        return float(np.median(np.abs(rows - rows.clip(low, high)).max(axis=1)))

    readings = {"(longitude, latitude)": points[:, ::-1]} if roads.degrees else {}
    if roads.crs and off_the_map(points) > 1000 and (np.abs(points) <= 180).all():
        for name, rows in ("(latitude, longitude)", points[:, ::-1]), ("(longitude, latitude)", points):
            readings[name] = converted(rows, WGS84, roads.crs, "The roads")
    name = min(readings, key=lambda own: off_the_map(readings[own]), default="")
    if name and off_the_map(points) > (0.05 if roads.is_drawn else 1) + 10 * off_the_map(readings[name]):
        points = readings[name]
        notes.append(f"The {side} lie on this network only as {name}, and were read that way.")
    if roads.degrees:
        remedy = f"This network is in degrees: give the same, or name the points' system with --{side[:-1]}-crs."
        validate.refuse_rows(np.abs(points[:, 0]) > 90, side, ids, points[:, 0], "latitude", remedy)
    beyond = np.flatnonzero(((points < low) | (points > high)).any(axis=1) & roads.is_drawn)
    apart = np.linalg.norm(roads.in_space(points[beyond]) - roads.in_space(points[beyond].clip(low, high)), axis=1)
    if (is_outside := apart > OUTSIDE * usual_gap(roads)).any():
        row, bounds = int(beyond[is_outside][0]), f"({low[0]:.7g}, {low[1]:.7g}) to ({high[0]:.7g}, {high[1]:.7g})"
        raise OutsideError(
            at,
            np.isin(np.arange(len(points)), beyond[is_outside]),
            f"{validate.shown(ids[row])} lies {_rounded(apart[is_outside][0])}{roads.unit} outside the roads.",
            f"The roads reach from {bounds}. Check its coordinates, or give roads for a wider area.",
        )
    return points


def _rounded(distance: float) -> str:
    return f"{float(f'{distance:.3g}'):,.10g}" if distance >= 1e-6 else "0"


def _notes(roads: RoadList, piece: Rows, snapped: Snapped, sides: tuple[_Side, _Side], to_roads: bool) -> Iterator[str]:
    """The first is on the pieces, and may be empty."""
    count = int((~snapped.is_used[piece]).sum())
    yield (
        f"{count:,} of {len(piece):,} nodes are cut off from the main network, and nothing is snapped to them."
        * bool(count)
    )
    for name, side, apart in zip(_SIDES, sides, np.split(snapped.spots.apart, [len(sides[0].points)]), strict=True):
        if len(apart):
            yield (
                f"The {name} were snapped to {'roads' if to_roads else 'nodes'} a median of "
                f"{_rounded(float(np.median(apart)))}{roads.unit} away; the farthest is "
                f"{validate.shown(side.ids[apart.argmax()])}, at {_rounded(apart.max())}{roads.unit}. "
                "That distance is not counted."
            )


def _remarks(roads: RoadList, piece: Rows, snapped: Snapped) -> Iterator[str]:
    if dropped := int((~snapped.is_used).sum()):
        nodes = int((~snapped.is_used[piece]).sum())
        yield f"{dropped:,} cut-off piece{'s' * (dropped > 1)} dropped, with {nodes:,} of the {len(piece):,} nodes"
    if snapped.islands:
        yield f"{snapped.islands:,} cut-off piece{'s' * (snapped.islands > 1)} kept, for the providers there"
    if far := int((snapped.spots.apart > (limit := _FAR * usual_gap(roads))).sum()):
        most = _rounded(snapped.spots.apart.max())
        yield f"{far:,} points snapped from over {_rounded(limit)}{roads.unit} away, and up to {most}{roads.unit}"


def samples(rng: np.random.Generator) -> list[Problem]:
    """For `allotment compile`."""
    nodes = np.arange(151)
    streets = Streets.straight(nodes, np.roll(nodes, 1), rng.random(len(nodes)), np.full(len(nodes), np.inf))
    ring = RoadList(streets, nodes.tolist(), rng.random((len(nodes), 2)), False, words_for("distance"))
    sides = rng.random((150, 2)), nodes[::5]
    return [build_network(ring, sides, "road", far, (None, None)).problem(1, 6) for far in (None, 50.0 + nodes[::5])]


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    rows = np.arange(9, dtype=np.int32)
    samples(rng)[0].source.routes(rows, rows // 3, np.ones(9), 10_000)
