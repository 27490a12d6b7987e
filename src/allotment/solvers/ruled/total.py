"""The best total under rules: solve on a few candidate pairs, and add pairs until the prices rule out all others."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from allotment.model.limits import Limits
from allotment.model.prices import Prices
from allotment.model.result import Flow, Proof
from allotment.model.tolerance import SOLVER_SHARE, Tolerance
from allotment.solvers.ruled.cuts import Reach, StarvedError, least_unserved, shortfall
from allotment.solvers.ruled.guess import guess_for
from allotment.solvers.ruled.polish import polish
from allotment.solvers.ruled.transport import Guess, Transport
from allotment.sources.base import Arranged, Pairs, Source
from allotment.structures.arrays import Floats, Mask, as_rows
from allotment.structures.exact import exact_sum
from allotment.structures.progress import announce

_CANDIDATES, _MOST_CANDIDATES = 4, 1 << 22  # for each client and round; k is not doubled past this many in all


class Ruled(NamedTuple):
    flow: Flow  # without the required pairs
    prices: Floats
    proof: Proof
    unserved: int  # of the clients with no price for that


def least_total_within(source: Source, limits: Limits) -> Ruled:
    """Raises `StarvedError` if the minimums cannot be met."""
    announce("Solving")
    n, m = source.shape
    if not n or not m:
        if limits.minimum.any():
            raise StarvedError(limits.minimum > 0, np.arange(m))
        unserved = int(limits.demand[limits.unserved_cost == np.inf].sum())
        return Ruled(Flow.blank(0), np.zeros(m), Proof(np.ones(m, bool), 1.0), unserved)
    arranged = source.arranged()
    own = limits.arranged(arranged.client_rows, arranged.provider_rows)
    with starved_restored(arranged):
        transport = optimum(arranged.source, own)
        prices, crowded = _polished(source, transport)
    first, *finer = map(arranged.restored, _own_part_first(transport, prices))
    proof = Proof(arranged.restored(crowded), transport.penalty, finer=tuple(finer))
    return Ruled(transport.flow().restored(arranged), first, proof, transport.unserved())


@contextmanager
def starved_restored(arranged: Arranged) -> Iterator[None]:
    try:
        yield
    except StarvedError as starved:
        raise StarvedError(arranged.restored(starved.providers), arranged.restored(starved.pieces)) from None


def optimum(source: Source, limits: Limits) -> Transport:
    """Before any polishing."""
    return _solved(source, limits, guess_for(source, limits, _solved))


def _solved(source: Source, limits: Limits, guess: Guess) -> Transport:
    n, m = source.shape
    transport = Transport(source, limits, guess, 3 if n > 4 * m else 8)
    _optimise(transport)
    return transport


def _optimise(transport: Transport) -> None:
    (n, m), improving, is_lifted = transport.source.shape, Pairs.blank(0), False
    k = max(_CANDIDATES, min(2 * m // n, 100))
    while True:
        transport.pivot(transport.renew(improving))
        improving = transport.improving(k)
        if len(improving.cost) > 0.5 * k * n and 2 * k * n <= _MOST_CANDIDATES:
            k = min(2 * k, m)  # most clients want the same few providers
        if any(transport.misfit()):
            if not len(improving.cost):
                _require_fed(transport)
            transport.width *= 2 if len(improving.cost) else 8
        elif not len(improving.cost) and _proof_of_most(transport) is None:
            _raise_penalty(transport)
        elif not len(improving.cost):
            if is_lifted or not transport.starved().any():
                return
            is_lifted = True  # prices that rest on the box are sound, but are not the least that would do
        transport.set_box(has_floor=not is_lifted)


def _require_fed(transport: Transport) -> None:
    """Once the starved are proven to go without just what they lack, no wider box can help."""
    lack, starved = transport.misfit()[1], transport.starved()
    if lack and shortfall(transport.source, transport.limits, starved) == lack:
        raise StarvedError(starved, transport.tops())


def _proof_of_most(transport: Transport) -> Mask | None:
    m, unserved = transport.source.shape[1], transport.unserved()
    if not unserved:
        return np.zeros(m, bool)
    cuts = np.ones(m, bool), transport.crowded()
    return next((cut for cut in cuts if least_unserved(transport.source, transport.limits, cut) == unserved), None)


def _raise_penalty(transport: Transport) -> None:
    n, arcs, crowded = transport.source.shape[0], transport.arcs, transport.crowded()
    is_stuck = np.append(crowded, True)[arcs.provider[transport.tree.home[:n]]]
    ways_out = Reach.of(transport.source, transport.limits, is_stuck, ~crowded).cost
    transport.set_penalty(8 * max(transport.penalty, ways_out.min() if len(ways_out) else 0.0))
    transport.width = max(transport.width, transport.penalty)


def _polished(source: Source, transport: Transport) -> tuple[Prices, Mask]:
    """The same optimum, unless the grid is too coarse for the costs that decide it. With the cut that goes with it."""
    prices, error = Prices((transport.prices,)), 2 * transport.noise
    while True:
        if any(transport.misfit()) or (crowded := _proof_of_most(transport)) is None:
            if any(transport.misfit()):
                transport.width *= 8
            else:
                _raise_penalty(transport)
            transport.set_box(has_floor=False)
            _optimise(transport)
            prices, error = Prices((transport.prices,)), 2 * transport.noise
            continue
        taken, used = transport.limits.taken, transport.flow()
        costs = transport.source.cost(np.append(used.client, taken.client), np.append(used.provider, taken.provider))
        tolerance = Tolerance.of(source, costs[costs < np.inf])
        if error <= SOLVER_SHARE * tolerance.grain:
            return prices, crowded
        prices, error = polish(transport, tolerance), SOLVER_SHARE * tolerance.grain


def _own_part_first(transport: Transport, prices: Prices) -> list[Floats]:
    """Layers of the prices, the first of which is without the group's part, and so is what one more place saves."""
    (n, m), limits = transport.source.shape, transport.limits
    layers = [layer[:-1] for layer in prices.layers]
    if len(limits.group_capacity) == 1:
        return layers
    marginal = transport.arcs.provider[transport.tree.home[n + limits.group]]
    own = prices.above(np.zeros(m), as_rows(np.arange(m)), np.zeros(m), marginal)
    shared = exact_sum([*layers, -own])
    rest = exact_sum([*layers, -own, -shared])
    return [own, shared, rest, exact_sum([*layers, -own, -shared, -rest])]
