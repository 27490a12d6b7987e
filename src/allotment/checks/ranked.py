"""Blocking pairs on ranked lists. Ties stay ties here, unless a lottery has settled them."""

from collections.abc import Iterator

import numpy as np

from allotment.model.result import Result
from allotment.sources.base import Pairs
from allotment.sources.consensus import Consensus
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Array, Floats, Mask, max_by, sum_by


def blocking_on_lists(source: Rankings, result: Result, worst_rank: Floats) -> Pairs:
    problem, rules = result.problem, result.problem.rules
    client, held = source.clients(), source.entries(result.client, result.provider)
    wanted = source.values < worst_rank[client]
    wanted[held[result.amount >= rules.pair_limit * (1 - 1e-11)]] = False
    entry = np.flatnonzero(wanted)
    client, provider = client[entry], source.provider[entry]
    has_room = result.spare[provider] > 0
    if rules.has_groups:
        group, groups = rules.group, len(rules.group_capacity)
        load = sum_by(group, result.load, groups)
        group_has_room = load < rules.group_capacity * (1 - 1e-11)
        # A client that moves within a group takes no more of it.
        own, place = np.unique(
            np.append(result.client, client).astype(np.int64) * groups + group[np.append(result.provider, provider)],
            return_inverse=True,
        )
        within = source.values[entry] < max_by(place[: len(held)], result.value, len(own))[place[len(held) :]]
        has_room &= group_has_room[group[provider]] | within | _beats_worst(source, entry, held, group, groups)
    blocking = has_room | _beats_worst(source, entry, held, np.arange(len(problem.capacity)), len(problem.capacity))
    return Pairs(client, provider, source.values[entry]).pick(blocking)


def _beats_worst(source: Rankings, entry: Array, held: Array, owner_of: Array, owners: int) -> Mask:
    """Whether each pair is strictly ahead of the worst that its provider, or its group, holds."""
    owner, holder = owner_of[source.provider[entry]], owner_of[source.provider[held]]
    bar = max_by(holder, source.priority[held], owners)
    beats = source.priority[entry] < bar[owner]
    if source.ticket is not None:
        last = source.priority[held] == bar[holder]
        last_ticket = max_by(holder[last], source.ticket[held[last]], owners)
        beats |= (source.priority[entry] == bar[owner]) & (source.ticket[entry] < last_ticket[owner])
    return beats


def blocking_in_consensus(source: Consensus, result: Result, worst_rank: Floats) -> Iterator[Pairs]:
    """Only the lists of clients that are sure to block are written out.

    Between its changes, a client's list is a stretch of the consensus. The most lenient provider in
    every such stretch is found at once, by maxima over windows that double in length.
    """
    (n, m), (starts, position, usual), priority = source.shape, source.changes, source.client_priority
    bar = np.where(result.spare > 0, np.inf, max_by(result.provider, priority[result.client], m))
    lenient, better = bar[source.order], np.clip(worst_rank - 1, 0, m).astype(np.int64)
    changer = np.repeat(np.arange(n), np.diff(starts))
    ahead = position < better[changer]
    blocks = np.zeros(n, bool)
    blocks[changer[ahead & (priority[changer] < lenient[usual])]] = True
    client, stop = np.divmod(
        np.sort(np.append(changer[ahead] * (m + 1) + position[ahead], np.arange(n) * (m + 1) + better)), m + 1
    )
    start = np.where(np.append(False, client[1:] == client[:-1])[: len(client)], np.roll(stop, 1) + 1, 0)
    for power in range(m.bit_length()):
        at = np.flatnonzero((stop - start) >> power == 1)
        most = np.maximum(lenient[start[at]], lenient[stop[at] - (1 << power)])
        blocks[client[at][priority[client[at]] < most]] = True
        lenient = np.maximum(lenient[: -(1 << power)], lenient[1 << power :])
    for row in np.flatnonzero(blocks).tolist():
        providers = source.full_list(row)[: better[row]]
        places = np.flatnonzero(priority[row] < bar[providers])
        yield Pairs.of(row, providers[places], places + 1.0)
