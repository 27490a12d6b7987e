"""The checker's own search of all pairs.

It asks a source for the costs of given pairs and for its `suspects`: all pairs, less those that a
bound in plain NumPy rules out. It never asks what the solvers do.
"""

from collections.abc import Iterator

import numpy as np

from allotment.sources.base import Pairs, Source
from allotment.structures.arrays import Floats, as_rows


def pairs_below(source: Source, prices: Floats, below: Floats) -> Iterator[Pairs]:
    """Every allowed pair whose cost + price is under its client's `below`, in batches."""
    clients, providers = np.flatnonzero(below > -np.inf), np.flatnonzero(prices < np.inf)
    if len(clients) and len(providers):
        for suspects in source.suspects(as_rows(clients), as_rows(providers), prices, below):
            yield suspects.pick(suspects.cost + prices[suspects.provider] < below[suspects.client])
