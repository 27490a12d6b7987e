"""A Parquet file or folder, cut into parts that can be read one at a time, by anybody who sees the files."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.table import Table

LINE = "(row in the file)"


class Part(NamedTuple):
    path: Path
    start: int  # within its file
    rows: int
    first: int  # within the whole table
    copy_of: tuple[str, str] | None = None  # the name and separator of a text file, whose rows are in the column LINE

    def read(self, most: int | None = None) -> pl.DataFrame:
        with _as_parquet(self.path):
            return _scan(self.path).slice(self.start, self.rows if most is None else min(most, self.rows)).collect()

    def table(self, most: int | None = None) -> Table:
        frame = self.read(most)
        if self.copy_of:
            name, separator = self.copy_of
            return Table(name, frame.drop(LINE), frame[LINE].to_numpy(), separator=separator, rows_before=self.first)
        return Table(self.path.name, frame, np.arange(len(frame)) + self.start + 1, rows_before=self.first)


def is_parquet(path: Path) -> bool:
    """A file that is missing, or a folder, is taken for it."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(4) == b"PAR1"
    return True


def parquet_files(path: Path) -> list[Path]:
    """A folder's are in the order of their names. Those that start with . or _ are somebody's bookkeeping."""
    if not path.is_dir():
        return [path.absolute()]
    inside = sorted(file.relative_to(path) for file in path.rglob("*.parquet") if file.is_file())
    if not (found := [path.absolute() / file for file in inside if not any(name[0] in "._" for name in file.parts)]):
        raise InputError(f"{path} is a folder with no .parquet files. Name a file, or a folder of Parquet files.")
    return found


def parts_of(path: Path, most_rows: int | None) -> list[Part]:
    """There is always one, even if it is empty."""
    parts, first, columns = list[Part](), 0, None
    for file in (files := parquet_files(path)):
        with _as_parquet(file):
            names, rows = _scan(file).collect_schema().names(), _scan(file).select(pl.len()).collect().item()
        if names != (columns := columns or names):
            raise InputError(f"{file.name} has other columns than {files[0].name}. Give all files the same, in order.")
        cuts = np.linspace(0, rows, -(-rows // (most_rows or rows or 1)) + 1).astype(np.int64).tolist()
        parts += [Part(file, start, stop - start, first + start) for start, stop in pairwise(cuts)]
        first += rows
    return parts or [Part(files[0], 0, 0, 0)]


def _scan(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path, glob=False, hive_partitioning=False)


@contextmanager
def _as_parquet(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path} cannot be found. Check the path; on a cluster, every worker has to see it.") from None
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(
            f"{path} cannot be read as Parquet. To be read in parts, a table has to be saved as that or as CSV."
        ) from None
