"""A sheet of an xlsx workbook, as a grid of text."""

import io
import re
import zipfile
import zlib
from typing import Any

import polars as pl

from allotment.errors import InputError
from allotment.formats import limits
from allotment.formats.table import listing
from allotment.model.names import folded
from allotment.structures.memory import require_memory

_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError


def zip_members(data: bytes, name: str) -> list[str]:
    """The names in a zip file, once it is clear that it can be unpacked."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as packed:
            size = sum(member.file_size for member in packed.infolist())
            limits.check_unpacked(size, len(data), name)
            for member in packed.infolist():
                contents = packed.read(member)
                if member.filename.startswith("xl/"):
                    _check_part(contents, name)
            return packed.namelist()
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(
            f"{name} is a damaged or locked workbook or zip file. Save it again, with no password."
        ) from None


def _check_part(xml: bytes, name: str) -> None:
    if b"<!ENTITY" in xml:
        raise InputError(f"{name} declares XML entities, which are never expanded here. Save it again without them.")
    last_row = max(map(int, re.findall(rb'<(?:\w+:)?row [^>]*?r="(\d{1,9})"', xml)), default=0)
    letters = max(set(re.findall(rb' r="([A-Z]{2,3})\d', xml)), key=lambda found: (len(found), found), default=b"Z")
    columns = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
    if len(letters) > 1 and last_row * columns > 10**7 + 10 * len(xml):
        raise InputError(
            f"{name} has a sheet that reaches column {letters.decode()} and row {last_row:,}, and is nearly empty. "
            "Delete the stray cells, or copy the table to a new workbook."
        )
    require_memory(
        80 * last_row * columns * (len(letters) > 1) + 4 * len(xml), name, "Save the table as CSV or Parquet."
    )


def read_sheet(data: bytes, name: str, wanted: str | None, role: str) -> tuple[pl.DataFrame, str]:
    """The cells, and the name for messages."""
    import fastexcel

    try:
        book = fastexcel.read_excel(data)
        sheet = _choose(book, name, wanted, role)
        text, exact = (
            book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind).to_polars()
            for kind in ("string", "float")
        )
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError):
        raise InputError(f"{name} cannot be read as a workbook. Save it again as xlsx or CSV.") from None
    columns = []
    for place, (cells, numbers) in enumerate(zip(text.iter_columns(), exact.iter_columns(), strict=True)):
        cells, numbers = cells.cast(pl.String), numbers.cast(pl.Float64)
        rounded = (cells.cast(pl.Float64, strict=False) != numbers).fill_null(False)  # as text, a number has 9 decimals
        columns.append(numbers.cast(pl.String).zip_with(rounded, cells).alias(str(place)))
    return pl.DataFrame(columns), name if len(book.sheet_names) == 1 else f"{name}#{sheet}"


def _choose(book: Any, name: str, wanted: str | None, role: str) -> str:
    sheets = book.sheet_names
    named = [sheet for sheet in sheets if folded(sheet) in ((folded(wanted),) if wanted else (role, f"{role}s"))]
    if not wanted and not named:
        named = (
            sheets if len(sheets) == 1 else [s for s in sheets if book.load_sheet(s, header_row=None, n_rows=5).height]
        )
    if len(named) != 1:
        fault = f"has no sheet {wanted!r}" if wanted else "has several sheets"
        raise InputError(f"{name} {fault}. Choose from {listing(sheets)}, with --sheet or as {name}#{sheets[0]}.")
    return named[0]
