"""The column that says when each row was sent, and the order in which that puts the rows."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.formats.table import Table, plain_heading
from allotment.reading.words import spaced
from allotment.structures.arrays import Ints

_SENT = re.compile(
    r"time ?stamp|submi(tted|ssion)|received|completion|recorded|modified|updated|zeitstempel|horodat|marca temporal|"
    r"tijdstempel|tidstampel|carimbo|タイムスタンプ|^(date|datum|fecha|data|quote date)$"
)
_OTHER = re.compile(r"birth|geburt|valid|until|due|deadline|deliver|expir|slot")
_STAMP = (
    r"^(?<a>\d{1,4})(?<mark>[-/.])(?<b>\d{1,2})[-/.](?<c>\d{1,4})"
    r"(?:,?[ T]+(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d(?:\.\d+)?))?\s*(?<half>(?i)[ap]\.? ?m)?.*)?$"
)


class Timestamps(NamedTuple):
    column: str
    orders: list[Ints]  # of the rows, the earliest first: one for each way in which the dates can be read


def find_timestamps(table: Table, columns: Sequence[str], ignored: Sequence[str]) -> Timestamps | None:
    """A column that is headed so and full of dates, or else one with the time of day in every cell."""
    passed_over = set(map(plain_heading, ignored))
    columns = [own for own in columns[:50] if plain_heading(own) not in passed_over and not _OTHER.search(spaced(own))]
    for column in sorted(columns, key=lambda own: not _SENT.search(spaced(own))):
        kind = table.frame[column].dtype
        if kind not in (pl.String, pl.Datetime, pl.Date) or not table.text(column).head(1).str.contains(_STAMP).any():
            continue
        parts = table.text(column).str.strip_chars().str.extract_groups(_STAMP).struct.unnest()
        is_telling = _SENT.search(spaced(column)) or not parts["hour"].has_nulls()
        if is_telling and not parts["a"].has_nulls() and (orders := _orders(parts)):
            return Timestamps(column, orders)
    return None


def _orders(parts: pl.DataFrame) -> list[Ints]:
    """A reading in which the rows are sorted, either way round, rules out the other."""
    a, b, c, hour, minute, second = (
        parts[name].cast(pl.Float64).fill_null(0).to_numpy() for name in ("a", "b", "c", "hour", "minute", "second")
    )
    half = parts["half"].str.to_lowercase().str.head(1).fill_null("").to_numpy()
    time = 3600 * np.where(half == "", hour, hour % 12 + 12 * (half == "p")) + 60 * minute + second
    dates = [(a, b, c)] if (a > 31).all() else [(c, b, a)] if (parts["mark"] == ".").all() else [(c, b, a), (c, a, b)]
    moments = [86_400 * (372 * year + 31 * month + day) + time for year, month, day in dates if (month <= 12).all()]
    in_order = [own for own in moments if (np.diff(own) >= 0).all() or (np.diff(own) <= 0).all()]
    return [np.argsort(own, kind="stable") for own in in_order or moments]
