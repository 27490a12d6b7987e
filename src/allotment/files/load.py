"""From a path or a data frame to a `Table`. The format is told from the contents, not the ending."""

import io
import os
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.files import limits
from allotment.files.delimited import read_grid
from allotment.files.frames import from_any_frame
from allotment.files.inputs import Inputs
from allotment.files.layout import find_table
from allotment.files.preflib import is_preflib, read_preflib
from allotment.files.table import Table
from allotment.files.text import as_utf8, unpacked


def is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def load_table(given: Any, role: str, inputs: Inputs, notes: list[str]) -> Table:
    """`role` names a data frame in messages, as its name does a file."""
    if not is_path(given):
        return _typed(from_any_frame(given, role), role, inputs, notes)
    name, data = load_bytes(given)
    return table_of(data, name, inputs, notes)


def load_bytes(path: Any) -> tuple[str, bytes]:
    """A file's name for messages, and its unpacked contents."""
    name = Path(path).name or str(path)
    return name, unpacked(read_bytes(Path(path)), name)


def table_of(data: bytes, name: str, inputs: Inputs, notes: list[str]) -> Table:
    if data.startswith(b"PAR1"):
        try:
            return _typed(pl.read_parquet(io.BytesIO(data)), name, inputs, notes)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            raise InputError(f"{name} is a damaged Parquet file. Fetch or write it again.") from None
    data = as_utf8(data, name, inputs.encoding, notes)
    if is_preflib(data):
        orders, alternatives = read_preflib(data.decode(), name)
        known = pl.Series(alternatives, dtype=pl.String)
        return Table(name, orders.drop("line"), orders["line"].to_numpy(), inputs, notes, known_providers=known)
    grid, separator = read_grid(data, name, inputs.separator)
    frame, lines, headed = find_table(grid, name, notes)
    return Table(name, frame, lines, inputs, notes, separator, headed)


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise InputError(
                f"{path} is over {limits.FILE_BYTES >> 30} GB. Keep only the rows and columns that are needed."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def _typed(frame: pl.DataFrame, name: str, inputs: Inputs, notes: list[str]) -> Table:
    return Table(name, frame, np.arange(1, len(frame) + 1), inputs, notes)
