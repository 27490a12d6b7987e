"""Deferred acceptance under one draw after another, for clients that take one place each.

The providers' lists are never put in a draw's order, since most of their pairs are never proposed.
Each provider keeps those that it holds in a heap, the worst by priority and then by lot on top.
"""

from typing import NamedTuple

import numpy as np

from allotment.model.problem import Problem
from allotment.sources.rankings import Lists, Rankings
from allotment.structures.arrays import Ints, Mask, Rows, as_rows, inverse, run_heads
from allotment.structures.heap import Heap, new_heap, pop, push
from allotment.structures.jit import kernel


def ties_of(source: Rankings) -> tuple[Rows, Mask]:
    """Each choice's run of equal priority, numbered along the providers' lists; and where in those each run starts."""
    clients, providers = source.lists
    heads = run_heads(source.provider[providers.mirror], source.priority[providers.mirror])
    return as_rows(np.cumsum(heads) - 1)[clients.mirror], heads


class Seats(NamedTuple):
    choices: Lists
    tie: Rows
    is_asking: Mask
    first: Ints  # each provider's first seat, and at the end their number

    @classmethod
    def of(cls, problem: Problem, source: Rankings) -> "Seats":
        (choices, applicants), units = source.lists, problem.units
        first = np.append(0, np.cumsum(np.minimum(units.capacity, np.diff(applicants.starts))))
        return cls(choices, ties_of(source)[0], units.demand > 0, first)

    def taken(self, by_lot: Rows, order: Rows) -> Ints:
        """The choices that are granted. The `order` of proposing changes only the work."""
        seated = new_heap(int(self.first[-1]))._replace(size=np.zeros(len(self.first) - 1, np.int64))
        choice = self.choices.starts[:-1].copy()
        _seat(self, inverse(by_lot), order[self.is_asking[order]], seated, choice)
        return choice[self.is_asking & (choice < self.choices.starts[1:])]


@kernel
def _seat(seats: Seats, lot: Rows, order: Rows, seated: Heap, choice: Ints) -> None:
    """Each client's `choice` ends at the one that it holds, or past its list."""
    for turn in range(len(order)):
        client = int(order[turn])
        while choice[client] < seats.choices.starts[client + 1]:
            provider = seats.choices.partner[choice[client]]
            start, stop = seats.first[provider], seats.first[provider + 1]
            own = Heap(seated.keys[start:stop], seated.items[start:stop], seated.size[provider : provider + 1])
            merit = -float(seats.tie[choice[client]]) * len(lot) - lot[client]  # exact for all that fits in memory
            if own.size[0] < stop - start:
                push(own, merit, client)
                break
            if start < stop and merit > own.keys[0]:
                _, displaced = pop(own)
                push(own, merit, client)
                client = displaced
            choice[client] += 1
