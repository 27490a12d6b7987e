"""A live assignment in motion: members, and their pairs in linked lists.

Both sides share one numbering: nowhere, which stands for unserved demand, then the providers, then
the clients, each with numbers to spare. Pair p has two *halves*: 2p in its client's list and 2p + 1
in its provider's. A pair remembers its amount at the last commit, and stays listed until the next.
Amounts are in the units of a grid.
"""

from typing import NamedTuple

import numpy as np

from allotment.live.grid import UNLIMITED, Counts
from allotment.live.index import CLIENTS, NONE, PROVIDERS, Index, build_index, cost_between, insert, remove
from allotment.live.state import TABLE, State
from allotment.structures.arrays import Array, Floats, Ints, Mask, Rows, as_rows
from allotment.structures.jit import inline, kernel

NOWHERE = 0
SPARE_PAIRS, TOUCHED, DIRTY, EFFORT, BATCH = range(5)  # the counters
MEMBER, AMOUNT, REACH, PINNED, AT = range(5)  # the columns of edits, where NaN means unchanged
UNCHANGED = -1  # in place of an edit's units


class Market(NamedTuple):
    first_client: int
    counters: Ints
    stated: Floats  # these are by member; only this amount is in the user's own measure
    amount: Ints
    free: Ints  # demand unserved, or capacity unused
    pinned: Mask
    relocated: Mask  # in this batch
    first: Rows  # half
    is_dirty: Mask
    dirty: Rows  # a stack of the members that the objective has to look at
    end: Rows  # these are by half
    next: Rows
    previous: Rows
    held: Ints  # these are by pair
    committed: Ints
    cost: Floats
    is_touched: Mask
    touched: Rows  # a stack
    spare: Rows  # a stack of unused pairs


def build_market(state: State, counts: Counts, more_providers: int, more_clients: int) -> tuple[Market, Index]:
    providers = range(1, 1 + len(state.providers.ids))
    first_client = providers.stop + more_providers
    clients = range(first_client, first_client + len(state.clients.ids))
    size = clients.stop + more_clients
    pairs = len(counts.held) + 4 * size

    def by_member(of_providers: Array, of_clients: Array, empty: float) -> Array:
        values = np.full((size, *of_clients.shape[1:]), empty, of_clients.dtype)
        values[1 : providers.stop], values[first_client : clients.stop] = of_providers, of_clients
        return values

    amount = by_member(counts.capacity, counts.demand, 0)
    market = Market(
        first_client=first_client,
        counters=np.array([pairs, 0, 0, 0, 0], np.int64),
        stated=by_member(state.providers.amount, state.clients.amount, 0.0),
        amount=amount,
        free=amount.copy(),
        pinned=by_member(state.providers.pinned, state.clients.pinned, False),
        relocated=np.zeros(size, bool),
        first=np.full(size, NONE, np.int32),
        is_dirty=np.zeros(size, bool),
        dirty=np.empty(size, np.int32),
        end=np.empty(2 * pairs, np.int32),
        next=np.empty(2 * pairs, np.int32),
        previous=np.empty(2 * pairs, np.int32),
        held=np.zeros(pairs, np.int64),
        committed=np.zeros(pairs, np.int64),
        cost=np.empty(pairs),
        is_touched=np.zeros(pairs, bool),
        touched=np.empty(pairs, np.int32),
        spare=np.arange(pairs - 1, -1, -1, dtype=np.int32),
    )
    at = by_member(state.providers.at, state.clients.at, 0.0)
    reach = by_member(state.providers.reach, state.clients.reach, -np.inf)
    costs = np.full((size, first_client if state.settings.metric == TABLE else 0), np.inf)
    costs[first_client : clients.stop, 1 : providers.stop] = state.costs
    index = build_index(state.settings.metric, at, reach, costs, providers, clients)
    client, provider, _ = state.pairs
    order = np.argsort(provider, kind="stable")  # so that a provider's pairs lie together in memory
    order = order[counts.held[order] > 0]
    book_all(market, index, as_rows(first_client + client[order]), 1 + provider[order], counts.held[order])
    market.committed[: len(order)], market.is_touched[: len(order)] = market.held[: len(order)], False
    market.counters[TOUCHED] = 0
    return market, index


@inline
def side_of(market: Market, member: int) -> int:
    return CLIENTS if member >= market.first_client else PROVIDERS


@inline
def is_movable(market: Market, half: int) -> bool:
    return market.held[half >> 1] > 0 and not market.pinned[market.end[half & ~1]]


@inline
def mark_dirty(market: Market, member: int) -> None:
    if not market.is_dirty[member]:
        market.is_dirty[member], market.dirty[market.counters[DIRTY]] = True, member
        market.counters[DIRTY] += 1


@inline
def find_pair(market: Market, client: int, provider: int) -> int:
    half = market.first[client]
    while half != NONE and market.end[half ^ 1] != provider:
        half = market.next[half]
    return half >> 1  # NONE stays NONE


@kernel
def book(market: Market, index: Index, client: int, provider: int, change: int) -> int:
    """Add to a pair's amount, or take from it. Returns the pair."""
    pair = find_pair(market, client, provider)
    if pair == NONE:
        market.counters[SPARE_PAIRS] -= 1
        pair = market.spare[market.counters[SPARE_PAIRS]]
        market.cost[pair] = cost_between(index, client, provider)
        _link(market, 2 * pair, client)
        _link(market, 2 * pair + 1, provider)
    if not market.is_touched[pair]:
        market.is_touched[pair], market.touched[market.counters[TOUCHED]] = True, pair
        market.counters[TOUCHED] += 1
    market.held[pair] += change
    market.free[client] -= change
    market.free[provider] -= change
    return pair


@kernel
def book_all(market: Market, index: Index, client: Rows, provider: Rows, change: Ints) -> None:
    for entry in range(len(change)):
        book(market, index, client[entry], provider[entry], change[entry])


@inline
def drop(market: Market, index: Index, pair: int, amount: int) -> None:
    """Take from a pair, and have both its ends looked at."""
    client, provider = market.end[2 * pair], market.end[2 * pair + 1]
    book(market, index, client, provider, -amount)
    mark_dirty(market, client)
    mark_dirty(market, provider)


@inline
def _link(market: Market, half: int, member: int) -> None:
    following = market.first[member]
    market.end[half], market.next[half], market.previous[half], market.first[member] = member, following, NONE, half
    if following != NONE:
        market.previous[following] = half


@inline
def _unlink(market: Market, half: int) -> None:
    before, following = market.previous[half], market.next[half]
    if before == NONE:
        market.first[market.end[half]] = following
    else:
        market.next[before] = following
    if following != NONE:
        market.previous[following] = before


@kernel
def apply_edits(market: Market, index: Index, edits: Floats, units: Ints) -> None:
    """Change members, and drop the pairs that are no longer allowed. A member that leaves has no reach."""
    market.counters[EFFORT] = 0
    market.counters[BATCH] += 1
    for edit in edits:
        member = int(edit[MEMBER])
        mark_dirty(market, member)
        if not np.isnan(edit[AMOUNT]):
            market.stated[member] = edit[AMOUNT]
        if not np.isnan(edit[PINNED]):
            market.pinned[member] = edit[PINNED] > 0
        if not np.isnan(edit[REACH]) or not np.isnan(edit[AT]):
            remove(index, member)
            market.relocated[member] = True
            if not np.isnan(edit[REACH]):
                index.reach[member] = edit[REACH]
            for axis in range(0 if np.isnan(edit[AT]) else index.at.shape[1]):
                index.at[member, axis] = edit[AT + axis]
            if index.reach[member] > -np.inf:
                insert(index, member, side_of(market, member))
    for row in range(len(edits)):
        member = int(edits[row, MEMBER])
        if market.relocated[member] or member >= market.first_client:
            _review_pairs(market, index, member)
        if units[row] != UNCHANGED:
            market.free[member] += units[row] - market.amount[member]
            market.amount[member] = units[row]


@inline
def _review_pairs(market: Market, index: Index, member: int) -> None:
    half = market.first[member]
    while half != NONE:
        pair, other = half >> 1, market.end[half ^ 1]
        mark_dirty(market, other)
        market.cost[pair] = cost_between(index, member, other)
        if market.cost[pair] > min(index.reach[member], index.reach[other]) or market.cost[pair] == np.inf:
            drop(market, index, pair, market.held[pair])
        half = market.next[half]


@kernel
def close_batch(market: Market, moves: Ints) -> int:
    """Write a row of client, old provider, new provider and amount for each change. Returns their number."""
    count = 0
    for pair in market.touched[: market.counters[TOUCHED]]:
        if market.held[pair] != market.committed[pair]:
            count = _list_moves(market, market.end[2 * pair], moves, count)
    for pair in market.touched[: market.counters[TOUCHED]]:
        market.is_touched[pair] = False
        if not market.held[pair]:
            _unlink(market, 2 * pair)
            _unlink(market, 2 * pair + 1)
            market.spare[market.counters[SPARE_PAIRS]] = pair
            market.counters[SPARE_PAIRS] += 1
    market.counters[TOUCHED] = 0
    return count


@inline
def _list_moves(market: Market, client: int, moves: Ints, count: int) -> int:
    """Set the client's losses against its gains, and commit them."""
    losing = gaining = market.first[client]
    while True:
        while losing != NONE and _gain(market, losing) >= 0:
            losing = market.next[losing]
        while gaining != NONE and _gain(market, gaining) <= 0:
            gaining = market.next[gaining]
        if losing == gaining == NONE:
            break
        lost = UNLIMITED if losing == NONE else -_gain(market, losing)
        amount = lost if gaining == NONE else min(lost, _gain(market, gaining))
        moves[count, 0], moves[count, 1], moves[count, 2], moves[count, 3] = client, NOWHERE, NOWHERE, amount
        if losing != NONE:
            moves[count, 1] = market.end[losing ^ 1]
            market.committed[losing >> 1] -= amount
        if gaining != NONE:
            moves[count, 2] = market.end[gaining ^ 1]
            market.committed[gaining >> 1] += amount
        count += 1
    return count


@inline
def _gain(market: Market, half: int) -> int:
    return market.held[half >> 1] - market.committed[half >> 1]
