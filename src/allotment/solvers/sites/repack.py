"""Packing whole demands, by local search with weights on what is broken (after Yagiura, Ibaraki and Glover).

A plan may overfill a provider or leave it under its minimum, at that provider's weight for each unit.
Moves and exchanges of clients lower the weighted cost. Then weights rise where something is still
broken or, if nothing is, the plan is kept and some weights drop, which leads on to another.
"""

from typing import NamedTuple

from allotment.structures.arrays import Floats, Ints, Mask, Rows
from allotment.structures.jit import inline, kernel

NONE = -1


class Options(NamedTuple):
    """By client. The last provider stands for leaving out, and has no limit."""

    starts: Ints
    client: Rows
    provider: Rows
    cost: Floats  # of the whole demand
    by_provider: Ints
    provider_starts: Ints


class Bins(NamedTuple):
    """The providers, and after them the groups."""

    least: Ints
    most: Ints
    load: Ints
    group: Rows
    floor: Floats  # a weight is this and its `extra`
    extra: Floats
    is_due: Mask


class Packing(NamedTuple):
    size: Ints
    option: Ints  # that each client has
    best: Ints
    best_cost: Floats  # one number
    first_from: Ints  # by provider, the options that would bring one of its clients to the provider in hand
    next_from: Ints


@kernel
def repack(options: Options, bins: Bins, state: Packing, dice: Floats, steps: int) -> int:
    """Go on for about so many steps. Returns those that are left."""
    providers, roll = len(bins.group), 0
    while steps > 0:
        is_settled = True
        for provider in range(providers - 1):
            while bins.is_due[provider] and steps > 0:
                bins.is_due[provider], is_settled = False, False
                steps -= _improve(options, bins, state, provider)
        steps -= providers
        if not is_settled:
            continue
        broken = 0
        for own in range(len(bins.load)):
            if _breach(bins, own, 0):
                bins.extra[own] *= 1.1 + 0.4 * dice[roll % len(dice)]
                broken, roll, bins.is_due[own] = broken + 1, roll + 1, True
        for provider in range(providers):
            bins.is_due[provider] |= bins.is_due[bins.group[provider]]
        for own in range(providers, len(bins.load)):
            bins.is_due[own] = False
        if not broken:
            steps -= _keep_if_best(options, state)
            roll = _loosen(bins, dice, roll)
    return steps


@inline
def _keep_if_best(options: Options, state: Packing) -> int:
    cost = 0.0
    for option in state.option:
        cost += options.cost[option]
    if cost < state.best_cost[0]:
        state.best_cost[0] = cost
        for client in range(len(state.option)):
            state.best[client] = state.option[client]
    return len(state.option)


@inline
def _loosen(bins: Bins, dice: Floats, roll: int) -> int:
    for own in range(len(bins.load)):
        bins.extra[own] = max(
            bins.extra[own] * (0.95 - 0.6 * _cube(dice[(roll + own) % len(dice)])), 1e-4 * bins.floor[own], 1e-100
        )
        bins.is_due[own] = True
    return roll + len(bins.load) + 1


@inline
def _breach(bins: Bins, own: int, change: int) -> int:
    load = bins.load[own] + change
    return max(load - bins.most[own], bins.least[own] - load, 0)


@inline
def _penalty(bins: Bins, own: int, change: int) -> float:
    return (bins.floor[own] + bins.extra[own]) * (_breach(bins, own, change) - _breach(bins, own, 0))


@inline
def _of_passing(bins: Bins, giver: int, taker: int, amount: int) -> float:
    change = _penalty(bins, giver, -amount) + _penalty(bins, taker, amount)
    if bins.group[giver] != bins.group[taker]:
        change += _penalty(bins, bins.group[giver], -amount) + _penalty(bins, bins.group[taker], amount)
    return change


@inline
def _improve(options: Options, bins: Bins, state: Packing, provider: int) -> int:
    """Make the best move out of, into or both ways at this provider, if one gains. Returns the steps taken."""
    own = options.by_provider[options.provider_starts[provider] : options.provider_starts[provider + 1]]
    best, going, coming, steps = 0.0, NONE, NONE, 3 * len(own) + 1
    for option in own:
        held = state.option[options.client[option]]
        if held != option:
            other = options.provider[held]
            state.next_from[option], state.first_from[other] = state.first_from[other], option
            change = options.cost[option] - options.cost[held]
            change += _of_passing(bins, other, provider, state.size[options.client[option]])
            if change < best - 1e-12 * abs(options.cost[held]):
                best, going, coming = change, NONE, option
    for held in own:
        client = options.client[held]
        for option in range(options.starts[client], options.starts[client + 1] * (state.option[client] == held)):
            other, moving, noise = (
                options.provider[option],
                options.cost[option] - options.cost[held],
                1e-12 * abs(options.cost[held]),
            )
            back = state.first_from[other]
            change = moving + _of_passing(bins, provider, other, state.size[client])
            if option != held and change < best - noise:
                best, going, coming = change, option, NONE
            while back != NONE:
                partner = options.client[back]
                change = moving + options.cost[back] - options.cost[state.option[partner]]
                change += _of_passing(bins, provider, other, state.size[client] - state.size[partner])
                if change < best - noise:
                    best, going, coming = change, option, back
                back, steps = state.next_from[back], steps + 1
            steps += 1
    for option in own:
        state.first_from[options.provider[state.option[options.client[option]]]] = NONE
    if going != NONE:
        _take(options, bins, state, going)
    if coming != NONE:
        _take(options, bins, state, coming)
    return steps


@inline
def _take(options: Options, bins: Bins, state: Packing, option: int) -> None:
    client = options.client[option]
    giver, taker, size = options.provider[state.option[client]], options.provider[option], state.size[client]
    state.option[client], bins.is_due[giver], bins.is_due[taker] = option, True, True
    bins.load[giver] -= size
    bins.load[taker] += size
    bins.load[bins.group[giver]] -= size
    bins.load[bins.group[taker]] += size


@inline
def _cube(value: float) -> float:
    """`** 3` rounds otherwise in plain Python than when compiled."""
    return value * value * value
