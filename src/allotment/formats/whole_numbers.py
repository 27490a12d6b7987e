"""A long table of nothing but whole numbers, read and matched without ever being text."""

import re
from pathlib import Path

import numpy as np
import polars as pl

from allotment.formats.delimited import read_grid
from allotment.formats.plain import read_by_polars, under_first_line
from allotment.structures.arrays import Array, Rows
from allotment.structures.jit import kernel
from allotment.structures.memory import require_memory
from allotment.structures.threads import run_all

HEAD_BYTES = 1 << 16  # smaller files gain nothing
MANY_ROWS = 1 << 16
_START = re.compile(rb"(?P<header>[A-Za-z][\t -~]*\n)[\d,;|\t]+\n[\d,;|\t\n]*")


def read_whole_numbers(path: Path, separator: str | None) -> tuple[pl.DataFrame, str] | None:
    """The table under the first line and its separator, or None unless each cell would print just as it was typed.

    Any other way to write a number, such as 007, +7 or "7", is longer, so the size of the file is the proof.
    """
    if (size := path.stat().st_size) <= HEAD_BYTES:
        return None
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        file.seek(size - 1)
        is_cut_short = file.read(1) != b"\n"
    if not (start := _START.fullmatch(head)):
        return None
    grid, separator = read_grid(head[: head.rindex(b"\n") + 1], path.name, separator)
    if (top := under_first_line(grid)) is None:
        return None
    cells = top.width * len(top) * size // HEAD_BYTES
    require_memory(10 * cells, f"Reading {path.name}", "Keep only the rows and columns that are needed.")
    frame = read_by_polars(path, separator, pl.Schema(dict.fromkeys(top.columns, pl.UInt32())), 1)
    if frame is None or any(column.null_count() for column in frame):
        return None
    columns = {column.name: column.to_numpy() for column in frame}
    shortest = len(start["header"]) + sum(run_all(_digits, columns.values())) + len(frame) * frame.width - is_cut_short
    return (pl.DataFrame(columns), separator) if size == shortest else None


def _digits(numbers: Array) -> int:
    longest = len(str(numbers.max()))
    return len(numbers) + sum(int(np.count_nonzero(numbers >= 10**power)) for power in range(1, longest))


def distinct_numbers(cells: pl.Series) -> tuple[pl.Series, Rows] | None:
    """The different numbers as text, as they first appear, and each cell's row among them.

    None unless the column is long, and its numbers are close enough together to index an array.
    """
    if len(cells) < MANY_ROWS or not cells.dtype.is_integer() or cells.null_count():
        return None
    numbers = cells.to_numpy()
    least, greatest = int(numbers.min()), int(numbers.max())
    if greatest - least > min(4 * len(cells), 2**31 - 2) or not -(2**62) < least < 2**62:
        return None
    rows = np.subtract(numbers, least, dtype=np.int64, out=np.empty(len(cells), np.int32), casting="unsafe")
    row_of, found = np.full(greatest - least + 1, -1, np.int32), np.empty(len(cells), np.int32)
    count = _renumber(rows, row_of, found)
    return pl.Series(found[:count].astype(np.int64) + least).cast(pl.String), rows


@kernel
def _renumber(numbers: Rows, row_of: Rows, found: Rows) -> int:
    count = 0
    for at, number in enumerate(numbers):
        if row_of[number] < 0:
            row_of[number], found[count] = count, number
            count += 1
        numbers[at] = row_of[number]
    return count


def rehearse(rng: np.random.Generator) -> None:
    """For `allotment compile`."""
    distinct_numbers(pl.Series(rng.integers(9, size=MANY_ROWS)))
