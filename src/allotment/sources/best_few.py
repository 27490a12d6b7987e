"""A client's best few providers so far: the short sorted list that every `cheapest` kernel fills."""

from typing import NamedTuple

import numpy as np

from allotment.sources.base import Pairs
from allotment.structures.arrays import Floats, Rows
from allotment.structures.jit import inline


class BestFew(NamedTuple):
    """One list for each slot. An offer must be under the slot's `bar`, which falls once it is full."""

    bar: Floats
    length: Rows
    priced: Floats
    cost: Floats
    provider: Rows


def best_few(slots: int, k: int) -> BestFew:
    shape = slots, k
    return BestFew(
        np.empty(slots), np.zeros(slots, np.int32), np.empty(shape), np.empty(shape), np.empty(shape, np.int32)
    )


@inline
def offer(best: BestFew, slot: int, provider: int, cost: float, priced: float) -> None:
    """Insert a provider that is under the bar. Of equals, the earlier offer stays ahead."""
    k = best.priced.shape[1]
    place = min(best.length[slot], k - 1)
    best.length[slot] = place + 1
    while place > 0 and best.priced[slot, place - 1] > priced:
        best.priced[slot, place] = best.priced[slot, place - 1]
        best.cost[slot, place] = best.cost[slot, place - 1]
        best.provider[slot, place] = best.provider[slot, place - 1]
        place -= 1
    best.priced[slot, place], best.cost[slot, place], best.provider[slot, place] = priced, cost, provider
    if best.length[slot] == k:
        best.bar[slot] = best.priced[slot, k - 1]


@inline
def flush(best: BestFew, slot: int, client: int, out: Pairs, count: int) -> int:
    """Move a slot's list to `out`, which holds `count` pairs. Returns the new count."""
    for place in range(best.length[slot]):
        out.client[count] = client
        out.provider[count] = best.provider[slot, place]
        out.cost[count] = best.cost[slot, place]
        count += 1
    best.length[slot] = 0
    return count
