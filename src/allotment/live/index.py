"""The spatial tree's order, kept up while points come and go.

Providers hang under one root and clients under another. A leaf is a linked list, so it can take any
number of members. Boxes only grow until they are refitted; the owner builds a new index once this one is worn.
Each member has a *bar*, and each node knows the highest bar under it.

A table has no boxes. Instead a node knows each provider's least cost among the clients under it, which bounds a
provider's search just as well. A client's search looks at every provider.
"""

from typing import NamedTuple

import numpy as np

from allotment.live.state import SCORE, TABLE, source_of
from allotment.sources.base import Source
from allotment.sources.metrics import between, cost_of, widen
from allotment.sources.weights import score_of
from allotment.structures.arrays import Floats, Ints, Rows
from allotment.structures.jit import inline, kernel
from allotment.structures.tree import power_of_two

NONE, _INNER = -1, -2
PROVIDERS, CLIENTS = 2, 3  # the roots; node v has the children 2v and 2v + 1
_LEAF = 8


class Index(NamedTuple):
    metric: int
    at: Floats  # these five are by member
    reach: Floats
    bar: Floats
    leaf: Rows
    next: Rows
    first: Rows  # these five are by node
    low: Floats
    high: Floats
    most_bar: Floats
    most_reach: Floats
    probe: Floats  # the low and high corner of the box that a walk measures from
    pending: Rows  # the walk's stack
    pending_cost: Floats
    asker: Rows  # the one member that the walk is for
    costs: Floats  # of a table: a row for each member, and a column for each provider's number
    least: Floats  # a row for each node
    span: Floats  # no cost in the table is outside these two, unless it is infinite

    def source(self, clients: Ints, providers: Ints, reach: Floats) -> Source:
        costs = self.costs[np.ix_(clients, providers)] if self.metric == TABLE else self.costs
        return source_of(self.metric, self.at[clients], self.at[providers], reach, costs)


def build_index(metric: int, at: Floats, reach: Floats, costs: Floats, providers: range, clients: range) -> Index:
    """Each side's members are in tree order."""
    leaves = [power_of_two(-(-len(side) // _LEAF)) for side in (providers, clients)]
    nodes, width = 4 * max(leaves), at.shape[1]
    low, nowhere = np.full((nodes, width), np.inf), np.full(len(at), NONE, np.int32)
    index = Index(
        metric=metric,
        at=at,
        reach=reach,
        bar=np.full(len(at), -np.inf),
        leaf=nowhere,
        next=nowhere.copy(),
        first=np.full(nodes, _INNER, np.int32),
        low=low,
        high=-low,
        most_bar=np.full(nodes, -np.inf),
        most_reach=np.full(nodes, -np.inf),
        probe=np.empty((2, width)),
        pending=np.empty(64, np.int32),
        pending_cost=np.empty(64),
        asker=np.zeros(1, np.int32),
        costs=costs,
        least=np.full((nodes, costs.shape[1]), np.inf),
        span=np.zeros(2),
    )
    for root, side, count in zip((PROVIDERS, CLIENTS), (providers, clients), leaves, strict=True):
        index.first[root * count : (root + 1) * count] = NONE
        _fill(index, side.start, side.stop, root * count)
    return index


@kernel
def _fill(index: Index, start: int, stop: int, first_leaf: int) -> None:
    for member in range(start, stop):
        _hang(index, member, first_leaf + (member - start) // _LEAF)


def refit(index: Index) -> None:
    """Shrink the boxes to the members that are there now."""
    index.low[:], index.high[:], index.most_reach[:] = np.inf, -np.inf, -np.inf
    index.least[:], index.span[:] = np.inf, 0.0
    _grow_all(index)


@kernel
def _grow_all(index: Index) -> None:
    for member in range(len(index.leaf)):
        _grow(index, member, index.leaf[member])


@inline
def cost_between(index: Index, one: int, other: int) -> float:
    """Whether or not it is within reach."""
    if index.metric == TABLE:
        return index.costs[max(one, other), min(one, other)]
    if index.metric == SCORE:
        return -score_of(index.at, one, index.at, other, index.at.shape[1])
    return between(index.metric, index.at, one, index.at, other)


@inline
def insert(index: Index, member: int, root: int) -> None:
    """Under the nearer child at each step. The member's bar is minus infinity."""
    node = root
    while index.first[node] == _INNER:
        left = right = 0.0
        for axis in range(index.at.shape[1]):
            value = index.at[member, axis]
            left += max(index.low[2 * node, axis] - value, value - index.high[2 * node, axis], 0.0)
            right += max(index.low[2 * node + 1, axis] - value, value - index.high[2 * node + 1, axis], 0.0)
        for provider in range(index.costs.shape[1]):
            left += index.costs[member, provider] < index.least[2 * node, provider]
            right += index.costs[member, provider] < index.least[2 * node + 1, provider]
        node = 2 * node + (right < left)
    _hang(index, member, node)


@inline
def _hang(index: Index, member: int, node: int) -> None:
    index.leaf[member], index.next[member], index.first[node] = node, index.first[node], member
    _grow(index, member, node)


@inline
def _grow(index: Index, member: int, node: int) -> None:
    for provider in range(index.costs.shape[1] if node != NONE else 0):
        _note_cost(index, node, provider, index.costs[member, provider])
    grew = True
    while grew and node >= PROVIDERS:
        grew = index.reach[member] > index.most_reach[node]
        index.most_reach[node] = max(index.most_reach[node], index.reach[member])
        for axis in range(index.at.shape[1]):
            value = index.at[member, axis]
            grew |= not index.low[node, axis] <= value <= index.high[node, axis]
            index.low[node, axis] = min(index.low[node, axis], value)
            index.high[node, axis] = max(index.high[node, axis], value)
        node >>= 1


@inline
def _note_cost(index: Index, node: int, provider: int, cost: float) -> None:
    if cost < np.inf:
        index.span[0], index.span[1] = min(index.span[0], cost), max(index.span[1], cost)
    while node >= PROVIDERS and cost < index.least[node, provider]:
        index.least[node, provider], node = cost, node >> 1


@kernel
def set_column(index: Index, provider: int, costs: Floats) -> None:
    for node in range(len(index.least)):
        index.least[node, provider] = np.inf
    for member in range(len(costs)):
        index.costs[member, provider] = costs[member]
        _note_cost(index, index.leaf[member], provider, costs[member])


@inline
def remove(index: Index, member: int) -> None:
    if index.leaf[member] != NONE:
        set_bar(index, member, -np.inf)
        before = index.first[index.leaf[member]]
        if before == member:
            index.first[index.leaf[member]] = index.next[member]
        else:
            while index.next[before] != member:
                before = index.next[before]
            index.next[before] = index.next[member]
        index.leaf[member] = NONE


@kernel
def set_bar(index: Index, member: int, bar: float) -> None:
    node, was = index.leaf[member], index.bar[member]
    if node == NONE or bar == was:
        return
    index.bar[member], most = bar, max(bar, index.most_bar[node])
    if bar < was == most:
        most, other = -np.inf, index.first[node]
        while other != NONE and most < was:
            most, other = max(most, index.bar[other]), index.next[other]
    while node >= PROVIDERS and index.most_bar[node] != most:
        index.most_bar[node] = most
        most, node = max(most, index.most_bar[node ^ 1]), node >> 1


@inline
def start_walk(index: Index, root: int, member: int) -> int:
    """Measure from this member; the caller may widen the probe. Returns the height of the stack."""
    for axis in range(index.at.shape[1]):
        index.probe[0, axis] = index.probe[1, axis] = index.at[member, axis]
    index.asker[0], index.pending[0], index.pending_cost[0] = member, root, -np.inf
    return 1


@inline
def next_leaf(index: Index, waiting: int, limit: float, priced: bool) -> tuple[int, int]:
    """The first member of the next leaf that may hold a cost under `limit`, or NONE, and the stack's height.

    If `priced`, a bar is minus a price, which is added to the cost. Otherwise a cost has to be under the bar.
    """
    while waiting:
        waiting -= 1
        node = index.pending[waiting]
        if index.pending_cost[waiting] < limit:
            if index.first[node] >= 0:
                return index.first[node], waiting
            if index.first[node] == _INNER:
                left, right = _least(index, 2 * node, priced), _least(index, 2 * node + 1, priced)
                index.pending[waiting], index.pending_cost[waiting] = 2 * node + (left <= right), max(left, right)
                index.pending[waiting + 1], index.pending_cost[waiting + 1] = (
                    2 * node + (left > right),
                    min(left, right),
                )
                waiting += 2
    return NONE, 0


@inline
def _least(index: Index, node: int, priced: bool) -> float:
    if index.most_bar[node] == -np.inf:
        return np.inf
    least = _least_cost(index, node)
    if least > index.most_reach[node] or not (priced or least < index.most_bar[node]):
        return np.inf
    return least - index.most_bar[node] if priced else least


@inline
def _least_cost(index: Index, node: int) -> float:
    if index.metric == TABLE:
        return index.least[node, index.asker[0]] if index.asker[0] < index.least.shape[1] else -np.inf
    least = 0.0
    for axis in range(index.at.shape[1]):
        low, high, start, stop = (
            index.low[node, axis],
            index.high[node, axis],
            index.probe[0, axis],
            index.probe[1, axis],
        )
        if index.metric == SCORE:
            least -= max(start * low, start * high)
        else:
            least = widen(index.metric, least, max(low - stop, start - high, 0.0))
    return cost_of(index.metric, least)


@kernel
def nearest_willing(index: Index, asker: int, root: int, limit: float) -> tuple[float, int]:
    """The cheapest allowed partner whose cost is under both `limit` and its bar, or NONE."""
    found, waiting = NONE, start_walk(index, root, asker)
    limit = min(limit, np.nextafter(index.reach[asker], np.inf))
    while waiting:
        other, waiting = next_leaf(index, waiting, limit, False)
        while other != NONE:
            cost = cost_between(index, asker, other)
            if cost < min(limit, index.bar[other]) and cost <= index.reach[other]:
                found, limit = other, cost
            other = index.next[other]
    return limit, found
