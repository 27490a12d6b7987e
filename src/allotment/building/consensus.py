"""A consensus source from an order, changes to it, and the clients' turns."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from allotment.building.built import Built, GivenIds
from allotment.building.mentions import find_rows
from allotment.errors import InputError
from allotment.hints import ById, Id, Ids
from allotment.model import validate
from allotment.model.problem import Problem
from allotment.sources.consensus import Changes, Consensus
from allotment.structures.arrays import Array, Ints, Rows, as_rows, inverse, starts_of
from allotment.structures.jit import kernel


def build_consensus(order: Ids, changes: ById[Mapping[int, Id]] | ArrayLike, priorities: Ids, ids: GivenIds) -> Built:
    notes: list[str] = []
    order, provider_ids = _sequence(order, ids[1], "order", "provider", notes)
    turns, client_ids = _sequence(priorities, ids[0], "priorities", "client", notes)
    if isinstance(changes, Mapping):
        flat = [(client, rank, provider) for client, own in changes.items() for rank, provider in dict(own).items()]
        places = np.arange(len(flat))
        client = find_rows([change[0] for change in flat], client_ids, "client", "changes", places, notes)
        provider = find_rows(
            [change[2] for change in flat], provider_ids, "provider", "changes", client, notes, client_ids
        )
        changes = np.column_stack([client, validate.numbers([change[1] for change in flat], "ranks"), provider])
    changes = validate.numbers(changes, "changes")
    changes = changes if changes.size else np.zeros((0, 3), int)
    if changes.shape[1:] != (3,) or changes.dtype.kind == "f":
        raise InputError("changes must be {client: {rank: provider}}, or whole rows of (client, rank, provider).")
    client, rank, provider = changes.T
    for column, least, count in (client, 0, len(turns)), (rank, 1, len(order)), (provider, 0, len(order)):
        if column.min(initial=least) < least or column.max(initial=least - 1) >= least + count:
            bad = (column < least) | (column >= least + count)
            remedy = f"Clients and providers are rows from 0, and ranks run from 1 to {len(order):,}."
            validate.refuse_rows(bad, "changes", np.arange(len(bad)), changes, "the change", remedy)
    client, position, usual = as_rows(client), as_rows(rank) - 1, inverse(order)[provider]
    if (client[1:] < client[:-1]).any():
        by_client = np.argsort(client, kind="stable")
        position, usual = position[by_client], usual[by_client]
    found = Changes(starts_of(client, len(turns)), position, usual)
    if (bad_client := _first_unsound(found, np.zeros(len(order), np.int8))) >= 0:
        raise InputError(
            f"The changes of client {validate.shown(client_ids[bad_client])} do not leave each provider in its list "
            "once. For every provider that a change displaces, add a change that gives its new rank."
        )
    return Built(Consensus(order, found, turns), client_ids, provider_ids, notes)


def _sequence(given: Ids, ids: Ids | None, what: str, side: str, notes: list[str]) -> tuple[Rows, Array]:
    """An integer array holds row numbers. Anything else holds ids, which it numbers unless `ids` does."""
    if isinstance(given, np.ndarray) and given.dtype.kind in "iu":
        rows, ids = given, validate.as_ids(ids, len(given), f"{side}s")
    else:
        names = list(given)
        ids = validate.as_ids(names if ids is None else ids, len(names), f"{side}s")
        rows = find_rows(names, ids, side, what, np.arange(len(names)), notes)
    if rows.ndim != 1 or not np.array_equal(np.sort(rows), np.arange(len(rows))):
        raise InputError(f"{what} must name each {side} once, the best first. Row numbers run from 0.")
    return as_rows(rows).copy(), ids


@kernel
def _first_unsound(changes: Changes, vacated: Ints) -> int:
    """The first client whose changes are no permutation, or -1."""
    for client in range(len(changes.starts) - 1):
        start, stop = changes.starts[client], changes.starts[client + 1]
        for change in range(start, stop):
            vacated[changes.usual[change]] = 1
        for change in range(start, stop):
            if not vacated[changes.position[change]]:
                return client
            vacated[changes.position[change]] = 0
    return -1


def samples(rng: np.random.Generator) -> list[Problem]:
    """For `allotment compile`."""
    return [Problem.from_consensus(np.arange(2), [[1, 1, 1], [1, 2, 0]], rng.permutation(2), capacity=1)]
