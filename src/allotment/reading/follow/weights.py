"""A problem from the clients' weights and the providers' attributes, under the same headings."""

from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.building.weights import build_weights
from allotment.errors import InputError, check_choice
from allotment.formats.table import Table
from allotment.model.origin import Origin
from allotment.model.scales import Scale
from allotment.reading import cells
from allotment.reading.follow.sides import Read, amounts_of, both_sides
from allotment.reading.inputs import Inputs
from allotment.reading.recipe import TableRecipe, Understood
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
    for text in map(str.strip, given.split(",") if isinstance(given, str) else given or ()):
        name, _, way = text.rpartition(":") if text.lower().endswith((":min", ":max")) else (text, "", "")
        wanted.append(Attribute(name, way.lower() == "min"))
    if not all(name for name, _ in wanted) or len({name for name, _ in wanted}) < max(len(wanted), 1):
        raise InputError(f"--attributes is {given!r}. Name each column once, as in size,rooms,price:min.")
    return wanted


def follow_weights(understood: Understood, usual_capacity: str | None) -> Read:
    wanted, scale = wanted_attributes(understood.inputs), understood.inputs.scale or "minmax"
    for option, part in ("clients", "weights"), ("providers", "attributes"):
        if len(understood.recipes[option].columns(part)) != len(wanted):
            raise InputError(f"The recipe needs {len(wanted)} columns as the {option}' {part}: one for each attribute.")
    weights, priority = client_weights(*understood.of("clients"))
    attributes = provider_attributes(*understood.of("providers"))
    clients, providers = both_sides(understood)
    amounts = amounts_of(understood, clients, providers, usual_capacity)
    columns = [
        scaled(column, scale, one.less_is_better)
        for column, one in zip(providers.kept(attributes).T, wanted, strict=True)
    ]
    scales = tuple(
        Scale.through(given[rows], column[rows], one.less_is_better)
        for given, column, one in zip(providers.kept(attributes).T, columns, wanted, strict=True)
        for rows in [slice(None) if scale == "percentile" or not len(given) else [given.argmin(), given.argmax()]]
    )
    ids = clients.kept_ids(), providers.kept_ids()
    built = build_weights(clients.kept(weights), np.column_stack(columns), clients.kept(priority), None, ids)
    return Read(built, clients, providers, *amounts, origin=Origin(scales=scales))


def client_weights(table: Table, recipe: TableRecipe) -> tuple[Floats, Array | int]:
    """The weights as given, and the priorities."""
    columns = recipe.columns("weights")
    weights = np.column_stack([cells.numbers(table, column, "the weight") for column in columns]).astype(np.float64)
    for column, values in zip(columns, weights.T, strict=True):
        table.reject(
            values < 0, column, "the weight", "It cannot be negative. Where less is better, add :min to the attribute."
        )
    table.reject(weights.max(axis=1) == 0, columns[0], "like all its others, the weight", "Give at least one above 0.")
    if (by := recipe.column("priority")) is None:
        return weights, 1
    priority = cells.numbers(table, by, "the priority")
    table.reject(priority <= 0, by, "the priority", "Give a number above 0.")
    return weights, priority


def provider_attributes(table: Table, recipe: TableRecipe) -> Floats:
    columns = [cells.quantities(table, column, "the attribute")[0] for column in recipe.columns("attributes")]
    return np.column_stack(columns).astype(np.float64)


def scaled(values: Floats, scale: str, less_is_better: bool, extremes: tuple[float, float] | None = None) -> Floats:
    """So that more is better. A constant attribute is 0 throughout."""
    if scale == "none" or not len(values):
        return -values if less_is_better else values
    if scale == "percentile":
        values, extremes = pl.Series(values).rank().to_numpy(), (1, len(values))
    low, high = extremes or (values.min(), values.max())
    return (high - values if less_is_better else values - low) / ((high - low) or 1)
