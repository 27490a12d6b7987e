"""The file form of a consensus: rows of client, rank and provider, where the client * is everybody.

Clients take their turns in the order of a column `priority`, or else as they first appear. One with
no changes has a row with no rank and no provider.
"""

import numpy as np

from allotment.building.consensus import build_consensus
from allotment.errors import InputError
from allotment.reading.cells import figures
from allotment.reading.follow.pairs import own_side, party_in_rows
from allotment.reading.follow.sides import Read
from allotment.reading.inputs import flag
from allotment.reading.recipe import Understood

EVERYBODY = "*"
_NOT_FOR_CONSENSUS = (
    "priorities",
    "priority",
    "groups",
    "lottery",
    "pair_limit",
    "unranked",
    "demand",
    "skip_bad_rows",
    "draw",
    "reserves",
    "after",
)


def follow_consensus(understood: Understood, usual_capacity: str | None) -> Read:
    inputs, (table, recipe) = understood.inputs, understood.of("rankings")
    for option in filter(lambda option: option in inputs.given(), _NOT_FOR_CONSENSUS):
        raise InputError(f"{flag(option)} does not apply to a consensus file. Leave it out, or give the lists in full.")
    providers = party_in_rows(table, recipe, "provider", own_side(understood, "provider"), typed_in=True)
    ranks = figures(table, rank := str(recipe.column("value")), "the rank", optional=True)
    common = (table.joined(recipe.columns("client")) == EVERYBODY).fill_null(False).to_numpy()
    m, listed = len(providers.side.ids), providers.rows >= 0
    table.reject(
        listed & ~((ranks >= 1) & (ranks <= m) & (ranks == np.rint(ranks))), rank, "the rank", f"Give 1 to {m:,}."
    )
    if not np.array_equal(np.sort(ranks[common]), np.arange(1, m + 1)):
        raise InputError(f"{table.name}: the rows of the client * must give each rank from 1 to {m:,} once.")
    clients = party_in_rows(own := table.only(~common), recipe, "client", own_side(understood, "client"))
    turn = np.arange(len(clients.side.ids))
    if column := recipe.column("priority"):
        turn = clients.each(figures(own, column, "the priority"), column, "priority", np.inf)
    changes = np.column_stack([clients.rows, ranks[~common], providers.rows[~common]])[listed[~common]]
    order, ids = providers.rows[common][np.argsort(ranks[common])], (clients.side.kept_ids(), providers.side.kept_ids())
    built = build_consensus(order, changes.astype(np.int64), np.argsort(turn, kind="stable"), ids)
    capacity = providers.amount(inputs, "capacity", usual_capacity)
    return Read(built, clients.side, providers.side, 1, capacity, [*providers.notes, *clients.notes])
