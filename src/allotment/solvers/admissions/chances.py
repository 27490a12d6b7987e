"""Each client's chances before the draw, from many draws."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from allotment.errors import InputError, check_count
from allotment.model.objectives import STABLE
from allotment.model.problem import Problem
from allotment.solvers.admissions.seats import Seats, ties_of
from allotment.solvers.stable.ranked import stable_on_lists
from allotment.sources.base import Standing
from allotment.sources.rankings import Lists, Rankings
from allotment.structures.arrays import Ints, Rows, as_rows, inverse
from allotment.structures.jit import kernel
from allotment.structures.lots import Draw
from allotment.structures.progress import announce
from allotment.structures.threads import run_spans

if TYPE_CHECKING:
    import polars as pl

_TASK, _BATCH = 5, 50  # draws for a thread, and between reports of progress


def chances(problem: Problem, draws: int = 1000) -> "pl.DataFrame":
    """For each choice of each client, the share of so many random draws in which `stable` gives it that.

    The columns are client, provider and probability. Each draw settles ties anew: at each provider
    apart if the problem's own lottery does. The same problem always gives the same figures.

    >>> import allotment as al
    >>> al.chances(al.Problem.from_rankings({"ann": ["oak"], "bo": ["oak"]}, [1, 2], capacity=1), 10).rows()
    [('ann', 'oak', 1.0), ('bo', 'oak', 0.0)]
    """
    import polars as pl

    from allotment.formats.frames import id_series

    check_count("draws", draws)
    if not (source := problem.source.as_lists()):
        raise InputError("Only ranked lists have a draw. Give rankings.")
    STABLE.accept(problem)
    won = _times_won(problem, source, draws)
    client, provider = id_series("client", problem.client_ids), id_series("provider", problem.provider_ids)
    return pl.DataFrame(
        [client.gather(source.clients()), provider.gather(source.provider), pl.Series("probability", won / draws)]
    )


def _times_won(problem: Problem, source: Rankings, draws: int) -> Ints:
    by_lot = Draw("").order(problem.client_ids)  # so that the order of the rows makes no difference
    is_per_provider = source.ticket is not None and not source.is_per_client(source.ticket)
    is_plain = not (is_per_provider or source.has_tied_choices or problem.rules.has_groups)
    is_bare = is_plain and problem.units.per_one == 1 and not problem.has_rules_on_amounts
    seats = Seats.of(problem, source) if is_bare and problem.demand.max(initial=0) <= 1 else None
    redraw = _dealer(source) if is_plain and not seats else None
    at_first_choice = np.append(source.priority, 0)[source.starts[:-1]]
    strength = (np.searchsorted(np.sort(at_first_choice), at_first_choice) * 256 // max(len(by_lot), 1)).astype(
        np.uint8
    )

    def count(first: int, start: int, stop: int) -> Ints:
        won = np.zeros(len(source.values), np.int64)
        for rng in map(np.random.default_rng, range(first + start, first + stop)):
            order = by_lot[rng.permutation(len(by_lot))]
            strongest_first = order[np.argsort(strength[order], kind="stable")]
            if seats:
                won[seats.taken(order, strongest_first)] += 1
                continue
            drawn = redraw(order) if redraw else _drawn(problem, source, order, rng, is_per_provider)
            flow = stable_on_lists(problem, drawn, "clients", strongest_first).with_required(problem)
            won[source.entries(flow.client, flow.provider)] += 1
        return won

    won = count(0, 0, 1)
    for start in range(1, draws, _BATCH):
        announce("Drawing", start / draws)
        size = min(_BATCH, draws - start)
        for more in run_spans(partial(count, start), size, _TASK if is_plain else size):  # sorting uses the threads
            won += more
    return won


def _drawn(problem: Problem, source: Rankings, order: Rows, rng: np.random.Generator, per_provider: bool) -> Rankings:
    client, rules = source.clients(), problem.rules
    ticket = inverse(order)[client]
    if per_provider:
        drawer = rules.group[source.provider] if rules.has_groups else source.provider
        keys, pair = np.unique(ticket.astype(np.int64) * source.shape[1] + drawer, return_inverse=True)
        ticket = as_rows(rng.permutation(len(keys)))[pair]
    drawn = source.under(Standing(source.priority, ticket))
    return drawn.retied(rng.integers(1 << 20, size=len(client))) if source.has_tied_choices else drawn


def _dealer(source: Rankings) -> Callable[[Rows], Rankings]:
    """A draw moves clients only within their ties, so the providers' lists need no sorting."""
    clients, providers = source.lists
    tie, heads = ties_of(source)
    is_tied, tie_starts = np.zeros(source.shape[0], bool), as_rows(np.flatnonzero(heads))
    is_tied[providers.partner[~(heads & np.append(heads[1:], True))]] = True

    def redraw(order: Rows) -> Rankings:
        drawn = source.under(Standing(source.priority))
        standing, partner, mirror = clients.mirror.copy(), providers.partner.copy(), providers.mirror.copy()
        drawn.lists = clients._replace(mirror=standing), Lists(providers.starts, partner, mirror)
        _deal(order[is_tied[order]], tie, tie_starts.copy(), *drawn.lists)
        return drawn

    return redraw


@kernel
def _deal(order: Rows, tie: Rows, next_place: Rows, clients: Lists, providers: Lists) -> None:
    for client in order:
        for entry in range(clients.starts[client], clients.starts[client + 1]):
            place = next_place[tie[entry]]
            next_place[tie[entry]] = place + 1
            clients.mirror[entry], providers.partner[place], providers.mirror[place] = place, client, entry


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    for demand in 1, 2:
        chances(Problem.from_rankings(np.argsort(rng.random((20, 3))), demand=demand, capacity=5), 2)
