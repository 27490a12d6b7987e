"""One auction from its first step to its last, on each client's best few providers, which are listed anew as needed."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from allotment.solvers.optimal.auction import Lots, Market, Waiting, find_unlisted, lower_prices, raise_prices, release
from allotment.solvers.optimal.simplex import NONE
from allotment.sources.base import Pairs, Source
from allotment.structures.arrays import Floats, Ints, Mask, Rows, as_rows, places_in_runs, run_heads
from allotment.structures.grouping import group_by

_LOTS = 16  # for each client
_FIRST_STEP, _SHRINK = 1 / 16, 4.0  # as a share of a client's width; and each step over the next
_ROUGH = 3  # steps, after which prices hardly move
_SLICE = 1 << 21  # bids between returns to Python
_MOST_BIDS, _MOST_LISTINGS = 1_000, 8  # for each client


class DraggingError(Exception):
    """The auction is not the quick way after all."""


class Start(NamedTuple):
    prices: Floats
    penalty: float = np.inf  # infinite if it is not known yet
    partner: Rows | None = None  # for each client, a provider or NONE: an assignment, which keeps the lots feasible


class Sale:
    """Each client has a row of lots, with an infinite cost in the unused places. The last is for its partner."""

    def __init__(self, source: Source, start: Start, deadline: float) -> None:
        (n, m), self.source, self._deadline = source.shape, source, deadline
        self._bids, self._listings = _MOST_BIDS * n, _MOST_LISTINGS * n
        pairs = source.cheapest(start.prices, np.full(n, np.inf), _LOTS)
        counts = np.bincount(pairs.client, minlength=n)
        width, dearest = _widths(pairs, start.prices, n)
        nobody = np.full(m, NONE, np.int32), np.full(n, NONE, np.int32)
        self.market = Market(start.prices.copy(), *nobody, np.zeros(n), np.empty(n), width, counts == _LOTS)
        self.penalty = start.penalty if start.penalty < np.inf else dearest + 64 * float(width.max())
        self._waiting = Waiting(np.empty(max(n, m), np.int32), np.zeros(2, np.int64), start.partner is not None)
        self._slack = 4.0 if start.partner is None else 16.0
        shape = n, int(counts.max()) + (counts.max() == _LOTS or start.partner is not None)
        self._provider, self._cost = np.zeros(shape, np.int32), np.full(shape, np.inf)
        self.lots = Lots(np.arange(n + 1) * shape[1], self._provider.ravel(), self._cost.ravel())
        self._suitors: Lots | None = None
        self._take(pairs)
        if start.partner is not None:
            self._keep(np.arange(n, dtype=np.int32), start.partner)

    def hold(self, fine_steps: int = 0) -> None:
        """Lots that are all there is can bear larger steps at first, which those who must go unserved need."""
        is_cut = bool(self.market.has_more.any())
        for turn in range(0 if is_cut else -2, _ROUGH + fine_steps):
            step = _FIRST_STEP / _SHRINK**turn
            self._trade(step)
            if is_cut and turn == _ROUGH:
                self._list(self._near_others(), step)
            is_due = is_cut and turn < _ROUGH
            while len(clients := self._given_up()) or len(clients := self._many_ill_listed(step, is_due)):
                self._list(clients, step)

    def paid(self) -> Floats:
        market = self.market
        return np.where(market.home == NONE, market.outside, market.cost + market.price[market.home])

    def pairs_within(self, widths: float) -> Pairs:
        """The lots that are less than this above what their clients pay."""
        limit = self.paid() + widths * self.market.width
        lot = np.flatnonzero(self._cost + self.market.price[self._provider] < limit[:, None])
        return Pairs(as_rows(lot // self._cost.shape[1]), self.lots.other[lot], self.lots.cost[lot])

    def _trade(self, step: float) -> None:
        market, waiting = self.market, self._waiting
        release(self.lots, market, step, self._slack, self.penalty, waiting)
        for bids in self._slices():
            raise_prices(self.lots, market, step, waiting, bids)
        unsold = np.flatnonzero(market.owner == NONE)
        if not len(unsold) and len(market.home) == len(market.price):  # then only differences of prices matter
            market.price[:] -= market.price.min()
        elif len(unsold := unsold[market.price[unsold] > 0]):
            waiting.rows[: len(unsold)], waiting.span[:] = unsold, (0, len(unsold))
            self._suitors, gain = self._suitors or self._by_provider(), -self.paid()
            for bids in self._slices():
                lower_prices(self._suitors, market, step, 0.5 if market.has_more.any() else np.inf, gain, waiting, bids)

    def _slices(self) -> Iterator[int]:
        while self._waiting.span[1]:
            self._bids -= (bids := min(_SLICE, 4 * len(self._cost)))
            if self._bids < 0 or time.monotonic() > self._deadline:
                raise DraggingError
            yield bids

    def _by_provider(self) -> Lots:
        pairs = self.pairs_within(np.inf)
        order, starts = group_by(pairs.provider, len(self.market.price))
        return Lots(starts, pairs.client[order], pairs.cost[order])

    def _given_up(self) -> Ints:
        return np.flatnonzero((self.market.home == NONE) & (self.market.outside < self.penalty))

    def _many_ill_listed(self, step: float, is_due: bool) -> Ints:
        """Those who could do clearly better outside their lots, if a sample shows that they are not rare."""
        n = len(self._cost)
        if is_due:
            below = self._limits(-2 * step)
            sample = np.where(np.arange(n) // 32 % 16 == 0, below, -np.inf)
            if len(self.source.cheapest(self.market.price, sample, 1).client) > n / 16 / 200:
                return self.source.cheapest(self.market.price, below, 1).client.astype(np.int64)
        return np.zeros(0, np.int64)

    def _near_others(self) -> Ints:
        """Those with a pair outside their lots that is nearly as good as their home, or better."""
        pairs = self.source.cheapest(self.market.price, self._limits(1 / 32), _LOTS)
        return np.unique(pairs.client[self._lacks(pairs.client, pairs.provider)]).astype(np.int64)

    def _limits(self, widths: float) -> Floats:
        return np.where(self.market.has_more, self.paid() + widths * self.market.width, -np.inf)

    def _lacks(self, client: Rows, provider: Rows) -> Mask:
        find_unlisted(self.lots, as_rows(client), as_rows(provider), is_unlisted := np.ones(len(client), bool))
        return is_unlisted

    def _list(self, clients: Ints, step: float) -> None:
        """List these clients' lots anew, and trade again."""
        n, home = len(self._cost), self.market.home
        self._listings -= len(clients) + n // 8
        if self._listings < 0:
            raise DraggingError
        below = np.full(n, -np.inf)
        below[clients] = np.inf
        self._take(self.source.cheapest(self.market.price, below, _LOTS))
        self._keep(as_rows(clients), np.where(home[clients] == NONE, self._provider[clients, -1], home[clients]))
        self._trade(step)

    def _take(self, pairs: Pairs) -> None:
        clients, self._suitors = pairs.client[run_heads(pairs.client)], None
        if len(pairs.cost) == len(clients) * _LOTS:
            self._provider[clients, :_LOTS] = pairs.provider.reshape(-1, _LOTS)
            self._cost[clients, :_LOTS] = pairs.cost.reshape(-1, _LOTS)
        else:
            place = pairs.client, places_in_runs(pairs.client)
            self._provider[place], self._cost[place] = pairs.provider, pairs.cost

    def _keep(self, client: Rows, provider: Rows) -> None:
        """Put these pairs in the last place of their rows, unless they stand there already."""
        self._cost[client, -1] = np.inf
        is_new = (provider != NONE) & self._lacks(client, provider)
        client, provider = client[is_new], provider[is_new]
        self._provider[client, -1], self._cost[client, -1] = provider, self.source.cost(client, provider)


def _widths(pairs: Pairs, prices: Floats, n: int) -> tuple[Floats, float]:
    """For each client, the usual spread of cost + price in a row, or more if its own is far more; and the dearest."""
    if not len(heads := np.flatnonzero(run_heads(pairs.client))):
        raise DraggingError
    best, last = (
        pairs.cost[at] + prices[pairs.provider[at]] for at in (heads, np.append(heads[1:], len(pairs.cost)) - 1)
    )
    usual, width = float(np.median(last - best)), np.zeros(n)
    width[pairs.client[heads]] = (last - best) / 2
    # Ties are easy for the simplex. Steps need digits to spare, which stand-ins for "impossible" would use up.
    if not usual > 2.0**-20 * float(np.abs([best, last]).max()):
        raise DraggingError
    return width.clip(min=usual), float(last.max())
