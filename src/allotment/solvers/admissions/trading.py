"""Top trading cycles (Shapley and Scarf; Abdulkadiroglu and Sonmez).

Each client points to its best provider with room, and each provider to its best client that is still
there. In a cycle, each client gets what it points to. The order in which cycles are cleared makes no
difference, so one path is followed and kept. All pointers only move on: the work is linear in the lists.
"""

import numpy as np

from allotment.model.problem import Problem
from allotment.model.result import Flow
from allotment.sources.orders import claims
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Array, Ints, Rows, as_rows
from allotment.structures.jit import kernel

WAITING, ON_PATH, GONE = range(3)


def top_trading_cycles(problem: Problem, source: Rankings) -> Flow:
    (starts, line), choice, demand = claims(source), source.starts[:-1].copy(), problem.units.demand
    status, path = np.where(demand > 0, WAITING, GONE).astype(np.int8), np.empty(len(demand), np.int32)
    _trade(
        source.starts[1:],
        source.provider,
        choice,
        line,
        starts[:-1].copy(),
        problem.units.capacity.copy(),
        status,
        path,
    )
    placed = np.flatnonzero((choice < source.starts[1:]) & (demand > 0))
    return Flow(as_rows(placed), source.provider[choice[placed]], demand[placed])


@kernel
def _trade(
    ends: Ints, listed: Rows, choice: Ints, line: Rows, best: Ints, room: Ints, status: Array, path: Rows
) -> None:
    """`choice` points into the clients' lists, and `best` into the providers' lines."""
    for first in range(len(status)):
        length = 0
        if status[first] == WAITING:
            status[first], path[0], length = ON_PATH, first, 1
        while length:
            client = path[length - 1]
            while choice[client] < ends[client] and not room[listed[choice[client]]]:
                choice[client] = choice[client] + 1
            if choice[client] == ends[client]:
                status[client], length = GONE, length - 1
                continue
            provider = listed[choice[client]]
            while status[line[best[provider]]] == GONE:
                best[provider] = best[provider] + 1
            owner = line[best[provider]]
            if status[owner] == WAITING:
                status[owner], path[length], length = ON_PATH, owner, length + 1
                continue
            while status[owner] != GONE:
                trader, length = path[length - 1], length - 1
                status[trader], room[listed[choice[trader]]] = GONE, room[listed[choice[trader]]] - 1
