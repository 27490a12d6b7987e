"""The best total, coarse to fine.

Neighbouring clients, and providers if they are as many, are merged until the problem is tiny. Each
optimal tree is then dealt out to the next finer problem, where it is feasible and nearly optimal,
and its prices say which few pairs are worth a look. A client with no rival to its home sits out.
"""

import numpy as np

from allotment.solvers.optimal.basis import Basis, refine
from allotment.solvers.optimal.pricing import Transport
from allotment.sources.base import Source
from allotment.structures.arrays import Ints, run_heads
from allotment.structures.progress import announce

_TINY = 2_000  # pairs
_CANDIDATES = 6  # for each client and round


def solve_directly(source: Source, demand: Ints, capacity: Ints) -> Transport:
    """Start with nobody served, and each client's cheapest providers as candidates."""
    k = min(2 * _candidates_each(source), len(capacity))
    candidates = source.cheapest(np.zeros(len(capacity)), np.where(demand > 0, np.inf, -np.inf), k)
    sizes = np.abs(candidates.cost[run_heads(candidates.client)])
    if not sizes.any():
        sizes = np.abs(candidates.cost)
    typical = np.quantile(sizes[sizes > 0], 0.25, method="lower") if sizes.any() else 1.0
    transport = Transport(source, demand, Basis.serving_none(demand, capacity), 16 * float(typical))
    transport.optimise(candidates, np.full(len(demand), np.inf), k)
    return transport


def solve_coarse_to_fine(source: Source, demand: Ints, capacity: Ints, share: float = 1.0) -> Transport:
    """Solve an arranged source, which is this `share` of the whole job."""
    n, m = source.shape
    if n * m <= _TINY:
        return solve_directly(source, demand, capacity)
    clients, providers = (4, 1) if n >= 4 * m else (1, 4) if m >= 4 * n else (2, 2)
    merged = source.merged(clients, providers, demand, capacity)
    coarse = solve_coarse_to_fine(merged.source, _sums(demand, clients), _sums(capacity, providers), share / 2)
    announce("Solving", share / 2)

    basis = refine(coarse.basis, source, clients, providers, demand, capacity)
    transport = Transport(source, demand, basis, coarse.penalty)
    transport.prices = np.repeat(coarse.prices, providers)[:m]
    k = _candidates_each(source)
    near = source.cheapest(transport.prices, transport.paid() + merged.blur / 2, k)
    contested = np.bincount(near.client, minlength=n)[near.client] > 1
    transport.optimise(near.pick(contested | (near.provider != basis.home.parent[near.client])), merged.blur / 2, k)
    return transport


def _candidates_each(source: Source) -> int:
    n, m = source.shape
    return min(m, max(_CANDIDATES, min(2 * m // n, 32)))


def _sums(amounts: Ints, size: int) -> Ints:
    return np.add.reduceat(amounts, np.arange(0, len(amounts), size))
