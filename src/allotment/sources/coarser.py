"""One step from a problem to a coarser one, for the solvers that work coarse to fine."""

from typing import NamedTuple

import numpy as np

from allotment.sources.base import Source
from allotment.structures.arrays import Floats, Ints


class Coarser(NamedTuple):
    source: Source
    demand: Ints
    capacity: Ints
    clients: int  # so many are merged into one
    providers: int
    blur: Floats  # see `Merged`


def coarser(source: Source, demand: Ints, capacity: Ints) -> Coarser:
    """A quarter of the pairs of an arranged source, with the sides kept in balance."""
    n, m = source.shape
    clients, providers = (4, 1) if n >= 4 * m else (1, 4) if m >= 4 * n else (2, 2)
    merged = source.merged(clients, providers, demand, capacity)
    return Coarser(merged.source, _sums(demand, clients), _sums(capacity, providers), clients, providers, merged.blur)


def _sums(amounts: Ints, size: int) -> Ints:
    return np.add.reduceat(amounts, np.arange(0, len(amounts), size))
