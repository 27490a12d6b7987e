"""Whether prices that have been kept up are still fine enough to tell the costs apart.

A price carries rounding of about 2^-45 of the highest that it has been, and so does every choice that was
made by it. Only a fresh solve clears that away. It is judged against the *usual* cost, which is one that decides
the assignment: a little under the median in use or, if that is less, what a swap of two clients' providers changes.
"""

import numpy as np

from allotment.live.exits import SLACK, Exits
from allotment.live.index import Index
from allotment.live.market import TOUCHED, Market
from allotment.structures.arrays import Floats, Ints, as_rows
from allotment.structures.jit import kernel

# These levels are multiples of the usual cost.
_ORDINARY = 2.0**10  # prices that have stayed below this prove their assignment with much to spare
_HARMLESS = 2.0**14  # its rounding is under a billionth of that cost, so a price may fall from here
_SOLVED = 2.0**11  # a fresh solve leaves no more rounding than that of this level
_SWAMPING = 2.0**25  # no price above this can be kept up
_SWAPS = 128
_SAMPLE = np.random.default_rng(0).random((2, 2 * _SWAPS))
_FIRST, _SECOND = np.arange(2 * _SWAPS).reshape(2, -1)
_CORNERS = as_rows(np.ravel([_FIRST, _FIRST, _SECOND, _SECOND])), as_rows(np.ravel([_FIRST, _SECOND, _FIRST, _SECOND]))


class Precision:
    def __init__(self, market: Market, index: Index, exits: Exits) -> None:
        self._market, self._index, self._exits = market, index, exits
        self.restart(0.0)

    def restart(self, solved_at: float) -> None:
        """After a fresh solve that worked with numbers of this size."""
        self._peaks, self._past = np.zeros(len(self._exits.price)), 0.0  # the level of the rounding that all share
        self._measure()
        self._past = max(self._past, min(solved_at, _SOLVED * self.usual))

    def survey(self) -> int:
        """Take note of the prices. Returns the number of idle providers."""
        idle, self._top, self._fall = _survey(self._market.free, self._exits.price, self._peaks)
        return idle

    def count_work(self, edited: int) -> None:
        """The usual cost is measured anew before an eighth of the pairs can have changed."""
        self._credit -= edited + int(self._market.counters[TOUCHED])
        if self._credit < 0:
            self._measure()

    def is_ordinary(self) -> bool:
        return max(self._top, self._fall, self._past) <= _ORDINARY * self.usual

    def is_swamped(self) -> bool:
        return self._top > _SWAMPING * self.usual

    def suffices(self) -> bool:
        return not self.is_swamped() and max(self._fall, self._past) <= _HARMLESS * self.usual

    def _measure(self) -> None:
        market = self._market
        pairs = np.flatnonzero(market.held)
        costs = np.abs(market.cost[pairs[~market.pinned[market.end[2 * pairs]]]])
        costs, corners = costs[costs > 0], self._corners()
        swaps = np.abs((corners[0] - corners[1]) - (corners[2] - corners[3]))
        corners = np.abs(corners)
        swaps = swaps[swaps > 2.0**-46 * corners.sum(axis=0)]
        usual = min(
            _quantile(costs, 3 / 8) if len(costs) else _quantile(corners[corners > 0], 0), _quantile(swaps, 1 / 32)
        )
        self.usual = usual if usual < np.inf else 1.0
        self._exits.levels[SLACK] = 2.0**-45 * _SOLVED * self.usual
        self._past = max(self._past, min(float(costs.max(initial=0)), _SOLVED * self.usual))
        self._credit = max(len(costs) // 8, len(pairs) // 256)

    def _corners(self) -> Floats:
        """Four rows: the costs of two clients at two providers, for a sample of such swaps."""
        index, present = self._index, np.flatnonzero(self._index.reach > -np.inf)
        split = int(np.searchsorted(present, self._market.first_client))
        if split in (0, len(present)):
            return np.zeros((4, 0))
        clients, providers = (
            side[(share * len(side)).astype(np.int64)]
            for side, share in zip((present[split:], present[:split]), _SAMPLE, strict=True)
        )
        corners = index.source(clients, providers, np.full(2 * _SWAPS, np.inf)).cost(*_CORNERS).reshape(4, -1)
        return corners[:, (corners < np.inf).all(axis=0)]


def _quantile(values: Floats, share: float) -> float:
    place = int(share * (len(values) - 1))
    return float(np.partition(values, place)[place]) if len(values) else np.inf


@kernel
def _survey(free: Ints, price: Floats, peaks: Floats) -> tuple[int, float, float]:
    """The number of idle providers, the highest price, and the highest from which one has fallen far."""
    count, top, fall = 0, 0.0, 0.0
    for provider in range(len(price)):
        own = price[provider]
        if own < np.inf:
            count += (free[provider] > 0) & (own > 0)
            top, peaks[provider] = max(top, own), max(peaks[provider], own)
            if peaks[provider] > 4 * own:
                fall = max(fall, peaks[provider])
    return count, top, fall
