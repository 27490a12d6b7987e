"""Weights and attributes under the user's own scoring function, which is called on blocks of pairs."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from allotment.errors import InputError
from allotment.sources.costed import Costed
from allotment.sources.finders.base import PythonFinder
from allotment.sources.words import SCORE
from allotment.structures.arrays import Array, Floats, Mask, Rows
from allotment.structures.tree import build_tree

_LEAF = 128


class Scored(Costed):
    words, sign = SCORE, -1

    def __init__(
        self, weights: Floats, attributes: Floats, priority: Floats, score: Callable[[Floats, Floats], ArrayLike]
    ) -> None:
        self.weights, self.attributes, self.priority, self.score = weights, attributes, priority, score
        self.shape, self.reach = (len(weights), len(attributes)), np.full(len(attributes), np.inf)

    def cost_at(self, client: Array, attributes: Floats) -> Floats:
        scores = np.asarray(self.score(self.weights[client], attributes), np.float64) if len(client) else np.zeros(0)
        if scores.shape != client.shape or not np.isfinite(scores).all():
            raise InputError("score must take two k x d arrays, weights and attributes, and return k finite numbers.")
        return -scores * self.priority[client]

    def cost(self, client: Rows, provider: Rows) -> Floats:
        cost = self.cost_at(client, self.attributes[provider])
        return np.where(cost <= self.reach[provider], cost, np.inf)

    def provider_finder(self, is_open: Mask) -> PythonFinder:
        """The function is monotone, so no provider in a leaf scores more than the leaf's best corner."""
        tree, is_open = build_tree(self.attributes, _LEAF), is_open.copy()
        leaf_of = np.arange(self.shape[1]) // _LEAF
        corners = tree.high[tree.first_leaf :][: leaf_of[-1] + 1]

        def candidates(client: int, cost: float) -> tuple[Array, Floats]:
            hopeful = self.cost_at(np.full(len(corners), client), corners) <= cost + 1e-12 * abs(cost)
            rows = tree.rows[hopeful[leaf_of] & is_open[tree.rows]]
            return rows, self.cost(np.full(len(rows), client, np.int32), rows)

        return PythonFinder(candidates, is_open)
