"""What a sample of a table's rows shows about each of its columns."""

import re
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from allotment.errors import InputError
from allotment.formats.table import Table, listing, plain_heading
from allotment.model.names import folded
from allotment.reading import cells, grades, words
from allotment.reading.inputs import Inputs, Names, flag, listed
from allotment.reading.numbers import is_missing, without_ordinals
from allotment.reading.question import QuestionError, Way
from allotment.reading.survey.vocabulary import REMARK, SERIAL, Term, bare
from allotment.structures.arrays import Floats, Ints

_CELLS, _ROWS = 100_000, 1_000  # in a sample, at the most
_WORDED = 200  # columns that are looked at for places in words
_TIME = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}([ T].*)?")
_OUTLINE = re.compile(r"\d{1,9}(\.\d{1,9})*\.?")
_PLACE = re.compile(r"\d\s*[°º]|^[-\d.,; ]+[NSEW]?$")


class Column:
    def __init__(self, sample: Table, name: str, rows: Ints, *, holds_places: bool = False) -> None:
        self._sample, self.name, self._rows, self._holds_places = sample, name, rows, holds_places

    @cached_property
    def cells(self) -> pl.Series:
        kind = self._sample.frame[self.name].dtype
        is_opaque = kind in (pl.Object, pl.Binary) or (kind.is_nested() and not isinstance(kind, pl.List))
        try:
            return pl.Series([None] * len(self._rows), dtype=pl.String) if is_opaque else self._sample.text(self.name)
        except InputError:
            return pl.Series([None] * len(self._rows), dtype=pl.String)

    @cached_property
    def text(self) -> list[str]:
        """Empty where a cell is blank."""
        return self.cells.str.strip_chars().fill_null("").to_list()

    @cached_property
    def names(self) -> list[str]:
        """The different things that stand in it, other than such as N/A."""
        different = self.cells.str.strip_chars().unique(maintain_order=True)
        return different.filter(~is_missing(different)).to_list()

    @cached_property
    def numbers(self) -> Floats:
        """NaN where a cell is none. Units are passed over, and "2nd" is 2."""
        if self._holds_places:
            return grades.places(self.cells).to_numpy()
        if not self.cells.str.contains(r"\d|(?i)inf|^\s*(first|second|third)").any():
            return np.full(len(self._rows), np.nan)
        values = cells.parse(self._sample, self.name, asking=False).values.cast(pl.Float64)
        if values.null_count() > self.cells.null_count():
            values = values.fill_null(without_ordinals(self.cells).cast(pl.Float64, strict=False))
        return values.to_numpy()

    @cached_property
    def _words(self) -> list[str]:
        """The cells that are neither numbers nor a way of saying that there is none."""
        others = [cell for cell, odd in zip(self.text, np.isnan(self.numbers), strict=True) if odd and cell]
        idle = {cell for cell in set(others) if len(cell) < 30 and words.says_none(cell) and len(cell) > 1} | {"-"}
        return [cell for cell in others if cell not in idle]

    @cached_property
    def holds_numbers(self) -> bool:
        return 0 < int((~np.isnan(self.numbers)).sum()) >= len(set(self._words))

    @property
    def is_blank(self) -> bool:
        """Empty, or with nothing but such as "No bid"."""
        return np.isnan(self.numbers).all().item() and all(map(words.says_none, set(self._words)))

    @cached_property
    def holds_words(self) -> bool:
        """Whether most of its cells are names, and not numbers or coordinates."""
        places = sum(bool(_PLACE.search(cell)) for cell in self._words)
        return len(self._words) - places > places + int((~np.isnan(self.numbers)).sum())

    @cached_property
    def is_aside(self) -> bool:
        """Times and remarks, which name nobody."""
        return REMARK.names(self.name) or (bool(self.names) and all(map(_TIME.fullmatch, self.names[:20])))

    @cached_property
    def is_whole(self) -> bool:
        """Full of whole numbers of 0 or more, written plainly."""
        plain = self.cells.str.contains(r"^\s*\d+(\.0)?\s*$").fill_null(False)
        return bool(len(plain) and plain.all())

    @cached_property
    def is_unique(self) -> bool:
        return len(self.names) == len(self.text)

    @cached_property
    def counts_rows(self) -> bool:
        """1, 2, 3 and so on, or the same from 0."""
        return (
            len(self._rows) > 1
            and any((self.numbers == self._rows + first).all() for first in (0, 1))
            and self.is_whole
        )

    @property
    def rises(self) -> bool:
        """Whether it is full of numbers such as 10, 20 or 1.9, 1.10, 2.1, each after the one before."""
        if not all(map(_OUTLINE.fullmatch, self.text)):
            return False
        places = [tuple(map(int, re.findall(r"\d+", cell))) for cell in self.text]
        return all(one < other for one, other in pairwise(places)) or bool((np.diff(self.numbers) > 0).all())

    @property
    def is_line_number(self) -> bool:
        return SERIAL.names(self.name) and self.counts_rows

    @property
    def is_sparse(self) -> bool:
        """Too often empty to name the rows."""
        return 5 * self.text.count("") > len(self.text)

    @cached_property
    def codes(self) -> Ints:
        """Equal where the cells are."""
        return np.unique(self.text, return_inverse=True)[1] if self.text else np.zeros(0, np.int64)

    @cached_property
    def keys(self) -> set[str]:
        return set(map(folded, self.names))


class View:
    """A table's kept rows, as the survey sees them: the first ones, and some from all over."""

    def __init__(self, table: Table, inputs: Inputs) -> None:
        self.table, self.inputs, self.name = (
            table if table.left_out is None else table.only(table.kept),
            inputs,
            table.name,
        )
        count, most = len(self.table), int(np.clip(_CELLS // len(table.columns), 20, _ROWS))
        spread = np.linspace(0, count - 1, most // 2).astype(np.int64)
        self.rows = np.arange(count) if count <= most else np.union1d(np.arange(most // 2), spread)
        self._sample, self._columns = self.table.only(self.rows), dict[str, Column]()
        self.included, passed_over = self._among(inputs.include), {*self._among(inputs.ignore), table.feature_ids}
        self.columns = [column for column in table.columns if column not in passed_over]
        if not self.columns and not table.geometry:
            raise InputError(f"--ignore leaves no column of {table.name}. Ignore fewer.")

    def __getitem__(self, name: str) -> Column:
        if name not in self._columns:
            self._columns[name] = Column(self._sample, name, self.rows, holds_places=name in self._of_places)
        return self._columns[name]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_all(self) -> bool:
        return len(self.rows) == len(self.table)

    def besides(self, taken: Iterable[str | None]) -> list[str]:
        taken = set(taken)
        return [column for column in self.columns if column not in taken]

    def usual(self, option: str | None, term: Term, besides: Collection[str | None] = ()) -> str | None:
        """The column whose heading matches the first tier that any does. `option` could choose among several."""
        for tier in term.tiers:
            found = [column for column in self.besides(besides) if re.fullmatch(tier, bare(column))]
            if found[1:]:
                doubt = f"{self.name}: {listing(found)} could each be meant."
                if option is None:
                    raise QuestionError(
                        doubt, [Way(f"it is {one}", {"ignore": _others(found, one)}) for one in found[:4]]
                    )
                raise QuestionError(
                    f"{doubt} Say which with {flag(option)}.", [Way(f"it is {one}", {option: one}) for one in found[:4]]
                )
            if found:
                return found[0]
        return None

    def pick(self, option: str, term: Term, besides: Collection[str | None] = ()) -> str | None:
        """The column that the option names, or else the usual one."""
        wanted = getattr(self.inputs, option)
        return self.usual(option, term, besides) if wanted is None else self.table.named(wanted, flag(option))

    def grid(self, columns: Iterable[str]) -> Floats:
        """Infinity is no figure to judge by."""
        values = np.column_stack([self[column].numbers for column in columns])
        return np.where(np.isinf(values), np.nan, values)

    def distinct(self, first: str, second: str) -> int:
        """The number of different pairs of cells."""
        return len(np.unique(self[first].codes * len(self) + self[second].codes))

    def decides(self, first: str, second: str) -> bool:
        """Whether rows that agree in the first column agree in the second."""
        return self.distinct(first, second) == len(np.unique(self[first].codes))

    @cached_property
    def not_plain_figures(self) -> list[pl.Series]:
        """Of the first columns of text, those with a cell that is no plain number."""
        texts = self._sample.frame[:, :_WORDED].select(pl.col(pl.String))
        figures = texts.select(pl.all().cast(pl.Float64, strict=False))
        return [own for own, cast in zip(texts, figures, strict=True) if cast.null_count() > own.null_count()]

    @cached_property
    def _of_places(self) -> set[str]:
        """The columns of lists that have places in words. A lone one with such as "Seconde" may be a class."""
        if self.table.subject not in ("rankings", "priorities"):
            return set()
        worded = [cells for cells in self.not_plain_figures if grades.are_worded_places(cells)]
        is_wish = any(re.search(words.WISH, words.spaced(cell)) for own in worded[:1] for cell in own.drop_nulls()[:9])
        return {cells.name for cells in worded} if worded[1:] or is_wish else set()

    def _among(self, names: Names) -> set[str]:
        given = listed(names)
        loose = {plain_heading(name) for name in given if name not in self.table.columns}
        return {
            column for column in self.table.columns if column in given or (loose and plain_heading(column) in loose)
        }


def _others(columns: list[str], one: str) -> str:
    return ",".join(column for column in columns if column != one)
