"""Stable assignment on weights, beside one pass over all scores, and beside the paper's two baselines."""

import heapq
from functools import lru_cache

import numpy as np

import allotment as al
from allotment.solvers.stable.skyline import skyline_pairs
from allotment.structures.skyline import LEAF, Skyline
from allotment.structures.tree import build_tree
from benchmarks.harness import Outcome, peak_megabytes, race, require, row
from benchmarks.instances import seeded

KINDS = "independent", "correlated", "anti-correlated", "clustered weights"


def instance(kind, n, m, width):
    """After Borzsonyi, Kossmann and Stocker. Clustered weights go with anti-correlated attributes, as in the paper."""
    rng = seeded()
    weights, attributes = rng.random((n, width)), rng.random((m, width))
    along, across = (0.17, 0.15) if kind == "correlated" else (0.04, 0.7)
    outside = np.full(m, kind != "independent")
    while count := outside.sum():  # drawn again, since clipping would make scores tie
        spread = rng.random((count, width))
        attributes[outside] = rng.normal(0.5, along, (count, 1)) + across * (spread - spread.mean(1, keepdims=True))
        outside = ((attributes < 0) | (attributes > 1)).any(axis=1)
    if kind == "clustered weights":
        weights = np.abs(rng.random((5, width))[rng.integers(5, size=n)] + rng.normal(0, 0.05, (n, width)))
    return weights / weights.sum(axis=1, keepdims=True), attributes


def score_pass(weights, attributes):
    """In blocks that stay in the cache."""
    best, across = np.full(len(weights), -np.inf), np.ascontiguousarray(attributes.T)
    for first in range(0, len(attributes), 4096):
        for start in range(0, len(weights), 32):
            some = best[start : start + 32]
            np.maximum(some, (weights[start : start + 32] @ across[:, first : first + 4096]).max(axis=1), out=some)
    return best


def beside_pass(kind, n, m, width, sample=None):
    weights, attributes = instance(kind, n, m, width)
    outcome = race(
        lambda: al.stable(al.Problem.from_weights(weights, attributes, capacity=1)),
        lambda: score_pass(weights[:sample], attributes),
    )
    return outcome._replace(peer=outcome.peer * n / (sample or n))


class Index:
    """Best-first top-1 search (BRS) that can be resumed, and counts the nodes that are not in its buffer.

    As in the paper, that holds 2% of the tree, and gives up the node that was used longest ago.
    """

    def __init__(self, points):
        self.tree, self.gone = build_tree(points, LEAF), np.zeros(len(points), bool)
        self.left = np.zeros(2 * self.tree.first_leaf, int)
        self.leaf = self.tree.first_leaf + np.argsort(self.tree.rows) // LEAF
        for shift in range(self.tree.first_leaf.bit_length()):
            np.add.at(self.left, self.leaf >> shift, 1)
        self.read = lru_cache(int(np.count_nonzero(self.left)) // 50)(lambda node: None)

    @property
    def reads(self):
        return self.read.cache_info().misses

    def remove(self, point):
        self.gone[point] = True
        self.left[self.leaf[point] >> np.arange(self.tree.first_leaf.bit_length())] -= 1

    def best_first(self, asker):
        tree, heap = self.tree, [(0.0, 1, 0, None)]
        while heap:
            cost, node, place, leaf = heapq.heappop(heap)
            if leaf is not None:
                rows, costs = leaf
                if not self.gone[rows[place]]:
                    yield cost, rows[place]
                if place + 1 < len(rows):
                    heapq.heappush(heap, (costs[place + 1], node, place + 1, leaf))
            elif self.left[node]:
                self.read(node)
                if node < tree.first_leaf:
                    for child in filter(self.left.__getitem__, (2 * node, 2 * node + 1)):
                        heapq.heappush(heap, (-float(tree.high[child] @ asker), child, 0, None))
                else:
                    span = slice((node - tree.first_leaf) * LEAF, (node - tree.first_leaf + 1) * LEAF)
                    costs = -tree.points[span] @ asker
                    order = costs.argsort()
                    heapq.heappush(heap, (costs[order[0]], node, 0, (memoryview(tree.rows[span][order]), costs[order])))


def brute_force(weights, attributes):
    index, total = Index(attributes), 0.0
    searches = [index.best_first(asker) for asker in weights]
    heap = sorted((*next(search), client) for client, search in enumerate(searches))
    while heap:
        cost, provider, client = heapq.heappop(heap)
        if index.gone[provider]:
            heapq.heappush(heap, (*next(searches[client]), client))
        else:
            index.remove(provider)
            total, searches[client] = total - cost, None
    return index.reads, total


def chain(weights, attributes):
    """As in the paper, only reads of the providers' index count."""
    index, left, total, path = Index(attributes), np.ones(len(weights), bool), 0.0, []
    while left.any():
        client = path[-1] if path else left.argmax()
        cost, provider = next(index.best_first(weights[client]))
        rival = np.where(left, weights @ attributes[provider], -np.inf).argmax()
        if rival == client:
            index.remove(provider)
            left[client], total, path = False, total - cost, path[:-1]
        else:
            path.append(rival)
    return index.reads, total


def nodes_read(kind):
    weights, attributes = instance(kind, 5_000, 100_000, 4)
    problem, skyline = (
        al.Problem.from_weights(weights, attributes, capacity=1),
        Skyline(attributes, np.arange(100_000, dtype=np.int32)),
    )
    loops = skyline_pairs(problem.source, problem.units.demand, problem.units.capacity, skyline)
    total, megabytes = -sum(problem.source.cost(*found[:2]).sum() for found in loops), peak_megabytes()
    reads, totals = zip(brute_force(weights, attributes), chain(weights, attributes), strict=True)
    require(np.allclose(totals, total), totals)
    return Outcome(skyline.nodes_read, min(reads), megabytes, "nodes")


def skyline_timed(kind):
    problem = al.Problem.from_weights(*instance(kind, 5_000, 100_000, 4), capacity=1)
    return race(lambda: al.stable(problem, method="skyline"), lambda: al.stable(problem).total, figure="total")


for kind in KINDS:
    row(f"weights, 5,000 x 100,000 x 4, {kind}", "score pass", within=(5, 1))(
        lambda kind=kind: beside_pass(kind, 5_000, 100_000, 4)
    )
    row(f"weights, 20,000 x 400,000 x 6, {kind}", "score pass", within=(5, 1 / 3))(
        lambda kind=kind: beside_pass(kind, 20_000, 400_000, 6)
    )
    row(f"weights, 100,000 x 2,000,000 x 5, {kind}", "score pass, from 1,000 clients", faster=(1, 10), megabytes=1000)(
        lambda kind=kind: beside_pass(kind, 100_000, 2_000_000, 5, 1_000)
    )
for kind in KINDS:
    row(f"skyline, nodes read, {kind}", "the better of Brute Force and Chain, with a buffer of 2%", faster=(100, 1000))(
        lambda kind=kind: nodes_read(kind)
    )
    row(f"skyline, 5,000 x 100,000 x 4, {kind}", "our default method", within=(30, 3))(
        lambda kind=kind: skyline_timed(kind)
    )
