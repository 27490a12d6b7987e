"""Changes that a recipe makes to what the files say. The files stay as they are."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

from allotment.errors import InputError
from allotment.formats.table import listing
from allotment.hints import Side

MOST = 1_000
SHAPE = "x of the shape", "y of the shape"  # the cells of a new row that place it in a map layer

_OF_PAIRS = "forbid", "require"
# The sets of keys that each kind of change may have.
_KEYS = {
    "capacity": ["provider amount"],
    "close": ["provider"],
    "add": ["cells"],
    "forbid": ["client provider"],
    "require": ["client provider"],
    "order": ["client first", "provider first"],
}


class WhatIf(NamedTuple):
    change: str
    client: str | None = None
    provider: str | None = None
    amount: float | None = None
    cells: Mapping[str, str | float] | None = None  # of a new row of the providers, by column
    first: tuple[str, ...] | None = None  # these move to the top of a list, in this order

    @classmethod
    def of(cls, given: object, where: str) -> "WhatIf":
        """From an entry of a recipe, or of a request."""
        if not isinstance(given, dict) or (change := str(given.get("change"))) not in _KEYS:
            raise InputError(f"{where}: say which change it is, of {listing(list(_KEYS))}.")
        if not any(given.keys() == {"change", *keys.split()} for keys in _KEYS[change]):
            needs = ", or ".join(" and ".join(keys.split()) for keys in _KEYS[change])
            raise InputError(f"{where}: the change {change} takes {needs}. Give just those.")
        for key, value in given.items():
            fits, wanted = _KINDS.get(key, (_is_text, "text in quotes"))
            if not fits(value):
                raise InputError(f"{where}: {key} is {value!r:.60}. Give {wanted}.")
        return cls(**given)._replace(first=tuple(given.get("first", ())) or None)

    def entry(self) -> dict[str, object]:
        return {key: value for key, value in self._asdict().items() if value is not None}

    @property
    def owner(self) -> tuple[Side, str]:
        """Whose list is put in another order."""
        return ("provider", cast(str, self.provider)) if self.client is None else ("client", self.client)

    def __str__(self) -> str:
        cells = ", ".join(f"{column} {cell}" for column, cell in (self.cells or {}).items() if cell != "")
        return {
            "capacity": f"{self.provider} holds {self.amount or 0:,.10g}",
            "close": f"{self.provider} is closed",
            "add": f"there is a new provider: {cells}",
            "forbid": f"{self.client} may not have {self.provider}",
            "require": f"{self.client} must have {self.provider}",
            "order": f"the list of {self.owner[1]} begins {listing(self.first or ())}",
        }[self.change]


def closed_by(changes: Sequence[WhatIf]) -> set[str | None]:
    return {change.provider for change in changes if change.change == "close"}


def lapses(changes: Sequence[WhatIf]) -> list[str]:
    """For each change, why another puts an end to it, if one does."""
    closed = closed_by(changes)
    last = {change[1:3]: at for at, change in enumerate(changes) if change.change in _OF_PAIRS}

    def lapse(at: int, change: WhatIf) -> str:
        if change.provider in closed and change.change != "close":
            return "that provider is closed"
        return "a later change is about the same pair" * (change.change in _OF_PAIRS and last[change[1:3]] != at)

    return [lapse(at, change) for at, change in enumerate(changes)]


def in_words(changes: Sequence[WhatIf]) -> list[str]:
    return [
        f"{change}" + f" (set aside: {why})" * bool(why) for change, why in zip(changes, lapses(changes), strict=True)
    ]


def what_ifs(given: object, where: str) -> tuple[WhatIf, ...]:
    if not isinstance(given, list) or len(given) > MOST:
        raise InputError(f"{where}: give up to {MOST:,} changes, each under [[what_if]]. For more, edit the files.")
    return tuple(WhatIf.of(entry, f"{where} {place}") for place, entry in enumerate(given, 1))


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_number(value: object) -> bool:
    return type(value) in (int, float) and -(2**63) < cast(float, value) < 2**63 and math.isfinite(cast(float, value))


def _is_amount(value: object) -> bool:
    return _is_number(value) and cast(float, value) >= 0


def _is_row(value: object) -> bool:
    return isinstance(value, dict) and all(_is_text(cell) or _is_number(cell) for cell in value.values())


def _is_order(value: object) -> bool:
    return isinstance(value, list) and all(map(_is_text, value)) and 0 < len(set(value)) == len(value)


_KINDS = {
    "amount": (_is_amount, "a number of 0 or more"),
    "cells": (_is_row, "text or a number for each column"),
    "first": (_is_order, "a list of ids in quotes, each once"),
}
