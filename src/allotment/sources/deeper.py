"""Searches that ask a source again, for more, on behalf of the clients whose first answer was too short."""

from collections.abc import Iterator

import numpy as np

from allotment.sources.base import Allows, Pairs, Source
from allotment.structures.arrays import Floats, Ints, Rows, as_rows, places_in_runs, run_heads

_BLOCK = 1 << 20  # pairs that are asked for in one go
_MANY, _SHARES = 1000, 128  # clients with ties that are worth spreading, and over how many shares of the providers


def cheapest_allowed(source: Source, allows: Allows, prices: Floats, below: Floats, k: int, extra: int = 1) -> Pairs:
    """`Source.cheapest` among the pairs that are allowed. Most clients have no more than `extra` others in the way."""
    clients, depth, found = as_rows(np.flatnonzero(below > -np.inf)), k + extra, []
    while len(clients):
        depth, unfinished = min(depth, len(prices)), []
        for pairs in _in_batches(source, clients, prices, below, depth):
            kept = pairs.pick(np.flatnonzero(allows(pairs.client, pairs.provider)))
            listed, left = (np.bincount(own.client, minlength=len(below)) for own in (pairs, kept))
            is_short = (listed == depth) & (left < k) & (depth < len(prices))
            unfinished.append(as_rows(np.flatnonzero(is_short)))
            if len(unfinished[-1]) or left.max() > k:
                kept = kept.pick(np.flatnonzero(~is_short[kept.client] & (places_in_runs(kept.client) < k)))
            found.append(kept)
        clients, depth = np.concatenate(unfinished), 4 * depth
    return Pairs.join(found)


def cheapest_each(source: Source, prices: Floats, below: Floats, wanted: Ints) -> Pairs:
    """`Source.cheapest` with at least so many for each client. The few that want many do not slow the rest."""
    left, found = below > -np.inf, list[Pairs]()
    while left.any():
        now = left & (wanted <= 2 * wanted[left].min() + 4)
        depth = int(np.clip(wanted[now].max(), 1, len(prices)))
        found += _in_batches(source, as_rows(np.flatnonzero(now)), prices, below, depth)
        left &= ~now
    return found[0] if len(found) == 1 else Pairs.join(found)


def spread_ties(source: Source, prices: Floats, found: Pairs) -> Pairs:
    """Where many lists end in the same few of many providers that tie, each gets some others, ahead of those.

    A client's pairs stay in order, but no longer stand together.
    """
    (n, m), priced = source.shape, found.cost + prices[found.provider]
    last = np.flatnonzero(np.append(run_heads(found.client)[1:], True)[: len(priced)])
    last = last[(priced[last] == priced[last - 1]) & (found.client[last] == found.client[last - 1])]
    if len(last) < _MANY or np.bincount(found.provider[last]).max() < 8 * len(last) / m:
        return found
    tie = np.full(n, -np.inf)
    tie[found.client[last]] = priced[last]
    is_tied = priced == tie[found.client]
    depth = int(np.count_nonzero(is_tied)) // len(last)
    shares = int(np.clip(m // depth, 1, _SHARES))
    share_of = np.zeros(n, np.int64)
    share_of[found.client[last]] = np.arange(len(last)) % shares
    others = []
    for share in range(shares):
        below = np.where((share_of == share) & (tie > -np.inf), np.nextafter(tie, np.inf), -np.inf)
        some = source.cheapest(np.where(np.arange(m) % shares == share, prices, np.inf), below, depth)
        others.append(some.pick(some.cost + prices[some.provider] == tie[some.client]))
    is_asked_again = found.provider % shares == share_of[found.client]
    return Pairs.join([found.pick(~is_tied), *others, found.pick(is_tied & ~is_asked_again)])


def all_below(source: Source, prices: Floats, below: Floats) -> Iterator[Pairs]:
    """Every pair under its client's `below`, in batches that each hold all of a client's."""
    clients, depth = as_rows(np.flatnonzero(below > -np.inf)), 2
    while len(clients):
        depth, unfinished = min(depth, len(prices)), []
        for found in _in_batches(source, clients, prices, below, depth):
            has_more = (np.bincount(found.client, minlength=len(below)) == depth) & (depth < len(prices))
            unfinished.append(as_rows(np.flatnonzero(has_more)))
            yield found.pick(~has_more[found.client])
        clients, depth = np.concatenate(unfinished), 8 * depth


def _in_batches(source: Source, clients: Rows, prices: Floats, below: Floats, depth: int) -> Iterator[Pairs]:
    for some in np.array_split(clients, 1 + len(clients) * depth // max(_BLOCK, 16 * len(below))):
        asked = np.full(len(below), -np.inf)
        asked[some] = below[some]
        yield source.cheapest(prices, asked, depth)
