"""Points: a pair costs the distance between its ends."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from allotment.sources.base import Arranged, Finder, Merged, Pairs, Places, Source
from allotment.sources.finders.batches import WORTH_BATCHES, in_batches
from allotment.sources.finders.tree import PricedFinder, TreeFinder, tree_finder
from allotment.sources.metrics import HAVERSINE, SQEUCLIDEAN, Offers, between, off_sphere
from allotment.sources.point_screen import pairs_by_product, pairs_in_box
from allotment.sources.products import cheapest_by_products, suits_products
from allotment.sources.screening import Screen, cost_of_gaps
from allotment.sources.sieve import LEAF, sieve
from allotment.sources.words import KILOMETRES, words_for
from allotment.structures.arrays import Floats, Ints, Mask, Rows, as_floats, as_rows
from allotment.structures.jit import kernel
from allotment.structures.threads import run_all, run_spans
from allotment.structures.tree import Tree, build_tree, in_order, tree_order

# For the checker: the least and the most clients in a thread's box, and boxes at a time.
_FEW_PAIRS, _BOX, _LARGE_BOX, _BOXES = 1 << 21, 1 << 13, 1 << 19, 16


class Points(Source):
    can_merge = True

    def __init__(
        self, clients: Floats, providers: Floats, metric: int, reach: Floats, *, ordered: bool = False
    ) -> None:
        self.clients, self.providers, self.metric, self.reach = clients, providers, metric, reach
        self.shape, self.dimensions = (len(clients), len(providers)), clients.shape[1]
        self.words = KILOMETRES if metric == HAVERSINE else words_for("distance")
        # Along a line of travel, plain distances nearly tie. Squared ones do not; in many dimensions there is no line.
        is_curved = metric == SQEUCLIDEAN and 2 <= self.dimensions <= 6
        self.has_clear_favourites = is_curved or suits_products(metric, self.dimensions)
        self._ordered = ordered
        self._trees: list[Tree] = []  # built on first use, and shared with copies of another reach

    @property
    def client_tree(self) -> Tree:
        if not self._trees:
            self._trees.append(build_tree(self.clients, LEAF, ordered=self._ordered))
        return self._trees[0]

    def cost(self, client: Rows, provider: Rows) -> Floats:
        pairs = Pairs(as_rows(client), as_rows(provider), np.empty(len(client)))
        offers = Offers(self.metric, self.providers, self.reach, self.reach)
        run_spans(lambda start, stop: _measure(self.clients, offers, pairs, start, stop), len(client), 1 << 17)
        return pairs.cost

    def cheapest(self, prices: Floats, below: Floats, k: int) -> Pairs:
        offers = Offers(self.metric, self.providers, as_floats(prices), self.reach)
        if suits_products(self.metric, self.dimensions):
            return cheapest_by_products(self.clients, offers, as_floats(below), k)
        tree = self.client_tree
        return sieve(tree, offers, as_floats(below) if self._ordered else below[tree.rows], k)

    def provider_finder(self, is_open: Mask) -> TreeFinder:
        return tree_finder(self.metric, self.clients, self._anywhere(), self.providers, self.reach, is_open)

    def client_finder(self, is_open: Mask) -> Finder:
        finder = tree_finder(self.metric, self.providers, self.reach, self.clients, self._anywhere(), is_open)
        return in_batches(finder, is_open) if self.shape[0] >= WORTH_BATCHES * self.shape[1] else finder

    def spare_searches(self) -> int:
        """In many dimensions a tree prunes little, so it pays never to search the larger side."""
        return 8 if self.dimensions >= 4 and self.shape[0] > 4 * self.shape[1] else 0

    def priced_finders(self, prices: Floats, providers: Mask, clients: Mask) -> tuple[Finder, Finder] | None:
        if not self.is_complete():
            return None
        here = np.column_stack([self.clients, np.zeros(len(clients))]), self._anywhere()
        there = np.column_stack([self.providers, prices]), self.reach
        return (
            PricedFinder(*tree_finder(self.metric, *here, *there, providers)),
            PricedFinder(*tree_finder(self.metric, *there, *here, clients)),
        )

    def only(self, clients: Rows) -> "Points":
        return Points(self.clients.take(clients, axis=0), self.providers, self.metric, self.reach)

    def as_points(self) -> "Points":
        return self

    def suspects(self, clients: Rows, providers: Rows, prices: Floats, below: Floats) -> Iterator[Pairs]:
        screen, sides = Screen(prices, below, self.reach), (self.clients, self.providers)
        if suits_products(self.metric, self.dimensions):
            for client, provider in pairs_by_product(self.metric, sides, screen, (clients, providers)):
                yield Pairs(client, provider, self.cost(client, provider))
        elif len(clients) * len(providers) <= _FEW_PAIRS:
            yield from self._by_boxes(screen, (clients, providers))
        else:
            yield from self._on_threads(screen, (clients, providers))

    def _on_threads(self, screen: Screen, rows: tuple[Rows, Rows]) -> Iterator[Pairs]:
        """A box in which too many pairs pass is taken in smaller ones."""
        size, sides = min(max(-(-len(rows[0]) // 8), _BOX), _LARGE_BOX), (self.clients, self.providers)
        boxes = screen.boxes(self.clients, rows, self._least_to_box, size)
        while some := list(islice(boxes, _BOXES)):
            found = run_all(lambda box: pairs_in_box(self.metric, sides, screen, box), some)
            for box, pairs in zip(some, found, strict=True):
                if pairs is not None:
                    yield Pairs(pairs[0], pairs[1], self.cost(*pairs))
                else:
                    yield from self._on_threads(screen, box) if size > _BOX else self._by_boxes(screen, box)

    def _by_boxes(self, screen: Screen, rows: tuple[Rows, Rows]) -> Iterator[Pairs]:
        for box in screen.boxes(self.clients, rows, self._least_to_box, 16):
            yield from self.every_pair(*box)

    def _least_to_box(self, low: Floats, high: Floats, providers: Rows) -> Floats:
        places = self.providers[providers]
        return cost_of_gaps(self.metric, np.maximum(np.maximum(low - places, places - high), 0))

    def places(self) -> Places | None:
        if self.metric == HAVERSINE:
            return Places(off_sphere(self.clients), off_sphere(self.providers), True)
        return Places(self.clients, self.providers, False) if self.clients.shape[1] == 2 else None

    def arranged(self) -> Arranged:
        clients, providers = tree_order(self.clients, 2), tree_order(self.providers, 2)
        source = Points(
            in_order(self.clients, clients),
            self.providers[providers],
            self.metric,
            self.reach[providers],
            ordered=True,
        )
        return Arranged(source, clients, providers)

    def merged(self, clients: int, providers: int, demand: Ints, capacity: Ints) -> Merged:
        client_centres, client_blur = centres_of(self.metric, self.clients, demand, clients)
        provider_centres, provider_blur = centres_of(self.metric, self.providers, capacity, providers)
        reach = np.maximum.reduceat(self.reach, np.arange(0, len(self.reach), providers))
        client_blur += np.median(provider_blur) * (clients == 1)
        source = Points(client_centres, provider_centres, self.metric, reach, ordered=True)
        return Merged(source, np.repeat(client_blur, clients)[: len(demand)])


def centres_of(metric: int, points: Floats, weight: Ints, size: int) -> tuple[Floats, Floats]:
    """Each run's centre of weight, and the cost from there to its farthest point."""
    runs = -(-len(points) // size)
    centres, radii = np.zeros((runs, points.shape[1])), np.zeros(runs)
    _find_centres(metric, points, weight, size, centres, radii)
    return centres, radii


@kernel
def _measure(clients: Floats, offers: Offers, pairs: Pairs, start: int, stop: int) -> None:
    for pair in range(start, stop):
        provider = pairs.provider[pair]
        cost = between(offers.metric, clients, pairs.client[pair], offers.points, provider)
        pairs.cost[pair] = cost if cost <= offers.reach[provider] else np.inf


@kernel
def _find_centres(metric: int, points: Floats, weight: Ints, size: int, centres: Floats, radii: Floats) -> None:
    for run in range(len(centres)):
        start, stop = run * size, min((run + 1) * size, len(points))
        seen = 0.0
        for row in range(start, stop):
            own = weight[row] + 1e-9  # a run with no weight at all still needs a centre
            seen += own
            for axis in range(points.shape[1]):
                centres[run, axis] += (points[row, axis] - centres[run, axis]) * (own / seen)
        for row in range(start, stop):
            radii[run] = max(radii[run], between(metric, points, row, centres, run))
