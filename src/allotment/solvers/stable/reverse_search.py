"""Each provider's best client, by the threshold algorithm with the roles swapped (SB, section 5.1).

Clients stand in one list for each attribute, heaviest weight first. No client that is yet unseen has
a weight over those last read, and its weights sum to its priority, so a fractional knapsack bounds
its score. A provider keeps its places in the lists and the best few that it has seen. It resumes from
there when its best client goes, and starts afresh only when all of those have gone.
"""

from typing import NamedTuple

import numpy as np

from allotment.sources.best_few import BestFew, best_few, offer
from allotment.sources.weights import score_of
from allotment.structures.arrays import Floats, Ints, Mask, Rows, as_rows
from allotment.structures.jit import inline, kernel

_KEPT_SHARE, _MOST_KEPT = 0.025, 32  # the paper's omega, and a cap on it


class _Lists(NamedTuple):
    weights: Floats
    order: Rows  # for each attribute
    least_sum: float
    most_sum: float


class ReverseSearch:
    """Holds a search for each member of the providers' skyline, in the same order."""

    def __init__(self, weights: Floats) -> None:
        sums = weights.sum(axis=1)
        self._lists = _Lists(weights, as_rows(np.argsort(-weights.T, kind="stable")), sums.min(), sums.max())
        self._kept = int(np.clip(_KEPT_SHARE * len(weights), 1, _MOST_KEPT))
        self._seen, self._read = best_few(0, self._kept), np.zeros((0, weights.shape[1]), np.int32)

    def keep(self, staying: Mask) -> None:
        self._seen, self._read = BestFew._make(column[staying] for column in self._seen), self._read[staying]

    def best_clients(self, points: Floats, wanted: Ints) -> tuple[Rows, Floats]:
        """For each member, a client that scores it highest among those that still want more, and that score."""
        fresh = best_few(len(points) - len(self._read), self._kept)
        fresh.bar[:] = np.inf
        self._seen = BestFew._make(map(np.concatenate, zip(self._seen, fresh, strict=True)))
        self._read = np.concatenate([self._read, np.zeros((len(fresh.bar), points.shape[1]), np.int32)])
        client, score = np.empty(len(points), np.int32), np.empty(len(points))
        _resume_all(self._lists, wanted, points, np.argsort(-points), self._seen, self._read, client, score)
        return client, score


@kernel
def _resume_all(
    lists: _Lists, wanted: Ints, points: Floats, axes: Ints, seen: BestFew, read: Rows, client: Rows, score: Floats
) -> None:
    for member in range(len(points)):
        while True:
            best = 0
            while best < seen.length[member] and not wanted[seen.provider[member, best]]:
                best += 1
            if best == seen.cost.shape[1]:
                seen.length[member], seen.bar[member] = 0, np.inf
                for axis in range(points.shape[1]):
                    read[member, axis] = 0
                continue
            threshold, axis = _threshold(lists, points[member], axes[member], read[member])
            if best < seen.length[member] and -seen.cost[member, best] >= threshold:
                client[member], score[member] = seen.provider[member, best], -seen.cost[member, best]
                break
            _read_on(lists, wanted, points, member, axis, seen, read[member])


@inline
def _threshold(lists: _Lists, point: Floats, axes: Ints, read: Rows) -> tuple[float, int]:
    """The most that an unseen client can score, and the list that adds the most to it."""
    filled, bound, size, heaviest, most = 0.0, 0.0, 0.0, 0, -np.inf
    for axis in axes:
        if read[axis] == len(lists.weights):
            return -np.inf, 0
        weight = lists.weights[lists.order[axis, read[axis]], axis]
        share = max(min(weight, (lists.most_sum if point[axis] > 0 else lists.least_sum) - filled), 0.0)
        filled, bound, size = filled + share, bound + share * point[axis], size + abs(point[axis])
        if weight * point[axis] > most:
            heaviest, most = axis, weight * point[axis]
    return bound + 1e-14 * size * lists.most_sum, heaviest


@inline
def _read_on(lists: _Lists, wanted: Ints, points: Floats, member: int, axis: int, seen: BestFew, read: Rows) -> None:
    """A few at a time, since the threshold costs more than a score."""
    stop = min(read[axis] + 16, len(wanted))
    for client in lists.order[axis, read[axis] : stop]:
        if wanted[client]:
            cost = -score_of(lists.weights, client, points, member, points.shape[1])
            if cost < seen.bar[member] and not _is_listed(seen, member, client):
                offer(seen, member, client, cost, cost)
    read[axis] = stop


@inline
def _is_listed(seen: BestFew, member: int, client: int) -> bool:
    listed = False
    for place in range(seen.length[member]):
        listed |= seen.provider[member, place] == client
    return listed
