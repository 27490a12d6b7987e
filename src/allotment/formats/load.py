"""From a path or a data frame to a `Table`. The format is told from the contents, not the ending."""

import io
import os
import re
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, TypeGuard

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats import geo, limits
from allotment.formats.delimited import has_short_cells, read_grid
from allotment.formats.frames import from_any_frame
from allotment.formats.grid import find_table
from allotment.formats.json_lines import check_nesting, read_json_rows
from allotment.formats.osm import osm_format, read_osm
from allotment.formats.osrm import is_osrm, read_osrm
from allotment.formats.parts import parts_of
from allotment.formats.plain import read_plain
from allotment.formats.preflib import is_preflib, read_preflib
from allotment.formats.table import Dialect, Table, typed_table
from allotment.formats.text import as_utf8, unpacked
from allotment.formats.whole_numbers import read_whole_numbers
from allotment.formats.workbook import OLD_EXCEL, is_workbook, read_sheet, visible_sheets, zip_members
from allotment.hints import FilePath
from allotment.structures.memory import require_memory

STANDARD_INPUT = "-"
_SMALLER = "Keep only the rows and columns that are needed, or solve in parts with --memory."


class File:
    """A file's unpacked contents, with what has been said about it."""

    def __init__(self, name: str, data: bytes, given: FilePath, dialect: Dialect) -> None:
        self.name, self.data, self.dialect = name, data, dialect
        self.path, self.part = split_path(given)

    @cached_property
    def members(self) -> list[str]:
        return zip_members(self.data, self.name) if self.data.startswith(b"PK\x03\x04") else []


def is_path(given: object) -> TypeGuard[FilePath]:
    return isinstance(given, str | os.PathLike)


def split_path(given: FilePath) -> tuple[Path, str | None]:
    """A file, and the sheet or layer that follows a # unless the file has that in its own name."""
    path, mark, part = str(given).rpartition("#")
    return (Path(path), part) if mark and not os.path.exists(given) and os.path.isfile(path) else (Path(given), None)


def load_table(given: object, dialect: Dialect) -> Table:
    if isinstance(given, Table):
        table = given
    elif not is_path(given):
        table = from_any_frame(given, dialect.subject)
    elif os.path.isdir(given):
        table = typed_table(Path(given).name, _read_folder(Path(given)))
    elif (plain := _plain_table(Path(given), dialect)) is not None:
        table = plain
    else:
        table = table_of(File(*load_bytes(given), given, dialect))
    return replace(table, subject=dialect.subject, decimal=dialect.decimal)


def load_bytes(given: FilePath) -> tuple[str, bytes]:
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


def sheets_in(path: Path) -> list[str]:
    """The sheets of a workbook that are in sight, or the layers of a GeoPackage. Other files have none."""
    with path.open("rb") as opened:
        if not opened.read(16).startswith((b"PK\x03\x04", OLD_EXCEL, b"SQLite format 3")):
            return []
    file = File(*load_bytes(path), path, Dialect())
    if file.data.startswith(b"SQLite"):
        return geo.layers_in(file.data, file.name)
    return visible_sheets(file.data, file.name) if file.data.startswith(OLD_EXCEL) or is_workbook(file.members) else []


def _stream(given: FilePath) -> AbstractContextManager[BinaryIO]:
    return nullcontext(sys.stdin.buffer) if given == STANDARD_INPUT else open(given, "rb")


def _read_stream(stream: BinaryIO, name: str) -> bytes:
    contents = io.BytesIO()
    while contents.write(stream.read(1 << 24)):
        _check_size(contents.tell(), name)
    return contents.getvalue()


def _check_size(size: int, name: str) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(f"{name} is over {limits.FILE_BYTES >> 30} GB. {_SMALLER}")
    require_memory(limits.MEMORY_PER_BYTE * size, f"Reading {name}", _SMALLER)


def table_of(file: File) -> Table:
    for recognises, read in _BINARY:
        if recognises(file):
            return read(file)
    data, notes = as_utf8(file.data, file.name, file.dialect.encoding)
    text = File(file.name, data, file.path, file.dialect._replace(sheet=file.part or file.dialect.sheet))
    table = next(read for recognises, read in _TEXT if recognises(data))(text)
    return replace(table, notes=(*notes, *table.notes))


def _read_workbook(file: File) -> Table:
    return read_sheet(file.data, file.name, file.dialect._replace(sheet=file.part or file.dialect.sheet))


def _read_extract(file: File) -> Table:
    if file.dialect.subject != "roads":
        raise InputError(
            f"{file.name} is an OpenStreetMap extract, of which only the roads are read. Give it as --roads."
        )
    return read_osm(file.data, file.name)


def _read_zipped_shapes(file: File) -> Table:
    if not (shapes := [member for member in file.members if member.lower().endswith(".shp")]):
        raise InputError(f"{file.name} is an archive. Unpack it, and name the table that it holds.")
    geo.require_attributes(file.members, shapes[0], file.name)
    return geo.read_features(file.data, file.name, file.part)


def _is_json(data: bytes) -> bool:
    return bool(re.match(rb'\s*(\[\s*)?\{\s*"', data))


def _is_geojson(data: bytes) -> bool:
    return _is_json(data) and bool(re.search(rb'"type"\s*:\s*"Feature(Collection)?"', data[:4096] + data[-4096:]))


def _read_geojson(file: File) -> Table:
    check_nesting(file.data, file.name)
    if re.search(rb'"crs"\s*:\s*\{[^}]*"(href|url)"', file.data, re.IGNORECASE):
        raise InputError(
            f"{file.name} links to its coordinate system, and links are never followed. Export it with an EPSG code."
        )
    if b"gdal_streamed_alg" in file.data:  # GDAL would run it, and open whatever it names
        raise InputError(f"{file.name} holds commands for GDAL, which are never run. Export the layer itself.")
    return geo.read_features(file.data, file.name, None)


def _read_delimited(file: File) -> Table:
    grid, separator = read_grid(file.data, file.name, file.dialect.separator)
    if not has_short_cells(file.data):
        limits.check_cells(grid, file.name)
    return replace(find_table(grid, file.name, file.dialect.header_row), separator=separator)


# Each format is known by its contents. The first that fits is taken.
_BINARY: list[tuple[Callable[[File], bool], Callable[[File], Table]]] = [
    (
        lambda file: file.data.startswith(b"PAR1"),
        lambda file: typed_table(file.name, _read_parquet(file.data, file.name)),
    ),
    (lambda file: bool(osm_format(file.data)), _read_extract),
    (lambda file: file.data.startswith(OLD_EXCEL) or is_workbook(file.members), _read_workbook),
    (lambda file: file.data.startswith(b"PK\x03\x04"), _read_zipped_shapes),
    (lambda file: file.data.startswith(b"\0\0\x27\x0a"), lambda file: geo.read_shapefile(file.path, file.name)),
    (
        lambda file: file.data.startswith(b"SQLite format 3"),
        lambda file: geo.read_geopackage(file.data, file.path, file.name, file.part),
    ),
]
_TEXT: list[tuple[Callable[[bytes], bool], Callable[[File], Table]]] = [
    (_is_geojson, _read_geojson),
    (lambda data: _is_json(data) and is_osrm(data), lambda file: read_osrm(file.data, file.name, file.dialect.sheet)),
    (_is_json, lambda file: read_json_rows(file.data, file.name)),
    (is_preflib, lambda file: read_preflib(file.data.decode(), file.name)),
    (lambda _: True, _read_delimited),
]


def _read_parquet(data: bytes, name: str) -> pl.DataFrame:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        limits.check_width(width := len(scan.collect_schema()), name)
        require_memory(24 * width * scan.select(pl.len()).collect().item(), f"Reading {name}", _SMALLER)
        return scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(f"{name} is a damaged Parquet file. Fetch or write it again.") from None


def _plain_table(path: Path, dialect: Dialect) -> Table | None:
    if dialect.header_row is not None or not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return None
    _check_size(path.stat().st_size, path.name)
    with suppress(OSError):  # as when another program has it locked; the careful way then says so
        if dialect.may_be_whole and (found := read_whole_numbers(path, dialect.separator)):
            return Table(path.name, found[0], np.arange(2, len(found[0]) + 2), header_row=1, separator=found[1])
        return read_plain(path, dialect)
    return None


def _read_folder(folder: Path) -> pl.DataFrame:
    parts = parts_of(folder, None)
    require_memory(24 * len(parts[0].read(0).columns) * sum(part.rows for part in parts), f"Reading {folder}", _SMALLER)
    return pl.concat([part.read() for part in parts], how="vertical_relaxed")
