"""A spanning tree of the transport problem, and how it is carried from a coarser problem to a finer."""

from typing import NamedTuple

import numpy as np

from allotment.solvers.optimal.simplex import ENDLESS, NONE, Hanging
from allotment.sources.base import Source
from allotment.structures.arrays import Floats, Ints, Rows, as_rows
from allotment.structures.grouping import group_by
from allotment.structures.jit import kernel


class Basis(NamedTuple):
    """Each side ends with its extra node: nobody among the clients, nowhere among the providers.

    A pair that the source forbids costs infinity. The cost of an arc to nowhere is not kept here.
    """

    home: Hanging
    link: Hanging

    @classmethod
    def serving_none(cls, demand: Ints, capacity: Ints) -> "Basis":
        nobody, nowhere = len(demand), len(capacity)
        home = Hanging(np.full(nobody + 1, nowhere, np.int32), np.append(demand, ENDLESS), np.full(nobody + 1, np.inf))
        link = Hanging(np.full(nowhere + 1, nobody, np.int32), np.append(capacity, 0), np.zeros(nowhere + 1))
        link.parent[nowhere] = NONE
        return cls(home, link)

    def pairs(self) -> tuple[Rows, Rows, Ints]:
        """The clients, providers and amounts of the real pairs in use."""
        home, link = self
        nobody, nowhere = len(home.parent) - 1, len(link.parent) - 1
        housed = as_rows(np.flatnonzero(home.parent != nowhere))
        linked = as_rows(np.flatnonzero((link.parent != nobody) & (link.amount > 0)))
        return (
            np.concatenate([housed, link.parent[linked]]),
            np.concatenate([home.parent[housed], linked]),
            np.concatenate([home.amount[housed], link.amount[linked]]),
        )

    def unserved(self) -> Ints:
        return np.where(self.home.parent == len(self.link.parent) - 1, self.home.amount, 0)[:-1]

    def spare(self) -> Ints:
        return np.where(self.link.parent == len(self.home.parent) - 1, self.link.amount, 0)[:-1]


def refine(basis: Basis, source: Source, clients: int, providers: int, demand: Ints, capacity: Ints) -> Basis:
    """Take each merged client apart into so many `clients`, and each provider into so many `providers`."""
    home, link = (Hanging(side.parent.copy(), side.amount.copy(), side.cost.copy()) for side in basis)
    if providers > 1:
        link, home = _take_apart(link, home, capacity, providers, np.arange(len(capacity), dtype=np.int32), False)
    if clients > 1:
        order = _leaning_order(home, link, source, clients)
        home, link = _take_apart(home, link, demand, clients, order, True)
    home.cost[:-1] = _costs(source, np.arange(len(demand), dtype=np.int32), home.parent[:-1], np.inf)
    link.cost[:-1] = _costs(source, link.parent[:-1], np.arange(len(capacity), dtype=np.int32), 0.0)
    return Basis(home, link)


def _costs(source: Source, client: Rows, provider: Rows, otherwise: float) -> Floats:
    """The source's costs, and `otherwise` where one end is an extra node."""
    nobody, nowhere = source.shape
    if (real := (client != nobody) & (provider != nowhere)).all():
        return source.cost(client, provider)
    cost = np.full(len(client), otherwise)
    cost[real] = source.cost(client[real], provider[real])
    return cost


def _leaning_order(home: Hanging, link: Hanging, source: Source, size: int) -> Rows:
    """The clients, with those of each split run ordered from its home toward its last linked provider."""
    nobody, nowhere = source.shape
    last_linked = np.full(len(home.parent), NONE, np.int32)
    np.maximum.at(last_linked, link.parent[:-1], np.arange(nowhere, dtype=np.int32))
    members = (np.flatnonzero(last_linked[:-1] != NONE)[:, None] * size + np.arange(size)).ravel()
    members = as_rows(members[members < nobody])
    run, unlimited = members // size, source.reaching(np.inf)
    at_home = _costs(unlimited, members, home.parent[run], 0.0).clip(max=1e300)  # some roads lead nowhere
    leaning = at_home - unlimited.cost(members, last_linked[run])
    order = np.arange(nobody, dtype=np.int32)
    order[members] = members[np.lexsort((leaning, run))]
    return order


def _take_apart(
    own: Hanging, other: Hanging, amounts: Ints, size: int, order: Rows, are_clients: bool
) -> tuple[Hanging, Hanging]:
    """Replace each node of one side by its members. Returns both sides; costs are left to the caller."""
    count, runs = len(amounts), len(own.parent) - 1
    members = Hanging(
        np.full(count + 1, len(other.parent) - 1, np.int32), np.zeros(count + 1, np.int64), np.zeros(count + 1)
    )
    members.parent[count], members.amount[count] = own.parent[runs], own.amount[runs]
    children, starts = group_by(other.parent[:-1], runs + 1)
    other.parent[other.parent == runs] = count
    _deal(own, other, members, amounts, size, order, children, starts, are_clients)
    return members, other


@kernel
def _deal(
    runs: Hanging,
    other: Hanging,
    members: Hanging,
    amounts: Ints,
    size: int,
    order: Rows,
    children: Ints,
    starts: Ints,
    are_clients: bool,
) -> None:
    """Deal each run's arcs out to its members by the north-west corner rule, the parent's arc first.

    When a member and an arc run out together, the next provider is taken before the next client,
    so that the empty arc is a link and the tree stays strongly feasible.
    """
    for run in range(len(runs.parent) - 1):
        partner, wanted, child = runs.parent[run], runs.amount[run], starts[run]
        for member in order[run * size : (run + 1) * size]:
            left = amounts[member]
            if are_clients and left == 0:
                continue
            dealt = min(left, wanted)
            members.parent[member], members.amount[member] = partner, dealt
            left, wanted = left - dealt, wanted - dealt
            while child < starts[run + 1] and (wanted == 0 if are_clients else left > 0):
                partner, child = children[child], child + 1
                wanted = other.amount[partner]
                dealt = min(left, wanted)
                other.parent[partner], other.amount[partner] = member, dealt
                left, wanted = left - dealt, wanted - dealt
