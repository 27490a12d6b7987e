"""Exact search by earth mover's distance, which solves few of the transport problems and finishes fewer.

Prices that are optimal for one pair of histograms bound the distance of every other pair from
below, and tightly for pairs that are like it. The index keeps the prices of a sample of pairs.
A search refines the rows in the order of their bounds, a few at a time, and the prices that it
meets on the way raise the bounds of the rows that are left.
"""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from allotment.building.histograms import as_ground, as_histogram, as_histograms
from allotment.errors import InputError, check_count
from allotment.solvers.emd.refine import Refiner, conjugate
from allotment.structures.arrays import Floats, Ints
from allotment.structures.jit import inline, kernel
from allotment.structures.threads import run_spans

_SAMPLE, _WAVE, _TASK = 128, 16, 4  # pairs whose prices are kept; rows refined together; and by one thread


class EmdIndex:
    """Histograms, a row for each, with `ground[i, j]` the cost from bin i of a query to bin j of a row.

    >>> import allotment as al
    >>> rows, distances = al.EmdIndex([[1, 0], [1, 1], [0, 1]], [[0, 3], [3, 0]]).search([0, 5], 2)
    >>> rows.tolist(), distances.tolist()
    ([2, 1], [0.0, 1.5])
    """

    def __init__(self, histograms: ArrayLike, ground: ArrayLike) -> None:
        self._ground = ground = as_ground(ground)
        self._histograms = as_histograms(histograms, "histograms", ground.shape[1])
        square = ground.shape[0] == ground.shape[1]
        self._refiner = Refiner(
            ground, square and not ground.diagonal().any() and ground.min() >= 0 and _has_no_short_cut(ground)
        )
        self._doubt = 1e-12 * float(np.abs(ground).max())
        self._paid, prices = self._sampled_prices(min(_SAMPLE, len(self) // 8) if square else 0)
        self._charges = self._histograms @ prices.T

    def __len__(self) -> int:
        return len(self._histograms)

    def search(self, query: ArrayLike, k: int | None = 10, *, max_cost: float | None = None) -> tuple[Ints, Floats]:
        """The `k` nearest rows and their distances, nearest first, and of equals the earlier row.

        With `max_cost`, only those within that distance; with `k=None` too, all of those.
        """
        check_count("k", k)
        if max_cost is not None and not (isinstance(max_cost, Real) and max_cost == max_cost):
            raise InputError(f"max_cost is {max_cost!r}. Give a number.")
        query, k = as_histogram(query, "query", len(self._ground)), k or len(self)
        limit, bounds = np.inf if max_cost is None else float(max_cost), np.empty(len(self))
        _best_bounds(self._paid @ query, self._charges, bounds)
        left, rows, distances = np.flatnonzero(bounds <= limit + self._doubt), np.zeros(0, np.int64), np.zeros(0)
        bounds = bounds[left]
        while len(left):
            size = min(max(_WAVE, min(k - len(rows), 1024)), len(left))
            wave = np.argpartition(bounds, size - 1)[:size]
            found, paid = self._refine(query, left[wave], limit + self._doubt)
            rows, distances = np.append(rows, left[wave]), np.append(distances, found)
            best = np.lexsort((rows, distances))[: min(k, int((distances <= limit + self._doubt).sum()))]
            rows, distances = rows[best], distances[best]
            limit = min(limit, distances[-1]) if len(rows) == k else limit
            bounds[wave] = np.nan
            left, bounds = left[hopeful := bounds <= limit + self._doubt], bounds[hopeful]
            if len(left) > _TASK and limit < np.inf:
                paid = paid[:_WAVE]
                np.maximum(
                    bounds, (paid @ query - self._histograms[left] @ self._conjugate(paid).T).max(axis=1), out=bounds
                )
                left, bounds = left[hopeful := bounds <= limit + self._doubt], bounds[hopeful]
        return rows, distances

    def _refine(self, query: Floats, rows: Ints, limit: float) -> tuple[Floats, Floats]:
        task = _TASK if self._ground.size > 10_000 else 2 * _TASK
        parts = run_spans(
            lambda start, stop: self._refiner.refine(query, self._histograms, rows[start:stop], limit), len(rows), task
        )
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def _conjugate(self, paid: Floats) -> Floats:
        prices = np.empty((len(paid), self._ground.shape[1]))
        conjugate(self._ground, paid, prices)
        return prices

    def _sampled_prices(self, count: int) -> tuple[Floats, Floats]:
        pairs = np.random.default_rng(0).integers(max(len(self), 1), size=(count, 2))

        def solve(start: int, _: int) -> Floats:
            return self._refiner.refine(self._histograms[pairs[start, 0]], self._histograms, pairs[start, 1:], np.inf)[
                1
            ]

        paid = np.concatenate([self._ground.min(axis=1)[None], *run_spans(solve, count, 1)])
        prices = self._conjugate(paid)
        if np.array_equal(self._ground, self._ground.T):  # then each bound holds the other way round too
            return np.vstack([paid, -prices]), np.vstack([prices, -paid])
        return paid, prices


@kernel
def _best_bounds(paid: Floats, charges: Floats, bounds: Floats) -> None:
    """Four maxima at a time, so that none waits for the one before."""
    last = len(paid) - 1
    for row in range(len(charges)):
        own = charges[row]
        a = b = c = d = paid[last] - own[last]
        for place in range(0, last - 2, 4):
            a, b = _greater(a, paid[place] - own[place]), _greater(b, paid[place + 1] - own[place + 1])
            c, d = _greater(c, paid[place + 2] - own[place + 2]), _greater(d, paid[place + 3] - own[place + 3])
        bounds[row] = max(a, b, c, d)


@inline
def _greater(one: float, other: float) -> float:
    return one if one > other else other


@kernel
def _has_no_short_cut(ground: Floats) -> bool:
    """The triangle inequality, up to rounding."""
    for start in range(len(ground)):
        for middle in range(len(ground)):
            first, direct, second, shorter = ground[start, middle], ground[start], ground[middle], False
            for end in range(len(direct)):
                shorter |= first + second[end] < direct[end] * (1 - 1e-15)
            if shorter:
                return False
    return True


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    EmdIndex(rng.random((40, 4)), 1 - np.eye(4)).search(np.ones(4))
