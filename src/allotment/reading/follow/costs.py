"""A problem from a table of costs: long, with a row for each pair, or wide, with a column for each of one side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from allotment.building.built import Built
from allotment.building.costs import ClashError, listed
from allotment.errors import InputError
from allotment.formats.table import BadRowsError, Table
from allotment.model import validate
from allotment.model.names import folded
from allotment.model.origin import Origin
from allotment.reading import cells
from allotment.reading.follow.pairs import Party, own_side, party_in_header, party_in_rows
from allotment.reading.follow.repeats import WHICH_COUNTS
from allotment.reading.follow.sides import Read
from allotment.reading.inputs import listed as names_in
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import TableRecipe, Understood
from allotment.sources.base import Source
from allotment.sources.dense import Dense
from allotment.structures.arrays import Array


def follow_costs(understood: Understood, usual_capacity: str | None) -> Read:
    inputs, (whole, recipe) = understood.inputs, understood.of("costs")
    down, across = ("provider", "client") if recipe.columns("clients") else ("client", "provider")
    table, margins = _without_margins(whole, recipe, down)
    parties = {down: party_in_rows(table, recipe, down, own_side(understood, down))}
    if recipe.layout == "long":
        columns, parties[across] = (
            recipe.columns("value"),
            party_in_rows(table, recipe, across, own_side(understood, across)),
        )
    else:
        columns = recipe.columns(f"{across}s")
        parties[across] = party_in_header(table, columns, across, own_side(understood, across))
    clients, providers = parties["client"], parties["provider"]
    values, notes = cells.costs(table, columns, names_in(inputs.ignore))
    demand, capacity = (
        _along(margins[what], columns, party, what)
        if what in margins and getattr(inputs, what) is None
        else party.amount(inputs, what, default)
        for what, party, default in (("demand", clients, 1), ("capacity", providers, usual_capacity))
    )
    weighed = any(own.column("client_weight") for own in (recipe, clients.side.recipe))
    weights = clients.side.kept(np.asarray(clients.amount(inputs, "client_weight", None))) if weighed else None
    reach, sign = providers.side.reach(inputs), -1 if inputs.maximize else 1
    ids = clients.side.kept_ids(), providers.side.kept_ids()
    if recipe.layout == "long":
        source, more = _long(table, recipe, (clients, providers), values[0], ids, sign)
    else:
        source, more = _wide(table, parties[down], parties[across], values, sign), []
    notes += more + ([] if inputs.maximize else _free_of_charge(table, recipe, parties[down], columns, values))
    built = Built(source.reaching(validate.reach(reach, ids[1], inputs.maximize)), *ids)
    notes = [*clients.notes, *providers.notes, *notes]
    return Read(built, clients.side, providers.side, demand, capacity, notes, Origin(client_weights=weights))


def _long(
    table: Table, recipe: TableRecipe, parties: tuple[Party, Party], values: Array, ids: tuple[Array, Array], sign: int
) -> tuple[Source, list[str]]:
    here, there = (party.final_rows() for party in parties)
    rows = np.flatnonzero((here >= 0) & (there >= 0))
    try:
        source = listed(here[rows], there[rows], values[rows], sign, *ids)
    except ClashError as clash:
        first, second = table.lines[rows[list(clash.rows)]]
        doubt = f"{table.name}, rows {first} and {second}, column {recipe.column('value')}: {clash.fault}"
        spare = [column for column in table.columns[:30] if column not in recipe.used]
        apart = [
            c
            for c in spare
            if table.frame[c].n_unique() < len(table) and table.is_key([c, *recipe.columns("provider")])
        ]
        ways = [Way("they are two lines", {"client_id": column}) for column in apart[:1]]
        raise QuestionError(doubt, [*WHICH_COUNTS, *ways]) from None
    again = int(np.isfinite(values[rows]).sum()) - len(source.values) if recipe.column("demand") else 0
    note = (
        f"{table.name}: {again:,} of its rows repeat an earlier pair at the same cost, and add nothing to the demand."
    )
    return source, [note] * bool(again)


def _wide(table: Table, down: Party, across: Party, values: list[Array], sign: int) -> Source:
    here, there = down.once_each(table), across.once_each(table)
    costs = np.full([int(party.side.table.kept.sum()) for party in (down, across)], np.nan)
    for place, column in zip(there, values, strict=True):
        if place >= 0:
            costs[here[here >= 0], place] = column[here >= 0]
    costs = costs if down.side.role == "client" else costs.T
    return Dense(costs, sign, np.full(costs.shape[1], np.inf))


def _without_margins(table: Table, recipe: TableRecipe, down: str) -> tuple[Table, dict[str, Table]]:
    """The rows that hold an amount for each column, as in a textbook's tableau, cut off from the rest."""
    margins = {}
    for what, label in recipe.margins.items():
        found = np.array([folded(name) == folded(label) for name in table.joined(recipe.columns(down))], bool)
        if found.sum() != 1:
            raise InputError(
                f"{table.name} needs one row named {label!r}, with the {what}. Add it, or change the recipe."
            )
        table, margins[what] = table.only(~found), replace(table.only(found), left_out=None)
    return table, margins


def _along(margin: Table, columns: Sequence[str], party: Party, what: str) -> Array:
    try:
        given = np.concatenate([cells.amounts(margin, column, what) for column in columns])
    except BadRowsError as error:  # this row cannot be left out
        raise InputError(f"{error.fault} {error.remedy}") from None
    amounts = np.zeros(len(party.side.ids), given.dtype)
    amounts[party.rows] = given
    return amounts


def _free_of_charge(
    table: Table, recipe: TableRecipe, down: Party, columns: Sequence[str], values: list[Array]
) -> list[str]:
    """A note on zeros among real prices. The way from a place to itself is no such zero."""
    zeros = [
        (row, column)
        for column, own in zip(columns, values, strict=True)
        for row in np.flatnonzero(own == 0)[:1000].tolist()
    ]
    if not zeros or any(((own != 0) & (own <= 3)).any() for own in values):  # among small numbers, 0 is ordinary
        return []
    named = {row: down.side.ids[int(down.rows[row])] for row, _ in zeros if down.rows[row] >= 0 and table.kept[row]}
    partner = table.joined(recipe.columns("provider")) if recipe.layout == "long" else None
    odd = [
        (row, column)
        for row, column in zeros
        if row in named and named[row] != (column if partner is None else partner[row])
    ]
    if not odd or (len(columns) == len(table) == len(odd) and all(columns[row] == column for row, column in odd)):
        return []
    (row, column), more = min(odd), ", like some others" * (len(odd) > 1)
    return [
        f"{table.name}, row {table.lines[row]}, column {column}: the cost for {named[row]} is 0{more}, so that pair is "
        "free. If it means no offer, empty the cell."
    ]
