"""The earth mover's distance: the least cost of turning one histogram into another."""

import numpy as np
from numpy.typing import ArrayLike

from allotment.building.histograms import as_ground, as_histogram
from allotment.solvers.emd.refine import Refiner, whole_masses
from allotment.solvers.optimal import least_total
from allotment.sources.dense import Dense

_SMALL = 200 * 200  # pairs of bins, up to which it does not pay to pick candidates


def emd(a: ArrayLike, b: ArrayLike, ground: ArrayLike) -> float:
    """Each histogram is scaled to sum to 1. `ground[i, j]` is the cost from bin i of `a` to bin j of `b`.

    >>> import allotment as al
    >>> al.emd([2, 0], [1, 1], [[0, 3], [3, 0]])
    1.5
    """
    ground = as_ground(ground)
    a, b = as_histogram(a, "a", ground.shape[0]), as_histogram(b, "b", ground.shape[1])
    ground, a, b = ground[np.ix_(a > 0, b > 0)], a[a > 0], b[b > 0]
    if ground.size <= _SMALL and np.abs(ground).max() < 1e6 * np.abs(ground[ground != 0]).min(initial=np.inf):
        return float(Refiner(ground, False).refine(a, b[None], np.zeros(1, np.int64), np.inf)[0][0])
    demand, capacity = whole_masses(a, b)
    flow = least_total(Dense(ground, 1, np.full(len(b), np.inf)), demand, capacity).flow
    return float(ground[flow.client, flow.provider] @ flow.amount / demand.sum())


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    emd(rng.random(250), rng.random(250), 1 - np.eye(250))
