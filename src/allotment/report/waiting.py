"""Waiting lists: at each provider, those that would rather have it than what they have, in its own order."""

import polars as pl

from allotment.checks.blocking import worst_held
from allotment.checks.feasible import pairs_at_limit
from allotment.errors import InputError
from allotment.formats.frames import id_series
from allotment.hints import Id
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.report.explain import find
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Rows, places_in_runs
from allotment.writing.frames import criterion_series, lots_of, whole_if_ranks


def waiting_list(result: Result, provider: Id) -> list[Id]:
    source, row = lists_of(result.problem), find(result.problem, provider, "provider")[1]
    client, _ = _waiting(result, source, slice(*source.lists[1].starts[row : row + 2]))
    return result.problem.client_ids[client].tolist()


def waiting_frame(result: Result) -> pl.DataFrame:
    """All the lists, with what decides each position."""
    problem, source = result.problem, lists_of(result.problem)
    client, entry = _waiting(result, source, slice(None))
    provider = source.provider[entry]
    columns = [
        id_series("provider", problem.provider_ids).gather(provider),
        pl.Series("position", places_in_runs(provider) + 1),
        id_series("client", problem.client_ids).gather(client),
        whole_if_ranks(pl.Series("rank", source.values[entry])),
    ]
    columns += [criterion_series(own.pick(entry)) for own in source.goes_by() if own.kind != "offer"]
    if source.draw:
        columns.append(lots_of(problem, client, provider))
    elif source.ticket is not None:
        columns.append(pl.Series("lottery", source.ticket[entry]))
    columns += [column.gather(client) for column in problem.origin.carried.get("client", ())]
    named: dict[str, pl.Series] = {}
    for column in columns:
        name = column.name
        while name in named:
            name = f"client_{name}"
        named[name] = column
    return pl.DataFrame(named)


def lists_of(problem: Problem) -> Rankings:
    if not (source := problem.source.as_lists()):
        raise InputError("Waiting lists are for ranked lists. For another problem, explain a provider or a client.")
    return source


def _waiting(result: Result, source: Rankings, span: slice) -> tuple[Rows, Rows]:
    client, entry = source.lists[1].partner[span], source.lists[1].mirror[span]
    is_keen = source.values[entry] < worst_held(result)[0][client]
    if at_limit := pairs_at_limit(result):
        is_keen &= at_limit.lacks(client, source.provider[entry])
    return client[is_keen], entry[is_keen]
