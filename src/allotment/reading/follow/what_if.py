"""A recipe's changes, each made at the stage of reading where it is simplest.

A provider with a row of its own is added or closed there, as if the file had been edited. A list is put in
another order among the mentions, whatever its layout. Capacities and pairs are changed in the problem.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from allotment.building.mentions import Mentions
from allotment.building.named_pairs import GivenPairs
from allotment.building.rules import with_pairs
from allotment.errors import InputError
from allotment.formats.table import Table
from allotment.hints import Side
from allotment.model.names import unknown_name
from allotment.model.problem import Problem
from allotment.reading.follow.sides import Read, read_side
from allotment.reading.recipe import Understood
from allotment.reading.what_if import SHAPE, WhatIf, closed_by, lapses
from allotment.structures.arrays import Array, as_rows


def can_add_providers(understood: Understood) -> bool:
    """Only where a provider's own row says how good it is for each client."""
    return "providers" in understood.tables and not understood.tables.keys() & {"costs", "rankings"}


def can_reorder(understood: Understood, side: Side) -> bool:
    recipe = understood.recipes.get("rankings" if side == "client" else "priorities")
    return recipe is not None and recipe.layout not in ("rows", "consensus")


def with_provider_rows(understood: Understood) -> Understood:
    for change in understood.what_if:
        if change.change == "order" and not can_reorder(understood, change.owner[0]):
            raise _refusal(change, f"The {change.owner[0]}s have no lists of their own. Remove that change.")
        if change.change == "add":
            if not can_add_providers(understood):
                raise _refusal(change, "It would have no costs or ranks. Add it to the files themselves.")
            table = _with_row(understood, change)
        elif change.change == "close" and "providers" in understood.tables:
            side = read_side(understood, "providers")
            table = side.table.leaving_out(np.arange(len(side.ids)) == _row(change, "provider", side.ids.to_numpy()))
        else:
            continue
        understood = understood._replace(tables={**understood.tables, "providers": table})
    return understood


def _with_row(understood: Understood, change: WhatIf) -> Table:
    (table, recipe), cells = understood.of("providers"), dict(change.cells or {})
    shape = [cells.pop(axis, None) for axis in SHAPE]
    cells = {table.named(column, "a change"): cell for column, cell in cells.items() if cell != ""}
    row = pl.DataFrame({column: [cells.get(column)] for column in table.columns})
    try:
        frame = pl.concat([table.frame, row], how="vertical_relaxed")
    except pl.exceptions.PolarsError:
        raise _refusal(change, f"That does not fit the columns of {table.name}. Add it to the file itself.") from None
    ids = replace(table, frame=frame).joined(recipe.columns("id")) if recipe.columns("id") else None
    if ids is not None and (ids[-1] is None or (ids == ids[-1]).sum() > 1):
        raise _refusal(change, f"Give it a {' and '.join(recipe.columns('id'))} of its own.")
    # A number stays one in a column of text, whatever the file's decimal mark.
    before = {} if table.typed is None else table.typed.to_dict()
    typed = {
        column: np.append(before.get(column, np.zeros(len(table), bool)), not isinstance(cells.get(column, ""), str))
        for column in frame.select(pl.col(pl.String)).columns
    }
    typed = {column: own for column, own in typed.items() if own.any()}
    if geometry := table.geometry:
        place = [np.nan if axis is None or isinstance(axis, str) else axis for axis in shape]
        geometry = geometry._replace(
            points=np.vstack([geometry.points, place]), shapes=np.append(geometry.shapes, np.array([None]))
        )
    return replace(
        table,
        frame=frame,
        lines=np.append(table.lines, table.lines.max(initial=0) + 1),
        typed=pl.DataFrame(typed) if typed else None,
        geometry=geometry,
        left_out=None if table.left_out is None else np.append(table.left_out, False),
    )


def reordered(understood: Understood, mentions: Mentions, side: Side, ids: tuple[Array, Array]) -> Mentions:
    """`ids` are the owners' and the members'. Those that a change does not name follow, in their old order."""
    other: Side = "provider" if side == "client" else "client"
    for change in _in_force(understood, "order"):
        if change.owner[0] != side:
            continue
        own = np.flatnonzero(mentions.owner == _row(change, side, ids[0]))
        first = [name for name in change.first or () if side == "provider" or name not in closed_by(understood.what_if)]
        place = len(first) + mentions.rank[own] - mentions.rank[own].min(initial=np.inf)
        for at, name in enumerate(first):
            if not (is_named := mentions.member[own] == _row(change, other, ids[1], name)).any():
                raise _refusal(change, f"{name} is not in that list. Name only those that are.")
            place[is_named] = at
        rank, steps = mentions.rank.copy(), np.unique(place, return_inverse=True)[1]
        are_scores = (rank[own] < 0).any()  # they are kept with a minus sign
        rank[own] = steps - steps.max(initial=0) - 1 if are_scores else steps + 1
        mentions = mentions._replace(rank=rank)
    return mentions


def with_capacities(understood: Understood, read: Read, problem: Problem) -> Problem:
    if not (changes := list(_in_force(understood, "capacity"))):
        return problem
    capacity = problem.capacity.astype(float)
    for change in changes:
        capacity[_row(change, "provider", problem.provider_ids)] = change.amount
    return read.built.problem(problem.demand, capacity)


def with_changed_pairs(understood: Understood, problem: Problem) -> Problem:
    """A provider that has no row to leave out is closed by barring it to all."""
    kinds = ["forbid", *["close"] * ("providers" not in understood.tables)], ["require"]
    forbid, require = (list(_in_force(understood, *own)) for own in kinds)
    if not (forbid or require):
        return problem
    return with_pairs(problem, problem.rules, (_pairs(forbid, problem), _pairs(require, problem)), (None, None))


def _pairs(changes: list[WhatIf], problem: Problem) -> GivenPairs:
    everyone = np.arange(len(problem.demand))
    clients = [everyone if own.client is None else [_row(own, "client", problem.client_ids)] for own in changes]
    change = np.repeat(np.arange(len(changes)), list(map(len, clients)))
    provider = as_rows([_row(own, "provider", problem.provider_ids) for own in changes])[change]
    client = as_rows(np.concatenate([everyone[:0], *clients]))
    return GivenPairs(client, provider, np.full(len(client), np.nan), lambda at: f"What if {changes[change[at]]}")


def _in_force(understood: Understood, *kinds: str) -> Iterator[WhatIf]:
    changes = zip(understood.what_if, lapses(understood.what_if), strict=True)
    return (change for change, lapse in changes if change.change in kinds and not lapse)


def _row(change: WhatIf, side: Side, ids: Array, name: str | None = None) -> int:
    name = getattr(change, side) if name is None else name
    for row in np.flatnonzero(ids == name)[:1].tolist():
        return row
    raise _refusal(change, unknown_name(name, ids.tolist(), side))


def _refusal(change: WhatIf, why: str) -> InputError:
    return InputError(f"What if {change}? {why}")
