"""Local search over open sites where each client goes to its best (Teitz and Bart; Resende and Werneck).

Each client knows its best and second best open site. From those, one pass over a closed site's pairs
prices opening it in place of every open one at once. A client with no open site in its list pays its *outlet*.
"""

from typing import NamedTuple

import numpy as np

from allotment.solvers.sites.near import Lists
from allotment.structures.arrays import Floats, Mask, Rows
from allotment.structures.jit import inline, kernel


class Town(NamedTuple):
    by_client: Lists
    by_site: Lists
    weight: Floats
    outlet: Floats
    opening: Floats
    kept: Mask
    most_open: int


class Standing(NamedTuple):
    is_open: Mask
    best: Rows  # each client's site; the number of sites for its outlet
    first: Floats
    second: Floats
    loss: Floats  # of closing each site alone
    regained: Floats  # of that loss, by the site on trial
    touched: Rows


def swapped(town: Town, is_open: Mask) -> tuple[Standing, int]:
    """From these sites to some that no opening, closing or exchange betters. With the pairs that were read."""
    n, m = len(town.weight), len(is_open)
    state = Standing(
        is_open.copy(),
        np.full(n, m, np.int32),
        np.zeros(n),
        np.zeros(n),
        np.zeros(m + 1),
        np.zeros(m + 1),
        np.empty(m + 1, np.int32),
    )
    _settle_all(town, state)
    read, noise = len(town.by_site.cost), 2.0**-47 * float(np.abs(state.first) @ town.weight + town.opening.sum())
    for _ in range(100):
        if not _sweep(town, state, noise):
            break
        _settle_all(town, state)  # afresh, so that rounding does not build up
        read += 3 * len(town.by_site.cost)
    return state, read


@kernel
def _settle_all(town: Town, state: Standing) -> None:
    for site in range(len(state.loss)):
        state.loss[site] = 0.0
    for client in range(len(town.weight)):
        state.first[client] = state.second[client] = 0.0
        _settle(town, state, client)


@inline
def _settle(town: Town, state: Standing, client: int) -> None:
    lists, weight = town.by_client, town.weight[client]
    state.loss[state.best[client]] -= weight * (state.second[client] - state.first[client])
    best, first, second = len(state.is_open), town.outlet[client], town.outlet[client]
    for entry in range(lists.starts[client], lists.starts[client + 1]):
        if lists.cost[entry] >= second:
            break
        if state.is_open[lists.other[entry]]:
            if best < len(state.is_open):
                second = lists.cost[entry]
                break
            best, first = lists.other[entry], lists.cost[entry]
    state.best[client], state.first[client], state.second[client] = best, first, second
    state.loss[best] += weight * (second - first)


@kernel
def _sweep(town: Town, state: Standing, noise: float) -> int:
    """Try each site in turn, and take a move as soon as it is found. Returns their number."""
    moves, (idlest, opened) = 0, _idlest(town, state)
    for site in range(len(state.is_open)):
        closing = idlest
        if state.is_open[site]:
            if town.kept[site] or state.loss[site] - town.opening[site] >= -noise:
                continue
            _switch(town, state, site)
        else:
            gain, closing, loss = _try(town, state, site, idlest)
            if opened < town.most_open and loss >= 0:
                closing, loss = -1, 0.0
            if gain - town.opening[site] - loss <= noise:
                continue
            _switch(town, state, site)
            if closing >= 0:
                _switch(town, state, closing)
        moves, (idlest, opened) = moves + 1, _idlest(town, state)
    return moves


@inline
def _try(town: Town, state: Standing, site: int, idlest: int) -> tuple[float, int, float]:
    """What opening it gains, the best site to close for it, and what closing that then loses."""
    lists, gain, touched = town.by_site, 0.0, 0
    for entry in range(lists.starts[site], lists.starts[site + 1]):
        client, cost = lists.other[entry], lists.cost[entry]
        if cost < state.second[client]:
            gain += town.weight[client] * max(state.first[client] - cost, 0.0)
            regained = town.weight[client] * (state.second[client] - max(cost, state.first[client]))
            if regained > 0:
                state.touched[touched] = state.best[client]
                touched += not state.regained[state.best[client]]
                state.regained[state.best[client]] += regained
    closing, least = idlest, state.loss[idlest] - town.opening[idlest] if idlest >= 0 else np.inf
    for other in state.touched[:touched]:
        loss = state.loss[other] - state.regained[other] - town.opening[other]
        if loss < least and not town.kept[other]:
            closing, least = other, loss
        state.regained[other] = 0.0
    return gain, closing, least


@inline
def _switch(town: Town, state: Standing, site: int) -> None:
    state.is_open[site] = not state.is_open[site]
    for entry in range(town.by_site.starts[site], town.by_site.starts[site + 1]):
        if town.by_site.cost[entry] <= state.second[town.by_site.other[entry]]:
            _settle(town, state, town.by_site.other[entry])


@inline
def _idlest(town: Town, state: Standing) -> tuple[int, int]:
    """The open site whose closing loses least, or -1; and the number that are open."""
    idlest, least, opened = -1, np.inf, 0
    for site in range(len(state.is_open)):
        opened += state.is_open[site]
        if state.is_open[site] and not town.kept[site] and state.loss[site] - town.opening[site] < least:
            idlest, least = site, state.loss[site] - town.opening[site]
    return idlest, opened
