"""A partial order of rotations, and its *closed sets*: those that hold all that their members wait for.

Each closed set is one stable matching. Arcs run from lower numbers to higher ones.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from allotment.solvers.bottleneck.graph import Graph
from allotment.sources.base import Pairs
from allotment.structures.arrays import Array, Floats, Mask, as_rows, starts_of

_FEW = 20_000  # rotations for which all descendants are kept, as bits


class Order:
    def __init__(self, size: int, before: Array, after: Array) -> None:
        self.size = size
        self.before, self.after = map(
            as_rows, np.divmod(np.unique(before.astype(np.int64) * size + after), max(size, 1))
        )
        self._descendants: list[int] = []  # bit i stands for the rotation i places later
        if size <= _FEW:
            self._drop_implied()

    def _successors(self) -> list[list[int]]:
        starts, after = starts_of(self.before, self.size).tolist(), self.after.tolist()
        return [after[starts[rotation] : starts[rotation + 1]] for rotation in range(self.size)]

    def _drop_implied(self) -> None:
        self._descendants, needed = [0] * self.size, []
        for rotation, successors in reversed(list(enumerate(self._successors()))):
            for later in successors:
                if not self._descendants[rotation] >> (later - rotation) & 1:
                    self._descendants[rotation] |= (self._descendants[later] | 1) << (later - rotation)
                    needed.append((rotation, later))
        self.before, self.after = map(as_rows, np.array(sorted(needed), int).reshape(-1, 2).T)

    def count(self, limit: int) -> tuple[int, bool]:
        """The number of closed sets and True or, past `limit` steps, a lower bound and False.

        Rotations are decided in order. Choices that bar the same later ones are counted together.
        """
        ways, steps = Counter({0: 1}), 0
        for rotation, successors in enumerate(self._successors()):
            bars = self._descendants[rotation] if self._descendants else sum(1 << (s - rotation) for s in successors)
            steps += len(ways) * (1 + bars.bit_length() // 1024)
            if steps > limit:
                return ways.total(), False
            following: Counter[int] = Counter()
            for barred, number in ways.items():
                following[(barred | bars) >> 1] += number
                if not barred & 1:
                    following[barred >> 1] += number
            ways = following
        return ways.total(), True

    def closed_sets(self) -> Iterator[Mask]:
        """In lexical order, from the empty one. The array is reused."""
        chosen = np.zeros(self.size, bool)
        while True:
            yield chosen
            ready = ~chosen
            ready[self.after[~chosen[self.before]]] = False
            if not ready.any():
                return
            last = np.flatnonzero(ready)[-1]
            chosen[last], chosen[last + 1 :] = True, False

    def best_closed_set(self, gain: Floats) -> Mask:
        """The smallest closed set of greatest gain, by a minimum cut (Picard).

        Gains flow back along the arcs to pay for losses, and what cannot be spent marks the set. Each
        rotation is both a client and a provider, with more flowing between the two than can ever pass.
        """
        if not gain.any():
            return np.zeros(self.size, bool)
        whole = np.rint(gain * 2.0 ** (60 - np.frexp(np.abs(gain).sum() * (self.size + 2))[1])).astype(np.int64)
        through, each = np.abs(whole).sum() + 1, np.arange(self.size)
        graph = Graph(through + whole.clip(0), through - whole.clip(max=0))
        graph.add(Pairs.of(each, each, 0.0), through)
        graph.add(Pairs.of(self.after, self.before, 0.0))
        graph.saturate(np.inf, 2**62)
        return graph.stuck()[0]
