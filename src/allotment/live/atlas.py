"""A road network that stays as it is, while clients and providers come and go at its nodes."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from allotment.building.roads.islands import OUTSIDE, usual_gap
from allotment.building.roads.listed import RoadList
from allotment.errors import InputError
from allotment.live.events import NUMBER, spellings
from allotment.model.validate import LARGEST_COORDINATE
from allotment.sources.network import Network, RoadMap, fill_distances
from allotment.structures.arrays import Array, Floats, Mask, as_floats
from allotment.structures.threads import run_spans
from allotment.structures.walk import Roads, Walk, new_walk

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

_SEARCHES = 16  # that one thread makes in one go
_KEPT = 1 << 25  # distances from nodes to providers that are kept, however few the clients


class Atlas:
    def __init__(self, roads: RoadList, road_map: RoadMap, is_usable: Mask) -> None:
        """Points are put only on nodes that are usable."""
        self.roads, self.map, self.is_usable = roads, road_map, is_usable
        self._walk = new_walk(road_map.outward)
        self._toward: dict[int, Floats] | None = None  # from every node to each provider's, if there is room for that

    @classmethod
    def of(cls, network: Network) -> Self:
        """The usable nodes are those of the largest piece, and of the islands that have a provider."""
        own, sizes = network.roads, np.bincount(network.roads.piece)
        is_used = np.isin(np.arange(len(sizes)), [sizes.argmax(), *own.piece[network.providers]]) & (sizes > 1)
        roads = RoadList(own.streets, own.names, own.places, own.degrees, network.words, metres=own.metres)
        return cls(roads, own, is_used[own.piece] | (not is_used.any()))

    def node_at(self, given: object) -> int:
        """A node by its name, or the nearest to a point."""
        places = self.roads.places
        if isinstance(given, list | tuple):
            given = tuple(given)
            if places is not None:
                if len(given) == places.shape[1] and all(map(_is_coordinate, given)):
                    return self._nearest(as_floats([given]))
                raise InputError(f"it is at {given!r:.80}. Give {places.shape[1]} finite numbers, or a node's name.")
        for name in spellings(given):
            if name in self._numbers:
                return self._numbers[name]
        ways = ["a node's name"] * bool(self._numbers) + ["coordinates"] * (places is not None)
        raise InputError(f"the network has no node {given!r:.80}. Give {' or '.join(ways)}.")

    def costs_from(self, node: int, ends: Array) -> Floats:
        """`ends` are the nodes of all the providers."""
        if self._toward is None:
            return _distances(self.map.outward, self._walk, node)[ends.astype(np.int64)]
        nodes = ends.astype(np.int64).tolist()
        if len(self._toward) > 2 * len(nodes):
            self._toward = {end: self._toward[end] for end in nodes if end in self._toward}
        return as_floats([self._all_to(end, self._walk)[node] for end in nodes])

    def costs_to(self, node: int, starts: Array) -> Floats:
        return self._all_to(node, self._walk)[starts.astype(np.int64)]

    def table(self, clients: Array, providers: Array) -> Floats:
        """Between these nodes, by a search from each provider's."""
        costs, rows, nodes = np.empty((len(clients), len(providers))), clients.astype(np.int64), len(self.is_usable)
        if self._toward is None and (nodes <= 2 * len(clients) or nodes * max(len(providers), 100) <= _KEPT):
            self._toward = {}

        def fill(start: int, stop: int) -> None:
            walk = new_walk(self.map.inward)
            columns = [self._all_to(int(node), walk)[rows] for node in providers[start:stop].tolist()]
            costs[:, start:stop] = np.reshape(columns, (stop - start, len(clients))).T

        run_spans(fill, len(providers), _SEARCHES)
        return costs

    def _all_to(self, node: int, walk: Walk) -> Floats:
        if self._toward is None:
            return _distances(self.map.inward, walk, node)
        if node not in self._toward:
            self._toward[node] = _distances(self.map.inward, walk, node)
        return self._toward[node]

    def _nearest(self, point: Floats) -> int:
        roads, (low, high) = self.roads, self._bounds
        apart = np.linalg.norm(roads.in_space(point) - roads.in_space(point.clip(low, high)))
        if apart > self._margin or (roads.degrees and abs(point[0, 0]) > 90):
            order = "latitude and then longitude" if roads.degrees else "coordinates in the roads' own system"
            raise InputError(f"it is at {point[0].tolist()}, far outside the roads. Give {order}.")
        tree, nodes = self._search
        return int(nodes[tree.query(roads.in_space(point)[0])[1]])

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats]:
        assert self.roads.places is not None
        return self.roads.places.min(axis=0), self.roads.places.max(axis=0)

    @cached_property
    def _margin(self) -> float:
        return OUTSIDE * usual_gap(self.roads)

    @cached_property
    def _search(self) -> "tuple[cKDTree, Array]":
        from scipy.spatial import cKDTree

        assert self.roads.places is not None
        nodes = np.flatnonzero(self.is_usable)
        return cKDTree(self.roads.in_space(self.roads.places[nodes])), nodes

    @cached_property
    def names(self) -> list[Hashable]:
        nodes = self.roads.nodes
        return nodes.tolist() if isinstance(nodes, np.ndarray) else list(nodes or ())

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {name: node for node, name in enumerate(self.names)}


def _distances(roads: Roads, walk: Walk, node: int) -> Floats:
    distance = np.full(len(roads.starts) - 1, np.inf)
    fill_distances(roads, walk, node, distance)
    return distance


def _is_coordinate(value: object) -> bool:
    return isinstance(value, NUMBER) and bool(-LARGEST_COORDINATE < value < LARGEST_COORDINATE)
