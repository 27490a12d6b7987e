"""Adding up groups of clients: those of one part, and then what several parts report of one group."""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Array, Floats, Rows
from allotment.structures.jit import kernel


class Members(NamedTuple):
    """Clients, or groups that stand for them at their centres of demand."""

    at: Floats
    demand: Array
    kind: Rows

    def pick(self, rows: Array | slice) -> "Members":
        return Members(self.at[rows], self.demand[rows], self.kind[rows])

    @classmethod
    def joined(cls, several: list["Members"]) -> "Members":
        return cls(*map(np.concatenate, zip(*several, strict=True)))


def merged(several: list[tuple[Members, Rows]], count: int) -> Members:
    """Each comes with the groups of its members. A group that needs nothing has no centre."""
    amounts = np.result_type(*(members.demand for members, _ in several))
    sums = Members(np.zeros((count, several[0][0].at.shape[1])), np.zeros(count, amounts), np.zeros(count, np.int32))
    for members, group in several:
        _add(members._replace(demand=members.demand.astype(amounts, copy=False)), group, sums)
    np.divide(sums.at, sums.demand[:, None], sums.at, where=sums.demand[:, None] > 0)
    return sums


@kernel
def _add(members: Members, group: Rows, sums: Members) -> None:
    for row in range(len(group)):
        sums.demand[group[row]] += members.demand[row]
        sums.kind[group[row]] = members.kind[row]
        for axis in range(sums.at.shape[1]):
            sums.at[group[row], axis] += members.demand[row] * members.at[row, axis]


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    for demand in np.ones(4, np.int64), np.ones(4):
        merged([(Members(rng.random((4, 2)), demand, np.zeros(4, np.int32)), np.zeros(4, np.int32))], 1)
