"""Writing tables, in the format that the path's ending names."""

import gzip
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

import polars as pl

from allotment.errors import InputError
from allotment.files.names import FORMULA
from allotment.files.output import check_writable, replacing
from allotment.model.result import Result

_ENDINGS = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet")


def check_output(path: Path, inputs: Iterable[Path]) -> str:
    """The path's ending, once it is clear that it can be written."""
    ending = next((ending for ending in _ENDINGS if path.name.lower().endswith(ending)), None)
    check_writable(path, inputs)
    if ending is None:
        raise InputError(f"{path} has no ending that names a format. Use one of {', '.join(_ENDINGS)}.")
    return ending


def write_result(result: Result, path: str | PathLike[str]) -> None:
    write_table(result.to_polars(), Path(path), result.problem.origin.files.values())


def write_table(frame: pl.DataFrame, path: Path, inputs: Iterable[Path]) -> None:
    ending = check_output(path, inputs)
    with replacing(path) as draft, draft.open("wb") as file:
        if ending == ".parquet":
            frame.write_parquet(file)
        else:
            text = _guarded(frame).write_csv(separator="\t" if ".tsv" in ending else ",").encode()
            # Excel takes a file with no byte-order mark for a Windows code page.
            text = text if text.isascii() else b"\xef\xbb\xbf" + text
            file.write(gzip.compress(text, 6, mtime=0) if ending.endswith(".gz") else text)


def _guarded(frame: pl.DataFrame) -> pl.DataFrame:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front. -5 is harmless."""

    def guard(text: pl.Expr) -> pl.Expr:
        risky = text.str.contains(FORMULA) & ~text.str.contains(r"^-\d+(\.\d+)?$")
        return pl.when(risky).then("'" + text).otherwise(text)

    headings = pl.DataFrame({"name": frame.columns}).select(guard(pl.col("name"))).to_series()
    columns = (guard(pl.nth(at)) if kind == pl.String else pl.nth(at) for at, kind in enumerate(frame.dtypes))
    return frame.select(column.alias(heading) for column, heading in zip(columns, headings, strict=True))
