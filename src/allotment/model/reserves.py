"""Places that are reserved for a category of clients.

A provider fills *tiers* of places in turn, each by priority from those who are eligible and not yet
seated: its reserves in the order in which they were given, and then a last tier that is open to all
and has every place left over. With `open_first`, its unreserved places are a tier before the reserves.
"""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Array, Ints, Rows, as_rows, sum_by
from allotment.structures.grouping import group_by
from allotment.structures.pair_set import PairSet

OPEN = -1  # as a category


class Tiers(NamedTuple):
    """A provider's are at `starts[provider]:starts[provider + 1]`."""

    starts: Ints
    category: Rows
    size: Ints  # the last is larger than the capacity


class Reserves(NamedTuple):
    provider: Rows
    category: Rows
    places: Ints
    names: Array  # of the categories
    members: PairSet  # each client's categories
    open_first: bool

    def categories_of(self, client: int) -> Array:
        return self.names[self.members.provider[self.members.starts[client] : self.members.starts[client + 1]]]

    def tiers(self, capacity: Ints) -> Tiers:
        m = len(capacity)
        first = np.unique(self.provider) if self.open_first else np.zeros(0, np.int32)
        unreserved = (capacity - sum_by(self.provider, self.places, m))[first]
        order, starts = group_by(np.concatenate([first, self.provider, np.arange(m)]), m)
        category = np.concatenate([np.full(len(first), OPEN), self.category, np.full(m, OPEN)])
        return Tiers(starts, as_rows(category[order]), np.concatenate([unreserved, self.places, capacity + 1])[order])
