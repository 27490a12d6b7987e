"""A set of pairs of row numbers, in which many are looked up at once."""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Array, Ints, Mask, Rows, as_rows, starts_of
from allotment.structures.grouping import pair_order
from allotment.structures.jit import kernel


class PairSet(NamedTuple):
    """A client's providers are at `starts[client]:starts[client + 1]`, in order."""

    starts: Ints
    provider: Rows

    @classmethod
    def of(cls, client: Array, provider: Array, shape: tuple[int, int]) -> "PairSet":
        return cls(starts_of(client, shape[0]), as_rows(provider[pair_order(client, provider, shape)]))

    def entries(self, client: Rows, provider: Rows) -> Ints:
        """Where each pair is listed, or -1."""
        entry = np.empty(len(client), np.int64)
        _find_entries(self.starts, self.provider, as_rows(client), as_rows(provider), entry)
        return entry

    def lacks(self, client: Rows, provider: Rows) -> Mask:
        return self.entries(client, provider) < 0 if len(self.provider) else np.ones(len(client), bool)


@kernel
def _find_entries(starts: Ints, listed: Rows, client: Rows, provider: Rows, entry: Ints) -> None:
    for pair in range(len(client)):
        low, high = starts[client[pair]], starts[client[pair] + 1]
        entry[pair] = -1
        while low < high:
            middle = (low + high) // 2
            if listed[middle] < provider[pair]:
                low = middle + 1
            else:
                high = middle
                if listed[middle] == provider[pair]:
                    entry[pair] = middle
