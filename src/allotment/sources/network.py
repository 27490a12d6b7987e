"""A road network: a pair costs the shortest way from the client's node to the provider's.

Memory grows with the roads and the rows, never with their product. To find each client's best few,
every provider floods the roads that lead to it, and stops at a node where k others are better and
reach as far, or from where no client's limit can be met.

The coarser version is made of points. A node's coordinates are its distances to a few landmarks,
and by the triangle inequality their greatest difference is close to the way by road.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from allotment.hints import Id
from allotment.sources.base import BLOCK, Arranged, Backdrop, Finder, Merged, Pairs, Places, Source
from allotment.sources.best_few import BestFew, best_few, offer
from allotment.sources.finders.roads import RoadFinder, road_finder
from allotment.sources.finders.territories import territories
from allotment.sources.metrics import CHEBYSHEV
from allotment.sources.points import Points
from allotment.sources.routes import Routes, trace
from allotment.sources.streets import Streets
from allotment.sources.words import Words
from allotment.structures.arrays import Array, Floats, Ints, Mask, Rows, as_floats, as_rows, max_by
from allotment.structures.grouping import group_by
from allotment.structures.jit import inline, kernel
from allotment.structures.threads import run_spans
from allotment.structures.walk import Roads, Walk, arrive, goes_on, new_walk, restart, settle, spread

_FLOODS = 64  # between returns to Python, where Ctrl-C is noticed
_LANDMARKS = 8


class RoadMap(NamedTuple):
    outward: Roads
    inward: Roads  # the same roads, walked against their direction
    piece: Rows  # each node's strongly connected component
    places: Floats | None  # the nodes' coordinates, if they have any
    degrees: bool  # then those are latitude and longitude
    streets: Streets
    names: Sequence[Id] | Array | None  # of the first nodes; the others were put in mid-road
    metres: float | None  # in one unit of places that are not in degrees, if that is known


class Network(Source):
    can_merge = True

    def __init__(self, roads: RoadMap, clients: Rows, providers: Rows, reach: Floats, words: Words) -> None:
        self.roads, self.clients, self.providers, self.reach, self.words = roads, clients, providers, reach, words
        self.shape = len(clients), len(providers)
        self._landmarks: list[Floats] = []  # measured on first use, and shared with copies

    def as_network(self) -> "Network":
        return self

    def places(self) -> Places | None:
        nodes = self.node_places()
        return None if nodes is None else Places(nodes[self.clients], nodes[self.providers], self.roads.degrees)

    def backdrop(self) -> Backdrop | None:
        if self.roads.places is None:
            return None
        streets = self.roads.streets
        starts, points = streets.outlines(self.roads.places)
        first, points = np.delete(np.arange(len(points)), starts[1:] - 1), self._as_drawn(points)
        size = np.minimum(streets.forward, streets.backward)
        return Backdrop("roads", points[first], points[first + 1], np.repeat(size, np.diff(starts) - 1))

    def routes(self, client: Rows, provider: Rows, amount: Array, most: int) -> Routes | None:
        if self.roads.places is None:
            return None
        ends = self.clients[client], self.providers[provider]
        found = trace(self.roads.streets, self.roads.inward, self.roads.places, ends, as_floats(amount), most)
        ways, roads = (own and own._replace(points=self._as_drawn(own.points)) for own in found[:2])
        assert roads
        return found._replace(ways=ways, roads=roads)

    def node_places(self) -> Floats | None:
        return None if self.roads.places is None else self._as_drawn(self.roads.places)

    def _as_drawn(self, points: Floats) -> Floats:
        return points[:, ::-1] if self.roads.degrees else points[:, :2]

    def arranged(self) -> Arranged:
        _, clients, providers = self._landmark_points().arranged()
        source = Network(
            self.roads, self.clients[clients], self.providers[providers], self.reach[providers], self.words
        )
        source._landmarks = self._landmarks
        return Arranged(source, clients, providers)

    def only(self, clients: Rows) -> "Network":
        some = Network(self.roads, self.clients[clients], self.providers, self.reach, self.words)
        some._landmarks = self._landmarks
        return some

    def merged(self, clients: int, providers: int, demand: Ints, capacity: Ints) -> Merged:
        return self._landmark_points().merged(clients, providers, demand, capacity)

    def _landmark_points(self) -> Points:
        if not self._landmarks:
            self._landmarks.append(_to_landmarks(self.roads))
        return Points(self._landmarks[0][self.clients], self._landmarks[0][self.providers], CHEBYSHEV, self.reach)

    def is_complete(self) -> bool:
        pieces = self.roads.piece[np.concatenate([self.clients, self.providers])]
        return super().is_complete() and bool((pieces == pieces[:1]).all())

    def cost(self, client: Rows, provider: Rows) -> Floats:
        order, starts = group_by(provider, self.shape[1])
        wanted, found, roads = self.clients[client[order]], np.empty(len(order)), self.roads.inward

        def measure(start: int, stop: int) -> None:
            if starts[start] < starts[stop]:
                awaited = np.zeros(len(self.roads.piece), bool)
                ends = self.providers[start:stop], self.reach[start:stop]
                _measure(roads, new_walk(roads), *ends, starts[start : stop + 1], wanted, awaited, found)

        run_spans(measure, self.shape[1], max(_FLOODS, self.shape[1] // 256))
        cost = np.empty(len(order))
        cost[order] = found
        return cost

    def cheapest(self, prices: Floats, below: Floats, k: int) -> Pairs:
        roads, walk, labels = self.roads.inward, new_walk(self.roads.inward), best_few(len(self.roads.piece), k)
        limit = max_by(self.clients, below, len(labels.bar))
        if limit.max(initial=-np.inf) == np.inf:
            labels.bar[:] = np.inf
        else:
            rebate = -prices.min(initial=0.0)  # a price under 0 carries a provider further
            _carry_limits(self.roads.outward, walk, limit + rebate * (1 + 1e-12), labels.bar)
            labels.bar[:] -= rebate
        # In random order, a node's k best change only about k ln(m / k) times.
        order = np.random.default_rng(0).permutation(np.flatnonzero(prices < np.inf))
        for start in range(0, len(order), _FLOODS):
            _flood(roads, walk, self.providers, as_floats(prices), self.reach, order[start : start + _FLOODS], labels)
        asking = np.flatnonzero(below > -np.inf)
        nodes = self.clients[asking]
        row, place = np.nonzero(
            (np.arange(k) < labels.length[nodes, None]) & (labels.priced[nodes] < below[asking, None])
        )
        return Pairs(as_rows(asking[row]), labels.provider[nodes[row], place], labels.cost[nodes[row], place])

    def suspects(self, clients: Rows, providers: Rows, prices: Floats, below: Floats) -> Iterator[Pairs]:
        """By SciPy's Dijkstra, as far from each provider as any client could matter."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        starts, head, length, per_one = self.roads.inward
        nodes = len(starts) - 1
        graph = csr_array((length, head, starts.astype(np.int32)), (nodes, nodes))
        step = max(1, 16 * BLOCK // (nodes + len(clients)))
        matters = np.minimum(self.reach, below[clients].max() - prices.clip(max=1e300))
        providers = providers[np.argsort(matters[providers])]
        for start in range(0, len(providers), step):
            some = providers[start : start + step]
            farthest = np.minimum(self.reach[some], below[clients].max() - prices[some]).max()
            if farthest >= 0:
                lengths = dijkstra(graph, indices=self.providers[some], limit=float(farthest) * per_one + 2)
                cost = lengths[:, self.clients[clients]] / per_one
                provider, client = np.nonzero((cost <= self.reach[some, None]) & (cost < np.inf))
                yield Pairs(clients[client], some[provider], cost[provider, client])

    def spare_searches(self) -> int:
        return 64 if self._reach_alike() else 0

    def _reach_alike(self) -> bool:
        return bool((self.reach == self.reach[:1]).all())

    def provider_finder(self, is_open: Mask) -> Finder:
        if self._reach_alike():
            return territories(*self.roads[:2], self.clients, self.providers, float(self.reach[0]), is_open)
        return road_finder(self.roads.outward, self.clients, self._anywhere(), self.providers, self.reach, is_open)

    def client_finder(self, is_open: Mask) -> RoadFinder:
        return road_finder(self.roads.inward, self.providers, self.reach, self.clients, self._anywhere(), is_open)


def _to_landmarks(roads: RoadMap) -> Floats:
    """A row for each node. Each landmark is the node of the main piece that is farthest from those before."""
    walk, main = new_walk(roads.inward), roads.piece == np.bincount(roads.piece).argmax()
    distances, apart = np.zeros((_LANDMARKS + 1, len(main))), np.where(main, np.inf, -1.0)
    for turn, distance in enumerate(distances):
        fill_distances(roads.inward, walk, int(apart.argmax()), distance)
        earlier = apart if turn > 1 else np.where(main, np.inf, -1.0)  # the first is only a start
        np.minimum(earlier, distance, out=apart)
    return np.ascontiguousarray(distances[1:].T)


@kernel
def fill_distances(roads: Roads, walk: Walk, start: int, distance: Floats) -> None:
    restart(walk)
    arrive(walk, start, 0.0)
    while goes_on(walk):
        node = settle(walk)
        distance[node] = walk.distance[node] / roads.per_one
        spread(walk, roads, node)


@kernel
def _measure(
    inward: Roads, walk: Walk, providers: Rows, reach: Floats, starts: Ints, wanted: Rows, awaited: Mask, found: Floats
) -> None:
    """Walk back from each provider until the nodes wanted of it are settled."""
    for provider in range(len(providers)):
        nodes, left = wanted[starts[provider] : starts[provider + 1]], 0
        for node in nodes:
            left += not awaited[node]
            awaited[node] = True
        restart(walk)
        arrive(walk, providers[provider], 0.0)
        while left and goes_on(walk):
            settled = settle(walk)
            if walk.distance[settled] / inward.per_one > reach[provider]:
                break
            left -= awaited[settled]
            awaited[settled] = False
            spread(walk, inward, settled)
        for place in range(len(nodes)):
            node = nodes[place]
            found[starts[provider] + place] = np.inf if awaited[node] else walk.distance[node] / inward.per_one
        for node in nodes:
            awaited[node] = False


@kernel
def _carry_limits(outward: Roads, walk: Walk, limit: Floats, bar: Floats) -> None:
    """At each node, the most that any client could have left of its limit on getting there."""
    restart(walk)
    largest = 0.0
    for node in range(len(limit)):
        bar[node] = -np.inf
        if limit[node] > -np.inf:
            arrive(walk, node, -limit[node] * outward.per_one)
            largest = max(largest, abs(limit[node]))
    while goes_on(walk):
        settled = settle(walk)
        if walk.distance[settled] > 0:
            break
        bar[settled] = largest * 1e-12 - walk.distance[settled] / outward.per_one  # rounded up
        spread(walk, outward, settled)


@kernel
def _flood(
    inward: Roads, walk: Walk, providers: Rows, prices: Floats, reach: Floats, order: Ints, labels: BestFew
) -> None:
    for provider in order:
        restart(walk)
        arrive(walk, providers[provider], 0.0)
        while goes_on(walk):
            node = settle(walk)
            cost = walk.distance[node] / inward.per_one
            if cost > reach[provider]:
                break
            if cost + prices[provider] < labels.bar[node]:
                offer(labels, node, provider, cost, cost + prices[provider])
            elif not _outreaches(labels, node, reach[provider] - cost, reach):
                continue
            spread(walk, inward, node)


@inline
def _outreaches(labels: BestFew, node: int, left: float, reach: Floats) -> bool:
    """Whether a provider with `left` of its reach may get to clients that one of a full list cannot."""
    if labels.length[node] == labels.cost.shape[1]:
        for place in range(labels.length[node]):
            if reach[labels.provider[node, place]] - labels.cost[node, place] < left:
                return True
    return False
