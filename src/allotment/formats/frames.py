"""Other libraries' data frames, as tables."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.geo import interior_points
from allotment.formats.json_lines import cell_text
from allotment.formats.table import Geometry, Table, typed_table
from allotment.structures.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


def from_any_frame(given: Any, name: str) -> Table:
    """A Polars, pandas, GeoPandas or Arrow frame, or a mapping of columns."""
    if isinstance(given, pl.LazyFrame | pl.DataFrame):
        return typed_table(name, given.collect() if isinstance(given, pl.LazyFrame) else given)
    if hasattr(given, "crs") and hasattr(given, "geometry"):
        plain = given.drop(columns=given.geometry.name)
        table = from_any_frame(plain if len(plain.columns) else {"id": np.arange(1, len(given) + 1)}, name)
        shapes = Geometry(
            interior_points(given.geometry.array), given.crs and given.crs.to_string(), np.asarray(given.geometry.array)
        )
        return replace(table, geometry=shapes)
    try:
        if hasattr(given, "iloc"):
            if given.index.name not in (None, *given.columns) or (
                not given.index.name and given.index.dtype.kind == "O"
            ):
                given = given.reset_index(names=given.index.name or "index")
            return _of_columns(name, [_from_pandas(str(heading), column) for heading, column in given.items()])
        if isinstance(given, dict):
            mixed = {key: _of_cells(str(key), cells) for key, cells in given.items() if _is_mixed(cells)}
            frame = pl.DataFrame(given | {key: text for key, (text, _) in mixed.items()}, strict=False)
            return typed_table(name, frame, pl.DataFrame([typed for _, typed in mixed.values()]))
        if hasattr(given, "__arrow_c_stream__"):
            return typed_table(name, pl.DataFrame(given, strict=False))
    except (pl.exceptions.PolarsError, TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name} cannot be read as a table: {str(error).splitlines()[0]}") from None
    raise InputError(
        f"{name} is a {type(given).__name__}. Give a path or a data frame; for arrays, use Problem.from_points."
    )


def _of_columns(name: str, columns: list[tuple[pl.Series, pl.Series | None]]) -> Table:
    typed = [typed for _, typed in columns if typed is not None and typed.any()]
    return typed_table(name, pl.DataFrame([cells for cells, _ in columns]), pl.DataFrame(typed))


def _from_pandas(heading: str, column: "pd.Series") -> tuple[pl.Series, pl.Series | None]:
    if column.dtype.kind in "iuf" and not (column.dtype.kind in "iu" and column.hasnans):
        return pl.Series(heading, column.to_numpy(), nan_to_null=True), None
    if column.dtype.kind == "m":
        return pl.Series(heading, column.to_numpy().astype("timedelta64[us]")), None
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return _of_cells(heading, [None if missing else cell for cell, missing in cells])


def _is_mixed(cells: object) -> bool:
    return isinstance(cells, list | tuple) and {str, float} <= set(map(type, cells))


def _of_cells(heading: str, cells: Sequence[object]) -> tuple[pl.Series, pl.Series]:
    """As text, and which of them were numbers."""
    text = [
        None if cell is None else cell_text(list(cell)) if isinstance(cell, list | tuple | np.ndarray) else str(cell)
        for cell in cells
    ]
    typed = [isinstance(cell, Real | Decimal) and not isinstance(cell, bool) for cell in cells]
    return pl.Series(heading, text, pl.String), pl.Series(heading, typed, pl.Boolean)


def id_series(name: str, ids: Array | pl.Series) -> pl.Series:
    """Ids in their own type if they share one, and as text otherwise."""
    if isinstance(ids, pl.Series):
        return ids.alias(name)
    if ids.dtype.kind != "O":
        return pl.Series(name, ids)
    listed = ids.tolist()
    kinds = set(map(type, listed))
    if kinds == {int} and max(map(abs, listed)) < 2**63:
        return pl.Series(name, listed, pl.Int64)
    return pl.Series(name, listed if kinds == {str} else list(map(str, listed)), pl.String)
