"""Which column holds a side's ids: the one in which another table's names are found, or else the likeliest."""

from collections.abc import Collection, Sequence
from functools import cached_property

import polars as pl

from allotment.formats.table import Table
from allotment.reading.inputs import flag
from allotment.reading.names import keys_of
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import Columns, TableRecipe
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import FIRST_NAME, ID, LAST_NAME, bare

_NAMES, _COLUMNS = 300, 60  # so many are compared


def columns_named(table: Table, wanted: str | None, option: str) -> Columns:
    """The one or several columns that an option names, if this table has them."""
    parts = (
        [] if wanted is None else [wanted] if wanted in table.columns or "," not in str(wanted) else wanted.split(",")
    )
    return tuple(table.named(part, flag(option)) for part in parts) if all(map(table.has, parts)) else ()


def full_name(view: View) -> Columns:
    first = next(filter(FIRST_NAME.names, view.columns), None)
    last = next(filter(LAST_NAME.names, view.columns), None)
    return (first, last) if first and last else ()


def likeliest_ids(view: View, role: str, besides: Collection[str | None] = ()) -> str | None:
    """By heading, or as the first column. Whether they repeat is not looked at."""
    plain = {column: bare(column) for column in view.besides(besides)}
    first = [column for column in view.columns[:1] if column in plain]
    guesses = [
        *(column for usual in ("id", f"{role}id", role) for column in plain if plain[column] == usual),
        *(column for column in first if plain[column].endswith(("id", "code", "no", "number", "key", "ref"))),
        *(column for usual in ("code", "geoid", "name", f"{role}name") for column in plain if plain[column] == usual),
    ]
    return next(
        iter(
            guesses
            or (
                column
                for column in first
                if view[column].holds_words and not (view[column].is_aside or view[column].is_sparse)
            )
        ),
        None,
    )


def _is_headed_as_ids(heading: str, role: str) -> bool:
    return bare(heading) in ("id", f"{role}id", role, "code", "name")


class Roll:
    """All the members of one side, in a table whose column of ids may be yet to be found."""

    def __init__(
        self,
        view: View,
        role: str,
        besides: Collection[str | None] = (),
        ids: Columns = (),
        *,
        is_partial: bool = False,
    ) -> None:
        self.is_partial = is_partial  # it holds only those that some lists name
        self.view, self.role, self._besides = view, role, besides
        self._option, self._keys = f"{role}_id", dict[Columns, pl.Series]()
        self.named = ids or columns_named(view.table, getattr(view.inputs, self._option), self._option)
        self.guess = self.named or tuple(filter(None, [likeliest_ids(view, role, besides)]))

    @property
    def size(self) -> int:
        return len(self.view.table)

    def fit(self, names: Sequence[str]) -> float:
        """The share of these names that one of its columns holds."""
        return max(self._shares(names).values(), default=0.0)

    def lacks(self, names: Sequence[str]) -> list[str]:
        """Those that the column which fits them best does not hold."""
        shares = self._shares(names)
        found = self._holds(max(shares, key=shares.__getitem__), names) if shares else [False] * len(names)
        return [name for name, is_there in zip(names, found, strict=True) if not is_there]

    def ids(self, names: Sequence[str] = (), heading: str = "") -> TableRecipe:
        """The side's ids, given some of the names that another table has for it under this heading."""
        if self.named:
            return TableRecipe().giving(id=self.named)
        shares = self._shares(names, heading)
        best = [columns for columns, share in shares.items() if share == max(shares.values()) >= 0.5]
        if best:
            return TableRecipe().giving(id=self._one_of(best, heading))
        found = self._unaided(bool(names))
        # Under the same heading, names that match nothing are miswritten, and the error can show how.
        return found if found.parts or (heading,) not in shares else TableRecipe().giving(id=heading)

    def _shares(self, names: Sequence[str], heading: str = "") -> dict[Columns, float]:
        names = list(names[:: len(names) // _NAMES + 1])
        if not names:
            return {}
        if self.guess:
            share = sum(self._holds(self.guess, names)) / len(names)
            rival = any(bare(column) == bare(heading) for column in self.view.besides(self.guess))
            if self.named or (share == 1 and not rival and self._is_sure):
                return {self.guess: share}
        return {columns: sum(self._holds(columns, names)) / len(names) for columns in self._candidates}

    @property
    def _is_sure(self) -> bool:
        """Other numbers fit by chance, unless the heading leaves no doubt."""
        return self.view[self.guess[0]].holds_words or _is_headed_as_ids(self.guess[0], self.role)

    def _holds(self, columns: Columns, names: Sequence[str]) -> list[bool]:
        if columns not in self._keys:
            self._keys[columns] = keys_of(self.view.table.joined(columns))
        wanted = keys_of(pl.Series(names, dtype=pl.String))
        present = self._keys[columns].filter(self._keys[columns].is_in(wanted.implode()))
        return wanted.is_in(present.implode()).fill_null(False).to_list()

    @cached_property
    def _candidates(self) -> list[Columns]:
        view = self.view
        spare = [
            (column,)
            for column in view.besides(self._besides)[:_COLUMNS]
            if len(view[column].names) >= 0.7 * len(view) and not view[column].is_aside
        ]
        extra = [
            self.guess,
            *spare,
            full_name(view),
            full_name(view)[::-1],
            tuple(filter(None, [view.table.feature_ids])),
        ]
        return [columns for columns in dict.fromkeys(extra) if columns]

    def _one_of(self, fitting: list[Columns], heading: str) -> Columns:
        table = self.view.table
        tests = table.is_key, lambda own: bare(own[0]) == bare(heading), lambda own: own[0] != table.feature_ids
        for test in tests:
            fitting = list(filter(test, fitting)) or fitting if fitting[1:] else fitting
        if self.guess in fitting and self._is_sure:
            return self.guess
        differing = [own for own in fitting if not self._keys[own].equals(self._keys[fitting[0]])]
        if not differing or self.view[fitting[0][0]].holds_words:
            return fitting[0]
        first, second = fitting[0][0], differing[0][0]
        raise QuestionError(
            f"{table.name}: the numbers that stand for {self.role}s elsewhere are found in both {first} and {second}.",
            [Way(f"{one} has the ids", {"ignore": other}) for one, other in ((first, second), (second, first))],
        )

    def _unaided(self, is_joined: bool) -> TableRecipe:
        """A likely column that cannot serve gives way to row numbers, unless names have to be matched with it."""
        view, table, recipe = self.view, self.view.table, TableRecipe()
        if self.guess:
            if table.is_key(self.guess):
                return recipe.giving(id=self.guess)
            if self.guess[0] in (both := full_name(view)):
                return recipe.giving(id=both)
            cells = table.text(self.guess[0])
            blank, again = (cells.str.strip_chars() == "").fill_null(True), ~cells.is_first_distinct()
            if not blank.any() and (is_joined or not again.any() or (view.inputs.repeats and self.role == "client")):
                return recipe.giving(id=self.guess)
            if not _is_headed_as_ids(self.guess[0], self.role) and (other := self._any_key()):
                return recipe.giving(id=other)
            return recipe.noting(
                f"{table.name}: column {self.guess[0]} has {'repeated' if (again & ~blank).any() else 'empty'} ids, "
                f"first in row {table.lines[(blank | again).arg_true()[0]]}, so the {self.role}s are numbered from 1. "
                f"{flag(self._option)} names another column."
            )
        return recipe.giving(id=self._any_key())

    def _any_key(self) -> Columns | None:
        view, table = self.view, self.view.table
        spare = [view[column] for column in view.besides(self._besides)[:_COLUMNS] if view[column].is_unique]
        spare.sort(key=lambda own: bare(table.name.partition(".")[0]).removesuffix("s") != bare(own.name))
        likely = [
            *(
                (own.name,)
                for own in spare
                if (ID.is_hinted(own.name) or bare(own.name).endswith(("id", "code")))
                and (own.is_whole or own.holds_words)
            ),
            *((own.name,) for own in spare if own.holds_words and not own.is_aside),
            full_name(view),
            tuple(filter(None, [table.feature_ids])),
        ]
        return next((columns for columns in likely if columns and table.is_key(columns)), None)
