"""A problem from the clients' weights and the providers' attributes, under the same headings."""

from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.errors import InputError, check_choice
from allotment.formats.table import Table, plain_heading
from allotment.model.problem import Problem
from allotment.model.scales import Scale
from allotment.reading.inputs import Inputs
from allotment.reading.list_layouts import option_name
from allotment.reading.reading import Reading, kept_sides
from allotment.structures.arrays import Array, Floats

SCALES = {
    "minmax": "scaled to 0..1 by minimum and maximum",
    "percentile": "scaled to 0..1 by percentile",
    "none": "as given",
}


class Attribute(NamedTuple):
    name: str
    less_is_better: bool


def wanted_attributes(inputs: Inputs) -> list[Attribute]:
    check_choice("--scale", inputs.scale, [*SCALES, None])
    given, wanted = inputs.attributes, []
    for text in map(str.strip, given.split(",") if isinstance(given, str) else given):
        name, _, way = text.rpartition(":") if text.lower().endswith((":min", ":max")) else (text, "", "")
        wanted.append(Attribute(name, way.lower() == "min"))
    if not all(name for name, _ in wanted) or len({name for name, _ in wanted}) < max(len(wanted), 1):
        raise InputError(f"--attributes is {given!r}. Name each column once, as in size,rooms,price:min.")
    return wanted


def read_weights(reading: Reading) -> Problem:
    wanted, scale = wanted_attributes(reading.inputs), reading.inputs.scale or "minmax"
    weights, priority = client_weights(reading.table("clients"), wanted)
    attributes = provider_attributes(reading.table("providers"), wanted)
    clients, providers = reading.side("client"), reading.side("provider")
    amounts = reading.amounts(clients, providers)
    columns = [
        scaled(column, scale, one.less_is_better)
        for column, one in zip(providers.kept(attributes).T, wanted, strict=True)
    ]
    reading.scales = tuple(
        Scale.through(given[rows], column[rows], one.less_is_better)
        for given, column, one in zip(providers.kept(attributes).T, columns, wanted, strict=True)
        for rows in [slice(None) if scale == "percentile" or not len(given) else [given.argmin(), given.argmax()]]
    )
    return Problem.from_weights(
        clients.kept(weights),
        np.column_stack(columns),
        priority=clients.kept(priority),
        **kept_sides(clients, providers, *amounts),
    )


def client_weights(table: Table, wanted: list[Attribute]) -> tuple[Floats, Array | int]:
    """The weights as given, and the priorities."""
    columns = table.reserved = [_weight_column(table, name) for name, _ in wanted]
    weights = np.column_stack([table.numbers(column, "the weight") for column in columns]).astype(np.float64)
    for column, values in zip(columns, weights.T, strict=True):
        table.reject(
            values < 0, column, "the weight", "It cannot be negative. Where less is better, add :min to the attribute."
        )
    table.reject(weights.max(axis=1) == 0, columns[0], "like all its others, the weight", "Give at least one above 0.")
    table.taken.append(f"weights from {', '.join(columns)}")
    if (by := table.pick(table.inputs.priority, "--priority", "priority")) is None:
        return weights, 1
    priority = table.numbers(by, "the priority")
    table.reject(priority <= 0, by, "the priority", "Give a number above 0.")
    table.taken.append(f"priority from {by}, which multiplies the score")
    return weights, priority


def provider_attributes(table: Table, wanted: list[Attribute]) -> Floats:
    columns = table.reserved = [table.named(name, "--attributes") for name, _ in wanted]
    named = [column + " (less is better)" * one.less_is_better for column, one in zip(columns, wanted, strict=True)]
    table.taken.append(f"attributes {', '.join(named)}, {SCALES[table.inputs.scale or 'minmax']}")
    return np.column_stack([table.numbers(column, "the attribute") for column in columns]).astype(np.float64)


def scaled(values: Floats, scale: str, less_is_better: bool, extremes: tuple[float, float] | None = None) -> Floats:
    """So that more is better. A constant attribute is 0 throughout."""
    if scale == "none" or not len(values):
        return -values if less_is_better else values
    if scale == "percentile":
        values, extremes = pl.Series(values).rank().to_numpy(), (1, len(values))
    low, high = extremes or (values.min(), values.max())
    return (high - values if less_is_better else values - low) / ((high - low) or 1)


def _weight_column(table: Table, name: str) -> str:
    """Also under a heading such as "How much does it matter? [Size]" or "size_weight"."""
    plain = plain_heading(name)
    forms = {plain, *(f"{word}{plain}" for word in ("w", "weight")), f"{plain}weight", f"{plain}importance"}
    found = [column for column in table.columns if plain_heading(option_name(column)) in forms]
    return found[0] if len(found) == 1 else table.named(name, "--attributes")
