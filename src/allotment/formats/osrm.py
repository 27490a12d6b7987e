"""The answer of a routing server's `/table` service: a matrix with a row for each source, and null for no way."""

import json
import re

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats import limits
from allotment.formats.json_lines import check_nesting
from allotment.formats.table import Table

_MATRICES = {"durations": "seconds", "distances": "metres"}


def is_osrm(data: bytes) -> bool:
    has_matrix = re.search(rb'"(durations|distances)"\s*:\s*\[\s*\[', data)
    return bool(
        data.lstrip()[:1] == b"{" and (has_matrix or re.search(rb'"code"\s*:\s*"No(Table|Segment)"', data[:500]))
    )


def read_osrm(data: bytes, name: str, wanted: str | None) -> Table:
    check_nesting(data, name)
    try:
        answer = json.loads(data)
    except ValueError as error:
        raise InputError(f"{name} is not a routing server's whole answer ({error}). Save it again.") from None
    if answer.get("code", "Ok") != "Ok":
        raise InputError(f"{name} holds the server's error {answer['code']!r:.60}, and no table. Ask it again.")
    present = [key for key in _MATRICES if key in answer]
    if not present or (wanted and wanted not in present):
        raise InputError(f"{name} has no {wanted or 'table'}. Ask the server for annotations=duration,distance.")
    chosen = wanted or present[0]
    try:
        matrix = np.array(answer[chosen], np.float64)
    except (TypeError, ValueError, OverflowError):
        matrix = np.zeros(0)
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{name}: its {chosen} are not rows of numbers of one length. Save the answer again.")
    limits.check_width(matrix.shape[1], name)
    frame = pl.DataFrame([pl.Series(str(at), column, nan_to_null=True) for at, column in enumerate(matrix.T, 1)])
    others = tuple(key for key in present if key != chosen)
    note = (
        f"{name}: its {chosen} were used, in {_MATRICES[chosen]}, with sources and destinations in the request's order."
    )
    note += "".join(f" For its {other}, give {name}#{other}." for other in others)
    return Table(
        name, frame, np.arange(1, len(frame) + 1), notes=(note,), header_row=0, sheet=chosen, other_sheets=others
    )
