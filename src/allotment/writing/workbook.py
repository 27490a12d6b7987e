"""Tables as the sheets of a workbook. Text is only ever written as text, so nothing can run as a formula."""

import io
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from allotment.errors import InputError
from allotment.formats.output import explained

_ROWS, _CELL_CHARACTERS = 1_048_575, 32_767  # Excel's, less the header


def check_fits(rows: int, path: Path) -> None:
    if rows > _ROWS:
        raise InputError(
            f"{path} would need {rows:,} rows, and a sheet holds {_ROWS:,}. Write .csv or .parquet instead."
        )


def as_workbook(sheets: Mapping[str, pl.DataFrame], path: Path) -> bytes:
    import xlsxwriter

    for frame in sheets.values():
        check_fits(len(frame), path)
        if any((column.str.len_chars() > _CELL_CHARACTERS).any() for column in frame.select(pl.col(pl.String))):
            raise InputError(
                f"{path} would need a cell of over {_CELL_CHARACTERS:,} characters. Write .csv or .parquet instead."
            )
    # The sheets pass through temporary files, which XlsxWriter leaves behind on a fault.
    with (
        explained(f"{path}, by way of {tempfile.gettempdir()},"),
        tempfile.TemporaryDirectory(prefix="allotment-", ignore_cleanup_errors=True) as folder,
    ):
        options = {"constant_memory": True, "use_zip64": True, "nan_inf_to_errors": True, "tmpdir": folder}
        book = xlsxwriter.Workbook(file := io.BytesIO(), options)
        _fill(book, sheets)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
    return file.getvalue()


def _fill(book: Any, sheets: Mapping[str, pl.DataFrame]) -> None:
    bold = book.add_format({"bold": True})
    for title, frame in sheets.items():
        sheet = book.add_worksheet(title)
        sheet.freeze_panes(1, 0)
        frame = frame.select(column if column.dtype.is_numeric() else column.cast(pl.String) for column in frame)
        for place, column in enumerate(frame):
            longest = max(len(str(cell)) for cell in [column.name, *column.head(200)])
            sheet.set_column(place, place, min(longest, 100 if column.dtype == pl.String else 14) + 2)
            sheet.write_string(0, place, column.name, bold)
        writers = [sheet.write_string if kind == pl.String else sheet.write_number for kind in frame.dtypes]
        for line, row in enumerate(frame.iter_rows(), 1):
            for place, cell in enumerate(row):
                if cell is not None:
                    _write_cell(sheet, writers[place], line, place, cell)


def _write_cell(sheet: Any, write: Callable[[int, int, object], int], line: int, place: int, cell: object) -> None:
    if isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
        sheet.write_rich_string(line, place, cell[:1], cell[1:2], cell[2:])  # XlsxWriter would take it for markup
    else:
        write(line, place, cell)
