"""Each client's best few providers in many dimensions, where a tree rules nothing out.

A matrix product gives every squared distance as |x|^2 + |y|^2 - 2 x.y, far faster than any loop but
with cancellation. So it only screens: it bounds each cost from both sides, and the few pairs that can
be among the best are then measured like any other. Results do not depend on how the product rounds.
"""

import math
from typing import NamedTuple

import numpy as np

from allotment.sources.base import Pairs
from allotment.sources.best_few import BestFew, best_few, flush, offer
from allotment.sources.metrics import EUCLIDEAN, SQEUCLIDEAN, Offers, between
from allotment.structures.arrays import Floats, Rows, as_rows
from allotment.structures.jit import inline, kernel

_DIMENSIONS = 16
_CELLS = 1 << 21  # of the product, at a time


class _Block(NamedTuple):
    clients: Rows
    providers: Rows
    products: Floats
    client_squares: Floats
    provider_squares: Floats
    prices: Floats  # of these providers
    doubt: float  # the share of the two squares by which a squared distance may be off
    least: Floats  # room for one client's lower bounds


def suits_products(metric: int, dimensions: int) -> bool:
    return metric in (EUCLIDEAN, SQEUCLIDEAN) and dimensions >= _DIMENSIONS


def cheapest_by_products(clients: Floats, offers: Offers, below: Floats, k: int) -> Pairs:
    """See `Source.cheapest`."""
    asking, on_offer = as_rows(np.flatnonzero(below > -np.inf)), as_rows(np.flatnonzero(offers.prices < np.inf))
    if not len(asking) or not len(on_offer):
        return Pairs.blank(0)
    there = offers.points[on_offer]
    there -= (origin := there.mean(axis=0))
    squares, prices, doubt = _squares(there), offers.prices[on_offer], (clients.shape[1] + 8) * 2.0**-50
    step, found = min(max(_CELLS // len(on_offer), 16), len(asking)), []
    products, least = np.empty((step, len(on_offer))), np.empty(len(on_offer))
    for start in range(0, len(asking), step):
        some = asking[start : start + step]
        here, out = clients[some] - origin, Pairs.blank(len(some) * k)
        np.matmul(here, there.T, out=products[: len(some)])
        block = _Block(some, on_offer, products, _squares(here), squares, prices, doubt, least)
        found.append(out.head(_search(clients, offers, below, block, best_few(1, k), out)))
    return Pairs.join(found)


def _squares(points: Floats) -> Floats:
    return np.einsum("ij,ij->i", points, points)


@kernel
def _search(clients: Floats, offers: Offers, below: Floats, block: _Block, best: BestFew, out: Pairs) -> int:
    count = 0
    for slot in range(len(block.clients)):
        client = block.clients[slot]
        for place in range(len(block.least)):
            block.least[place] = _bound(offers.metric, block, slot, place, -1.0) + block.prices[place]
        sure = _sure_of(offers, block, slot, below[client], best)
        best.bar[0], best.length[0] = below[client], 0
        for place in range(len(block.least)):
            if block.least[place] <= sure and block.least[place] < best.bar[0]:
                provider = block.providers[place]
                if _bound(offers.metric, block, slot, place, -1.0) <= offers.reach[provider]:
                    cost = between(offers.metric, clients, client, offers.points, provider)
                    if cost + block.prices[place] < best.bar[0] and cost <= offers.reach[provider]:
                        offer(best, 0, provider, cost, cost + block.prices[place])
        count = flush(best, 0, client, out, count)
    return count


@inline
def _sure_of(offers: Offers, block: _Block, slot: int, below: float, best: BestFew) -> float:
    """A priced cost that enough providers are sure to reach, or else `below`."""
    best.bar[0] = below
    for place in range(len(block.least)):
        if block.least[place] < best.bar[0]:
            most = _bound(offers.metric, block, slot, place, 1.0)
            if most + block.prices[place] < best.bar[0] and most <= offers.reach[block.providers[place]]:
                offer(best, 0, place, most, most + block.prices[place])
    return best.bar[0]


@inline
def _bound(metric: int, block: _Block, slot: int, place: int, side: float) -> float:
    squares = block.client_squares[slot] + block.provider_squares[place]
    separation = squares * (1 + side * block.doubt) - 2 * block.products[slot, place] + side * 1e-300
    separation = separation if separation > 0 else 0.0
    return math.sqrt(separation) if metric == EUCLIDEAN else separation
