"""A large CSV with nothing to mend, which Polars can map with no copy of ours.

Each function here returns None at the first doubt, and the file is then read the careful way.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from allotment.formats import limits
from allotment.formats.delimited import is_padded, read_grid
from allotment.formats.grid import find_table
from allotment.formats.table import Dialect, Table
from allotment.structures.memory import require_memory

BLOCK = limits.CELL_CHARACTERS // 2


def read_plain(path: Path, dialect: Dialect) -> Table | None:
    if not (scanned := _scan(path)):
        return None
    head, lines = scanned
    top, separator = read_grid(head, path.name, dialect.separator)
    if head.partition(b"\n")[0].count(separator.encode()) != top.width - 1 or is_padded(head.decode(), separator):
        return None
    require_memory(20 * top.width * lines, f"Reading {path.name}", "Keep only the rows and columns that are needed.")
    if separator == "," and (frame := _with_numbers(path, top, dialect)) is not None:
        return Table(path.name, frame, np.arange(2, len(frame) + 2), header_row=1, separator=separator)
    if (grid := read_by_polars(path, separator, top.schema)) is None:
        return None
    return replace(find_table(grid, path.name), separator=separator)


def read_by_polars(path: Path, separator: str, schema: pl.Schema, skip: int = 0) -> pl.DataFrame | None:
    try:
        return pl.read_csv(
            path.absolute(), has_header=False, skip_lines=skip, separator=separator, schema=schema, glob=False
        )
    except pl.exceptions.PolarsError:
        return None


def under_first_line(top: pl.DataFrame) -> pl.DataFrame | None:
    """The table in a file's first rows, if its header is the first line and names every column."""
    found = find_table(top, "the file")
    return found.frame if found.lines[:1].tolist() == [2] and found.headed and found.frame.width == top.width else None


def _scan(path: Path) -> tuple[bytes, int] | None:
    """The first lines and the number of all lines, if they are short, in ASCII, and free of quotes."""
    with path.open("rb") as file:
        head = block = file.read(BLOCK)
        if len(head) < BLOCK or not head[:1].isalnum() or head[:4].lower() == b"sep=":
            return None
        lines = 0
        while block:
            lines += (count := int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n"))))
            is_too_long = len(block) == BLOCK and not count
            if is_too_long or not block.isascii() or any(mark in block for mark in b'"\0\r\x1a'):
                return None
            block = file.read(BLOCK)
    return head[: head.rindex(b"\n", 0, max(head.index(b"\n") + 1, BLOCK // 8)) + 1], lines


def _with_numbers(path: Path, top: pl.DataFrame, dialect: Dialect) -> pl.DataFrame | None:
    """The table with some columns parsed as they are read, since their text will not be wanted."""
    if dialect.decimal or not dialect.is_figures or (sample := under_first_line(top)) is None:
        return None
    kinds = {
        cells.name: pl.Float64() if cells.cast(pl.Int64, strict=False).null_count() else pl.Int64()
        for cells in sample
        if dialect.is_figures(cells.name) and not cells.cast(pl.Float64, strict=False).null_count()
    }
    frame = read_by_polars(path, ",", pl.Schema(sample.schema | kinds), 1) if kinds else None
    return None if frame is None or any(frame[name].null_count() for name in (frame.columns[0], *kinds)) else frame
