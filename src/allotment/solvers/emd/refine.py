"""Many small transport problems in one call, each given up as soon as it is sure to cost too much.

The simplex runs in short spells. After each, its prices give a lower bound, as any prices do.
On a metric, whatever two histograms share stays where it is, and only the difference is moved.
"""

from typing import NamedTuple

import numpy as np

from allotment.solvers.optimal.simplex import ENDLESS, NONE, Arcs, Hanging, Simplex, improve, index_tree
from allotment.structures.arrays import Array, Floats, Ints, Rows
from allotment.structures.jit import inline, kernel

_MASS = 2**52  # units in a whole histogram


class _Bench(NamedTuple):
    ground: Ints  # from 0, in steps
    step: float
    least: float
    is_metric: bool
    bins: Rows  # of the clients and of the providers
    mass: Ints
    rows: Rows  # what follows is room for the simplex
    amounts: Ints
    ring: Array
    ends: Rows
    costs: Ints


class Refiner:
    def __init__(self, ground: Floats, is_metric: bool) -> None:
        least, size = float(ground.min()), max(ground.shape)
        step = 2.0 ** (np.frexp((ground.max() - least) * (size + 4))[1] - 59)
        self._fixed = np.rint((ground - least) / step).astype(np.int64), float(step), least, is_metric
        self._size, self._pairs = size + 1, ground.size

    def refine(self, query: Floats, histograms: Floats, rows: Ints, limit: float) -> tuple[Floats, Floats]:
        """The distances to these rows, infinite for some that exceed `limit`; and prices for the query's bins.

        Each row of prices is as good a start for `conjugate` as the simplex got to.
        """
        size = self._size
        bench = _Bench(
            *self._fixed,
            np.empty((2, size), np.int32),
            np.empty((2, size), np.int64),
            np.empty((9, size), np.int32),
            np.empty((5, size), np.int64),
            np.empty((2, size), np.uint32),
            np.empty((2, self._pairs), np.int32),
            np.empty(self._pairs, np.int64),
        )
        distances, paid = np.empty(len(rows)), np.empty((len(rows), len(query)))
        _refine(bench, query, histograms, rows, float(limit), distances, paid)
        return distances, paid


def whole_masses(a: Floats, b: Floats) -> tuple[Ints, Ints]:
    mass = np.empty((2, max(len(a), len(b))), np.int64)
    _to_units(a, mass[0])
    _to_units(b, mass[1])
    return mass[0, : len(a)], mass[1, : len(b)]


@kernel
def _to_units(shares: Floats, mass: Ints) -> None:
    """The largest bin takes up the rounding, so that all histograms weigh exactly the same."""
    largest, total = 0, 0
    for place in range(len(shares)):
        mass[place] = int(shares[place] * _MASS + 0.5)
        total += mass[place]
        largest = place if shares[place] > shares[largest] else largest
    mass[largest] += _MASS - total


@kernel
def _refine(
    bench: _Bench, query: Floats, histograms: Floats, rows: Ints, limit: float, distances: Floats, paid: Floats
) -> None:
    unit, penalty = bench.step / _MASS, 1
    for costs in bench.ground:
        for cost in costs:
            penalty = max(penalty, cost + 1)
    for place in range(len(rows)):
        n, m = _what_moves(bench, query, histograms[rows[place]])
        ends, amounts = bench.rows, bench.amounts
        tree = Simplex(
            Hanging(ends[0, : n + 1], amounts[0, : n + 1], amounts[1, : n + 1]),
            Hanging(ends[1, : m + 1], amounts[2, : m + 1], amounts[3, : m + 1]),
            amounts[4, : m + 1],
            ends[2],
            ends[3],
            bench.ring[0],
            bench.ring[1],
            ends[4],
            ends[5],
            ends[6],
            ends[7],
            ends[8],
        )
        arcs = Arcs(bench.ends[0, : n * m], bench.ends[1, : n * m], bench.costs[: n * m])
        _serve_none(bench, tree, arcs, penalty)
        cursor, distances[place] = 0, np.inf
        while cursor != NONE:
            cursor = improve(tree, arcs, cursor, max(m, 16), 3 * n * m + 64)
            if cursor == NONE:
                distances[place] = bench.least + unit * _total(tree)
            elif limit < np.inf and bench.least + unit * _bound(bench, tree, arcs) > limit:
                break
        _price_bins(bench, tree, paid[place])


@inline
def _what_moves(bench: _Bench, a: Floats, b: Floats) -> tuple[int, int]:
    """List the bins that give and those that take, with their masses. Returns their numbers."""
    bins, mass, n, m = bench.bins, bench.mass, 0, 0
    _to_units(a, mass[0])
    _to_units(b, mass[1])
    for place in range(max(len(a), len(b))):
        gives, takes = mass[0, place] if place < len(a) else 0, mass[1, place] if place < len(b) else 0
        shared = min(gives, takes) if bench.is_metric else 0
        bins[0, n], mass[0, n], bins[1, m], mass[1, m] = place, gives - shared, place, takes - shared
        n, m = n + (gives > shared), m + (takes > shared)
    return n, m


@inline
def _serve_none(bench: _Bench, tree: Simplex, arcs: Arcs, penalty: int) -> None:
    home, link = tree.home, tree.link
    n, m = len(home.parent) - 1, len(link.parent) - 1
    for client in range(n + 1):
        home.parent[client], home.amount[client], home.cost[client] = m, bench.mass[0, client], penalty
        tree.first_linked[client] = NONE
    for provider in range(m + 1):
        link.parent[provider], link.amount[provider], link.cost[provider] = n, bench.mass[1, provider], 0
        tree.depth[provider] = NONE
    home.amount[n], home.cost[n], link.parent[m], tree.price[m] = ENDLESS, 0, NONE, 0
    for client in range(n):
        costs = bench.ground[bench.bins[0, client]]
        for provider in range(m):
            arc = np.uint64(client * m + provider)
            arcs.client[arc], arcs.provider[arc] = client, provider
            arcs.cost[arc] = costs[np.uint32(bench.bins[1, provider])]
    index_tree(tree)


@inline
def _total(tree: Simplex) -> float:
    total = 0.0
    for side in tree.home, tree.link:
        for node in range(len(side.parent) - 1):
            total += float(side.amount[node]) * side.cost[node]
    return total


@inline
def _bound(bench: _Bench, tree: Simplex, arcs: Arcs) -> float:
    n, m, bound = len(tree.home.parent) - 1, len(tree.price) - 1, 0.0
    for client in range(n):
        least, costs = ENDLESS, arcs.cost[client * m : (client + 1) * m]
        for provider in range(m):
            least = min(least, costs[provider] + tree.price[provider])
        bound += float(bench.mass[0, client]) * least
    for provider in range(m):
        bound -= float(bench.mass[1, provider]) * tree.price[provider]
    return bound


@inline
def _price_bins(bench: _Bench, tree: Simplex, paid: Floats) -> None:
    """What any bin would pay, at the least, to reach one of those that take."""
    m = len(tree.price) - 1
    for place in range(len(paid)):
        least, costs = ENDLESS if m else 0, bench.ground[place]
        for provider in range(m):
            least = min(least, costs[np.uint32(bench.bins[1, provider])] + tree.price[provider])
        paid[place] = least * bench.step + bench.least


@kernel
def conjugate(ground: Floats, paid: Floats, prices: Floats) -> None:
    """For each row of `paid`, the least prices under which no bin pays less.

    Then paid . a - prices . b is a lower bound on the distance from any a to any b, on any ground.
    """
    for row in range(len(paid)):
        own = prices[row]
        for other in range(len(own)):
            own[other] = -np.inf
        for place in range(len(ground)):
            costs, pays = ground[place], paid[row, place]
            for other in range(len(own)):
                own[other] = pays - costs[other] if pays - costs[other] > own[other] else own[other]
