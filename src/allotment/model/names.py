"""Names as people retype them."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from allotment.hints import Id
from allotment.structures.arrays import Array, read_only

if TYPE_CHECKING:
    import polars as pl

UNKNOWN, BLANK = -2, -1
FEW_NAMES = 50_000  # as many as are compared one by one


def folded(name: Id) -> str:
    """A name without what a reader would not notice: case, spacing, Unicode form, a full stop, and 7.0 for 7."""
    name = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFKC", str(name)))
    return re.sub(r"^(\d+)\.0+$|([^\W\d_]{2})\.$", r"\1\2", " ".join(name.casefold().split()))


def near_matches(strangers: Sequence[Id], ids: Sequence[Id], where: str) -> tuple[dict[Id, int], list[str]]:
    """The row of the only id that each name can mean, or BLANK, or UNKNOWN; and a note."""
    row_of: dict[str, int] = {"": BLANK}
    for row, key in enumerate(map(folded, ids)):
        row_of[key] = UNKNOWN if key in row_of else row
    trimmed = {str(known).strip(): row for row, known in enumerate(ids)} if UNKNOWN in row_of.values() else {}
    near = {name: trimmed.get(str(name).strip(), row_of.get(folded(name), UNKNOWN)) for name in strangers}
    if matched := [name for name, row in near.items() if row >= 0]:
        more = f", and {len(matched) - 1:,} more likewise" if len(matched) > 1 else ""
        return near, [f"{where}: {matched[0]!r} was taken for {ids[near[matched[0]]]!r}{more}."]
    return near, []


def unknown_name(name: Id, ids: Sequence[Id], side: str) -> str:
    """What to say of a name that matches no id."""
    by_fold = {folded(known): known for known in ids[:FEW_NAMES]}
    close = get_close_matches(folded(name), by_fold, 1)
    return f"There is no {side} {name!r}. " + (
        f"Did you mean {by_fold[close[0]]!r}?" if close else f"Add it to the {side}s, or correct it."
    )


def some_of(names: Sequence[object], most: int = 3, last: str = "and") -> str:
    """Such as "Ash, Oak, Elm and 4 more"."""
    listed = [str(name) for name in names[:most]] + ([f"{len(names) - most:,} more"] if len(names) > most else [])
    return f" {last} ".join([", ".join(listed[:-1]), listed[-1]] if len(listed) > 1 else listed)


def together(ids: Array) -> str:
    """For a message, which can name more than a summary's line."""
    return some_of(ids.tolist(), 8)


class LateIds:
    """Ids that are made into Python's strings when they are first wanted, as that takes longer than reading them."""

    dtype = np.dtype(object)

    def __init__(self, column: "pl.Series") -> None:
        self.column, self.shape = column, (len(column),)

    @cached_property
    def array(self) -> Array:
        return read_only(self.column.to_numpy())

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, row: int) -> Id:
        return self.array[row]

    def __iter__(self) -> Iterator[Id]:
        return iter(self.array)

    def tolist(self) -> list[Id]:
        return self.array.tolist()

    def __reduce__(self) -> tuple[object, ...]:
        return np.asarray, (self.array,)
