"""Each client in turn takes its nearest providers that still have room."""

import numpy as np

from allotment.sources.base import Finder, Pairs, Source
from allotment.sources.finders.base import NOBODY, close, nearest, suited
from allotment.structures.arrays import Ints
from allotment.structures.jit import kernel


def take_in_turn(source: Source, wanted: Ints, room: Ints, limit: float = np.inf) -> tuple[Pairs, Ints]:
    """The pairs, none over `limit`, and their amounts. A turn that falls on a pair that rules forbid is lost."""
    clients = np.flatnonzero(wanted)
    out, amounts, count = Pairs.blank(len(clients) + len(room)), np.empty(len(clients) + len(room), np.int64), 0
    if len(clients) and room.any():
        finder = source.unbarred().provider_finder(room > 0)
        count = suited(_take, finder)(finder, clients, wanted, room.copy(), limit, out, amounts)
    pairs, amounts = out.head(count), amounts[:count]
    if source.unbarred() is source:
        return pairs, amounts
    allowed = source.cost(pairs.client, pairs.provider) < np.inf
    return pairs.pick(allowed), amounts[allowed]


@kernel
def _take(finder: Finder, clients: Ints, wanted: Ints, room: Ints, limit: float, out: Pairs, amounts: Ints) -> int:
    count = 0
    for client in clients:
        left = wanted[client]
        while left:
            cost, provider = nearest(finder, client, limit, int(NOBODY))
            if provider == NOBODY:
                break
            amounts[count] = amount = min(left, room[provider])
            out.client[count], out.provider[count], out.cost[count] = client, provider, cost
            left, room[provider], count = left - amount, room[provider] - amount, count + 1
            if not room[provider]:
                close(finder, provider)
    return count
