"""Columns of numbers in a wide table that are unlike the costs beside them: in unit, in place or in their values."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from allotment.reading import units
from allotment.reading.survey.coordinates import LATITUDE, LONGITUDE
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import ATTRIBUTE, DEMAND, ESTIMATE, VALUE, bare
from allotment.reading.survey.worked_out import is_sibling
from allotment.structures.arrays import Floats

_COLUMNS = 50  # so many are compared
_CLOSE = np.log(1.35)  # two offers for one thing mostly differ by less
_FAR = np.log(2)
_MANY = 12  # rows


def no_costs(view: View, figures: Sequence[str]) -> dict[str, str]:
    """The columns that are plainly something else, each with the reason."""
    place = [next(filter(axis.names, figures), None) for axis in (LATITUDE, LONGITUDE)]
    found = dict.fromkeys(filter(None, place), "it is a coordinate") if all(place) and len(figures) > 2 else {}
    shares = [column for column in figures[:_COLUMNS] if all(cell.endswith("%") for cell in view[column].names)]
    if len(shares) == 1 and len(figures) > 2:
        found[shares[0]] = "it alone holds percentages"
    return found


def plain_axes(view: View, figures: Sequence[str]) -> list[str]:
    """x and y, among columns that are headed with names and not letters."""
    axes = [column for column in figures if column.casefold() in ("x", "y") and column not in view.included]
    names = [column for column in figures if len(column) > 2]
    return axes if len(axes) == 2 and 1 < len(names) == len(figures) - 2 else []


def like_demand(view: View, column: str, figures: list[str], is_stranger: bool) -> str | None:
    own, others = view[column].numbers, [other for other in figures if other != column][:_COLUMNS]
    if not (own >= 0).all() or is_sibling(column, others):
        return None
    if DEMAND.is_hinted(column):
        return "it is headed like a quantity"
    if not view[column].is_whole:
        return None
    if is_stranger:
        return "it holds whole numbers, and is not among the providers"
    rest = view.grid(others)
    low, high = np.fmin.reduce(rest, axis=1), np.fmax.reduce(rest, axis=1)
    alike = len(others) > 1 and len(view) > 2 and (high <= 1.5 * low).all()
    if alike and 3 * ((own < low / 2) | (own > 2 * high)).sum() >= 2 * len(own):
        return "its whole numbers are unlike those of the other columns, which agree with each other"
    return None


def odd_heading(column: str, figures: Sequence[str], side: str) -> str | None:
    """Why its heading is not that of a provider, unless the other headings are of the same kind."""
    others = [other for other in figures[:_COLUMNS] if other != column]
    is_value = VALUE.names(column) and bare(column) not in map(bare, others)
    if ESTIMATE.is_hinted(column) or is_value:
        return f"it is headed like a figure to compare with, and not like a {side}"
    if (unit := _unit_in(column)) and len(others) > 1 and unit not in map(_unit_in, others):
        return f"it is in {unit}, and the other columns are not"
    if ATTRIBUTE.is_hinted(column) and len(column.split()) == 1 and not any(map(ATTRIBUTE.is_hinted, others)):
        return f"it is headed like a property of the row, and not like a {side}"
    return None


def _unit_in(heading: str) -> str | None:
    found = re.search(r"[(\[]([a-z]{2,7})[)\]]\s*$|(%)", heading)
    unit = units.usual_spelling(found[1] or found[2]) if found else ""
    return unit if units.is_measure(unit) and unit.isascii() and unit != "$" else None


def out_of_step(view: View, figures: Sequence[str]) -> list[str]:
    """Where most columns rise and fall together, as offers for the same things do: those that go their own way."""
    figures = figures[:_COLUMNS]
    if len(figures) < 3 or len(view) < 3:
        return []
    values = view.grid(figures)[:200]
    with warnings.catch_warnings(action="ignore"):
        logs = np.log(np.where((values > 0) & np.isfinite(values), values, np.nan))
        close = np.nanmedian(np.abs(logs[:, :, None] - logs[:, None, :]), axis=0) <= _CLOSE
        core = close[close.sum(axis=1).argmax()]
        level = np.nanmean(logs[:, core], axis=1)
        noise, swing = np.nanstd(logs[:, core] - level[:, None]), float(np.nanstd(level))
        if core.sum() < max(2, len(figures) / 2) or not swing > 3 * noise:
            return []
        in_step = np.flatnonzero(core)
        return [
            column
            for at, column in enumerate(figures)
            if not in_step[0] <= at <= in_step[-1] and not is_sibling(column, figures)
            if _strays(logs[:, at] - level, swing) and not _could_be_distances(values[:, at], np.exp(level))
        ]


def _strays(gaps: Floats, swing: float) -> bool:
    """Whether it is mostly far from the others, and not by one factor, as a dear provider would be."""
    gaps = gaps[np.isfinite(gaps)]
    if len(gaps) >= _MANY:  # a column that has nothing to do with the others misses all of their swing
        return bool((np.abs(gaps) > _FAR).mean() >= 0.3 and gaps.std() > 0.9 * swing)
    return bool(len(gaps) > 2 and ((gaps > _FAR).all() or (gaps < -_FAR).all()) and gaps.std() > swing / 2)


def _could_be_distances(one: Floats, other: Floats) -> bool:
    """Two depots may be neighbours, with a third elsewhere. The triangle inequality then holds, give or take."""
    return bool(np.nanmax(np.abs(one - other)) <= 1.5 * np.nanmin(one + other))
