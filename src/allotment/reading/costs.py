"""A problem from a table of costs: long, with a row for each pair, or wide, with a column for each provider."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from allotment.building.costs import ClashError, listed
from allotment.errors import InputError, check_choice
from allotment.formats.table import Table, listing, plain_heading
from allotment.model.problem import Problem
from allotment.reading.pairs import (
    Party,
    grid_id_column,
    long_columns,
    once_each,
    own_amount,
    party_in_column,
    party_in_names,
)
from allotment.reading.reading import Reading, kept_sides
from allotment.reading.sides import holds_words

_VALUES = (
    "cost|score|value",
    "unit(price|cost)",
    "price|quote|bid|dist(ance)?(m|km)?|(travel)?time|minutes|duration|rating|utility|profit",
)


def read_costs(reading: Reading) -> Problem:
    table = reading.table("costs")
    check_choice("--layout", reading.inputs.layout, ["long", "wide", None])
    return _read_long(reading, table) if is_long(reading, table) else _read_wide(reading, table)


def is_long(reading: Reading, table: Table) -> bool:
    inputs = reading.inputs
    if inputs.layout:
        return inputs.layout == "long"
    if inputs.value or (inputs.provider_id and table.has(inputs.provider_id) and len(table.columns) > 2):
        return True
    if len(table.columns) < 3 or not table.headed:
        return False
    first, second = table.columns[:2]
    valued = any(re.fullmatch("|".join(_VALUES), plain_heading(column)) for column in table.columns)
    repeats = len(table.columns) == 3 and table.frame[first].n_unique() < len(table) and grid_id_column(reading, table)
    return valued or holds_words(table, second) or bool(repeats)


def long_roles(reading: Reading, table: Table) -> tuple[str, str, str]:
    """The columns of clients, providers and values."""
    amounts = [column for what in ("demand", "capacity", "client_weight") if (column := own_amount(table, what))]
    value = table.pick(reading.inputs.value, "--value", *_VALUES, besides=amounts)
    if value is None:
        rest = [column for column in table.columns if column not in amounts]
        if len(rest) != 3:
            raise InputError(
                f"{table.name}: say which column holds the costs, with --value. It has {listing(table.columns)}."
            )
        value = rest[-1]
    return *long_columns(reading, table, [value, *amounts]), value


def _read_long(reading: Reading, table: Table) -> Problem:
    client, provider, value = long_roles(reading, table)
    clients, providers = (
        party_in_column(reading, table, client, "client"),
        party_in_column(reading, table, provider, "provider"),
    )
    table.taken.append(f"{'score' if reading.inputs.maximize else 'cost'} from {value}")
    values = table.numbers(value, "the cost", optional=True)
    sides, reach = _sides(reading, clients, providers)
    here, there = clients.final_rows(), providers.final_rows()
    rows = np.flatnonzero((here >= 0) & (there >= 0))
    try:
        costs = listed(here[rows], there[rows], values[rows], 1, sides["client_ids"], sides["provider_ids"])
    except ClashError as clash:
        first, second = table.lines[rows[list(clash.rows)]]
        raise InputError(f"{table.name}, rows {first} and {second}, column {value}: {clash.fault}") from None
    return Problem.from_costs(costs, maximize=reading.inputs.maximize, max_cost=reach, **sides)


def _read_wide(reading: Reading, table: Table) -> Problem:
    client, demand = grid_id_column(reading, table), own_amount(table, "demand")
    columns = [column for column in table.columns if column not in (client, demand, own_amount(table, "client_weight"))]
    capacity_row = _take_capacity_row(table, client)
    clients = party_in_column(reading, table, client, "client")
    providers = party_in_names(reading, table, pl.Series(columns, dtype=pl.String), "provider", f"{table.name}, header")
    table.taken.append(f"a column for each of {len(columns):,} providers")
    values = table.grid(columns, "the cost")
    if capacity_row and reading.inputs.capacity is None:
        table.taken.append("capacity from the last row")
        capacity = np.zeros(len(providers.side.ids))
        capacity[providers.rows] = [capacity_row.amounts(column, "capacity")[0] for column in columns]
        sides, reach = _sides(reading, clients, providers, capacity)
    else:
        sides, reach = _sides(reading, clients, providers)
    here, there = once_each(clients, table), once_each(providers, table)
    costs = np.full((len(sides["client_ids"]), len(sides["provider_ids"])), np.nan)
    costs[np.ix_(here[here >= 0], there[there >= 0])] = values[here >= 0][:, there >= 0]
    return Problem.from_costs(costs, maximize=reading.inputs.maximize, max_cost=reach, **sides)


def _take_capacity_row(table: Table, client: str | None) -> Table | None:
    """Cut off a last row that is named capacity or supply, as in a textbook's tableau."""
    if not client or not len(table) or plain_heading(table.text(client, -1)[0] or "") not in ("capacity", "supply"):
        return None
    last = replace(
        table, frame=table.frame[-1:], lines=table.lines[-1:], inputs=replace(table.inputs, skip_bad_rows=False)
    )
    table.frame, table.lines = table.frame[:-1], table.lines[:-1]
    return last


def _sides(reading: Reading, clients: Party, providers: Party, capacity: Any = None) -> tuple[dict[str, Any], Any]:
    demand = clients.amount("demand", 1)
    capacity = providers.amount("capacity", reading.usual_capacity) if capacity is None else capacity
    reach = providers.reach()
    if reading.inputs.client_weight:
        reading.client_weights = clients.side.kept(clients.amount("client_weight", None))
    return kept_sides(clients.side, providers.side, demand, capacity), reach
