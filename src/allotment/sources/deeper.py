"""Searches that ask a source again, for more, on behalf of the clients whose first answer was too short."""

from collections.abc import Iterator

import numpy as np

from allotment.sources.base import Allows, Pairs, Source
from allotment.structures.arrays import Floats, Ints, Rows, as_rows, places_in_runs

_BLOCK = 1 << 20  # pairs that are asked for in one go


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
