"""CSV and its kin, as a grid of text."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats import limits
from allotment.structures.memory import free_memory, require_memory

FORMULA = r"^'*[=+\-@\t\r]"  # how text starts that a spreadsheet would run, or that looks like its guarded form
_SEPARATORS = "\t;|,"  # in order of preference: the rarer a character is in text, the more it says
_SAMPLE_BYTES, _SAMPLE_ROWS = 1 << 22, 100


def read_grid(data: bytes, name: str, separator: str | None) -> tuple[pl.DataFrame, str]:
    """Every row of the file, titles and header too, and the separator that was used."""
    if declared := re.match(rb'"?sep=([\t -~])"?[,;\t]*\r?\n', data, re.IGNORECASE):
        data, separator = data[declared.end() :], declared[1].decode()
    separator = {"tab": "\t", "\\t": "\t"}.get(separator or "", separator)
    if separator and (len(separator.encode()) != 1 or separator in '"\r\n'):
        raise InputError(f"--separator is {separator!r}. Give one character, such as ; or the word tab.")
    head = data[: _sample_end(data)].decode(errors="ignore")
    separator = separator or max(_SEPARATORS, key=lambda mark: _regularity(_sample(head, mark)))
    width = max(map(len, _sample(head, separator)), default=0)
    limits.check_width(width, name)
    if 20 * width * len(data) / max(len(head) / (head.count("\n") + 1), 1) > free_memory() / 4 or width > 100:
        require_memory(
            20 * width * data.count(b"\n"), f"Reading {name}", "Keep only the rows and columns that are needed."
        )
    try:
        if not _quotes_are_regular(data, separator):
            raise pl.exceptions.ComputeError("irregular quotes")
        schema = dict.fromkeys(map(str, range(max(width, 1))), pl.String)
        # A first line of the full width, since Polars takes the width from there.
        first = head.partition("\n")[0]
        whole = data if first.count(separator) == width - 1 and '"' not in first else None
        grid = pl.read_csv(
            whole or (separator.join(schema) + "\n").encode() + data,
            has_header=whole is None,
            separator=separator,
            schema=schema,
        )
    except pl.exceptions.PolarsError:
        grid = _read_forgivingly(data, name, separator)
    if is_padded(head, separator):
        grid = grid.select(pl.all().str.strip_chars(" ").replace("", None))
    return grid, separator


def is_padded(head: str, separator: str) -> bool:
    """Whether a space follows nearly every separator, and so belongs to no cell."""
    bare = re.sub(r'"[^"]*"', "x", head)
    return 10 * len(re.findall(f"{re.escape(separator)}[^\\s{re.escape(separator)}]", bare)) < bare.count(
        f"{separator} "
    )


def has_short_cells(data: bytes) -> bool:
    """A quick proof that no cell is over the limit. False proves nothing."""
    step = limits.CELL_CHARACTERS // 2
    return b'"' not in data and all(
        data.find(b"\n", start, start + step) >= 0 for start in range(0, len(data) - step, step)
    )


def _sample_end(data: bytes) -> int:
    end = 0
    for _ in range(2 * _SAMPLE_ROWS):
        end = data.find(b"\n", end, _SAMPLE_BYTES) + 1
        if not end:
            return _SAMPLE_BYTES
    return end


def _reader(text: str, separator: str) -> "csv._reader":  # type: ignore[name-defined]
    csv.field_size_limit(max(csv.field_size_limit(), limits.CELL_CHARACTERS))
    return csv.reader(
        io.StringIO(text, newline=""),
        delimiter=separator,
        skipinitialspace=bool(re.search(f'{re.escape(separator)} +"', text)),
    )


def _sample(head: str, separator: str) -> list[list[str]]:
    try:
        return [row for row in islice(_reader(head, separator), _SAMPLE_ROWS) if row]
    except csv.Error:
        return []


def _regularity(rows: list[list[str]]) -> int:
    """How many rows have the most usual number of cells, if that is more than one."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(widths.values(), default=0)


def _quotes_are_regular(data: bytes, separator: str) -> bool:
    """Whether quotes only ever enclose whole cells. Polars merges rows around any other, in silence."""
    if b'"' not in data:
        return True
    text = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(text == ord('"'))
    edge = np.zeros(256, bool)
    edge[list(f'{separator}\r\n"'.encode())] = True
    opening, closing = quotes[::2], quotes[1::2]
    return bool(
        len(opening) == len(closing)
        and edge[text[opening[opening > 0] - 1]].all()
        and edge[text[closing[closing < len(text) - 1] + 1]].all()
    )


def _read_forgivingly(data: bytes, name: str, separator: str) -> pl.DataFrame:
    """The slow way, for ragged rows and for quotes inside cells, such as 6" pipe."""
    end = "\ue000"  # a last row of its own, unless an open quote swallows it
    rows: list[list[str]] = []
    try:
        rows.extend(_reader(data.decode().removesuffix("\n") + "\n" + end, separator))
    except csv.Error:
        raise InputError(
            f"{name}, row {len(rows) + 1}: a cell is over {limits.CELL_CHARACTERS:,} characters long. "
            "Look for a quote that is not closed."
        ) from None
    if rows.pop() != [end]:
        raise InputError(
            f'{name}, row {len(rows) + 1}: a quote (") is opened and never closed. Close it, or remove it.'
        )
    width = max(map(len, rows), default=0)
    limits.check_width(width, name)
    if width * len(rows) > 20 * len(data) + 10_000:
        widest = max(range(len(rows)), key=lambda row: len(rows[row]))
        raise InputError(
            f"{name}, row {widest + 1}: it has {width:,} cells, far more than the other rows. Mend that row."
        )
    columns = {str(at): [row[at] or None if at < len(row) else None for row in rows] for at in range(max(width, 1))}
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.String))
