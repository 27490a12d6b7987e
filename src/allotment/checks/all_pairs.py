"""The checker's own search of all pairs, in plain NumPy.

It asks a source for nothing but the costs of given pairs. Where there is geometry, it skips a
provider for a whole box of clients only when a bound shows that none of those pairs can qualify.
"""

from collections.abc import Callable, Iterator
from functools import singledispatch

import numpy as np

from allotment.sources import metrics
from allotment.sources.base import Pairs, Source
from allotment.sources.network import Network
from allotment.sources.points import Points
from allotment.sources.table import Listed
from allotment.sources.weights import Weights
from allotment.structures.arrays import Array, Floats, as_rows

_BLOCK = 1 << 17  # pairs that are costed at once


def pairs_below(source: Source, prices: Floats, below: Floats) -> Iterator[Pairs]:
    """Every allowed pair whose cost + price is under its client's `below`, in batches."""
    clients, providers = np.flatnonzero(below > -np.inf), np.flatnonzero(prices < np.inf)
    if len(clients) and len(providers):
        for suspects in _suspects(source, as_rows(clients), as_rows(providers), prices, below):
            yield suspects.pick(suspects.cost + prices[suspects.provider] < below[suspects.client])


@singledispatch
def _suspects(source: Source, clients: Array, providers: Array, prices: Floats, below: Floats) -> Iterator[Pairs]:
    """Batches that hold every pair that may qualify."""
    return _every_pair(source, clients, providers)


def _every_pair(source: Source, clients: Array, providers: Array) -> Iterator[Pairs]:
    step = max(1, _BLOCK // len(providers))
    for start in range(0, len(clients), step):
        some = clients[start : start + step]
        client, provider = np.repeat(some, len(providers)), np.tile(providers, len(some))
        yield Pairs(client, provider, source.cost(client, provider))


@_suspects.register
def _(source: Listed, clients: Array, providers: Array, prices: Floats, below: Floats) -> Iterator[Pairs]:
    yield source.allowed_pairs()


@_suspects.register
def _(source: Network, clients: Array, providers: Array, prices: Floats, below: Floats) -> Iterator[Pairs]:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    starts, head, length, per_one = source.roads.inward
    nodes = len(starts) - 1
    graph, step = (
        csr_array((length, head, starts.astype(np.int32)), (nodes, nodes)),
        max(1, 16 * _BLOCK // (nodes + len(clients))),
    )
    providers = providers[
        np.argsort(np.minimum(source.reach, below[clients].max() - prices.clip(max=1e300))[providers])
    ]
    for start in range(0, len(providers), step):
        some = providers[start : start + step]
        farthest = np.minimum(source.reach[some], below[clients].max() - prices[some]).max()
        if farthest >= 0:
            cost = (
                dijkstra(graph, indices=source.providers[some], limit=float(farthest) * per_one + 2)[
                    :, source.clients[clients]
                ]
                / per_one
            )
            provider, client = np.nonzero((cost <= source.reach[some, None]) & (cost < np.inf))
            yield Pairs(clients[client], some[provider], cost[provider, client])


@_suspects.register
def _(source: Points, clients: Array, providers: Array, prices: Floats, below: Floats) -> Iterator[Pairs]:
    def least(low: Floats, high: Floats, providers: Array) -> Floats:
        places = source.providers[providers]
        return _cost_of_gaps(source.metric, np.maximum(np.maximum(low - places, places - high), 0))

    for some, near in _boxes(source.clients, (clients, providers), least, (prices, below, source.reach), 16):
        yield from _every_pair(source, some, near)


@_suspects.register
def _(source: Weights, clients: Array, providers: Array, prices: Floats, below: Floats) -> Iterator[Pairs]:
    doubt = 1e-13 * np.abs(source.attributes).max() * source.weights.sum(axis=1).max()
    level = source.attributes.mean(axis=1, keepdims=True)
    centred = np.hstack([source.attributes - level, level])  # the last axis goes with the sum of the weights

    def least(low: Floats, high: Floats, providers: Array) -> Floats:
        places = centred[providers]
        return -(places @ (low + high) + np.abs(places) @ (high - low)) / 2 - doubt

    places = np.column_stack([source.weights, source.weights.sum(axis=1)])
    for some, near in _boxes(places, (clients, providers), least, (prices, below, source.reach), 128):
        for part in np.array_split(near, 1 + len(some) * len(near) // _BLOCK):
            cost = -source.weights[some] @ source.attributes[part].T - doubt
            client, provider = np.nonzero((cost <= source.reach[part]) & (cost + prices[part] < below[some, None]))
            yield Pairs(some[client], part[provider], source.cost(some[client], part[provider]))


def _boxes(
    places: Floats, rows: tuple[Array, Array], least: Callable[[Floats, Floats, Array], Floats],
    limits: tuple[Floats, Floats, Floats], smallest: int,
) -> Iterator[tuple[Array, Array]]:  # fmt: skip
    """Boxes of clients, each with the providers that its `least` costs do not rule out."""
    (clients, providers), (prices, below, reach) = rows, limits
    boxes = [(clients, np.ascontiguousarray(places[clients].T), providers)]
    while boxes:
        clients, axes, providers = boxes.pop()
        low, high = axes.min(axis=1), axes.max(axis=1)
        bound = least(low, high, providers)
        providers = providers[(bound + prices[providers] < below[clients].max()) & (bound <= reach[providers])]
        if len(clients) * len(providers) > _BLOCK // 8 and len(clients) > smallest:
            half = len(clients) // 2
            order = np.argpartition(axes[(high - low).argmax()], half)
            boxes += [(clients[part], axes.take(part, axis=1), providers) for part in (order[:half], order[half:])]
        elif len(providers):
            yield clients, providers


def _cost_of_gaps(metric: int, gaps: Floats) -> Floats:
    """A shade under the cost of these gaps along the axes, so that rounding cannot hide a pair."""
    if metric == metrics.MANHATTAN:
        cost = gaps.sum(axis=1)
    elif metric == metrics.CHEBYSHEV:
        cost = gaps.max(axis=1)
    else:
        cost = np.square(gaps).sum(axis=1)
        if metric != metrics.SQEUCLIDEAN:
            cost = np.sqrt(cost)
        if metric == metrics.HAVERSINE:
            diameter = 2 * metrics.EARTH_RADIUS_KM
            cost = diameter * np.arcsin(np.minimum(cost * (1 - 1e-15) / diameter, 1))
    return cost * (1 - 1e-14)
