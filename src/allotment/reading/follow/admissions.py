"""Reserves and earlier offers, from their tables."""

from dataclasses import replace

import numpy as np

from allotment.building.named_pairs import GivenPairs
from allotment.building.offers import with_offers
from allotment.building.reserves import GivenReserves, with_reserves
from allotment.errors import InputError, check_choice
from allotment.formats.table import listing
from allotment.model.names import BLANK, UNKNOWN
from allotment.model.problem import Problem
from allotment.reading import cells
from allotment.reading.assignment import unguarded
from allotment.reading.follow.pairs import Party, require_ids
from allotment.reading.follow.rules import home_of, texts_of, with_header_as_row
from allotment.reading.follow.sides import Read
from allotment.reading.names import match_column, rows_of
from allotment.reading.recipe import Understood
from allotment.structures.arrays import as_floats


def follow_admissions(understood: Understood, read: Read, problem: Problem) -> Problem:
    for option, follow in ("reserves", _with_reserves), ("after", _with_offers):
        if option in understood.tables:
            require_ids(read.providers, understood.tables[option])
            problem = follow(understood, read, problem)
    return problem


def _with_reserves(understood: Understood, read: Read, problem: Problem) -> Problem:
    (table, recipe), order = understood.of("reserves"), understood.inputs.reserve_order or "reserved-first"
    check_choice("--reserve-order", order, ["reserved-first", "open-first"])
    found = match_column(table, recipe.columns("provider"), read.providers.ids, "provider")
    table.reject(found.rows == BLANK, recipe.columns("provider")[0], "the provider", "Fill it in.")
    if columns := recipe.columns("categories"):
        row, names = np.repeat(np.arange(len(table)), len(columns)), list(columns) * len(table)
        places = np.column_stack([cells.numbers(table, own, "the places", optional=True) for own in columns]).ravel()
        places = np.where(np.isnan(places), 0, places)
    else:
        row, column = np.arange(len(table)), recipe.columns("category")[0]
        names = (text := table.text(column).fill_null("").str.strip_chars()).to_list()
        table.reject((text == "").to_numpy(), column, "the category", "Fill it in.")
        places = cells.numbers(table, recipe.columns("amount")[0], "the places")
    provider = Party(read.providers, found.rows, None).final_rows()[row]
    used = np.flatnonzero(provider >= 0)
    given = GivenReserves(
        provider[used],
        [names[at] for at in used],
        as_floats(places[used]),
        lambda at: f"{table.name}, row {table.lines[row[used[at]]]}",
    )
    categories, home = texts_of(understood, read.clients, "category"), home_of(understood, read.clients, "category")
    assert categories is not None and home

    def client_place(client: int) -> str:
        (own, column, party), at = home, np.flatnonzero(read.clients.table.kept)[client]
        return f"{own.name}, row {own.lines[np.argmax(party.rows == at) if party else at]}, column {column}"

    problem = replace(problem, notes=(*problem.notes, *found.notes))
    return with_reserves(problem, given, read.clients.kept(categories.to_numpy()), client_place, order)


def _with_offers(understood: Understood, read: Read, problem: Problem) -> Problem:
    (table, recipe), (clients, providers), notes = understood.of("after"), (read.clients, read.providers), list[str]()
    require_ids(clients, table)
    named, offered = recipe.columns("client"), recipe.columns("provider")
    if table.header_row and offered[0] in providers.ids:
        table = with_header_as_row(table)
        notes.append(f"{table.name} has no header: its first row is an offer too.")
    provider = match_column(table, offered, providers.ids, "provider", unguarded(table, offered, providers.ids))
    is_offer, names = provider.rows != BLANK, unguarded(table, named, clients.ids)
    client = rows_of(names, clients.ids, f"{table.name}, column {named[0]}")
    table.reject(is_offer & (client.rows == BLANK), named[0], "the client", "Fill it in.")
    if column := recipe.column("amount"):
        amount = cells.amounts(table.leaving_out(~is_offer), column, "the amount")
        table.reject(is_offer & (amount != 1), column, "the amount", "An offer is one place: give each a row.")
    rows = [Party(side, own.rows, None).final_rows() for side, own in ((clients, client), (providers, provider))]
    table.reject(
        is_offer & (rows[0] >= 0) & (rows[1] < 0),
        offered[0],
        "the provider",
        "It is left out of this round. Put it back, or remove the row.",
    )
    if (is_gone := is_offer & (rows[0] < 0)).any():
        who = listing(names.filter(is_gone).to_list())
        gone = f"{is_gone.sum():,} of the clients with an offer are not in this round: {who}"
        if 2 * (is_offer & (client.rows == UNKNOWN)).sum() > max(is_offer.sum(), 4):
            raise InputError(f"{table.name}: {gone}. A later round needs the choices of all who still hold a place.")
        notes.append(f"{table.name}: {gone}. Their places are free again.")
    used = np.flatnonzero(is_offer & ~is_gone)
    offers = GivenPairs(
        rows[0][used], rows[1][used], np.ones(len(used)), lambda at: f"{table.name}, row {table.lines[used[at]]}"
    )
    return with_offers(replace(problem, notes=(*problem.notes, *client.notes, *provider.notes, *notes)), offers)
