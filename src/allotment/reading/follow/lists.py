"""One side's ranked lists from a table, in any of its layouts."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.building.mentions import Mentions
from allotment.building.rankings import closed_up
from allotment.formats.table import Table, listing
from allotment.model.names import BLANK, UNKNOWN, folded, unknown_name
from allotment.reading import words
from allotment.reading.cells import figures
from allotment.reading.follow.pairs import Party, party_in_header, party_in_rows, require_ids
from allotment.reading.follow.sides import Side
from allotment.reading.grades import scores_of
from allotment.reading.names import keys_of, merged_spellings, option_name, rows_of, split_lists
from allotment.reading.numbers import is_missing
from allotment.reading.recipe import Columns, TableRecipe
from allotment.structures.arrays import Array, Floats, as_floats
from allotment.structures.sorting import lexical_order

_NOTHING = re.compile(
    r"\W*|n a|na|nan|nil|null|none|no (choice|preference)\w*|not applicable|keine?|aucune?|ningun[oa]|geen|"
    r"kein(e wahl| wunsch)|neant|nessun[ao]|nenhuma?|ingen|inget|brak|yok|нет|(特に)?(なし|無し)|无|無|없음"
)


class Written(NamedTuple):
    """Mentions as they stand in a table. Rows may still be left out, so they are resolved last."""

    table: Table
    owners: Party
    members: Party
    owner_at: Array | slice  # for each mention, its entry of `owners.rows`
    member_at: Array | slice
    rank: Floats  # less is better; NaN for no mention
    stated: bool
    sign: int = 1

    def resolved(self) -> tuple[Mentions, Array | slice]:
        """The mentions that count, and which those are."""
        owner, member = self.owners.final_rows()[self.owner_at], self.members.final_rows()[self.member_at]
        real = (owner >= 0) & (member >= 0) & ~np.isnan(self.rank)
        kept = slice(None) if real.all() else real
        owner, member, rank = owner[kept], member[kept], self.rank[kept]
        if self.owners.side.role != "client" and not self.stated and self.sign > 0:  # an order, with no figures
            order, rank = lexical_order(owner, rank), rank.copy()
            rank[order] = closed_up(owner[order], rank[order])
        return Mentions(owner, member, rank, self.stated), kept


def read_lists(table: Table, recipe: TableRecipe, role: str, sides: dict[str, Side | None]) -> Written:
    """`role` is that of the lists' owners. A side that is None is taken from the names in this table."""
    other = "provider" if role == "client" else "client"
    if recipe.layout == "grid":
        return _grid(table, recipe, role, sides)
    owners = party_in_rows(table, recipe, role, sides[role])
    if recipe.layout == "long":
        return _long(table, recipe, owners, party_in_rows(table, recipe, other, sides[other], typed_in=True))
    owners.once_each(table)
    side, columns = sides[other], recipe.columns("list") or recipe.columns("choices")
    known = None if side is None else side.ids
    cells = split_lists(table.text(columns[0]), known) if recipe.layout == "cell" else _stacked(table, columns)
    cells, notes = without_blanks(table, cells, known)
    at = cells["row"].to_numpy()
    if side:
        require_ids(side, table)
        found = rows_of(cells["name"], side.ids, table.name)
        if len(cells) and (found.rows == UNKNOWN).all():
            found = rows_of(_by_code_or_name(cells["name"], side.ids), side.ids, table.name)
        for first in np.flatnonzero((found.rows == UNKNOWN) & table.kept[at])[:1].tolist():
            column = columns[int(cells["rank"][first]) - 1 if recipe.layout == "choices" else 0]
            remedy = unknown_name(cells["name"][first], side.ids.to_list(), other)
            table.reject(np.isin(np.arange(len(table)), at[found.rows == UNKNOWN]), column, "the choice", remedy)
    else:
        found = merged_spellings(cells["name"], table.name, fold=True)
    members = Party(side or Side.bare(table, other, found.ids), found.rows, None, [*notes, *found.notes])
    return Written(table, owners, members, at, slice(None), as_floats(cells["rank"].to_numpy()), False)


def _long(table: Table, recipe: TableRecipe, owners: Party, members: Party) -> Written:
    everything, role, scores = slice(None), owners.side.role, recipe.more_is_better
    if not (rank := recipe.column("value")):
        return Written(table, owners, members, everything, everything, np.arange(len(table), dtype=float), False)
    values = figures(table, rank, "the rank", optional=True)
    table.reject(~np.isfinite(values) & (members.rows != BLANK), rank, "the rank", "Give a number.")
    if role == "client" and scores:
        values = np.where(values == 0, np.nan, values)
    elif role == "client":
        table.reject(values < 0, rank, "the rank", "Ranks count from 1.")
        if (values == 0).any():
            note = f"{table.name}, column {rank}: ranks start at 0, and are counted from 1 here."
            values, members = values + 1, members._replace(notes=[*members.notes, note])
    return Written(
        table, owners, members, everything, everything, -values if scores else values, not scores, 1 - 2 * scores
    )


def _grid(table: Table, recipe: TableRecipe, role: str, sides: dict[str, Side | None]) -> Written:
    down, across = ("provider", "client") if recipe.columns("clients") else ("client", "provider")
    headings, scores = recipe.columns(f"{across}s"), recipe.more_is_better
    rows = party_in_rows(table, recipe, down, sides[down])
    columns = party_in_header(table, list(map(option_name, headings)), across, sides[across])
    rows.once_each(table)
    columns.once_each(table)
    values = _marks(table, headings) if scores else None
    if values is None:
        values = np.column_stack([figures(table, column, "the rank", optional=True) for column in headings])
    row, column = np.nonzero(np.isfinite(values) & ((values != 0) | (role == "provider" and scores)))
    ends = (rows, columns, row, column) if down == role else (columns, rows, column, row)
    return Written(table, *ends, values[row, column] * (1 - 2 * scores), not scores, 1 - 2 * scores)


def _marks(table: Table, columns: Columns) -> Floats | None:
    """The scores, if the cells are all stars, ticks or such words as yes."""
    texts, names = [], set[str]()
    for column in columns:
        if table.frame[column].dtype.is_numeric() and table.frame[column].null_count() < len(table):
            return None
        texts.append(text := table.text(column).str.strip_chars())
        names |= set((different := text.unique()).filter(~is_missing(different)).head(100))
        if scores_of(names) is None:
            return None
    if not (scores := scores_of(names)):
        return None
    return np.column_stack([text.replace_strict(scores, default=None, return_dtype=pl.Float64) for text in texts])


def _by_code_or_name(names: pl.Series, ids: pl.Series) -> pl.Series:
    """A form may offer "102 - Biology". If each such name has one part that is an id of its own, that is taken."""
    known, found = set(keys_of(ids)), {}
    for name in names.unique():
        parts = [part for part in re.split(r" [-–] |: ", name, maxsplit=1) if folded(part) in known]
        if len(parts) != 1:
            return names
        found[name] = parts[0]
    return names.replace(found) if len(set(found.values())) == len(found) else names


def _stacked(table: Table, columns: Columns) -> pl.DataFrame:
    cells = pl.DataFrame({str(rank): table.text(column) for rank, column in enumerate(columns, 1)})
    long = cells.with_row_index("row").unpivot(index="row", variable_name="rank", value_name="name").drop_nulls()
    return long.with_columns(pl.col("rank").cast(pl.Int32)).sort("row", maintain_order=True)


def without_blanks(table: Table, cells: pl.DataFrame, known: pl.Series | None) -> tuple[pl.DataFrame, list[str]]:
    """Such as N/A, a dash or 0 stand for no choice, unless they are somebody's id."""
    names = cells["name"].unique(maintain_order=True)
    short = names.filter((names.str.len_chars() < 16) & ~names.str.contains("[1-9]"))
    blanks = [name for name in short if name.strip() and _NOTHING.fullmatch(words.spaced(name))]
    if (zeros := names.filter(names.str.contains(r"^\s*0(\.0+)?\s*$")).to_list()) and known is None:
        # With no ids to go by, 0 is one unless it only ever ends a list or stands among words.
        is_zero = cells["name"].is_in(zeros)
        followed = (is_zero & ~is_zero.shift(-1) & (cells["row"] == cells["row"].shift(-1))).any()
        zeros = [] if followed and names.str.contains(r"^\s*\d+\s*$").all() else zeros
    blanks += zeros
    if blanks and known is not None:
        is_id = keys_of(pl.Series(blanks)).is_in(keys_of(known).implode())
        blanks = [name for name, real in zip(blanks, is_id, strict=True) if not real]
    if not blanks:
        return cells, []
    return cells.filter(~pl.col("name").is_in(blanks)), [
        f"{table.name}: {listing(list(map(repr, blanks)))} taken for no choice."
    ]
