"""Somebody's assignment, from a table of clients, providers and perhaps amounts."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from allotment.errors import InputError
from allotment.formats.delimited import FORMULA
from allotment.formats.frames import id_series
from allotment.formats.load import load_table
from allotment.formats.table import Dialect, Table, listing
from allotment.hints import TableLike
from allotment.model.names import BLANK
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.reading import cells
from allotment.reading.inputs import Inputs
from allotment.reading.names import Matched, match_column
from allotment.reading.survey.totals import without_totals
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import term
from allotment.structures.arrays import Array


def read_assignment(problem: Problem, assignment: TableLike) -> Result:
    """An assignment from a path or a data frame, such as one that `Result.write` made.

    It has the columns client, provider and perhaps amount, or else just two: client and provider.
    """
    encoding = problem.origin.options.get("encoding")
    table = load_table(assignment, Dialect("assignment", encoding=str(encoding) if encoding else None))
    view = View(table := without_totals(table, [], Inputs()), Inputs())
    client, provider = (view.usual(None, term(role, f"{role}id")) for role in ("client", "provider"))
    if not (client and provider):
        if len(table.columns) != 2:
            raise InputError(
                f"{table.name} has the columns {listing(table.columns)}. It needs client, provider and perhaps amount."
            )
        client, provider = table.columns
    clients = _rows(table, client, problem.client_ids, "client")
    providers = _rows(table, provider, problem.provider_ids, "provider")
    table.reject(clients.rows == BLANK, client, "the client", "Fill it in.")
    amount = view.usual(None, term("amount"))
    amounts = cells.amounts(table, amount, "the amount") if amount else None
    result = Result.from_pairs(problem, clients.rows, providers.rows, amounts)
    return replace(result, notes=(*table.notes, *clients.notes, *providers.notes, *result.notes))


def _rows(table: Table, column: str, ids: Array, side: str) -> Matched:
    known = id_series(side, ids).cast(pl.String)
    return match_column(table, [column], known, side, unguarded(table, [column], known))


def unguarded(table: Table, columns: Sequence[str], known: pl.Series) -> pl.Series:
    """Names that were guarded against spreadsheets, as '=1+1, without their guard."""
    names = table.joined(columns)
    if table.separator:
        guarded = (names.str.starts_with("'") & names.str.contains(FORMULA)).fill_null(False)
        names = names.str.slice(1).zip_with(guarded & names.str.slice(1).is_in(known.implode()).fill_null(False), names)
    return names


def assignment_table(given: TableLike, role: str) -> tuple[pl.DataFrame, str]:
    """Client, provider, amount and value from a table that `Result.write` made, and the value's name."""
    table = load_table(given, Dialect(role))
    if table.columns[:3] != ["client", "provider", "amount"] or len(table.columns) < 4:
        raise InputError(f"{table.name} has the columns {listing(table.columns)}. Give a file that -o wrote.")
    names = [table.text(column).replace("", None) for column in table.columns[:2]]
    if table.separator:
        names = [column.str.replace(rf"^'({FORMULA[1:]})", "$1") for column in names]
    value = pl.Series("value", cells.numbers(table, table.columns[3], "the value", optional=True), pl.Float64).fill_nan(
        None
    )
    return pl.DataFrame(
        [*names, pl.Series("amount", cells.amounts(table, "amount", "the amount"), pl.Float64), value]
    ), table.columns[3]
