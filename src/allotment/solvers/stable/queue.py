"""The closest pairs in order, from a queue of each client's nearest open provider.

This is for sources where a provider's nearest client is much harder to find. A client whose
provider has filled searches again. Where that happens too often, the rest is left to the chains.
"""

import numpy as np

from allotment.model.result import Flow
from allotment.sources.base import Finder, Source
from allotment.sources.finders.base import NOBODY, close, nearest
from allotment.structures.arrays import Ints, Rows
from allotment.structures.heap import Heap, new_heap, pop, push
from allotment.structures.jit import kernel


def first_pairs(source: Source, wanted: Ints, room: Ints) -> Flow:
    """The cheapest pairs of the stable allocation, which are taken from `wanted` and `room`."""
    (n, m), finder = source.shape, source.provider_finder(room > 0)
    out, heap, choice = Flow.blank(n + m), new_heap(n), np.full(n, NOBODY, np.int32)
    clients = np.flatnonzero(wanted)
    heap.keys[: len(clients)], heap.items[: len(clients)], heap.size[0] = -np.inf, clients, len(clients)
    return out.head(_serve_in_order(finder, heap, new_heap(n), choice, wanted, room, source.spare_searches() * n, out))


@kernel
def _serve_in_order(
    finder: Finder, heap: Heap, tied: Heap, choice: Rows, wanted: Ints, room: Ints, searches: int, out: Flow
) -> int:
    """The clients at the present cost wait in `tied`, by row."""
    count, level = 0, -np.inf
    while searches and (tied.size[0] or heap.size[0]):
        level = level if tied.size[0] else heap.keys[0]
        while heap.size[0] and heap.keys[0] == level:
            client = pop(heap)[1]
            push(tied, float(client), client)
        client = pop(tied)[1]
        provider = choice[client]
        if provider != NOBODY and room[provider]:
            amount = min(wanted[client], room[provider])
            out.client[count], out.provider[count], out.amount[count] = client, provider, amount
            wanted[client], room[provider], count = wanted[client] - amount, room[provider] - amount, count + 1
            if not room[provider]:
                close(finder, provider)
        if wanted[client]:
            cost, choice[client] = nearest(finder, client, np.inf, int(NOBODY))
            searches -= 1
            if choice[client] != NOBODY:
                push(heap, cost, client)
    return count
