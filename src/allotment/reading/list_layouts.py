"""The ways that ranked lists are laid out in a table, and how to tell them apart.

long       a row for each pair             ann, Oak, 1
choices    a column for each choice        ann, Oak, Elm
grid       a column for each provider      ann, 1, 2
cell       a whole list in one cell        ann, "Oak > Elm = Ash"
"""

import re
from typing import NamedTuple

import polars as pl

from allotment.errors import InputError
from allotment.formats.table import Table, listing, plain_heading
from allotment.model.names import folded
from allotment.reading.numbers import ORDINALS, without_ordinals
from allotment.reading.pairs import ID_WORDS, ROLE_WORDS, role_column
from allotment.reading.reading import Reading
from allotment.reading.sides import holds_words

LAYOUTS = "long", "choices", "grid", "cell"
SCORES = "score|rating|points|merit|gpa|grade|marks?"
_RANKS = "rank(ing)?", "(choice|pref(erence)?)(rank|order|number|no)?|order|position", "priority", SCORES
_WISH = r"choice|pref|wish|pick|rank|priority|wahl|wunsch|choix|v(oe|œ)u"
_ORDINAL = rf"\b({'|'.join(ORDINALS)})\b|(\d+)"
_LISTS = r"(ranked)?(choices|preferences|prefs|priorities|rankings?|list|order)\w*"
_ASIDE = r"timestamp|date|e?mail(address)?|username|(first|last|full|sur)?name|comments?|notes?"


class Layout(NamedTuple):
    kind: str
    owner: str | None  # the column that says whose list a row is part of
    columns: list[str]  # long: member and perhaps rank; choices: in order; grid: the options; cell: just one


def option_name(heading: str) -> str:
    """Forms write "Question [Option]"."""
    return found[1].strip() if (found := re.fullmatch(r".*?\[(.*)\]\s*", heading, re.DOTALL)) else heading


def find_layout(reading: Reading, table: Table, role: str, besides: list[str | None], kind: str | None) -> Layout:
    """`role` is that of the lists' owners. In a grid, rows may turn out to be of either side."""
    other = "provider" if role == "client" else "client"
    columns = [column for column in table.columns if column not in besides]
    numbered = _numbered(columns, reading.ids(other), other)
    aside = [*besides, *numbered]
    owner = role_column(reading, table, role, aside) if table.headed else None
    if (
        kind in (None, "long")
        and table.headed
        and len(numbered) < 2
        and (long := _long(reading, table, other, owner, besides, kind))
    ):
        return long
    owner = owner or _owner(table, [column for column in columns if column not in numbered or not table.headed])
    rest = [column for column in columns if column != owner]
    numbered = [column for column in numbered if column != owner]
    rest = [column for column in rest if not re.fullmatch(_ASIDE, plain_heading(column))] or rest
    if not rest or kind == "long":
        raise InputError(f"{table.name} has the columns {listing(table.columns)}. It needs {role}, {other} and rank.")
    _require_header(table, rest)
    whole = [column for column in rest if re.fullmatch(_LISTS, plain_heading(column)) and column not in numbered]
    if kind == "cell" or (
        kind is None and len(whole or rest) == 1 and not numbered and _holds_lists(table, (whole or rest)[0])
    ):
        return Layout("cell", owner, (whole or rest)[-1:])
    if kind == "choices" or (kind is None and _are_choices(table, numbered or rest, reading.ids(other))):
        return Layout("choices", owner, numbered or rest)
    asked = [column for column in rest if option_name(column) != column]
    return Layout("grid", owner, asked or [column for column in rest if not _holds_names(table, column)])


def _numbered(columns: list[str], ids: pl.Series | None, other: str) -> list[str]:
    """Columns such as "Choice 2", "2nd school" or "2", in the order of their numbers."""
    known, found = set() if ids is None else set(map(folded, ids.head(50_000))), {}
    for column in columns:
        text = folded(option_name(column)).replace("_", " ")
        fits = text.isdigit() or (re.search(f"{_WISH}|{ROLE_WORDS[other]}", text) and text not in known)
        if fits and (number := re.search(_ORDINAL, text)):
            found[column] = ORDINALS.index(number[1]) + 1 if number[1] else int(number[2])
    return sorted(found, key=found.__getitem__)


def _long(
    reading: Reading, table: Table, other: str, owner: str | None, besides: list[str | None], kind: str | None
) -> Layout | None:
    member = role_column(reading, table, other, [*besides, owner])
    rank = table.usual("--value", *_RANKS, besides=[*besides, owner, member]) if len(table.columns) < 30 else None
    if reading.inputs.value and table.has(reading.inputs.value):
        rank = table.named(reading.inputs.value, "--value")
    if rank and _holds_names(table, rank):
        member, rank = member or rank, None
    rest = [column for column in table.columns if column not in (*besides, owner, member, rank)]
    if kind and not rank and len(rest) == 1 + [owner, member].count(None):
        rank = rest.pop()
    if (owner is None or member is None) and (rank or kind) and 0 < [owner, member].count(None) == len(rest):
        owner, member = owner or rest[0], member or rest[-1]
    elif owner is None and member and rank:
        owner = _owner(table, rest)
    if owner is None or member is None:
        return None
    if not (rank or kind) and (len(table.columns) > 6 or table.frame[owner].head(1000).is_unique().all()):
        return None
    return Layout("long", owner, [member, rank] if rank else [member])


def _owner(table: Table, columns: list[str]) -> str | None:
    others = [column for column in table.columns if column not in columns]
    named = table.usual("--client-id", "id", "(full|your)?name", "e?mail(address)?|username", besides=others)
    first = next((column for column in columns if plain_heading(column) != "timestamp"), None)
    if named or first is None or option_name(first) != first:
        return named
    telling = re.fullmatch(
        rf"column1|index|unnamed0|\w*(id|name|code)|({'|'.join(ROLE_WORDS.values())}){ID_WORDS}", plain_heading(first)
    )
    return (
        first
        if telling
        or len(columns) < len(table.columns)
        or not table.headed
        or _holds_names(table, first)
        or re.search(r"[\\/]", first)
        else None
    )


def _holds_names(table: Table, column: str) -> bool:
    top = table.text(column, 0, 50)
    return holds_words(table, column) and without_ordinals(top).equals(top)


def _holds_lists(table: Table, column: str) -> bool:
    return _holds_names(table, column) or table.text(column, 0, 50).str.contains(r"\d\s*[,;>| ]\s*\d").any()


def _require_header(table: Table, columns: list[str]) -> None:
    cells = pl.concat([table.text(column, 0, 1000) for column in columns[:50]])
    if table.headed and not columns[0].isdigit() and (cells == columns[0]).any():
        raise InputError(f"{table.name} seems to have no header row. Add one, such as: id, choice 1, choice 2.")


def _are_choices(table: Table, columns: list[str], ids: pl.Series | None) -> bool:
    """As opposed to a grid. With numbers in both the headings and the cells, that can be a true doubt."""
    named = [_holds_names(table, column) for column in columns[:50] if table.frame[column].head(50).is_not_null().any()]
    if 2 * sum(named) > len(named) or all(re.search(_WISH, folded(option_name(column))) for column in columns):
        return True
    if not all(map(str.isdigit, columns)):
        return False
    if ids is not None and table.headed and not set(columns) <= set(map(folded, ids)):
        return True
    cells = table.frame.select(columns).head(1000).cast(pl.Float64, strict=False).to_numpy()
    gap_inside = ((cells[:, :-1] != cells[:, :-1]) & (cells[:, 1:] == cells[:, 1:])).any()
    if gap_inside or (cells % 1 > 0).any() or re.search(r"[\\/]", table.columns[0]):
        return False
    if ids is not None and len(ids) > len(columns):
        return True
    raise InputError(
        f"{table.name} has numbers in both its headings and its cells. Give --layout choices if the cells name "
        "providers, or --layout grid if they are ranks or scores."
    )
