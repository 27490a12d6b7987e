"""Sums of floats in which large terms cancel without taking the small ones with them."""

from collections.abc import Iterable

import numpy as np

from allotment.structures.arrays import Floats

_MOST_SWEEPS = 64  # each gains about 50 bits, and floats span 2,100


def exact_sum(terms: Iterable[Floats]) -> Floats:
    """The sum of finite arrays, entry by entry, to within one unit in its own last place.

    A sweep of Knuth's two-sum leaves the rounded sum last and its errors before it, and loses nothing.

    >>> exact_sum(np.array([[1e32], [0.25], [-1e32]])).tolist()
    [0.25]
    """
    parts = list(terms)
    for _ in range(_MOST_SWEEPS):
        for at in range(1, len(parts)):
            earlier, later = parts[at - 1], parts[at]
            parts[at] = earlier + later
            taken = parts[at] - earlier
            parts[at - 1] = (earlier - (parts[at] - taken)) + (later - taken)
        if not (sum(map(np.abs, parts[:-1])) > 2.0**-48 * np.abs(parts[-1])).any():
            break
    return parts[-1] + sum(parts[:-1])
