"""Weights on attributes: a pair scores the sum of the client's weights times the provider's attributes.

Searches run on the spatial tree, with each row's sum as one more axis. A box alone is a loose bound
where rows lie near a plane of equal sums, as weights always do, and as attributes do when a gain in
one is paid for in another. Moving a level t of every weight onto that axis bounds those tightly:
w.a = (w - t).a + t sum(a).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from allotment.sources.base import BLOCK, Arranged, Merged, Pairs, Source
from allotment.sources.best_few import BestFew, best_few, flush, offer
from allotment.sources.finders.tree import ScoreFinder, cost_to, least_to, tree_finder
from allotment.sources.metrics import EUCLIDEAN
from allotment.sources.points import centres_of
from allotment.sources.screening import Screen
from allotment.sources.words import SCORE
from allotment.structures.arrays import Floats, Ints, Mask, Rows, as_rows
from allotment.structures.jit import implements, inline, kernel
from allotment.structures.threads import run_spans
from allotment.structures.tree import Tree, build_tree, leaf_span, tree_order

_LEAF = 32


class Weights(Source):
    words, sign, can_merge = SCORE, -1, True

    def __init__(self, weights: Floats, attributes: Floats) -> None:
        self.weights, self.attributes = weights, attributes  # a client's weights sum to its priority
        self.shape, self.reach = (len(weights), len(attributes)), np.full(len(attributes), np.inf)

    def cost(self, client: Rows, provider: Rows) -> Floats:
        pairs = Pairs(as_rows(client), as_rows(provider), np.empty(len(client)))
        run_spans(
            lambda start, stop: _measure(self.weights, self.attributes, self.reach, pairs, start, stop),
            len(client),
            1 << 17,
        )
        return pairs.cost

    def cheapest(self, prices: Floats, below: Floats, k: int) -> Pairs:
        asking, rows = np.flatnonzero(below > -np.inf), as_rows(np.flatnonzero(prices < np.inf))
        if not len(asking) or not len(rows):
            return Pairs.blank(0)
        askers = with_level(self.weights[asking])
        scale = max(np.abs(askers[:, :-1]).mean(), 1e-300)  # so that the tree weighs prices like attributes
        tree = build_tree(np.column_stack([with_sum(self.attributes[rows]), prices[rows] / scale]), _LEAF)
        rows = rows[tree.rows]
        offers = _Offers(tree._replace(rows=rows), scale * (1 - 1e-15), prices[rows], self.reach[rows])

        def search(start: int, stop: int) -> Pairs:
            out, stack = Pairs.blank((stop - start) * k), np.empty(64, np.int32)
            some = asking[start:stop]
            return out.head(
                _search(offers, askers[start:stop], some, below[some], best_few(1, k), stack, np.empty(64), out)
            )

        return Pairs.join(run_spans(search, len(asking), 256))

    def provider_finder(self, is_open: Mask) -> ScoreFinder:
        sides = with_level(self.weights), self._anywhere(), with_sum(self.attributes), self.reach
        return ScoreFinder(*tree_finder(0, *sides, is_open))

    def client_finder(self, is_open: Mask) -> ScoreFinder:
        sides = with_level(self.attributes), self.reach, with_sum(self.weights), self._anywhere()
        return ScoreFinder(*tree_finder(0, *sides, is_open))

    def only(self, clients: Rows) -> "Weights":
        return Weights(self.weights[clients], self.attributes).reaching(self.reach)

    def as_weights(self) -> "Weights":
        return self

    def suspects(self, clients: Rows, providers: Rows, prices: Floats, below: Floats) -> Iterator[Pairs]:
        doubt = 1e-13 * np.abs(self.attributes).max() * self.weights.sum(axis=1).max()
        level = self.attributes.mean(axis=1, keepdims=True)
        centred = np.hstack([self.attributes - level, level])  # the last axis goes with the sum of the weights

        def least(low: Floats, high: Floats, providers: Rows) -> Floats:
            places = centred[providers]
            return -(places @ (low + high) + np.abs(places) @ (high - low)) / 2 - doubt

        screen = Screen(prices, below, self.reach)
        for some, near in screen.boxes(with_sum(self.weights), (clients, providers), least, 128):
            for part in np.array_split(near, 1 + len(some) * len(near) // BLOCK):
                cost = -self.weights[some] @ self.attributes[part].T - doubt
                client, provider = np.nonzero((cost <= self.reach[part]) & (cost + prices[part] < below[some, None]))
                yield Pairs(some[client], part[provider], self.cost(some[client], part[provider]))

    def arranged(self) -> Arranged:
        clients, providers = tree_order(with_sum(self.weights), 2), tree_order(with_sum(self.attributes), 2)
        source = Weights(self.weights[clients], self.attributes[providers]).reaching(self.reach[providers])
        return Arranged(source, clients, providers)

    def merged(self, clients: int, providers: int, demand: Ints, capacity: Ints) -> Merged:
        weights, radii = centres_of(EUCLIDEAN, self.weights, demand, clients)
        attributes, spread = centres_of(EUCLIDEAN, self.attributes, capacity, providers)
        source = Weights(weights, attributes)
        blur = np.repeat(radii, clients)[: len(demand)] * self.attributes.std(axis=0).mean()
        blur += np.median(spread) * self.weights.std(axis=0).mean() * (clients == 1)
        return Merged(source.reaching(np.maximum.reduceat(self.reach, np.arange(0, len(self.reach), providers))), blur)


def with_sum(rows: Floats) -> Floats:
    """Rows to be found."""
    return np.column_stack([rows, rows.sum(axis=1)])


def with_level(rows: Floats) -> Floats:
    """Rows that ask. Any level gives a true bound, and the mean a good one."""
    return np.column_stack([rows, rows.mean(axis=1)])


class _Offers(NamedTuple):
    tree: Tree  # of attributes, their sum, and the price
    price_scale: float
    prices: Floats  # in tree order
    reach: Floats


@inline
def score_of(these: Floats, this: int, those: Floats, that: int, width: int) -> float:
    score = 0.0
    for axis in range(width):
        score += these[this, axis] * those[that, axis]
    return score


@inline
def _most_in_box(askers: Floats, asker: int, tree: Tree, node: int) -> float:
    """The plain bound is exact under rounding, so that ties are pruned too; the other is given a margin."""
    width = askers.shape[1] - 1
    level, plain, size = askers[asker, width], 0.0, 0.0
    levelled = max(level * tree.low[node, width], level * tree.high[node, width])
    for axis in range(width):
        own, low, high = askers[asker, axis], tree.low[node, axis], tree.high[node, axis]
        plain += max(own * low, own * high)
        levelled += max((own - level) * low, (own - level) * high)
        size += (abs(own) + abs(level)) * max(-low, high)
    return min(plain, levelled + 1e-13 * size)


@implements(cost_to, ScoreFinder)
def _cost_to(finder: ScoreFinder, asker: int, position: int) -> float:
    return -score_of(finder.askers, asker, finder.tree.points, position, finder.askers.shape[1] - 1)


@implements(least_to, ScoreFinder)
def _least_to(finder: ScoreFinder, asker: int, node: int) -> float:
    return -_most_in_box(finder.askers, asker, finder.tree, node)


@kernel
def _measure(weights: Floats, attributes: Floats, reach: Floats, pairs: Pairs, start: int, stop: int) -> None:
    for pair in range(start, stop):
        cost = -score_of(weights, pairs.client[pair], attributes, pairs.provider[pair], weights.shape[1])
        pairs.cost[pair] = cost if cost <= reach[pairs.provider[pair]] else np.inf


@kernel
def _search(
    offers: _Offers, askers: Floats, clients: Ints, below: Floats, best: BestFew, stack: Rows, least: Floats, out: Pairs
) -> int:
    tree, width, count = offers.tree, askers.shape[1] - 1, 0
    for asker in range(len(askers)):
        best.bar[0], stack[0], least[0], waiting = below[asker], 1, -np.inf, 1
        while waiting:
            waiting -= 1
            node = stack[waiting]
            if least[waiting] >= best.bar[0]:
                continue
            if node < tree.first_leaf:
                left, right = (
                    _least_priced(offers, askers, asker, 2 * node),
                    _least_priced(offers, askers, asker, 2 * node + 1),
                )
                stack[waiting], least[waiting] = 2 * node + (left <= right), max(left, right)
                stack[waiting + 1], least[waiting + 1] = 2 * node + (left > right), min(left, right)
                waiting += 2
                continue
            start, stop = leaf_span(tree, node)
            for position in range(start, stop):
                cost = -score_of(askers, asker, tree.points, position, width)
                if cost + offers.prices[position] < best.bar[0] and cost <= offers.reach[position]:
                    offer(best, 0, tree.rows[position], cost, cost + offers.prices[position])
        count = flush(best, 0, clients[asker], out, count)
    return count


@inline
def _least_priced(offers: _Offers, askers: Floats, asker: int, node: int) -> float:
    price = offers.tree.low[node, askers.shape[1]] * offers.price_scale
    return price if price == np.inf else price - _most_in_box(askers, asker, offers.tree, node)
