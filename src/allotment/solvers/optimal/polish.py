"""Go on from an optimum on the simplex's grid, where that grid is too coarse for the costs that matter.

Take each client's cost + price out of its pairs, exactly. What is left of the pairs that can still
enter the tree is small, whatever the size of the costs, so it fits a far finer grid. The simplex
goes on there, and its prices are added to the old as a further layer (iterative refinement).
"""

import math
from collections.abc import Iterator

import numpy as np

from allotment.model.prices import BLUR, Prices
from allotment.model.tolerance import SOLVER_SHARE, Tolerance
from allotment.solvers.optimal.pricing import Transport
from allotment.solvers.optimal.simplex import Arcs, pivot_to_optimum, start_simplex
from allotment.sources.base import Pairs
from allotment.sources.deeper import all_below
from allotment.structures.arrays import Floats, Ints, Rows, places_in_runs

_BLOCK = 1 << 20  # pairs that are looked at in one go
_CANDIDATES = 8  # for each client at first; as many clients may want the same few, it doubles each round


def polish(transport: Transport, tolerance: Tolerance, prices: Prices) -> Prices:
    """Pivot until no client overpays by more than the solver's share of the tolerance."""
    nobody, nowhere = transport.source.shape
    extra = Pairs.of(nobody, np.arange(nowhere), 0.0), Pairs.of(np.flatnonzero(transport.demand), nowhere, 0.0)
    pool, k = Pairs.join(extra), _CANDIDATES
    while True:
        pool.cost[pool.provider == nowhere] = transport.penalty
        while (change := _Standing(transport, tolerance, prices).pivot_on(pool)) is not None:
            prices = prices.plus(change, tolerance.grain / 2**20)
        improving = Pairs.join(_Standing(transport, tolerance, prices).improving(k))
        if not len(improving.cost) and not transport.raise_penalty():
            return _without_dust(prices, transport.basis.spare())
        pool, k = Pairs.join([pool, improving]), 2 * k if k * nobody < _BLOCK else k


def _without_dust(prices: Prices, spare: Ints) -> Prices:
    """A price that stands for 0 is exactly 0."""
    is_free = np.append(spare > 0, True) | (prices.layers[0] <= 0)
    return Prices(tuple(np.where(is_free, 0.0, layer) for layer in prices.layers))


class _Standing:
    """What each client pays at its home, by the true costs."""

    def __init__(self, transport: Transport, tolerance: Tolerance, prices: Prices) -> None:
        self._transport, self._prices, self._rounded = transport, prices, prices.rounded()
        self._home = transport.basis.home.parent.copy()
        self._cost = self._true_costs(np.arange(len(self._home), dtype=np.int32), self._home)
        own = np.where(self._home == transport.source.shape[1], 0.0, self._cost)
        # The drift that the checker allows is more than a search in floats needs.
        price = np.where(self._home == transport.source.shape[1], self._cost, self._rounded[self._home]) / 4
        self._allowed = SOLVER_SHARE * tolerance.per_unit(own, price)
        self._least_allowed = SOLVER_SHARE * tolerance.grain

    def pivot_on(self, pool: Pairs) -> Floats | None:
        """Reach the optimum over `pool` on a finer grid. Returns the change in prices, or None if none is due."""
        home, link = self._transport.basis
        provider, client = np.arange(len(link.parent) - 1, dtype=np.int32), link.parent[:-1]
        linked, reduced = (
            self._reduced(Pairs(client, provider, self._true_costs(client, provider))),
            self._reduced(pool),
        )
        off = np.where(link.amount[:-1] > 0, np.abs(linked), -linked)  # an empty link need not be tight
        # A split client may end up at any of its providers, so it gets nothing for the doubt of one.
        if (off <= self._least_allowed / 2).all() and (-reduced <= self._allowed[pool.client] / 2).all():
            return None
        # No price has to move by more than the errors along one path, so dearer pairs can be cut down to that.
        steps = min(self._transport.source.shape) + 2
        most = 16 * steps * max(off.max(), -reduced.min())
        step = max(2.0 ** (math.frexp(most * steps)[1] - 60), math.ulp(0.0))

        def whole(cost: Floats) -> Ints:
            return np.rint(np.minimum(cost, most) / step).astype(np.int64)

        tree = start_simplex(
            home._replace(cost=np.zeros(len(home.parent), np.int64)), link._replace(cost=np.append(whole(linked), 0))
        )
        pivot_to_optimum(tree, Arcs(pool.client, pool.provider, whole(reduced)))
        return tree.price * step

    def improving(self, k: int) -> Iterator[Pairs]:
        """Each client's best `k` of the pairs that beat its home, among all that floats cannot rule out."""
        cost, price = self._cost[:-1], self._rounded[self._home[:-1]]
        blur = BLUR * (np.abs(cost) + np.abs(price)) * bool(self._rounded.any())
        below = np.where(self._transport.demand > 0, cost + price + (blur - self._allowed[:-1]), -np.inf)
        for near in all_below(self._transport.source, self._prices.rounded_down()[:-1], below):
            reduced = self._reduced(near)
            better = np.flatnonzero(-reduced > self._allowed[near.client] / 2)
            better = better[np.lexsort((reduced[better], near.client[better]))]
            yield near.pick(better[places_in_runs(near.client[better]) < k])

    def _reduced(self, pairs: Pairs) -> Floats:
        return self._prices.above(pairs.cost, pairs.provider, self._cost[pairs.client], self._home[pairs.client])

    def _true_costs(self, client: Rows, provider: Rows) -> Floats:
        """As in the simplex, a forbidden pair is only worse than being unserved."""
        source, penalty = self._transport.source, self._transport.penalty
        is_client, is_provider = client < source.shape[0], provider < source.shape[1]
        cost, real = np.where(is_client, penalty, 0.0), is_client & is_provider
        cost[real] = np.minimum(source.cost(client[real], provider[real]), 2 * penalty)
        return cost
