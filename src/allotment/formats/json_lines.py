"""JSON Lines, or one array of objects, as columns of text. Numbers keep the digits that they were typed with."""

import json
import re

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats import limits
from allotment.formats.table import Table


def check_nesting(data: bytes, name: str) -> None:
    """Before any parser recurses."""
    marks = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, bytes(set(range(256)) - set(b'"[]{}')))
    for _ in range(limits.NESTING):
        marks, before = re.sub(rb"\[\]|\{\}", b"", re.sub(rb'"[^"]*"', b"", marks)), marks
        if marks == before:
            break
    if re.search(rb"\[\]|\{\}|[\[{]{%d}" % limits.NESTING, marks):
        raise InputError(
            f"{name} is nested over {limits.NESTING} deep, which no table is. Save it with a flat object for each row."
        )


class _Number(str):
    """The digits of a number, as opposed to those of a string."""


def read_json_rows(data: bytes, name: str) -> Table:
    check_nesting(data, name)
    decode = json.JSONDecoder(parse_float=_Number, parse_int=_Number, parse_constant=str).decode
    lines, columns, number = list[int](), dict[str, list[str | None]](), 1
    try:
        whole = data.lstrip().startswith(b"[")
        for number, row in enumerate(decode(data.decode()) if whole else data.decode().split("\n"), 1):
            if whole or row.strip():
                _add_row(row if whole else decode(row), columns, len(lines))
                lines.append(number)
                if len(columns) > limits.COLUMNS or len(columns) * len(lines) > 20 * len(data) + 10_000:
                    raise ValueError("the rows have too many different keys")
        full = {key: cells + [None] * (len(lines) - len(cells)) for key, cells in columns.items()}
        typed = {key: [isinstance(cell, _Number) for cell in cells] for key, cells in full.items()}
        frame = pl.DataFrame({key: pl.Series(cells, dtype=pl.String) for key, cells in full.items()})
        return Table(name, frame, np.array(lines), typed=pl.DataFrame(typed))
    except ValueError as error:
        raise InputError(
            f"{name}, line {number}: this is not JSON Lines ({error}). Give one whole object on each line."
        ) from None


def _add_row(row: object, columns: dict[str, list[str | None]], before: int) -> None:
    if not isinstance(row, dict) or not row:
        raise ValueError("a row is no object, or is empty")
    for key, value in row.items():
        cells = columns.setdefault(key, [])
        cells += [None] * (before - len(cells))
        cells.append(value if value is None or isinstance(value, str) else cell_text(value))


def cell_text(value: object) -> str:
    """A flat list reads as it would be typed in one cell."""
    if isinstance(value, list) and not any(isinstance(item, list | dict) for item in value):
        return ("; " if any("," in str(item) for item in value) else ", ").join(map(str, value))
    return json.dumps(value, ensure_ascii=False, default=str)
