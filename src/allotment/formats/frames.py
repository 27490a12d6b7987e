"""Other libraries' data frames, as Polars frames."""

from typing import Any

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.json_lines import cell_text


def from_any_frame(given: Any, role: str) -> pl.DataFrame:
    """A Polars, pandas or Arrow frame, or a mapping of columns."""
    if isinstance(given, pl.LazyFrame):
        return given.collect()
    if isinstance(given, pl.DataFrame):
        return given
    try:
        if hasattr(given, "iloc"):
            return _from_pandas(given)
        if hasattr(given, "__arrow_c_stream__") or isinstance(given, dict):
            return pl.DataFrame(given, strict=False)
    except (pl.exceptions.PolarsError, TypeError, ValueError) as error:
        raise InputError(f"{role} cannot be read as a table: {str(error).splitlines()[0]}") from None
    raise InputError(
        f"{role} is a {type(given).__name__}. Give a path or a data frame; for arrays, use Problem.from_points."
    )


def _from_pandas(frame: Any) -> pl.DataFrame:
    """Column by column, which needs no PyArrow and copes with columns of mixed types."""
    if frame.index.name not in (None, *frame.columns) or (frame.index.name is None and frame.index.dtype.kind == "O"):
        frame = frame.reset_index(names=frame.index.name or "index")
    columns = []
    for name, column in frame.items():
        if column.dtype.kind in "iuf" and not (column.dtype.kind in "iu" and column.hasnans):
            columns.append(pl.Series(str(name), column.to_numpy(), nan_to_null=True))
        else:
            cells = zip(column.tolist(), column.isna().tolist(), strict=True)
            columns.append(
                pl.Series(str(name), [None if missing else _as_text(cell) for cell, missing in cells], pl.String)
            )
    return pl.DataFrame(columns)


def _as_text(cell: Any) -> str:
    return cell_text(list(cell)) if isinstance(cell, list | tuple | np.ndarray) else str(cell)
