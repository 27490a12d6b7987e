"""Which of a grid's columns of numbers are no member of a side: line numbers, and sums of their neighbours."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, permutations

import numpy as np

from allotment.formats.table import listing
from allotment.reading.question import QuestionError, Way
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import SERIAL, WORKED_OUT
from allotment.structures.arrays import Floats

_WAYS: dict[str, Callable[..., Floats]] = {
    "least": np.nanmin,
    "greatest": np.nanmax,
    "sum": np.nansum,
    "mean": np.nanmean,
    "median": np.nanmedian,
}
_CONVINCING = 6  # rows, in which no column does this by chance
_SUGGESTIVE = 4  # the same, where the heading says so too
_SURPRISING = 2.8  # digits that agree
_AT_ONCE = 4  # columns that are worked out from the same others, beside those whose headings say so


def is_sibling(column: str, others: Sequence[str]) -> bool:
    """Whether its heading is one of a series, such as A, B, C or Ward 1, Ward 2."""

    def shape(heading: str) -> str:
        return re.sub(r"\d+|\b[A-Za-z]$", "#", heading.strip())

    return "#" in shape(column) != column and any(other != column and shape(other) == shape(column) for other in others)


def doubt_about(view: View, column: str, seems: str, side: str, *more: Way) -> QuestionError:
    ways = [*more, Way(f"it is no {side}", {"ignore": column}), Way(f"it is a {side}", {"include": column})]
    return QuestionError(f"{view.name}, column {column}: {seems}.", ways)


def line_numbers(view: View, columns: Sequence[str], label: str | None, side: str) -> dict[str, str]:
    """The columns that only count the rows, each with that reason."""
    found, order = {}, view.table.columns
    before = set(order[: order.index(label)]) if label else set()
    for column in (column for column in columns if column not in view.included and len(columns) > 1):
        own, leads = view[column], column in before
        if not (own.counts_rows or leads or SERIAL.names(column)):
            continue
        others = [other for other in columns if other != column]
        in_series = is_sibling(column, others)
        if own.counts_rows:
            aloof = len(view) > 2 and not (view.grid(others[:50]) <= len(view) + 1).any()
            is_serial = not in_series and (leads or aloof or len(view) >= _CONVINCING)
            if (SERIAL.names(column) and (leads or not in_series)) or is_serial:
                found[column] = "it counts the rows"
            elif len(view) > 2 or leads:
                raise doubt_about(view, column, "it counts 1, 2, 3 like a line number", side)
        elif own.rises and not in_series and _numbers_the_rows(view, column, before, others):
            found[column] = "it numbers the rows"
    return found


def _numbers_the_rows(view: View, column: str, before: set[str], others: list[str]) -> bool:
    """By its heading, or as the only figures that the rows' names part from all the others."""
    stands_apart = column in before and len(others) > 1 and before.isdisjoint(others) and len(view) > 2
    return stands_apart or (SERIAL.names(column) and (view[column].is_whole or column in before))


def worked_out(view: View, columns: Sequence[str], side: str) -> dict[str, str]:
    """The columns that follow from the others in every row, each with how."""
    hinted = [column for column in columns if WORKED_OUT.is_hinted(column) and column not in view.included][:8]
    if len(columns) < 3 or len(columns) > 500:
        return {}
    edges = columns if len(columns) <= 8 else [*columns[:2], *columns[-_AT_ONCE:]]
    others = [column for column in edges if column not in (*hinted, *view.included)] * (len(view) > 1)
    values = {column: view[column].numbers[:50] for column in columns}
    sets = [
        (*some, *more)
        for count in range(len(hinted) + 1)
        for some in combinations(hinted, count)
        for size in range(_AT_ONCE + 1 if count in (0, len(hinted)) else 1)
        for more in combinations(others, size)
    ]
    found: dict[str, str] = {}
    # The more that is explained the better; among equals, by the headings and then toward the right.
    for suspects in sorted(sets, key=lambda own: (-len(own), -len({*own} & {*hinted}), -sum(map(columns.index, own)))):
        base = [column for column in columns if column not in suspects]
        if suspects and len(base) > 1 and (found := _explained(values, suspects, base, hinted)):
            break
    compared = _comparing(values, hinted, [column for column in columns[-1:] if column not in view.included])
    if compared.keys() - found.keys():  # a difference also makes one of its terms a sum
        found = {column: how for column, how in found.items() if column in hinted} | compared
    doubtful = []
    for column in list(found):
        in_series = is_sibling(column, columns)
        if len(view) >= (_SUGGESTIVE if column in hinted else _CONVINCING) and not in_series:
            continue
        if column in hinted and (column in compared or _is_telling_sum(values[column], found[column])):
            continue
        if column in hinted or len(view) > 2 or (np.nanmin(values[column]) >= 10 and not in_series):
            doubtful.append(column)
        del found[column]
    if doubtful:
        names = ",".join(doubtful)
        ways = [
            Way("that is how it was made", {"ignore": names}),
            Way(f"it is a {side} all the same", {"include": names}),
        ]
        raise QuestionError(
            f"{view.name}: in all {len(view)} rows, {listing(doubtful)} could be worked out from the other columns.",
            ways,
        )
    for column in hinted:
        if column not in found and WORKED_OUT.names(column) and column.casefold() not in ("max", "min", "best", "sum"):
            raise doubt_about(view, column, "it is headed like a summary, but does not follow from the others", side)
    return found


def _explained(
    values: dict[str, Floats], suspects: Sequence[str], base: list[str], hinted: list[str]
) -> dict[str, str]:
    """How each of the suspects follows from the base, or nothing unless all do."""
    first = [values[column][0] for column in base if values[column][0] == values[column][0]] or [np.nan]
    likely = min(first), max(first), sum(first), sum(first) / len(first), sorted(first)[len(first) // 2]
    for column in suspects:  # the first row rules out nearly all, at a fraction of the cost
        if column not in hinted and all(abs(values[column][0] - one) > 0.051 for one in likely):
            return {}
    found, grid = {}, np.column_stack([values[column] for column in base])
    for column in suspects:
        own, is_copy = values[column], any(np.array_equal(values[column], values[other], True) for other in base)
        step = _step(own)
        for name, way in _WAYS.items():
            rounding = 0.501 * step * (name in ("mean", "median") and (column in hinted or step < 1))
            with warnings.catch_warnings(action="ignore"):
                fits = np.allclose(own, way(grid, axis=1), 1e-9, rounding, equal_nan=True)
            if fits and (column in hinted or not (is_copy or name == "median")):
                found[column] = f"it is the {name} of {listing(base, 3)}"
                break
        else:
            return {}
    return found


def _is_telling_sum(own: Floats, how: str) -> bool:
    """Whether so many digits agree that, under such a heading, a few rows are enough."""
    return how.startswith("it is the sum") and np.log10(np.fmax(own, 1)).sum() >= 4 and len(own) > 1


def _comparing(values: dict[str, Floats], hinted: list[str], last: list[str]) -> dict[str, str]:
    """The columns that compare others, each with how: those that are headed so, or else the last."""
    for suspects in hinted, [column for column in last if not is_sibling(column, list(values))]:
        base = [column for column in values if column not in suspects]
        if found := {own: how for own in suspects if len(base) > 1 and (how := _comparison(values, [*base, own]))}:
            return found
    return {}


def _comparison(values: dict[str, Floats], columns: Sequence[str]) -> str | None:
    """How the last column compares those before it, if it does in more rows than chance would explain."""
    *base, last = columns
    grid, own = np.column_stack([values[column] for column in base]), values[last]
    if len(base) > 12 or any(np.array_equal(own, other, True) for other in grid.T):
        return None
    step = _step(own) or 1e-6
    with warnings.catch_warnings(action="ignore"):
        reach = np.nanmax([*grid.T, own], axis=0) - np.nanmin([*grid.T, own], axis=0)
        if len(own) < 3 or np.nansum(np.log10(1 + reach / step)) < _SURPRISING:
            return None
        for name, figures in _comparisons(grid, base):
            if np.allclose(own, figures, 1e-9, 0.501 * step, equal_nan=True):
                return f"it is the {name}"
    return None


def _comparisons(grid: Floats, base: Sequence[str]) -> Iterator[tuple[str, Floats]]:
    ordered, of_all = np.sort(grid, axis=1), listing(base, 3)
    if len(base) > 2:
        yield f"mean of {of_all}", np.nanmean(grid, axis=1)
        yield f"median of {of_all}", np.nanmedian(grid, axis=1)
    pairs = [
        (f"{base[one]} and {base[other]}", grid[:, one], grid[:, other])
        for one, other in permutations(range(len(base)), 2)
    ]
    pairs += [("the two least", ordered[:, 1], ordered[:, 0]), ("the extremes", np.nanmax(grid, axis=1), ordered[:, 0])]
    for names, one, other in pairs:
        yield f"difference of {names}", one - other
        for whole in one, other:
            yield f"difference of {names}, in percent", 100 * (one - other) / whole


def _step(values: Floats) -> float:
    """What they seem to be rounded to, or 0."""
    return next((10.0**-digits for digits in range(7) if np.allclose(values, values.round(digits), 0, 1e-9, True)), 0)
