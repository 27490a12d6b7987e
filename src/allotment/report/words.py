"""Numbers and names as they appear in a sentence."""

import math
import unicodedata
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING

from allotment.sources.words import Words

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


def measured(problem: "Problem", value: float, digits: int = 4) -> str:
    """A value with its unit, if that is known."""
    return f"{number(value, digits)} {problem.source.words.unit}".rstrip()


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
