"""A live assignment in motion: members, and their pairs in linked lists.

Both sides share one numbering: nowhere, which stands for unserved demand, then the providers, then
the clients, each with numbers to spare. Pair p has two *halves*: 2p in its client's list and 2p + 1
in its provider's. A pair remembers its amount at the last commit, and stays listed until the next.
"""

from typing import NamedTuple

import numpy as np

from allotment.live.index import CLIENTS, NONE, PROVIDERS, Index, build_index, cost_between, insert, remove
from allotment.live.state import State
from allotment.structures.arrays import Floats, Ints, Mask, Rows, as_rows
from allotment.structures.jit import inline, kernel

NOWHERE = 0
SPARE_PAIRS, TOUCHED, DIRTY, EFFORT, BATCH = range(5)  # the counters
MEMBER, AMOUNT, REACH, PINNED, AT = range(5)  # the columns of edits, where NaN means unchanged


class Market(NamedTuple):
    first_client: int
    crumb: Floats  # one number: an amount this small is rounding
    counters: Ints
    amount: Floats  # these are by member
    free: Floats  # demand unserved, or capacity unused
    pinned: Mask
    relocated: Mask  # in this batch
    first: Rows  # half
    is_dirty: Mask
    dirty: Rows  # a stack of the members that the objective has to look at
    end: Rows  # these are by half
    next: Rows
    previous: Rows
    held: Floats  # these are by pair
    committed: Floats
    cost: Floats
    is_touched: Mask
    touched: Rows  # a stack
    spare: Rows  # a stack of unused pairs


def build_market(state: State, more_providers: int, more_clients: int) -> tuple[Market, Index]:
    providers = range(1, 1 + len(state.providers.ids))
    first_client = providers.stop + more_providers
    clients = range(first_client, first_client + len(state.clients.ids))
    size = clients.stop + more_clients
    pairs = len(state.amount) + 4 * size

    def by_member(field: str, empty: float | bool) -> np.ndarray:
        values = np.full((size, *getattr(state.clients, field).shape[1:]), empty)
        values[1 : providers.stop] = getattr(state.providers, field)
        values[first_client : clients.stop] = getattr(state.clients, field)
        return values

    def rows(count: int) -> Rows:
        return np.empty(count, np.int32)

    amount = by_member("amount", 0.0)
    market = Market(
        first_client, np.array([crumb_of(np.append(amount, state.amount))]), np.array([pairs, 0, 0, 0, 0]),
        amount, amount.copy(), by_member("pinned", False), np.zeros(size, bool), np.full(size, NONE, np.int32),
        np.zeros(size, bool), rows(size), rows(2 * pairs), rows(2 * pairs), rows(2 * pairs),
        np.zeros(pairs), np.zeros(pairs), np.empty(pairs), np.zeros(pairs, bool), rows(pairs),
        np.arange(pairs - 1, -1, -1, dtype=np.int32),
    )  # fmt: skip
    index = build_index(state.settings.metric, by_member("at", 0.0), by_member("reach", -np.inf), providers, clients)
    order = np.argsort(state.provider, kind="stable")  # so that a provider's pairs lie together in memory
    book_all(market, index, as_rows(first_client + state.client[order]), 1 + state.provider[order], state.amount[order])
    market.committed[: len(order)], market.is_touched[: len(order)] = market.held[: len(order)], False
    market.counters[TOUCHED] = 0
    return market, index


def crumb_of(amounts: Floats) -> float:
    """Whole amounts add up exactly, and need no allowance."""
    finite = amounts[amounts < np.inf]
    return 0.0 if (finite == np.rint(finite)).all() else float(np.median(finite[finite > 0])) * 2.0**-38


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
def book(market: Market, index: Index, client: int, provider: int, change: float) -> int:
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
    market.held[pair] = _swept(market, market.held[pair] + change)
    market.free[client] = _swept(market, market.free[client] - change)
    market.free[provider] = _swept(market, market.free[provider] - change)
    return pair


@kernel
def book_all(market: Market, index: Index, client: Rows, provider: Rows, change: Floats) -> None:
    for entry in range(len(change)):
        book(market, index, client[entry], provider[entry], change[entry])


@inline
def drop(market: Market, index: Index, pair: int, amount: float) -> None:
    """Take from a pair, and have both its ends looked at."""
    client, provider = market.end[2 * pair], market.end[2 * pair + 1]
    book(market, index, client, provider, -amount)
    mark_dirty(market, client)
    mark_dirty(market, provider)


@inline
def _swept(market: Market, amount: float) -> float:
    return amount if abs(amount) > market.crumb[0] else 0.0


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
def apply_edits(market: Market, index: Index, edits: Floats) -> None:
    """Change members, and drop the pairs that are no longer allowed. A member that leaves has no reach."""
    market.counters[EFFORT] = 0
    market.counters[BATCH] += 1
    for edit in edits:
        member = int(edit[MEMBER])
        mark_dirty(market, member)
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
    for edit in edits:
        _review_pairs(market, index, int(edit[MEMBER]), edit[AMOUNT])


@inline
def _review_pairs(market: Market, index: Index, member: int, amount: float) -> None:
    half, load = market.first[member], 0.0
    while half != NONE:
        pair, other = half >> 1, market.end[half ^ 1]
        if market.relocated[member] or member >= market.first_client:
            mark_dirty(market, other)
            market.cost[pair] = cost_between(index, member, other)
            if market.cost[pair] > min(index.reach[member], index.reach[other]):
                drop(market, index, pair, market.held[pair])
        load, half = load + market.held[pair], market.next[half]
    if not np.isnan(amount):
        market.amount[member], market.free[member] = amount, _swept(market, amount - load)


@kernel
def close_batch(market: Market, moves: Floats) -> int:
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
def _list_moves(market: Market, client: int, moves: Floats, count: int) -> int:
    """Set the client's losses against its gains, and commit them."""
    losing = gaining = market.first[client]
    while True:
        while losing != NONE and _gain(market, losing) >= 0:
            losing = market.next[losing]
        while gaining != NONE and _gain(market, gaining) <= 0:
            gaining = market.next[gaining]
        if losing == gaining == NONE:
            break
        lost = np.inf if losing == NONE else -_gain(market, losing)
        amount = lost if gaining == NONE else min(lost, _gain(market, gaining))
        moves[count, 0], moves[count, 1], moves[count, 2], moves[count, 3] = client, NOWHERE, NOWHERE, amount
        if losing != NONE:
            moves[count, 1] = market.end[losing ^ 1]
            market.committed[losing >> 1] -= amount
        if gaining != NONE:
            moves[count, 2] = market.end[gaining ^ 1]
            market.committed[gaining >> 1] += amount
        count += 1
    half = market.first[client]
    while half != NONE:
        market.committed[half >> 1], half = market.held[half >> 1], market.next[half]
    return count


@inline
def _gain(market: Market, half: int) -> float:
    return _swept(market, market.held[half >> 1] - market.committed[half >> 1])
