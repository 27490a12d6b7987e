"""From a path or a data frame to a `Table`. The format is told from the contents, not the ending."""

import io
import os
import re
import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats import limits
from allotment.formats.delimited import has_short_cells, read_grid
from allotment.formats.frames import from_any_frame
from allotment.formats.geo import interior_points, read_features
from allotment.formats.grid import find_table
from allotment.formats.json_lines import check_nesting, read_json_rows
from allotment.formats.parts import parts_of
from allotment.formats.plain import read_plain
from allotment.formats.preflib import is_preflib, read_preflib
from allotment.formats.table import Geometry, Table
from allotment.formats.text import as_utf8, unpacked
from allotment.formats.whole_numbers import read_whole_numbers
from allotment.formats.workbook import read_sheet, zip_members
from allotment.reading.inputs import Inputs
from allotment.structures.memory import require_memory

STANDARD_INPUT = "-"
_OF_PAIRS = "costs", "rankings", "priorities"  # the long tables, none of whose columns is carried to the output
_SHAPEFILE, _OLD_EXCEL = b"\0\0\x27\x0a", b"\xd0\xcf\x11\xe0"
_SMALLER = "Keep only the rows and columns that are needed, or solve from Parquet with --memory."


def is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def split_path(given: Any) -> tuple[Path, str | None]:
    """A file, and the sheet or layer that follows a # unless the file has that in its own name."""
    path, mark, part = str(given).rpartition("#")
    return (Path(path), part) if mark and not os.path.exists(given) and os.path.isfile(path) else (Path(given), None)


def load_table(given: Any, role: str, inputs: Inputs, notes: list[str]) -> Table:
    """`role` names a data frame in messages, as its name does a file."""
    if isinstance(given, Table):  # a part of a larger one
        return replace(given, inputs=inputs, notes=notes, taken=[], reserved=[])
    if is_path(given) and os.path.isdir(given):
        return _typed(_read_folder(Path(given)), Path(given).name, inputs, notes)
    if is_path(given):
        return _plain_table(Path(given), role, inputs, notes) or table_of(
            *load_bytes(given), given, role, inputs, notes
        )
    if hasattr(given, "crs") and hasattr(given, "geometry"):
        frame = from_any_frame(given.drop(columns=given.geometry.name), role)
        frame = frame if frame.width else pl.DataFrame({"id": np.arange(1, len(given) + 1)})
        return _typed(
            frame,
            role,
            inputs,
            notes,
            Geometry(interior_points(given.geometry.array), given.crs and given.crs.to_string()),
        )
    return _typed(from_any_frame(given, role), role, inputs, notes)


def load_bytes(given: Any) -> tuple[str, bytes]:
    """A file's name for messages, and its unpacked contents."""
    path, _ = split_path(given)
    name = "standard input" if given == STANDARD_INPUT else path.name or str(path)
    try:
        if given == STANDARD_INPUT or not path.is_file():
            with _stream(given) as stream:
                return name, unpacked(_read_stream(stream, name), name)
        _check_size(path.stat().st_size, name)
        return name, unpacked(path.read_bytes(), name)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def _stream(given: Any) -> Any:
    return nullcontext(sys.stdin.buffer) if given == STANDARD_INPUT else open(given, "rb")


def _read_stream(stream: Any, name: str) -> bytes:
    contents = io.BytesIO()
    while contents.write(stream.read(1 << 24)):
        _check_size(contents.tell(), name)
    return contents.getvalue()


def _check_size(size: int, name: str) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(f"{name} is over {limits.FILE_BYTES >> 30} GB. {_SMALLER}")
    require_memory(limits.MEMORY_PER_BYTE * size, f"Reading {name}", _SMALLER)


def table_of(name: str, data: bytes, given: Any, role: str, inputs: Inputs, notes: list[str]) -> Table:
    path, part = split_path(given)
    if data.startswith(b"PAR1"):
        return _typed(_read_parquet(data, name), name, inputs, notes)
    members = zip_members(data, name) if data.startswith(b"PK\x03\x04") else None
    if members and "xl/workbook.xml" in members:
        grid, name = read_sheet(data, name, part or inputs.sheet, role)
        limits.check_cells(grid, name)
        frame, lines, headed = find_table(grid, name, notes)
        return Table(name, frame, lines, inputs, notes, None, headed)
    if data.startswith((b"SQLite format 3", _SHAPEFILE)) or any(
        member.lower().endswith(".shp") for member in members or ()
    ):
        frame, geometry = read_features(path.absolute() if data.startswith(_SHAPEFILE) else data, name, part)
        return _typed(frame, name, inputs, notes, geometry)
    if members is not None or data.startswith(_OLD_EXCEL):
        raise InputError(
            f"{name} is an archive, or a workbook that is old or locked. Unpack it, or save it as xlsx or CSV."
        )
    return _text_table(as_utf8(data, name, inputs.encoding, notes), name, inputs, notes)


def _text_table(data: bytes, name: str, inputs: Inputs, notes: list[str]) -> Table:
    if re.match(rb'\s*(\[\s*)?\{\s*"', data):
        if not re.search(rb'"type"\s*:\s*"Feature(Collection)?"', data[:4096] + data[-4096:]):
            frame, lines = read_json_rows(data, name)
            return Table(name, frame, lines, inputs, notes)
        check_nesting(data, name)
        if re.search(rb'"crs"\s*:\s*\{[^}]*"(href|url)"', data, re.IGNORECASE):
            raise InputError(
                f"{name} links to its coordinate system, and links are never followed. Export it with an EPSG code."
            )
        frame, geometry = read_features(data, name, None)
        return _typed(frame, name, inputs, notes, geometry)
    if is_preflib(data):
        orders, alternatives = read_preflib(data.decode(), name)
        known = pl.Series(alternatives, dtype=pl.String)
        return Table(name, orders.drop("line"), orders["line"].to_numpy(), inputs, notes, known_providers=known)
    grid, separator = read_grid(data, name, inputs.separator)
    if not has_short_cells(data):
        limits.check_cells(grid, name)
    frame, lines, headed = find_table(grid, name, notes)
    return Table(name, frame, lines, inputs, notes, separator, headed)


def _read_parquet(data: bytes, name: str) -> pl.DataFrame:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        limits.check_width(width := len(scan.collect_schema()), name)
        require_memory(24 * width * scan.select(pl.len()).collect().item(), f"Reading {name}", _SMALLER)
        return scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(f"{name} is a damaged Parquet file. Fetch or write it again.") from None


def _plain_table(path: Path, role: str, inputs: Inputs, notes: list[str]) -> Table | None:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return None
    _check_size(path.stat().st_size, path.name)
    if role in _OF_PAIRS and (found := read_whole_numbers(path, inputs.separator)):
        return Table(path.name, found[0], np.arange(2, len(found[0]) + 2), inputs, notes, found[1])
    return read_plain(path, inputs, notes)


def _read_folder(folder: Path) -> pl.DataFrame:
    parts = parts_of(folder, None)
    require_memory(24 * len(parts[0].read(0).columns) * sum(part.rows for part in parts), f"Reading {folder}", _SMALLER)
    return pl.concat([part.read() for part in parts], how="vertical_relaxed")


def _typed(frame: pl.DataFrame, name: str, inputs: Inputs, notes: list[str], geometry: Geometry | None = None) -> Table:
    if not frame.width:
        raise InputError(f"{name} has no columns. Give a table with a row for each entry.")
    return Table(name, frame, np.arange(1, len(frame) + 1), inputs, notes, geometry=geometry)
