"""Keeping only some rows: --where COLUMN=VALUE."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.table import Table, listing
from allotment.model.names import folded
from allotment.reading.inputs import Conditions
from allotment.structures.arrays import Mask


def conditions(given: Conditions, flag: str) -> dict[str, list[str]]:
    """The values that each column may have, from "COLUMN=VALUE", a list of those, or a mapping."""
    if isinstance(given, Mapping):
        return {
            key: list(map(str, values if isinstance(values, list | tuple | set) else [values]))
            for key, values in given.items()
        }
    found: dict[str, list[str]] = {}
    for text in [given] if isinstance(given, str) else given or ():
        column, mark, value = text.partition("=")
        if not mark or column.endswith(("!", "<", ">")):
            raise InputError(f"{flag} is {text!r}. Give COLUMN=VALUE; repeat the flag for more values or more columns.")
        found.setdefault(column.strip(), []).append(value)
    return found


def matching_rows(table: Table, wanted: Mapping[str, list[str]], flag: str) -> Mask:
    """Case and spaces do not count, and 06 is 6."""
    kept = np.ones(len(table), bool)
    for name, values in wanted.items():
        cells = table.text(column := table.named(name, flag)).fill_null("")
        known = cells.unique(maintain_order=True)
        keys, matches = _keys(known), []
        for value, key in zip(values, _keys(pl.Series(values, dtype=pl.String)), strict=True):
            if not (keys == key).any():
                raise InputError(
                    f"{table.name} has no row with {column}={value}. That column holds {listing(known.to_list())}."
                )
            matches += known.filter(keys == key).to_list()
        kept &= cells.is_in(matches).to_numpy()
    if not kept.any():
        raise InputError(f"{table.name} has no row that meets all of {flag}. Drop one of the conditions.")
    return kept


def _keys(texts: pl.Series) -> pl.Series:
    return pl.Series(list(map(folded, texts)), dtype=pl.String).str.replace(r"^0+(\d+)$", "$1")
