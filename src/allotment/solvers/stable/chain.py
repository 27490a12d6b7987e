"""The stable allocation of a cost that both sides share, by nearest-neighbour chains.

It is what taking the closest open pair again and again would give: the exclusive closest pairs of
U, Mamoulis and Yiu. Pairs are ordered by cost, then client row, then provider row, so it is unique.

Follow nearest open partners from any provider. Costs fall along the way, so the chain ends in two
that are each other's nearest, and nothing can come between those. Matching them closes at least one,
and leaves the rest of the chain valid. So all takes O(n + m) searches, whatever the amounts.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from allotment.model.result import Flow
from allotment.solvers.stable.queue import first_pairs
from allotment.sources.base import Finder, Source
from allotment.sources.finders.base import NOBODY, close, nearest, suited
from allotment.structures.arrays import Floats, Ints, Rows
from allotment.structures.jit import kernel, prefetch
from allotment.structures.progress import announce

_FIRST_BATCH, _LARGEST_BATCH = 16, 1 << 14


class _Chain(NamedTuple):
    row: Rows  # providers at even places, clients at odd ones
    cost: Floats  # to the one before
    length: Ints
    next_start: Ints


def closest_pairs(source: Source, demand: Ints, capacity: Ints) -> Iterator[Flow]:
    """The pairs in batches, each final as soon as it is given."""
    if not demand.any() or not capacity.any():
        return
    wanted, room = demand.copy(), capacity.copy()
    if source.spare_searches():
        yield first_pairs(source, wanted, room)
        if not wanted.any() or not room.any():
            return
    yield from along_chains(source.provider_finder(room > 0), source.client_finder(wanted > 0), wanted, room)


def along_chains(of_providers: Finder, of_clients: Finder, wanted: Ints, room: Ints) -> Iterator[Flow]:
    """The pairs are taken from `wanted` and `room`."""
    starts, batch, longest = np.flatnonzero(room), _FIRST_BATCH, 2 * min(len(wanted), len(room)) + 2
    chain = _Chain(np.empty(longest, np.int32), np.empty(longest), np.zeros(1, np.int64), np.zeros(1, np.int64))
    left = most = int(min(wanted.sum(), room.sum()))
    while left and (chain.length[0] or chain.next_start[0] < len(starts)):
        out = Flow.blank(batch)
        found = out.head(suited(_follow, of_clients)(of_providers, of_clients, starts, wanted, room, left, chain, out))
        left, batch = left - int(found.amount.sum()), min(2 * batch, _LARGEST_BATCH)
        announce("Solving", 1 - left / most)
        yield found


@kernel
def _follow(
    of_providers: Finder,
    of_clients: Finder,
    starts: Ints,
    wanted: Ints,
    room: Ints,
    left: int,
    chain: _Chain,
    out: Flow,
) -> int:
    """Fill `out`, or finish. Returns the number of pairs."""
    length, count = chain.length[0], 0
    while count < len(out.amount) and left:
        if not length:
            while chain.next_start[0] < len(starts) and not room[starts[chain.next_start[0]]]:
                chain.next_start[0] += 1
            if chain.next_start[0] == len(starts):
                break
            chain.row[0], chain.cost[0], length = starts[chain.next_start[0]], np.inf, 1
        last: Any = np.int64(chain.row[length - 1])
        before: Any = np.int64(chain.row[length - 2] if length > 1 else NOBODY)
        at_provider = length & 1
        if at_provider:
            cost, found = nearest(of_clients, last, chain.cost[length - 1], before)
            prefetch(wanted, found)
        else:
            cost, found = nearest(of_providers, last, chain.cost[length - 1], before)
        if found != before:
            chain.row[length], chain.cost[length] = found, cost
            length += 1
            continue
        client, provider = (before, last) if at_provider else (last, before)
        if client == NOBODY:  # no open client is allowed to use this provider
            room[provider], length = 0, 0
        else:
            amount = min(wanted[client], room[provider])
            out.client[count], out.provider[count], out.amount[count] = client, provider, amount
            wanted[client], room[provider], left, count = (
                wanted[client] - amount,
                room[provider] - amount,
                left - amount,
                count + 1,
            )
            length -= 1 if (wanted[client] if at_provider else room[provider]) else 2
            if not wanted[client]:
                close(of_clients, client)
        if not room[provider]:
            close(of_providers, provider)
    chain.length[0] = length
    return count
