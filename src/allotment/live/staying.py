"""Where costs tie, people may have swapped places for nothing. This swaps them back.

Undoing a change is a flow: from a provider to a client that it gained, from a client to a provider
that it lost. Two more nodes take up what does not balance: one for loads, one for unserved demand.
Any cycle of harmless arcs leads to an equally good assignment with fewer moves.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from allotment.live.market import TOUCHED, Market
from allotment.structures.arrays import Ints, Mask, Rows, sum_by
from allotment.structures.grouping import group_by
from allotment.structures.jit import kernel


class Leeway(NamedTuple):
    """For each changed pair."""

    reversible: Mask
    may_wait: Mask  # its client could as well be unserved
    may_shrink: Mask  # its provider could as well serve less


def undo_needless_moves(market: Market, leeway_of: Callable[[Rows], Leeway]) -> tuple[Rows, Ints] | None:
    """The pairs and amounts to book, if there are any."""
    pairs = market.touched[: market.counters[TOUCHED]]
    pairs = pairs[market.held[pairs] != market.committed[pairs]]
    if len(pairs) < 2:
        return None
    gain, leeway = market.held[pairs] - market.committed[pairs], leeway_of(pairs)
    client, provider = market.end[2 * pairs], market.end[2 * pairs + 1]
    members, first, node = np.unique(np.append(client, provider), return_index=True, return_inverse=True)
    is_client, net = members >= market.first_client, sum_by(node, np.tile(gain, 2), len(members))
    may_fall = np.append(leeway.may_wait, leeway.may_shrink)[first]
    slack = np.where(net > 0, net * may_fall, np.minimum(-net, market.free[members]))
    # Each arc is written as it runs for a gain, and turned round for a loss.
    own, outside = np.arange(len(members)), len(members) + is_client
    tail = np.append(node[len(pairs) :], np.where(is_client, own, outside))
    head = np.append(node[: len(pairs)], np.where(is_client, outside, own))
    tail, head = np.where(np.append(gain, net) > 0, (tail, head), (head, tail))
    undone = _circulation(tail, head, np.append(np.abs(gain) * leeway.reversible, slack), len(members) + 2)
    some = np.flatnonzero(undone[: len(pairs)])
    return (pairs[some], -np.sign(gain[some]) * undone[some]) if len(some) else None


def _circulation(tail: Ints, head: Ints, room: Ints, nodes: int) -> Ints:
    """A flow round cycles, to which no further cycle can be added."""
    arcs, flow = np.flatnonzero(room > 0), np.zeros_like(room)
    graph = csr_array((np.ones(len(arcs)), (tail[arcs], head[arcs])), (nodes, nodes))
    _, piece = connected_components(graph, True, "strong")
    if len(arcs := arcs[piece[tail[arcs]] == piece[head[arcs]]]):
        order, starts = group_by(tail[arcs], nodes)
        arcs = arcs[order]
        left = room[arcs]
        _cancel_cycles(starts, head[arcs], left, starts.copy(), np.full(nodes, -1), np.empty(nodes + 1, np.int64))
        flow[arcs] = room[arcs] - left
    return flow


@kernel
def _cancel_cycles(starts: Ints, head: Ints, room: Ints, cursor: Ints, step_of: Ints, path: Ints) -> None:
    """Depth first. A node's cursor is the arc that the path leaves it by; a node with none left is on no cycle."""
    for origin in range(len(step_of)):
        path[0], step_of[origin], length = origin, 0, 1
        while length:
            node = path[length - 1]
            arc = cursor[node]
            if arc == starts[node + 1]:
                step_of[node], length = -1, length - 1
            elif room[arc] <= 0 or cursor[head[arc]] == starts[head[arc] + 1]:
                cursor[node] += 1
            elif step_of[head[arc]] < 0:
                path[length], step_of[head[arc]], length = head[arc], length, length + 1
            else:
                begin, most = step_of[head[arc]], room[arc]
                for step in range(begin, length):
                    most = min(most, room[cursor[path[step]]])
                for step in range(begin, length):
                    room[cursor[path[step]]] -= most
                    step_of[path[step]] = -1
                step_of[path[begin]], length = begin, begin + 1
