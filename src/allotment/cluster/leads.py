"""Each client's best provider at some prices, and how far the second is behind."""

from typing import NamedTuple

import numpy as np

from allotment.sources.base import Source
from allotment.structures.arrays import Floats, Rows, run_heads

UNSERVED, SPLIT = -1, -2  # in place of a provider


class Leads(NamedTuple):
    """Each client's best provider at these prices, and no more than its lead over the second."""

    prices: Floats  # and last the penalty
    best: Rows
    lead: Floats

    @classmethod
    def unknown(cls, source: Source) -> "Leads":
        n, m = source.shape
        return cls(np.zeros(m + 1), np.zeros(n, np.int32), np.zeros(n))

    def at(self, prices: Floats) -> "Leads":
        """A lead shrinks by no more than the best's price rises beside any other. Not a number if that is unknown."""
        with np.errstate(invalid="ignore"):
            rise = prices - self.prices
            return Leads(prices, self.best.copy(), self.lead - (rise - np.fmin.reduce(rise))[self.best])


def best_two(
    source: Source, prices: Floats, penalty: float, asked: Rows, margin: Floats
) -> tuple[Rows, Floats, Floats]:
    """For each of those: its best provider, that cost + price, and its lead. Going unserved counts as a provider."""
    below, count = np.full(source.shape[0], -np.inf), len(asked)
    below[asked] = penalty + margin
    two = source.cheapest(prices, below, min(2, max(len(prices), 1)))
    provider, priced = two.provider, two.cost + prices[two.provider]
    if len(priced) < 2 * count or (two.client[::2] != asked).any():
        place = 2 * np.searchsorted(asked, two.client) + ~run_heads(two.client)
        provider, priced, found = np.full(2 * count, UNSERVED, np.int32), np.full(2 * count, np.inf), priced
        provider[place], priced[place] = two.provider, found
    best, least, second = provider[::2], priced[::2], priced[1::2]
    if penalty < np.inf:
        best, second = np.where(least > penalty, UNSERVED, best), np.minimum(second, np.maximum(least, penalty))
        least = np.minimum(least, penalty)
    return best, least, np.subtract(second, least, np.full(count, np.inf), where=least < np.inf)
