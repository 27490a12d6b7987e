"""Limits on what is read, well above real use, so that a wrong or hostile file is refused quickly."""

import polars as pl

from allotment.errors import InputError
from allotment.structures.memory import require_memory

MEMORY_PER_BYTE = 4  # what a table takes while it is read, at the least
FILE_BYTES = 16 << 30  # after unpacking
EXPANSION = 200  # unpacked size over packed size ...
FREE_EXPANSION_BYTES = 64 << 20  # ... once the unpacked size is over this
NESTING = 64  # of XML and JSON
COLUMNS = 50_000
CELL_CHARACTERS = 1 << 20


def check_unpacked(size: int, packed: int, name: str) -> None:
    most = min(FILE_BYTES, max(FREE_EXPANSION_BYTES, EXPANSION * packed))
    if size > most:
        raise InputError(
            f"{name} unpacks to over {most >> 20:,} MB, far more than its size suggests. "
            "If it is sound, unpack it first."
        )
    require_memory(MEMORY_PER_BYTE * size, f"Unpacking {name}", "Keep only the rows and columns that are needed.")


def check_width(width: int, name: str) -> None:
    if width > COLUMNS:
        raise InputError(f"{name} has over {COLUMNS:,} columns. Save it long, with a row for each pair.")


def check_cells(grid: pl.DataFrame, name: str) -> None:
    if grid.width and max(grid.select(pl.all().str.len_bytes().max().fill_null(0)).row(0)) > CELL_CHARACTERS:
        raise InputError(
            f"{name} has a cell of over {CELL_CHARACTERS:,} characters. Look for a quote that is not closed."
        )
