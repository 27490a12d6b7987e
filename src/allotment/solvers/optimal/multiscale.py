"""The best total, coarse to fine.

Neighbouring clients, and providers if they are as many, are merged until the problem is tiny. Each
optimal tree is then dealt out to the next finer problem, where it is feasible and nearly optimal,
and its prices say which few pairs are worth a look. A client with no rival to its home sits out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from allotment.solvers.optimal.basis import Basis, refine
from allotment.solvers.optimal.pricing import Enough, Transport
from allotment.solvers.optimal.simplex import NONE
from allotment.sources.base import Source
from allotment.sources.coarser import coarser
from allotment.structures.arrays import Floats, Ints, as_rows, run_heads

_TINY = 2_000  # pairs
_CANDIDATES = 6  # for each client and round


class Level(NamedTuple):
    """A problem that is solved or nearly, each of whose clients and providers stands for so many."""

    transport: Transport
    clients: int
    providers: int

    def dealt_out(self, source: Source, demand: Ints, capacity: Ints) -> Transport:
        basis = refine(self.transport.basis, source, self.clients, self.providers, demand, capacity)
        fine = Transport(source, demand, basis, self.transport.penalty)
        fine.prices = np.repeat(self.transport.prices, self.providers)[: len(capacity)]
        return fine


def _solve_directly(source: Source, demand: Ints, capacity: Ints, enough: Enough) -> Transport:
    """Start with nobody served, and each client's cheapest providers as candidates."""
    k = min(2 * _candidates_each(source), len(capacity))
    candidates = source.cheapest(np.zeros(len(capacity)), np.where(demand > 0, np.inf, -np.inf), k)
    sizes = np.abs(candidates.cost[run_heads(candidates.client)])
    if not sizes.any():
        sizes = np.abs(candidates.cost)
    typical = np.quantile(sizes[sizes > 0], 0.25, method="lower") if sizes.any() else 1.0
    transport = Transport(source, demand, Basis.serving_none(demand, capacity), 16 * float(typical))
    transport.optimise(candidates, np.full(len(demand), np.inf), k, enough)
    return transport


def solve_levels(
    source: Source, demand: Ints, capacity: Ints, enough: Enough, *, is_sketch: bool = False
) -> Iterator[Level]:
    """Solve an arranged source, coarsest version first."""
    n, m = source.shape
    if n * m <= _TINY or not source.can_merge:
        yield Level(_solve_directly(source, demand, capacity, enough), 1, 1)
        return
    merged, needs, room, clients, providers, blur = coarser(source, demand, capacity)
    for coarse, *sizes in solve_levels(merged, needs, room, enough, is_sketch=True):
        yield Level(coarse, sizes[0] * clients, sizes[1] * providers)
    transport = Level(coarse, clients, providers).dealt_out(source, demand, capacity)
    if providers > 1:
        transport.prices += _price_offsets(source, coarse, clients, providers)
    k, margin = _candidates_each(source), blur / 2
    if n < 4 * m:  # with few clients to a provider, prices move most from level to level
        k, margin = max(k, min(2 * _CANDIDATES, m)), 6 * margin
    near = source.cheapest(transport.prices, transport.paid() + margin, k)
    contested = np.bincount(near.client, minlength=n)[near.client] > 1
    rivals = near.pick(contested | (near.provider != transport.basis.home.parent[near.client]))
    transport.optimise(rivals, margin, k, enough, is_sketch=is_sketch)
    yield Level(transport, 1, 1)


def _price_offsets(source: Source, coarse: Transport, clients: int, providers: int) -> Floats:
    """Within each run of providers, what makes its members alike to a client that the run serves."""
    m, client = source.shape[1], np.full(len(coarse.prices) + 1, NONE, np.int32)
    client[coarse.basis.home.parent[:-1]] = np.arange(len(coarse.demand))
    linked = coarse.basis.link.parent < len(coarse.demand)
    client = np.where((client == NONE) & linked, coarse.basis.link.parent, client)
    run = np.arange(m) // providers
    cost = source.reaching(np.inf).cost(as_rows(client[run].clip(min=0) * clients), np.arange(m, dtype=np.int32))
    cost[(cost == np.inf) | (client[run] == NONE)] = 0.0
    offsets = (np.bincount(run, cost) / np.bincount(run))[run] - cost
    return np.where(coarse.prices[run] > 0, offsets, 0.0)


def _candidates_each(source: Source) -> int:
    n, m = source.shape
    return min(m, max(_CANDIDATES, min(2 * m // n, 100)))
