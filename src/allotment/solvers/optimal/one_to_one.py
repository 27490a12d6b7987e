"""Large one-to-one problems, where nearly all of the simplex's own pivots would move nothing.

An auction is quick only if the prices are right over long distances from the outset, so they come from
the same problem at a quarter of the size, where the source has one. Its answer becomes a basis, which
the simplex confirms or improves against all pairs. An auction that drags on is given up.
"""

import numpy as np

from allotment.solvers.optimal.auction import tree_of
from allotment.solvers.optimal.basis import Basis
from allotment.solvers.optimal.multiscale import solve_levels
from allotment.solvers.optimal.pricing import Transport
from allotment.solvers.optimal.sale import DraggingError, Sale, Start
from allotment.solvers.optimal.simplex import NONE
from allotment.sources.base import Pairs, Source
from allotment.sources.metrics import SQEUCLIDEAN
from allotment.sources.points import Points
from allotment.structures.arrays import Floats, Ints, as_rows
from allotment.structures.heap import new_heap

_RUN, _FEW = 4, 300  # so many rows become one, down to so many
_FINE_STEPS = 7
_SAMPLE, _DIMENSIONS = 64, 6


def suits_auction(source: Source) -> bool:
    """With many more on one side, most get their first choice, and the simplex has little to do."""
    fewer, more = sorted(source.shape)
    return source.has_clear_favourites and fewer > _FEW and more < 1.5 * fewer


def by_auction(source: Source, demand: Ints, deadline: float) -> Transport | None:
    """The optimum of an arranged source, for demands and capacities that are all alike. None if it was given up."""
    try:
        sale = Sale(source, _start(source, deadline), deadline)
        sale.hold(_FINE_STEPS)
        return _confirmed(sale, demand)
    except DraggingError:
        return None


def _start(source: Source, deadline: float) -> Start:
    n, m = source.shape
    if source.dimensions > _DIMENSIONS:  # neighbours in a tree are then hardly alike
        return Start(_column_effects(source))
    if not source.can_merge:
        return Start(np.zeros(m))
    ones = np.ones(n, np.int64), np.ones(m, np.int64)
    if min(n, m) <= _FEW:
        *_, (solved, _, _) = solve_levels(source, *ones, lambda *_: False)
        home = solved.basis.home.parent[:-1]
        return Start(solved.prices, solved.penalty if (home == m).any() else np.inf, np.where(home < m, home, NONE))
    coarse = source.merged(_RUN, _RUN, *ones).source
    sale = Sale(coarse, _start(coarse, deadline), deadline)
    sale.hold()
    return _refined(sale, source.merged(_RUN, 1, *ones).source, n)


def _column_effects(source: Source) -> Floats:
    """Prices that even out the providers which a sample of clients all find cheap or dear."""
    some = as_rows(np.random.default_rng(0).integers(source.shape[0], size=_SAMPLE))
    effects = source.only(some).unbarred().reaching(np.inf).matrix().mean(axis=0)
    return effects.max() - effects


def _refined(sale: Sale, finer: Source, n: int) -> Start:
    """`finer` has the sale's clients, and its providers taken apart. Each is priced at what the keenest would pay."""
    pairs, paid, home, m = sale.pairs_within(1 / 3), sale.paid(), sale.market.home, finer.shape[1]
    prices = np.zeros(m)
    for member in range(_RUN):
        provider = np.minimum(pairs.provider * _RUN + member, m - 1)
        np.maximum.at(prices, provider, paid[pairs.client] - finer.cost(pairs.client, provider))
    partner = (home[:, None] * _RUN + np.arange(_RUN, dtype=np.int32)).ravel()[:n]
    penalty = sale.penalty if (home == NONE).any() else np.inf
    return Start(prices, penalty, np.where((partner >= 0) & (partner < m), partner, NONE))


def _confirmed(sale: Sale, demand: Ints) -> Transport:
    def give_up_if_far_off(_: Transport, improving: Pairs) -> bool:
        if len(improving.cost) > 2 * len(demand):
            raise DraggingError
        return False

    near, is_short = sale.pairs_within(1 / 8), (sale.market.home == NONE).any()
    penalty = sale.penalty if is_short else 2 * max(float(np.abs(sale.paid()).max()), sale.market.width.min())
    transport = Transport(sale.source, demand, _basis(sale, demand), penalty)
    transport.is_rough = False
    transport.optimise(near, sale.market.width, 8, give_up_if_far_off)
    return transport


def _basis(sale: Sale, demand: Ints) -> Basis:
    """From all the lots. With fewer, a region may hang on no link, and its prices would fall to 0."""
    (n, m), market = sale.source.shape, sale.market
    link, link_cost, heap = np.full(m, n, np.int32), np.zeros(m), new_heap(len(sale.lots.cost))
    tree_of(sale.lots, market, np.argsort(market.price), heap, np.empty(m), link, link_cost)
    basis, housed = Basis.serving_none(demand, np.full(m, demand[0])), np.flatnonzero(market.home != NONE)
    basis.home.parent[housed], basis.home.cost[housed] = market.home[housed], market.cost[housed]
    basis.link.parent[:-1], basis.link.cost[:-1], basis.link.amount[market.home[housed]] = link, link_cost, 0
    return basis


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    clients, providers = rng.random((_FEW + 10, 2)), rng.random((_FEW + 20, 2))
    source = Points(clients, providers, SQEUCLIDEAN, np.full(len(providers), np.inf))
    by_auction(source.arranged().source, np.ones(len(clients), np.int64), np.inf)
