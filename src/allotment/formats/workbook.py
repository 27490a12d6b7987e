"""A sheet of an xlsx, xls, xlsb or ods workbook. Cells that are numbers stay numbers, and errors stay errors."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import polars as pl

from allotment.errors import InputError
from allotment.formats import limits
from allotment.formats.grid import find_table
from allotment.formats.table import Dialect, Table, listing, plain_heading
from allotment.structures.memory import require_memory

if TYPE_CHECKING:
    from fastexcel import DType, ExcelReader, ExcelSheet

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MAIN_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_ERRORS = {"Div0": "#DIV/0!", "NA": "#N/A", "Name": "#NAME?"}  # the others are as in #REF!
_ABOUT = re.compile(r"readme|notes?|info|about|instructions?|legend|cover|hinweise|lisezmoi|leeme|notas")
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
                elif member.filename == "content.xml":
                    _check_repeats(contents, name)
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


def _check_repeats(xml: bytes, name: str) -> None:
    """In ods a cell or a row may say that it stands so many times. Empty ones do, at no cost."""
    if b"<!ENTITY" in xml:
        raise InputError(f"{name} declares XML entities, which are never expanded here. Save it again without them.")
    full = rb"(?:[^<>/]*>(?:\s*<table:table-cell[^<>]*/>)*\s*<table:table-cell)?[^<>]*value-type="
    rows = sum(map(int, re.findall(rb'rows-repeated="(\d{1,12})"' + full, xml)))
    columns = max(map(int, re.findall(rb'columns-repeated="(\d{1,12})"[^<>]*value-type=', xml)), default=1)
    require_memory(80 * (rows + xml.count(b"<table:table-row")) * columns, name, "Save the table as CSV or Parquet.")


def is_workbook(members: list[str]) -> bool:
    return not _MAIN_PARTS.isdisjoint(members)


@contextmanager
def _opened(data: bytes, name: str) -> Iterator["ExcelReader"]:
    import fastexcel

    try:
        yield fastexcel.read_excel(_with_errors_shown(data))
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError):
        raise InputError(f"{name} cannot be read as a workbook. Save it again with no password, or as CSV.") from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # how its reader gives up on some damage; it cannot be imported
            raise
        raise InputError(f"{name} is a damaged workbook. Save it again as xlsx or CSV.") from None


def visible_sheets(data: bytes, name: str) -> list[str]:
    """Those that are not empty."""
    with _opened(data, name) as book:
        tops = (book.load_sheet(sheet, header_row=None, n_rows=30, dtypes="string") for sheet in book.sheet_names)
        return [top.name for top in tops if top.height and top.visible == "visible"]


def read_sheet(data: bytes, name: str, dialect: Dialect) -> Table:
    with _opened(data, name) as book:
        sheet, passed_over = _choose(book, name, dialect)
        grid, typed = _cells(book, sheet)
    notes = [f"{name}: the sheet {sheet} was read, and not {listing(passed_over)}."] if passed_over else []
    others = tuple(other for other in book.sheet_names if other != sheet)
    limits.check_cells(grid, name := f"{name}#{sheet}" if others else name)
    table = find_table(grid, name, dialect.header_row, typed).noting(*notes)
    return replace(table, sheet=sheet if others else None, shows_errors=True)


def _with_errors_shown(data: bytes) -> bytes:
    """In ods, a failed formula has an empty value, and the error is only in the text that it shows."""
    if data.startswith(OLD_EXCEL):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        if "content.xml" not in packed.namelist() or b'value-type="error"' not in packed.read("content.xml"):
            return data
        with zipfile.ZipFile(changed := io.BytesIO(), "w") as repacked:
            for member in packed.namelist():
                repacked.writestr(member, packed.read(member).replace(b' office:string-value=""', b""))
    return changed.getvalue()


def _cells(book: "ExcelReader", sheet: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The grid as text, and which of its cells are numbers."""

    def load(kind: "DType") -> "ExcelSheet":
        return book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind)

    batch, errors = load("string").to_arrow_with_errors()
    text, exact, truthy = pl.DataFrame(batch), load("float").to_polars(), load("boolean").to_polars()
    failed: dict[int, dict[int, str]] = {}
    for error in errors.errors if errors else ():
        if kind := re.search(r"Error\((\w+)\)", error.detail):
            row, place = error.offset_position
            failed.setdefault(place, {})[row] = _ERRORS.get(kind[1], f"#{kind[1].upper()}!")
    durations = cache(lambda: load("duration").to_polars())
    columns, typed = [], []
    for place in range(text.width):
        cells, numbers = text.to_series(place).cast(pl.String), exact.to_series(place).cast(pl.Float64)
        plain = cells.cast(pl.Float64, strict=False)
        is_number = truthy.to_series(place).is_not_null() & plain.is_not_null()  # text has no truth, and TRUE no digits
        cells = numbers.cast(pl.String).zip_with(is_number & plain.ne_missing(numbers), cells)  # text has 9 decimals
        if (timed := cells.str.contains(r"^(1899-12-3\d|190[04]-01-\d\d) ").fill_null(False)).any():
            cells = _as_clock(durations().to_series(place)).zip_with(timed, cells)
        if place in failed:
            cells = cells.scatter(sorted(failed[place]), [failed[place][row] for row in sorted(failed[place])])
        columns.append(cells.alias(str(place)))
        typed.append(is_number.alias(str(place)))
    return pl.DataFrame(columns), pl.DataFrame(typed)


def _as_clock(durations: pl.Series) -> pl.Series:
    seconds = (durations.dt.total_milliseconds() + 500) // 1000
    hours, minutes, rest = (part.cast(pl.String) for part in (seconds // 3600, seconds // 60 % 60, seconds % 60))
    return hours + ":" + minutes.str.zfill(2) + ":" + rest.str.zfill(2)


def _choose(book: "ExcelReader", name: str, dialect: Dialect) -> tuple[str, list[str]]:
    """The sheet that was asked for or else the only one in sight with a table, and those with anything else."""
    sheets, wanted = book.sheet_names, dialect.sheet
    names = [wanted.strip().casefold()] if wanted else [dialect.subject, f"{dialect.subject}s"]
    fitting = [sheet for sheet in sheets if sheet.strip().casefold() in names]
    passed_over: list[str] = []
    if not wanted and not fitting:
        tops = {sheet: book.load_sheet(sheet, header_row=None, n_rows=30, dtypes="string") for sheet in sheets}
        fitting = filled = [sheet for sheet in sheets if tops[sheet].height] or sheets
        tests: list[Callable[[str], bool]] = [
            lambda sheet: tops[sheet].visible == "visible",
            lambda sheet: not _is_prose(tops[sheet].to_polars()),
            lambda sheet: not _ABOUT.fullmatch(plain_heading(sheet)),
        ]
        for test in tests:
            fitting = list(filter(test, fitting)) or fitting
        passed_over = [sheet for sheet in filled if sheet not in fitting]
    if len(fitting) != 1:
        fault = f"has no sheet {wanted!r}" if wanted else "has several sheets"
        raise InputError(f"{name} {fault}. Choose from {listing(sheets)}, with --sheet or as {name}#{sheets[0]}.")
    return fitting[0], passed_over


def _is_prose(top: pl.DataFrame) -> bool:
    rows = [cells for row in top.rows() if (cells := [cell for cell in row if cell])]
    sentences = sum(len(cells[-1].split()) > 3 for cells in rows)
    return len(rows) < 2 or (sum(len(cells) > 1 for cells in rows) < 2 and 2 * sentences >= len(rows))
