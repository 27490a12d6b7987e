"""Where a problem was read from."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from allotment.errors import InputError
from allotment.model.scales import Scale
from allotment.structures.arrays import Array

if TYPE_CHECKING:
    import polars as pl


class Origin(NamedTuple):
    files: Mapping[str, Path] = {}  # by the option that named each
    options: Mapping[str, object] = {}  # the others that were given
    taken: Sequence[str] = ()  # a line for each table, saying which columns were used
    columns: Mapping[str, Sequence[tuple[str, str]]] = {}  # for each table, its columns and their parts
    undecided: InputError | None = None  # a doubt about priorities, to be raised where they count
    client_weights: Array | None = None  # for `shortlist`, if a column of them was named
    carried: Mapping[str, "pl.DataFrame"] = {}  # by side, the columns that the output repeats
    crs: str | None = None  # of flat coordinates, if it is known
    scales: tuple[Scale, ...] = ()  # of the attributes
    names: Mapping[str, "pl.Series"] = {}  # by side, what each id is called, if the files say
