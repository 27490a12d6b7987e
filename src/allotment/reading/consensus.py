"""The file form of a consensus: rows of client, rank and provider, where the client * is everybody.

Clients take their turns in the order of a column `priority`, or else as they first appear. One with
no changes has a row with no rank and no provider.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.table import Table
from allotment.model.problem import Problem
from allotment.reading.inputs import flag
from allotment.reading.lists import figures
from allotment.reading.pairs import party_in_column
from allotment.reading.reading import Reading
from allotment.structures.arrays import Array, Rows
from allotment.writing.frames import id_series

_EVERYBODY = "*"
_NOT_FOR_CONSENSUS = "priorities", "priority", "groups", "lottery", "pair_limit", "unranked", "demand", "skip_bad_rows"


def is_consensus(table: Table) -> bool:
    return (
        all(map(table.has, ["client", "rank", "provider"]))
        and (table.text(_named(table, "client"), 0, 1) == _EVERYBODY).any()
    )


def read_consensus(reading: Reading, table: Table) -> Problem:
    for option in filter(lambda option: getattr(reading.inputs, option), _NOT_FOR_CONSENSUS):
        raise InputError(f"{flag(option)} does not apply to a consensus file. Leave it out, or give the lists in full.")
    client, rank, provider = (_named(table, name) for name in ("client", "rank", "provider"))
    providers = party_in_column(reading, table, provider, "provider", optional=True)
    ranks, shared = figures(table, rank, "the rank", optional=True), (table.text(client) == _EVERYBODY).fill_null(False)
    m, listed, common = len(providers.side.ids), providers.rows >= 0, shared.to_numpy()
    table.reject(
        listed & ~((ranks >= 1) & (ranks <= m) & (ranks == np.rint(ranks))), rank, "the rank", f"Give 1 to {m:,}."
    )
    if not np.array_equal(np.sort(ranks[common]), np.arange(1, m + 1)):
        raise InputError(f"{table.name}: the rows of the client * must give each rank from 1 to {m:,} once.")
    own = replace(table, frame=table.frame.filter(~shared), lines=table.lines[~common])
    clients = party_in_column(reading, own, client, "client")
    turn = np.arange(len(clients.side.ids))
    if column := own.usual("--priority", "priority"):
        turn = clients.each(figures(own, column, "the priority"), column, "priority", np.inf)
    table.taken.append(f"a consensus with changes; turns {'by priority' if column else 'in the order of the rows'}")
    changes = np.column_stack([clients.rows, ranks[~common], providers.rows[~common]])[listed[~common]]
    return Problem.from_consensus(
        providers.rows[common][np.argsort(ranks[common])],
        changes.astype(np.int64),
        np.argsort(turn, kind="stable"),
        capacity=providers.amount("capacity", reading.usual_capacity),
        client_ids=clients.side.kept_ids(),
        provider_ids=providers.side.kept_ids(),
    )


def consensus_frame(problem: Problem, order: Rows, changes: Array, turns: Array) -> pl.DataFrame:
    clients = id_series("client", problem.client_ids).cast(pl.String)
    providers = id_series("provider", problem.provider_ids)
    common = pl.DataFrame({"client": _EVERYBODY, "rank": np.arange(1, len(order) + 1), "provider": providers[order]})
    own = pl.DataFrame({"client": clients[changes[:, 0]], "rank": changes[:, 1], "provider": providers[changes[:, 2]]})
    return pl.concat([common, clients[turns].to_frame().join(own, "client", "left", maintain_order="left_right")])


def _named(table: Table, name: str) -> str:
    return table.named(name, "a consensus")
