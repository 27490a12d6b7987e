"""How large a part may be."""

import re
from numbers import Real
from typing import NamedTuple

from allotment.errors import InputError, check_count

_BASE = 400e6  # Python and the libraries, with their compiled code
_UNITS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}


class Budget(NamedTuple):
    size: float  # in bytes, for each process
    part_rows: int | None

    @classmethod
    def of(cls, memory: object, part_rows: int | None) -> "Budget":
        check_count("part_rows", part_rows)
        written = re.fullmatch(r"(\d+(?:\.\d+)?) ?((?:[kmgt]i?)?)b?", str(memory).strip().lower())
        size = float(memory) if isinstance(memory, Real) else float(written[1]) * _UNITS[written[2]] if written else 0
        if not 500e6 <= size < 1e18:
            raise InputError(
                f"memory is {memory!r}. Give a size of 500MB or more, such as 1GB: the libraries take 400MB."
            )
        return cls(size, part_rows)

    @property
    def room(self) -> float:
        return self.size - _BASE

    def rows(self, bytes_each: float) -> int:
        """So many rows fit in a part, if working on one takes so much."""
        return self.part_rows or max(int(self.room / bytes_each), 1)

    def require(self, size: float, what: str) -> None:
        if size > self.room:
            raise InputError(f"{what} need about {(size + _BASE) / 1e9:,.1f} GB at once. Raise --memory.")
