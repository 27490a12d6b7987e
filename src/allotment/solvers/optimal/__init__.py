"""The best total."""

from typing import NamedTuple

import numpy as np

from allotment.model.problem import Problem
from allotment.model.result import Flow, Proof, Result
from allotment.solvers.optimal.multiscale import solve_coarse_to_fine, solve_directly
from allotment.sources.base import Source
from allotment.structures.arrays import Floats, Ints
from allotment.structures.progress import announce


class Optimum(NamedTuple):
    flow: Flow
    prices: Floats
    proof: Proof


def optimal(problem: Problem) -> Result:
    """Serve as much demand as can be served, at the best total.

    >>> import allotment as al
    >>> result = al.optimal(al.Problem.from_costs([[1, 2], [2, 100]], capacity=1))
    >>> result.provider.tolist(), result.total
    ([1, 0], 4.0)
    """
    notes = problem.require_plain("optimal")
    flow, prices, proof = least_total(problem.source, problem.units.demand, problem.units.capacity)
    return Result.from_flow(problem, "optimal", flow, prices=prices, proof=proof, notes=notes)


def least_total(source: Source, demand: Ints, capacity: Ints) -> Optimum:
    """The least total among the assignments that serve the most."""
    announce("Solving", 0.0)
    if 0 in source.shape:
        return Optimum(Flow.blank(0), np.zeros(len(capacity)), Proof(np.ones(len(capacity), bool), 1.0))
    optimum = _solve(source, demand, capacity)
    if optimum.proof.penalty > 1e6 and optimum.proof.penalty > source.stand_in():
        return _without_swamping(source, demand, capacity, optimum)
    return optimum


def _solve(source: Source, demand: Ints, capacity: Ints) -> Optimum:
    arranged = source.arranged()
    transport = (solve_coarse_to_fine if source.can_merge else solve_directly)(*arranged.problem(demand, capacity))
    proof = Proof(arranged.restored(transport.crowded()), transport.penalty)
    return Optimum(Flow(*transport.basis.pairs()).restored(arranged), arranged.restored(transport.prices), proof)


def _without_swamping(source: Source, demand: Ints, capacity: Ints, swamped: Optimum) -> Optimum:
    """Beside 1e32, ordinary costs round to nothing. Solve again with such stand-ins scaled down."""
    tamed = _solve(source.tamed(), demand, capacity)
    cost = source.cost(tamed.flow.client, tamed.flow.provider)
    if cost.max(initial=-np.inf) < source.stand_in():
        return tamed  # its proof holds all the more for the true, higher costs
    least = source.cost(swamped.flow.client, swamped.flow.provider) @ swamped.flow.amount
    return swamped._replace(flow=tamed.flow) if cost @ tamed.flow.amount <= least + abs(least) * 1e-12 else swamped
