"""Rows of a table of costs that are no clients: headings of sections, and what is worked out below the last item."""

import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.formats.table import Table, listing
from allotment.reading import cells
from allotment.reading.inputs import Inputs, listed
from allotment.reading.question import QuestionError, Way
from allotment.reading.survey.totals import says_total, without_totals
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import MARGINS, SURCHARGE, WORKED_OUT
from allotment.structures.arrays import Floats, Ints, Mask

_ROWS, _COLUMNS = 2_000, 60  # a table that somebody laid out by hand has no more
_DIGITS = 4  # so many do not agree by chance
_FOOT = 8  # rows under a total, at the most


class _Sheet(NamedTuple):
    table: Table
    labels: list[str]  # each row's first cell that is not empty
    filled: Ints  # how many of its cells are not
    values: Floats

    @classmethod
    def of(cls, view: View) -> "_Sheet":
        table = view.table
        figures = [column for column in view.columns if view[column].holds_numbers]
        values = [cells.parse(table, column, asking=False).values.cast(pl.Float64).to_numpy() for column in figures]
        words = pl.DataFrame(
            [table.text(column) for column in view.columns if not table.frame[column].dtype.is_nested()]
        )
        words = words.select(pl.all().str.strip_chars().replace("", None))
        labels = words.select(pl.coalesce(pl.all()).fill_null("")).to_series().to_list()
        filled = words.select(pl.sum_horizontal(pl.all().is_not_null())).to_series().to_numpy().astype(np.int64)
        return cls(table, labels, filled, np.column_stack(values or [np.full(len(table), np.nan)]))

    @property
    def has_figures(self) -> Mask:
        return np.asarray(np.isfinite(self.values).any(axis=1))


def only_items(table: Table, others: Sequence[Table], inputs: Inputs) -> Table:
    """`without_totals`, and without the other rows that a person adds to a table of costs."""
    is_laid_out = table.header_row and 2 < len(table) <= _ROWS and len(table.columns) <= _COLUMNS
    if not is_laid_out:
        return without_totals(table, others, inputs)
    sheet, ignored = _Sheet.of(View(table, inputs)), listed(inputs.ignore)

    def no_clients(rows: Sequence[int]) -> list[int]:
        real = listed(inputs.include) + ignored
        names = {at: sheet.labels[at] for at in rows if sheet.labels[at] not in real}
        return [at for at, name in names.items() if not any(other.holds(name) for other in others)]

    foot = no_clients(_summaries(sheet) or _hidden_total(sheet))
    rest = without_totals(table.only(~np.isin(np.arange(len(table)), foot)), others, inputs)
    is_total = ~np.isin(table.lines, rest.lines) & ~np.isin(sheet.labels, ignored)
    under = no_clients(_under_totals(sheet, is_total))
    _require_evident(sheet, [at for at in no_clients(_under_the_last_total(sheet, is_total)) if at not in under])
    kinds = {
        "worked out from the rows above, or a remark on them": [*foot, *under],
        "a heading or a remark": [*_header_again(sheet), *no_clients(_headings(sheet, is_total))],
    }
    for kind, rows in kinds.items():
        if lines := sorted(set(table.lines[rows].tolist())):
            which = f"row {lines[0]}" if len(lines) == 1 else f"each of rows {listing(lines)}"
            rest = rest.only(~np.isin(rest.lines, lines)).noting(f"{table.name}: {which} was left out, as {kind}.")
    return rest


def _summaries(sheet: _Sheet) -> list[int]:
    """The last rows, if they are named so and hold the least, greatest or middle value of each column."""
    end = len(sheet.labels)
    start = next((at for at in range(end, 0, -1) if not WORKED_OUT.is_hinted(sheet.labels[at - 1])), 0)
    if not 3 <= start < end or sheet.values.shape[1] < 2:
        return []
    with warnings.catch_warnings(action="ignore"):
        ways = [way(sheet.values[:start], axis=0) for way in (np.nanmin, np.nanmax, np.nanmedian)]
    found = [at for at in range(start, end) if any(_agrees(sheet.values[at], way) for way in ways)]
    is_a_name = len(found) == 1 and sheet.labels[found[0]].casefold() in ("max", "min") and sheet.values.shape[1] < 4
    return [] if is_a_name else found


def _hidden_total(sheet: _Sheet) -> list[int]:
    """A total of quantity times price, or one under an unknown word that has more rows below it."""
    end = len(sheet.labels)
    for at in range(max(end - _FOOT, 2), end):
        own, items = sheet.values[at], np.nan_to_num(sheet.values[:at], posinf=0, neginf=0)
        if says_total(sheet.labels[at]):
            if any(_is_weighted_by(column, own, items) for column in range(len(own))):
                return [at]
        elif 2 < at < end - 1 and np.log10(np.fmax(own, 1)).sum() >= _DIGITS and _agrees(own, items.sum(axis=0)):
            return [at]
    return []


def _is_weighted_by(column: int, own: Floats, items: Floats) -> bool:
    quantity = items[:, column]
    return bool((quantity != 1).any()) and _agrees(np.delete(own, column), np.delete(quantity @ items, column))


def _agrees(own: Floats, expected: Floats) -> bool:
    known = np.isfinite(own)
    return bool(own[known].any() and np.allclose(own[known], expected[known], 1e-4, 0))


def _run_under(is_total: Mask, total: int) -> range:
    """The rows up to the next total."""
    return range(total + 1, total + 1 + int(np.append(is_total[total + 1 :], True).argmax()))


def _under_totals(sheet: _Sheet, is_total: Mask) -> list[int]:
    """Such as tax or the bidders' ranks, unless the rows have a subtotal of their own."""
    found: list[int] = []
    for total in (np.flatnonzero(is_total[2:]) + 2).tolist():
        run = _run_under(is_total, total)
        is_closed = run.stop < len(is_total)
        if len(run) <= _FOOT and not (is_closed and _agrees(sheet.values[run.stop], np.nansum(sheet.values[run], 0))):
            following = [at for at in run if _follows_from(sheet, at, total)]
            if not is_closed or len(following) == len(run):  # among real items, "Delivery van" is one too
                found += following
    return found


def _follows_from(sheet: _Sheet, at: int, total: int) -> bool:
    own, sums = sheet.values[at], sheet.values[total]
    if SURCHARGE.is_hinted(sheet.labels[at]) or (not sheet.has_figures[at] and sheet.filled[at] > 1):
        return True
    known = np.isfinite(own) & np.isfinite(sums) & (sums != 0)
    own, sums = own[known], sums[known]
    if len(set(sums)) < 2:
        return False
    share = own.sum() / sums.sum()
    is_share = np.allclose(own, share * sums, 0, 0.006) and abs(200 * share - round(200 * share)) < 0.01
    return is_share or any(np.array_equal(own, (sign * sums).argsort().argsort() + 1) for sign in (1, -1))


def _under_the_last_total(sheet: _Sheet, is_total: Mask) -> list[int]:
    """The few rows with figures that follow the only total, other than a tableau's margin."""
    totals = np.flatnonzero(is_total).tolist()
    if len(totals) != 1 or totals[0] < 2:
        return []
    if says_total(label := sheet.labels[totals[0]]) and not WORKED_OUT.names(label):
        return []  # such as "Total North", which is not that of the whole table
    run = _run_under(is_total, totals[0])
    rows = [
        at for at in run if sheet.has_figures[at] and not any(one.names(sheet.labels[at]) for one in MARGINS.values())
    ]
    return rows if len(run) <= _FOOT else []


def _require_evident(sheet: _Sheet, rows: list[int]) -> None:
    if names := ",".join(dict.fromkeys(sheet.labels[at] for at in rows)):
        raise QuestionError(
            f"{sheet.table.name}, row {sheet.table.lines[rows[0]]}: {sheet.labels[rows[0]]} is under the total.",
            [Way("nothing there is an item", {"ignore": names}), Way("those are items too", {"include": names})],
        )


def _header_again(sheet: _Sheet) -> list[int]:
    """The header after a page break, or a row of units under it."""
    table, bare = sheet.table, np.flatnonzero(~sheet.has_figures & (sheet.filled > 1)).tolist()
    found = [at for at in bare if [str(cell).strip() for cell in table.frame.row(at)] == table.columns]
    is_unnamed = table.frame[table.columns[0]].is_null().arg_true().to_list() == [0]
    return found + [0] * (is_unnamed and 0 in bare and bool(sheet.has_figures[1:].any()))


def _headings(sheet: _Sheet, is_total: Mask) -> list[int]:
    """Rows with a single cell that stand or read like headings, and so are no items that nobody bid for."""
    is_lone = ~sheet.has_figures & (sheet.filled == 1) & ~is_total
    lone, end = np.flatnonzero(is_lone).tolist(), len(is_lone)
    items = [label for label, is_item in zip(sheet.labels, sheet.has_figures & ~is_total, strict=True) if is_item]
    if not lone or not items:
        return []
    opening = [at for at in lone if at + 1 < end and sheet.has_figures[at + 1] and not is_total[at + 1]]
    closed = [at for at in opening if (at == 0 or is_total[at - 1]) and _run_under(is_total, at).stop < end]
    found = closed if len(closed) > 1 else []
    for trait in _first_word, str.isupper, lambda label: label.endswith(":"):
        traits = {trait(sheet.labels[at]) for at in opening}
        if len(opening) > 1 and opening[0] == 0 and len(traits) == 1 and traits.isdisjoint([False, *map(trait, items)]):
            found = opening
    longest, last = max(len(label.split()) for label in items), np.flatnonzero(~is_lone)[-1]
    return found + [at for at in lone if at > last and len(sheet.labels[at].split()) >= max(2 * longest + 1, 3)]


def _first_word(label: str) -> str:
    return re.split(r"[\s\d]", label)[0]
