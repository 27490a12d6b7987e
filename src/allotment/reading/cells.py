"""Columns of numbers. Cells that came as numbers are taken as they are, and only text is parsed."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.table import Table, listing
from allotment.reading import grades, units, words
from allotment.reading.numbers import evident_mark, is_missing, parse_numbers, plain_numbers
from allotment.reading.question import QuestionError, Way
from allotment.structures.arrays import Array, Floats, Mask, as_floats


class Parsed(NamedTuple):
    """Null where a cell is no number."""

    values: pl.Series
    unit: pl.Series | None = None
    currency: pl.Series | None = None


def parse(table: Table, column: str, *, asking: bool = True) -> Parsed:
    """Unless `asking`, a doubt about the decimal mark is passed over."""
    cells = table.frame[column]
    if cells.dtype.is_float() or cells.dtype.is_integer():
        return Parsed(cells)
    if cells.dtype == pl.Duration:
        return Parsed(cells.dt.total_milliseconds() / 60_000)
    text, typed = _typed_apart(table, column)
    plain_points = table.decimal == "." or (table.decimal is None and table.separator in (",", None))
    plain = plain_numbers(text)
    if plain.null_count() == text.null_count() and (plain_points or plain.dtype.is_integer()):
        return Parsed(_merged(plain, typed))
    mark = partial(_decimal_mark, table, column) if asking else lambda _: "."
    values, unit = parse_numbers(text, plain_points, mark), None
    if (odd := values.is_null() & text.str.contains(r"\d").fill_null(False)).any():
        (bare, unit), (minutes, form) = units.without_unit(text), units.durations(text)
        values = parse_numbers(bare.set(form.is_not_null(), None), plain_points, mark)
        values, unit = _merged(values, minutes), form.fill_null(unit)
        unit = unit.set(values.is_null() | ~odd, None)
    return Parsed(_merged(values, typed), unit, units.currency_in(text).set(values.is_null(), None))


def numbers(table: Table, column: str, what: str, *, optional: bool = False, ordinals: bool = False) -> Array:
    """A column of finite numbers with no unit. If `optional`, an empty cell is NaN, and infinity is allowed."""
    values, unit, _ = parse(table, column)
    values = values if unit is None else values.set(unit.is_not_null(), None)
    if ordinals and values.null_count() > table.frame[column].null_count():
        values = _merged(values, grades.places(table.text(column).set(values.is_not_null(), None)))
    return _checked(table, column, what, values, optional)


def quantities(table: Table, column: str, what: str) -> tuple[Array, str | None]:
    """A column of finite numbers, and the one unit or currency that its cells give."""
    (values,), unit, _ = _on_one_scale(table, {column: parse(table, column)}, convert=False)
    return _checked(table, column, what, values, False), unit


def amounts(table: Table, column: str, what: str) -> Array:
    values, _ = quantities(table, column, what)
    table.reject(values < 0, column, what, 'It cannot be negative. If that means "unknown", fill it in.')
    return values


def figures(table: Table, column: str, what: str, *, optional: bool = False) -> Floats:
    """Ranks or scores, with the noise of floating point removed: 0.8300000000000001 ties with 0.83."""
    if what == "the priority" and table.frame[column].dtype == pl.String and grades.are_bands(table.frame[column]):
        return grades.bands(table.frame[column]).to_numpy(writable=True)
    values = numbers(table, column, what, optional=optional, ordinals=True)
    if values.dtype.kind != "f":
        return as_floats(values)
    return pl.Series(values, dtype=pl.Float64).round_sig_figs(13).to_numpy(writable=True)


def costs(table: Table, columns: Sequence[str], no_offer: Collection[str]) -> tuple[list[Array], list[str]]:
    """Columns that can be compared with each other, with NaN for no offer; and notes."""
    parsed = {column: parse(table, column) for column in columns}
    values, _, notes = _on_one_scale(table, parsed, convert=True)
    has_numbers, said = any(own.null_count() < len(own) for own in values), dict[str, None]()
    bad: dict[str, Mask] = {}
    for column, own in zip(columns, values, strict=True):
        if own.null_count() > table.frame[column].null_count():
            cells = table.text(column).str.strip_chars()
            odd = own.is_null() & (~is_missing(cells) | (table.shows_errors & (cells == "#N/A"))).fill_null(False)
            for word in cells.filter(odd & pl.Series(table.kept)).unique(maintain_order=True):
                if word == "#N/A" and word not in no_offer:
                    doubt = f"{table.name}, column {column}: a formula shows the error #N/A. If it has failed, mend it."
                    raise QuestionError(doubt, [Way("it means no offer", {"ignore": word})])
                if word in no_offer or words.says_none(word) or (has_numbers and not words.may_be_a_value(word)):
                    said[word] = None
            if (wrong := odd & ~cells.is_in(list(said)).fill_null(False)).any():
                bad[column] = wrong.to_numpy()
    for column, wrong_rows in bad.items():
        if (wrong_rows & table.kept).any():
            failed = words.is_failure(str(table.frame[column][int((wrong_rows & table.kept).argmax())]))
            remedy = "That is a formula's error: mend it." if failed else "Give a number, or leave it empty."
            table.reject(wrong_rows, column, "the cost", remedy)
    if said:
        notes.append(f"{table.name}: {listing(list(map(repr, said)))} taken for no offer, which forbids the pair.")
    return [own.to_numpy() for own in values], notes


def shown_mark(table: Table, columns: Sequence[str]) -> str | None:
    """The decimal mark in the first rows of these columns, if they show just one."""
    top = table.only(np.arange(min(len(table), 200)))
    texts = [_typed_apart(top, name)[0] for name in columns[:200] if top.frame[name].dtype == pl.String]
    figures = [cells for cells in texts if not cells.str.contains(r"^\p{L}+$").any()]  # ids say nothing
    return evident_mark(units.without_unit(pl.concat(figures))[0]) if figures else None


def _checked(table: Table, column: str, what: str, parsed: pl.Series, optional: bool) -> Array:
    values = parsed.to_numpy()
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        cells = table.frame[column] if table.frame[column].dtype.is_numeric() else table.text(column)
        bad = (parsed.is_null() & ~is_missing(cells)).to_numpy() if optional else ~np.isfinite(values)
        table.reject(bad, column, what, "Give a number, or leave it empty." if optional else "Give a number.")
    return values


def _on_one_scale(
    table: Table, parsed: dict[str, Parsed], convert: bool
) -> tuple[list[pl.Series], str | None, list[str]]:
    """The values, their unit, and notes. A unit that we do not know has to stand in every cell."""
    currencies = _examples(table, {column: own.currency for column, own in parsed.items()})
    headings = units.currency_in(pl.Series(list(parsed), dtype=pl.String))
    currencies |= {sign: f"the heading {column!r}" for column, sign in zip(parsed, headings, strict=True) if sign}
    if len(currencies) > 1:
        raise InputError(
            f"{table.name} has several currencies: {' and '.join(list(currencies.values())[:2])}. Convert them to one."
        )
    found = _examples(table, {column: own.unit for column, own in parsed.items()})
    values, scale = [own.values for own in parsed.values()], units.common_scale(found)
    if not found:
        return values, next(iter(currencies), None), []
    bare = any(
        ((own.values != 0) & (True if own.unit is None else own.unit.is_null())).any() for own in parsed.values()
    )
    if len(found) == 1 and not (bare and (not scale or ":" in next(iter(found)))):
        unit = next(iter(found))
        return (
            values,
            unit,
            [f"{table.name}: times such as {found[unit]} were read as {unit}, and are in minutes."] * (":" in unit),
        )
    if scale and convert and not bare:
        values = [
            own.values
            if own.unit is None
            else own.values * own.unit.replace_strict(scale[1], default=1.0, return_dtype=pl.Float64)
            for own in parsed.values()
        ]
        return values, scale[0], [f"{table.name}: values in {' and '.join(found)} were all converted to {scale[0]}."]
    if len(found) == 1:  # the odd ones out are left to be refused as no numbers
        return (
            [
                own.values if own.unit is None else own.values.set(own.unit.is_not_null(), None)
                for own in parsed.values()
            ],
            None,
            [],
        )
    raise InputError(
        f"{table.name} has several units: {' and '.join(list(found.values())[:2])}. Write all in one unit."
    )


def _examples(table: Table, marks: dict[str, pl.Series | None]) -> dict[str, str]:
    """Where each unit or currency first stands."""
    found: dict[str, str] = {}
    for column, own in marks.items():
        if own is not None and own.null_count() < len(own):
            own = own.set(pl.Series(~table.kept), None)
            for row in (own.is_first_distinct() & own.is_not_null()).arg_true().head(10):
                found.setdefault(own[row], f"{table.frame[column][row]!r} (row {table.lines[row]}, column {column})")
    return found


def _typed_apart(table: Table, column: str) -> tuple[pl.Series, pl.Series | None]:
    """The cells that are text, and the values of the others."""
    text = table.text(column)
    if table.frame[column].dtype.is_decimal():
        return text.clear(len(text)), plain_numbers(text)
    if table.typed is None or column not in table.typed.columns:
        return text, None
    return text.set(table.typed[column], None), plain_numbers(text.set(~table.typed[column], None))


def _merged(values: pl.Series, others: pl.Series | None) -> pl.Series:
    if others is None or others.null_count() == len(others):
        return values
    return pl.select(pl.coalesce(values, others)).to_series()


def _decimal_mark(table: Table, column: str, example: str) -> str:
    if table.decimal:
        return table.decimal
    mark = shown_mark(table, table.columns)
    if mark or table.separator == "," or ("." in example and table.separator != ";"):
        return mark or "."
    raise QuestionError(
        f"{table.name}, column {column}: {example!r} could have a decimal mark or a thousands separator.",
        [Way("the decimal mark is a point", {"decimal": "."}), Way("it is a comma", {"decimal": ","})],
    )
