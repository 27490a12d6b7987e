"""Numbers and names as they appear in a sentence."""

import math
import unicodedata
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING

import numpy as np

from allotment.hints import Side
from allotment.model.names import some_of
from allotment.sources.words import Words
from allotment.structures.arrays import Array, Floats

if TYPE_CHECKING:
    from allotment.model.problem import Problem

_BIDI = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"  # these reorder the text around them


def number(value: float, digits: int = 4) -> str:
    """Whole numbers in full, and others to at least so many significant digits."""
    if not math.isfinite(value) or (value and not 1e-6 <= abs(value) < 1e18):
        return f"{value:.{digits}g}"
    if value == int(value):
        return f"{int(value):,}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 2 if abs(value) >= 100 else 0)
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def measured(problem: "Problem", value: float, digits: int | None = None) -> str:
    """A value with its unit, if that is known. With no `digits`, it is rounded as a person would."""
    words = problem.source.words
    if not digits and words.decimals is not None:
        value = round(float(value), min(words.decimals, 0 if abs(value) >= 1000 else 1 if abs(value) >= 100 else 3))
    return f"{number(value, digits or 4)} {words.unit}".rstrip()


def decimals_for(values: Floats) -> int:
    """So many suit a column of these: all that they were typed with, or enough for four digits of the larger."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    enough = max(3 - math.floor(math.log10(np.quantile(sizes, 0.9))), 0) if len(sizes) else 0
    is_exact = (np.allclose(sizes, sizes.round(places), 1e-12, 0) for places in range(min(max(enough, 2), 15) + 1))
    return next((places for places, exact in enumerate(is_exact) if exact), min(enough, 20))


def all_called(problem: "Problem", side: Side, rows: Array) -> list[str]:
    """Their ids, with their names where the files have both."""
    ids = map(str, (problem.client_ids if side == "client" else problem.provider_ids)[rows].tolist())
    if (names := problem.origin.names.get(side)) is None:
        return list(ids)
    return [f"{name} [{own}]" if name and name != own else own for own, name in zip(ids, names[rows], strict=True)]


def called(problem: "Problem", side: Side, row: "int | np.integer") -> str:
    return all_called(problem, side, np.array([row]))[0]


def some_called(problem: "Problem", side: Side, rows: Array, most: int = 3, last: str = "and") -> str:
    """Such as "Ash, Oak, Elm and 4 more". `rows` may be a mask."""
    rows = np.flatnonzero(rows) if rows.dtype == bool else rows
    return some_of([*all_called(problem, side, rows[:most]), *[""] * len(rows[most:])], most, last)


def measure(problem: "Problem") -> str:
    """What a value is called in a sentence."""
    return problem.source.words.noun


def ordinal(rank: float) -> str:
    ending = {1: "st", 2: "nd", 3: "rd"}.get(0 if 10 < rank % 100 < 14 else rank % 10, "th")  # type: ignore[arg-type]
    return number(rank) + ending


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """With control characters spelled out, so that a name cannot steer a terminal or fake a line."""
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") or letter in _BIDI else letter
        for letter in text
    )


def rounded_up(value: float, digits: int = 4) -> float:
    """To so many significant digits, so that the limit as printed is enough."""
    if (nearest := float(f"{value:.{digits}g}")) >= value:
        return nearest
    return float(Context(digits, ROUND_CEILING).create_decimal_from_float(float(value)))


def unit(words: Words) -> str:
    """For a heading, such as " (km)"."""
    return f" ({words.unit})" if words.unit else ""


def closeness(gap: float) -> str:
    """Rounded up, so that it stays true."""
    if gap == math.inf:
        return "at an unknown share from the best possible"
    return f"within {percent_up(gap)} of the best possible"


def percent_up(share: float) -> str:
    if share == math.inf:
        return "an unknown share"
    step = 10.0 ** (math.floor(math.log10(max(100 * share, 1e-6))) - 1)
    return f"{number(math.ceil(100 * share / step - 1e-9) * step)}%"
