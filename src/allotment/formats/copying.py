"""A text table of any length, copied a block at a time to Parquet, which can be read in parts. Cells stay text."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import polars as pl

from allotment.errors import InputError
from allotment.formats import limits
from allotment.formats.delimited import read_grid
from allotment.formats.grid import find_table, without_blank_rows
from allotment.formats.output import explained
from allotment.formats.parts import LINE
from allotment.formats.table import Dialect, Table

BLOCK = 16 << 20  # characters
_GROUP = 1 << 18  # rows that Parquet reads at once


def copy_as_parquet(path: Path, copy: Path, dialect: Dialect) -> str:
    """Returns the separator. The header is found in the first block, as for any file."""
    from pyarrow.parquet import ParquetWriter

    blocks = _blocks(path, dialect.encoding)
    grid, separator = read_grid(first := next(blocks, b""), path.name, dialect.separator)
    top = find_table(grid, path.name)
    past_the_last = grid.row(max((top.header_row or 0) - 1, 0))[top.frame.width :]
    if any((cell or "").strip() for cell in past_the_last) or first.lstrip()[:1] in b"{[<":
        raise InputError(
            f"{path} cannot be read in parts. Save it as Parquet, or as CSV with a heading on each column."
        )
    with explained(copy):
        rows = _rows(grid, top, 0).filter(pl.col(LINE) > (top.header_row or 0)).to_arrow()
        with ParquetWriter(copy, rows.schema, use_dictionary=False, write_statistics=False) as writer:
            writer.write_table(rows, _GROUP)
            before = len(grid)
            for block in blocks:
                grid, _ = read_grid(block, f"{path.name} after row {before:,}", separator)
                writer.write_table(_rows(grid, top, before).to_arrow(), _GROUP)
                before += len(grid)
    return separator


def _rows(grid: pl.DataFrame, top: Table, before: int) -> pl.DataFrame:
    grid, lines = without_blank_rows(grid)
    for extra in grid.get_columns()[top.frame.width :]:
        for at in (extra.str.strip_chars() != "").arg_true().head(1):
            raise InputError(
                f"{top.name}, row {before + lines[at]}: it has more cells than the header. "
                "Put quotes around cells that hold the separator."
            )
    empty = pl.Series([None], dtype=pl.String).new_from_index(0, len(grid))
    cells = [grid.to_series(at) if at < grid.width else empty for at in range(top.frame.width)]
    return pl.DataFrame([*map(pl.Series.alias, cells, top.columns), pl.Series(LINE, before + lines)])


def _blocks(path: Path, encoding: str | None) -> Iterator[bytes]:
    """In UTF-8. Each ends with a line that closes its quotes, if one comes soon."""
    try:
        with _opened(path, encoding) as file:
            while text := file.read(BLOCK):
                lines, quotes, room = [text], text.count('"'), limits.CELL_CHARACTERS
                while (quotes % 2 or not lines[-1].endswith("\n")) and (room > 0 or not lines[-1].endswith("\n")):
                    if not (line := file.readline(limits.CELL_CHARACTERS)):
                        break
                    lines.append(line)
                    quotes, room = quotes + line.count('"'), room - len(line)
                    if room < -limits.CELL_CHARACTERS:
                        raise InputError(f"{path} has a line of over {limits.CELL_CHARACTERS:,} characters. Mend it.")
                if "\0" in text:
                    raise UnicodeError
                yield "".join(lines).encode()
    except (UnicodeError, LookupError):
        raise InputError(
            f"{path} is neither Parquet nor text in {encoding or 'UTF-8'}. Save it as one, or give its --encoding."
        ) from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} cannot be read: {error}. Fetch or write it again.") from None


def _opened(path: Path, encoding: str | None) -> TextIO:
    with path.open("rb") as file:
        opener = gzip.open if file.read(2) == b"\x1f\x8b" else open
    with opener(path, "rb") as file:
        start = file.read(3)
    is_wide = start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    codec = "utf-16" if is_wide else encoding if encoding and start != codecs.BOM_UTF8 else "utf-8-sig"
    return opener(path, "rt", encoding=codec)
