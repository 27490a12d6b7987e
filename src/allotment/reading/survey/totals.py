"""Rows of totals and subtotals. A word alone never makes one: a pupil may be called Sum, and a supplier Total."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.formats.table import Table, listing
from allotment.reading import cells
from allotment.reading.inputs import Inputs, listed
from allotment.reading.question import QuestionError, Way
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import MEANS
from allotment.reading.words import spaced
from allotment.structures.arrays import Floats, Ints, Mask

_WORDS = (
    r"(sub ?)?totals?|sums?|\w*summe|(ins)?gesamt\w*|(sub)?totaal|(sub)?totale|totalt|totaux|suma|summa|soma|"
    r"razem|toplam"
    rf"|yhteensa|итого|всего|合计|合計|小计|小計|总计|{MEANS}"
)
_PLAIN = re.compile(rf"(?!sum$|suma$|summa$|soma$|media$|mean$)(?:{_WORDS})")  # those left out are names too
_SURE = re.compile(r"\b(sub ?tot|grand total|sous total|total general|zwischensumme|gesamtsumme|小计|小計)")
_LOOK, _ALL = 20_000, 2_000  # rows in which a total would show, and up to which one is found with no word


class _Row(NamedTuple):
    at: int
    label: str
    span: int  # the number of rows that it adds up
    sums: int  # how many of its figures do that
    figures: int
    gaps: float  # the share of the columns that are full elsewhere, and empty here
    is_usual: bool  # it has names beside its label, as other rows do
    surprise: float  # the digits that agree

    @property
    def adds_up(self) -> bool:
        return 0 < self.sums == self.figures


def require_no_total(end: Table, inputs: Inputs) -> None:
    """Of the last rows of a table that is too long to be added up."""
    texts = [column for column in end.columns[:30] if end.frame[column].dtype == pl.String]
    for at, label in _worded(end, texts).items():
        if _PLAIN.fullmatch(spaced(label)) and label not in listed(inputs.include):
            doubt = f"{end.name}, row {end.lines[at]}: {label!r} looks like a row of totals. If it is, remove it."
            raise QuestionError(doubt, [Way("it is real", {"include": label})])


def without_totals(table: Table, others: Sequence[Table], inputs: Inputs) -> Table:
    """Also without the rows that --ignore names."""
    ignored = [name for name in listed(inputs.ignore) if not table.has(name)]
    if ignored and (rows := _rows_named(table, ignored, inputs)).any():
        table = table.only(~rows).noting(
            f"{table.name}: {listing([name for name in ignored if table.holds(name)], 100)} left out, as asked."
        )
    if len(table) < 2 or table.listed is not None or not table.headed:
        return table
    view = View(table, inputs)
    texts = [column for column in view.columns[:30] if table.frame[column].dtype == pl.String]
    figures = [column for column in view.columns[:60] if view[column].holds_numbers]
    worded = {at: label for at, label in _worded(table, texts).items() if label not in listed(inputs.include)}
    if not worded and not _may_end_in_a_sum(view, figures):
        return table
    values = np.column_stack([_figures(table, column) for column in figures] or [np.zeros((len(table), 0))])
    found = _by_word(_Grid(table, values, figures, list(worded)), worded)
    if not found:
        named = [column for column in texts if column not in figures or view[column].is_unique]
        found = _by_sums_alone(table, values, figures, named, others, inputs)
    if not found:
        return table
    lines = table.lines[found].tolist()
    which = f"row {lines[0]} was taken for a row" if len(lines) == 1 else f"rows {listing(lines)} were taken for rows"
    return table.only(~np.isin(np.arange(len(table)), found)).noting(f"{table.name}: {which} of totals, and left out.")


def says_total(cell: str) -> bool:
    return bool(re.search(rf"\b(?:{_WORDS})\b", spaced(cell)))


def _rows_named(table: Table, names: list[str], inputs: Inputs) -> Mask:
    view, rows = View(table, inputs), np.zeros(len(table), bool)
    for column in view.columns[:30]:
        if table.frame[column].dtype == pl.String and (view[column].holds_words or column == view.columns[0]):
            rows |= table.text(column).str.strip_chars().is_in(names).fill_null(False).to_numpy()
    return rows


def _worded(table: Table, columns: list[str]) -> dict[int, str]:
    """The rows with a word for a total, and that cell. A long table that shows none at either end has none."""
    found: dict[int, str] = {}
    rough = "(?i)tot|sum|gesamt|soma|razem|topl|yhteens|итого|всего|[计計]|aver|avg|mean|durchs|mittel|moyen|medi|gemid"
    for column in columns:
        text = table.frame[column]
        if len(text) > 2 * _LOOK and not pl.concat([text.head(_LOOK), text.tail(100)]).str.contains(rough).any():
            continue
        rows = (text.str.contains(rough) & (text.str.len_chars() < 80)).arg_true()
        fitting = {cell for cell in text.gather(rows).unique() if says_total(cell)}
        found = {at: cell.strip() for at, cell in zip(rows, text.gather(rows), strict=True) if cell in fitting} | found
    return dict(sorted(found.items()))


def _may_end_in_a_sum(view: View, figures: list[str]) -> bool:
    if not figures or len(view) < 3:
        return False
    values = view.grid(figures)
    above, last = np.nan_to_num(values[:-1]), values[-1]
    is_large = (last >= above.max(axis=0)) & (view.is_all | (last >= above.sum(axis=0)))
    return bool(np.isfinite(last).any() and (is_large | np.isnan(last) | (above < 0).any(axis=0)).all()) or (
        view.is_all and len(view) > 5 and _blocks(values)[1:] != []
    )


def _figures(table: Table, column: str) -> Floats:
    return cells.parse(table, column, asking=False).values.cast(pl.Float64).to_numpy()


class _Grid:
    """The figures of a table in which some rows are suspected."""

    def __init__(self, table: Table, values: Floats, figures: list[str], suspects: list[int]) -> None:
        self.table, self._values, self._suspects = table, values, np.array(suspects, np.int64)
        plain = ~np.isin(np.arange(len(table)), suspects)
        counted = np.nan_to_num(values, posinf=0, neginf=0) * plain[:, None]
        self._running = np.vstack([np.zeros(values.shape[1]), np.cumsum(counted, axis=0)])
        self._rows = np.append(0, np.cumsum(plain))
        rest = table.frame.select(table.columns[:60]).filter(plain)
        self._full = [cells.name for cells in rest if not cells.has_nulls()]
        self._words = [cells.name for cells in rest if cells.dtype == pl.String and cells.name not in figures]

    def is_greatest(self, at: int) -> bool:
        return not (self._values > self._values[at]).any()

    def row(self, at: int, label: str, rounding: float = 1e-9) -> _Row:
        own, place = self._values[at], int(np.searchsorted(self._suspects, at))
        earlier, later = self._suspects[max(place - 8, 0) : place], self._suspects[place + 1 : place + 2]
        ends = [(start, at) for start in (*earlier[::-1], 0)] + [(at, stop) for stop in (*later, len(self.table))]
        best = 0, 0, np.zeros(len(own), bool)
        for start, stop in ends:
            if span := self._rows[stop] - self._rows[start]:
                sums = self._running[stop] - self._running[start]
                agree = np.isclose(own, sums, rounding, 0)
                if re.fullmatch(MEANS, spaced(label)):
                    agree = np.isclose(own, sums / span, 0.01, 0)
                best = max(best, (agree.sum(), span, agree), key=lambda one: one[:2])
        said = {
            name: str(cell).strip() for name, cell in self.table.frame.row(at, named=True).items() if cell is not None
        }
        gaps = np.mean([not said.get(name) for name in self._full if said.get(name) != label or not label] or [False])
        is_usual = any(
            said.get(name, label) not in (label, "")
            and (self.table.frame[name] == self.table.frame[name][at]).sum() > 1
            for name in self._words
        )
        surprise = np.log10(np.maximum(np.abs(own[best[2]]), 1)).sum()
        return _Row(at, label, int(best[1]), int(best[0]), int(np.isfinite(own).sum()), float(gaps), is_usual, surprise)


def _by_word(grid: _Grid, worded: dict[int, str]) -> list[int]:
    if len(worded) > _ALL and not any(grid.row(at, worded[at]).adds_up for at in list(worded)[:20]):
        return []
    rows = [grid.row(at, label, 0.005 if _PLAIN.fullmatch(spaced(label)) else 1e-9) for at, label in worded.items()]
    real = {row.label for row in rows if not row.adds_up}
    found = []
    for row in rows:
        is_sure, is_plain = bool(_SURE.search(spaced(row.label))), bool(_PLAIN.fullmatch(spaced(row.label)))
        if is_sure:
            is_total = row.sums or row.gaps or not row.figures
        elif row.is_usual:
            is_total = row.label not in real and row.span > 1
        elif is_plain:
            is_total = (row.sums and (row.span > 1 or row.gaps)) or row.gaps >= 0.5
        else:
            is_total = row.adds_up and (
                row.gaps >= 0.5 or (row.span > 1 and row.surprise >= 1) or (len(rows) > 1 and not real)
            )
        if is_total:
            found.append(row.at)
        elif is_sure or (
            is_plain
            and row.figures
            and not row.is_usual
            and row.at == len(grid.table) - 1 > 1
            and grid.is_greatest(row.at)
        ):
            raise _doubt(
                grid.table, [row.at], [row.label], "it is named like a total, but is not the sum of the others"
            )
    return found


def _blocks(values: Floats) -> list[int]:
    """Rows that each add up those since the one before, if that accounts for the whole table."""
    found: list[int] = []
    running, rows = [0.0] * values.shape[1], values.tolist()
    for at, row in enumerate(rows):
        pairs = [(own, sums) for own, sums in zip(row, running, strict=True) if own == own]
        if pairs and any(running) and all(abs(own - sums) <= 1e-9 * abs(own) for own, sums in pairs):
            found, running = [*found, at], [0.0] * len(row)
        else:
            running = [sums + (own if own == own else 0) for own, sums in zip(row, running, strict=True)]
    last = len(rows) - 1
    if (
        found[1:]
        and found[-1] == last - 1
        and np.allclose(np.nan_to_num(values[last]), np.nansum(values[found], axis=0))
    ):
        found.append(last)
    return found if found[-1:] == [last] and np.diff(found, prepend=-1).max() > 2 else []


def _by_sums_alone(
    table: Table, values: Floats, figures: list[str], named: list[str], others: Sequence[Table], inputs: Inputs
) -> list[int]:
    """Under a word that we do not know, or none. The more digits agree, the less it can be chance."""
    suspects = (_blocks(values) if len(table) <= _ALL else []) or [len(table) - 1]
    grid = _Grid(table, values, figures, suspects)
    labels = [(table.frame[named[0]][at] or "").strip() if named else "" for at in suspects]
    rows = [grid.row(at, label) for at, label in zip(suspects, labels, strict=True)]
    if (
        not named
        or not all(row.adds_up for row in rows)
        or max(row.span for row in rows) < 2
        or set(labels) & set(listed(inputs.include))
    ):
        return []
    surprise, bare = sum(row.surprise for row in rows), all(row.gaps > 0.5 or not row.label for row in rows)
    if surprise < 1 or (not bare and (len(table) < 4 or any(row.is_usual for row in rows))):
        return []
    first = table.frame[named[0]][0] or ""
    if any(other.has(labels[0]) or other.holds(labels[0]) for other in others) and not bare and surprise < 6:
        return []
    if bare or surprise >= 4 or any(other.has(first) or other.holds(first.strip()) for other in others):
        return suspects
    if surprise >= 1.5:
        raise _doubt(table, suspects, labels, "its figures are the sums of those above it")
    return []


def _doubt(table: Table, rows: Sequence[int] | Ints, labels: list[str], why: str) -> QuestionError:
    names = ",".join(dict.fromkeys(labels))
    ways = [Way("it is a total", {"ignore": names}), Way("it is real", {"include": names})]
    return QuestionError(f"{table.name}, row {table.lines[rows[0]]} ({labels[0]}): {why}.", ways)
