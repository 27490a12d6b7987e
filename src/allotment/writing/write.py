"""Writing, in the format that the path's ending names."""

import gzip
import io
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.delimited import FORMULA
from allotment.formats.output import check_writable, replacing
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.writing.frames import providers_frame
from allotment.writing.lines import check_mappable, write_geojson, write_geopackage
from allotment.writing.workbook import as_workbook, check_fits

_TABLES = ".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet", ".jsonl", ".xlsx"
_MAPS = ".geojson", ".gpkg"


def check_output(path: Path, problem: Problem, *, maps: bool = True) -> str:
    """The path's ending, once it is clear that a result of this problem can be written there."""
    ending = check_path(path, problem.origin.files.values(), maps=maps)
    if ending == ".xlsx":
        check_fits(max(int(np.count_nonzero(problem.demand)), len(problem.capacity)), path)
    if ending in _MAPS:
        check_mappable(problem, path)
    return ending


def check_path(path: Path, inputs: Iterable[Path], *, maps: bool = False) -> str:
    check_writable(path, inputs)
    endings = (*_TABLES, *_MAPS * maps)
    if (ending := next(filter(path.name.lower().endswith, endings), None)) is None:
        raise InputError(f"{path} has no ending that names a format for this. Use one of {', '.join(endings)}.")
    return ending


def write_result(result: Result, path: Path, summary: Callable[[], list[tuple[str, str]]]) -> None:
    ending = check_output(path, result.problem)
    if ending in _MAPS:
        with replacing(path) as draft:
            (write_geojson if ending == ".geojson" else write_geopackage)(result, draft)
        return
    frame, sheets = result.to_polars(), {}
    if ending == ".xlsx":
        sheets = {
            "providers": providers_frame(result),
            "unserved": frame.filter(pl.col("provider").is_null())
            .select(column.name for column in frame if not column.name.startswith("provider"))
            .drop(result.problem.source.label),
            "summary": pl.DataFrame(summary(), ["heading", "text"], orient="row"),
        }
    write_table(frame, path, result.problem.origin.files.values(), sheets)


def write_table(
    frame: pl.DataFrame, path: Path, inputs: Iterable[Path], more_sheets: Mapping[str, pl.DataFrame] = {}
) -> None:
    ending = check_path(path, inputs)
    data = as_workbook({"assignments": frame, **more_sheets}, path) if ending == ".xlsx" else encoded(frame, ending)
    with replacing(path) as draft:
        draft.write_bytes(data)


def encoded(frame: pl.DataFrame, ending: str) -> bytes:
    """A file's contents, for us to write: Polars reports a full disk as it would a fault of its own."""
    if ending in (".parquet", ".jsonl"):
        (frame.write_parquet if ending == ".parquet" else frame.write_ndjson)(file := io.BytesIO())
        return file.getvalue()
    text = guarded(frame).write_csv(separator="\t" if ".tsv" in ending else ",").encode()
    # Excel takes a file with no byte-order mark for a Windows code page.
    text = text if text.isascii() else b"\xef\xbb\xbf" + text
    return gzip.compress(text, 6, mtime=0) if ending.endswith(".gz") else text


def guarded(frame: pl.DataFrame) -> pl.DataFrame:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front. -5 is harmless."""

    def guard(text: pl.Expr) -> pl.Expr:
        risky = text.str.contains(FORMULA) & ~text.str.contains(r"^-\d+(\.\d+)?$")
        return pl.when(risky).then("'" + text).otherwise(text)

    headings = pl.DataFrame({"name": frame.columns}).select(guard(pl.col("name"))).to_series()
    columns = (guard(pl.nth(at)) if kind == pl.String else pl.nth(at) for at, kind in enumerate(frame.dtypes))
    return frame.select(column.alias(heading) for column, heading in zip(columns, headings, strict=True))
