"""Round robin: clients take one place each, in the same order every round, until none wants or can get more."""

import numpy as np

from allotment.errors import InputError
from allotment.model.limits import Limits
from allotment.model.problem import Problem
from allotment.model.result import Flow
from allotment.sources.orders import turns
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Ints, Rows
from allotment.structures.jit import kernel

_MOST = 10**9  # turns


def round_robin(problem: Problem, line: Rankings) -> Flow:
    limits, client = problem.limits, line.clients()
    if min(limits.demand.sum(), limits.capacity.sum()) > _MOST:
        raise InputError(f"round_robin takes a turn for each place, up to {_MOST:,}. Count in larger units.")
    left = limits._replace(
        demand=limits.demand.copy(), capacity=limits.capacity.copy(), group_capacity=limits.group_capacity.copy()
    )
    room = limits.room(client, line.provider)
    before = room.copy()
    _take_turns(turns(line), line.starts[:-1].copy(), line.starts[1:], line.provider, room, left)
    used = np.flatnonzero(before - room)
    return Flow(client[used], line.provider[used], (before - room)[used])


@kernel
def _take_turns(order: Rows, choice: Ints, ends: Ints, listed: Rows, room: Ints, left: Limits) -> None:
    """`room` is each pair's. A client that gets nothing at its turn drops out of the order."""
    count = len(order)
    while count:
        staying = 0
        for client in order[:count]:
            while left.demand[client] and choice[client] < ends[client]:
                entry = choice[client]
                provider, group = listed[entry], left.group[listed[entry]]
                if room[entry] and left.capacity[provider] and left.group_capacity[group]:
                    room[entry], left.demand[client] = room[entry] - 1, left.demand[client] - 1
                    left.capacity[provider] = left.capacity[provider] - 1
                    left.group_capacity[group] = left.group_capacity[group] - 1
                    order[staying], staying = client, staying + 1
                    break
                choice[client] = entry + 1
        count = staying
