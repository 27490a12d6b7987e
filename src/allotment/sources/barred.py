"""Any source, less the pairs that rules forbid.

Clients are searched in one of three ways, by their labels. A large kind that many providers do not
fit has a source of its own, which is asked with those providers left out. A client with very few
providers has its pairs listed. For the rest, the source is asked for a few more than are wanted.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from allotment.sources.bars import Bars
from allotment.sources.base import Arranged, Backdrop, Merged, Pairs, Places, Source, blocks_of
from allotment.sources.costed import Costed
from allotment.sources.deeper import cheapest_allowed
from allotment.sources.table import Listed
from allotment.structures.arrays import Floats, Ints, Mask, Rows, as_rows
from allotment.structures.grouping import group_by

_LARGE, _FEW, _MOST = 64, 16, 0.9  # clients of a kind; providers that fit; and their share


def barred(source: Source, bars: Bars) -> Source:
    if 0 in source.shape:
        return source
    rows = (np.arange(count, dtype=np.int32) for count in source.shape)
    return source.listing_only(bars.allows) or Barred(source, bars, *rows)


class _Part(NamedTuple):
    clients: Rows
    source: Source  # of those alone
    fitting: Mask  # no other provider fits any of them


class Barred(Costed):
    def __init__(self, source: Source, bars: Bars, clients: Rows, providers: Rows) -> None:
        self._source, self._bars, self._clients, self._providers = (
            source,
            bars,
            clients,
            providers,
        )  # the rows in `bars`
        self.shape, self.reach, self.words, self.sign = source.shape, source.reach, source.words, source.sign
        self.can_merge, self.is_table = source.can_merge, source.is_table
        self._split: list[_Part] = []  # on first use, and shared with copies of another reach

    def unbarred(self) -> Source:
        return self._source.reaching(self.reach)

    def cost(self, client: Rows, provider: Rows) -> Floats:
        return np.where(self._allows(client, provider), self.unbarred().cost(client, provider), np.inf)

    def cheapest(self, prices: Floats, below: Floats, k: int) -> Pairs:
        return Pairs.join(self._cheapest_of(part, prices, below[part.clients], k) for part in self._parts())

    def _cheapest_of(self, part: _Part, prices: Floats, below: Floats, k: int) -> Pairs:
        def allows(client: Rows, provider: Rows) -> Mask:
            return self._allows(part.clients[client], provider)

        extra = min(-(-len(self._bars.forbidden.provider) // len(self._bars.kind)), k)
        source, prices = part.source.reaching(self.reach), np.where(part.fitting, prices, np.inf)
        found = cheapest_allowed(source, allows, prices, below, k, extra)
        return found._replace(client=part.clients[found.client])

    def suspects(self, clients: Rows, providers: Rows, prices: Floats, below: Floats) -> Iterator[Pairs]:
        source, kind = self.unbarred(), self._bars.kind[self._clients[clients]]
        is_large = np.bincount(kind)[kind] >= _LARGE
        for some in _by_kind(clients[is_large], kind[is_large]):
            if len(fitting := providers[self._fitting(some[0])[providers]]):
                yield from map(self._kept, source.suspects(some, fitting, prices, _only(below, some)))
        if len(rest := clients[~is_large]):
            yield from map(self._kept, source.suspects(rest, providers, prices, _only(below, rest)))

    def only(self, clients: Rows) -> "Barred":
        return Barred(self.unbarred().only(clients), self._bars, self._clients[clients], self._providers)

    def kinds(self) -> Rows:
        return self._bars.kind[self._clients]

    def arranged(self) -> Arranged:
        source, clients, providers = self.unbarred().arranged()
        return Arranged(
            Barred(source, self._bars, self._clients[clients], self._providers[providers]), clients, providers
        )

    def merged(self, clients: int, providers: int, demand: Ints, capacity: Ints) -> Merged:
        return self.unbarred().merged(clients, providers, demand, capacity)

    def is_complete(self) -> bool:
        return False

    def places(self) -> Places | None:
        return self._source.places()

    def backdrop(self) -> Backdrop | None:
        return self._source.backdrop()

    def _allows(self, client: Rows, provider: Rows) -> Mask:
        return self._bars.allows(self._clients[client], self._providers[provider])

    def _kept(self, pairs: Pairs) -> Pairs:
        return pairs.pick(self._allows(pairs.client, pairs.provider))

    def _fitting(self, client: int) -> Mask:
        return self._bars.fits(np.full(self.shape[1], self._clients[client]), self._providers)

    def _parts(self) -> list[_Part]:
        if not self._split:
            self._split += self._divided()
        return self._split

    def _divided(self) -> Iterator[_Part]:
        (n, m), kind = self.shape, self.kinds()
        rows, everybody = np.arange(n, dtype=np.int32), np.ones(m, bool)
        choice, is_large = self._bars.choice[kind], np.bincount(kind)[kind] >= _LARGE
        is_listed = (choice < _MOST * m) & (choice <= np.where(is_large, _FEW, max(_FEW, m // 32)))
        is_apart = is_large & ~is_listed & (choice < _MOST * m)
        for some in _by_kind(rows[is_apart], kind[is_apart]):
            yield _Part(some, self._source.only(some), self._fitting(some[0]))
        if is_listed.any():
            yield _Part(rows[is_listed], self._listed(rows[is_listed]), everybody)
        if len(rest := rows[~(is_listed | is_apart)]):
            yield _Part(rest, self._source if len(rest) == n else self._source.only(rest), everybody)

    def _listed(self, clients: Rows) -> Listed:
        _, first, kind = np.unique(self.kinds()[clients], return_index=True, return_inverse=True)
        fitting = Pairs.join(
            Pairs.of(one, provider, 0.0).pick(
                self._bars.fits(self._clients[clients[first[one]]], self._providers[provider])
            )
            for one, provider in blocks_of(
                np.arange(len(first), dtype=np.int32), np.arange(self.shape[1], dtype=np.int32)
            )
        )
        each = Listed(*fitting, (len(first), self.shape[1]), 1, self.reach).only(as_rows(kind))
        client, provider = each.clients(), each.provider
        cost = self._source.reaching(np.inf).cost(clients[client], provider)
        return Listed(*Pairs(client, provider, cost).pick(cost < np.inf), each.shape, 1, self.reach)


def _by_kind(clients: Rows, kind: Rows) -> list[Rows]:
    order, starts = group_by(kind, kind.max(initial=0) + 1)
    return np.split(clients[order], np.unique(starts)[1:-1]) if len(clients) else []


def _only(below: Floats, clients: Rows) -> Floats:
    own = np.full(len(below), -np.inf)
    own[clients] = below[clients]
    return own
