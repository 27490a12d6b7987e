"""What wide tables of costs and grids of ranks share: a column of names, and a column for each of the other side."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from allotment.model.names import folded
from allotment.reading.names import option_name, readings_of
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import Columns
from allotment.reading.survey.ids import Roll, full_name
from allotment.reading.survey.keys import asked_for
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import ID, ID_ENDING, SIDES, bare
from allotment.reading.survey.worked_out import is_sibling

_TELLING = re.compile(rf"column1|index|unnamed0|\w*(id|name|code)|({'|'.join(SIDES.values())})s?{ID_ENDING}")


def find_label(view: View, columns: Sequence[str], role: str, roll: Roll | None) -> Columns:
    """The columns that name the rows, if any do."""
    if asked := asked_for(view, role, roll):
        return asked
    some = [view[column] for column in (columns if len(columns) <= 40 else [*columns[:20], *columns[-20:]])]
    some = [own for own in some if own.name not in view.included and option_name(own.name) == own.name]
    if not some or not view.table.headed:
        return tuple(own.name for own in some[:1] if own.holds_words)
    words, first = [own for own in some if own.holds_words and not own.is_aside], some[0]
    words = [own for own in words if not own.is_sparse or own is first]
    if roll is not None:
        held = [own for own in words if roll.fit(own.names) >= 0.5]
        if (
            not held
            and (both := full_name(view))
            and roll.fit(view.table.joined(both).head(200).drop_nulls().to_list()) >= 0.5
        ):
            return both
        held = held or [own for own in some if own.is_whole and own.is_unique and roll.fit(own.names) == 1]
        held = [own for own in held if not own.is_line_number] or held
        named = [own for own in held if own.holds_words or _is_telling(own.name) or roll.view.table.has(own.name)]
        if named or len(held) == 1:
            return ((named or held)[0].name,)
        if held and len(view) > 2:
            ways = [Way(f"it is {own.name}", {f"{role}_id": own.name}) for own in held[:4]]
            raise QuestionError(f"{view.name}: more than one column could name the {role}s.", ways)
    heads_numbers = len(columns) > 1 and all(map(str.isdigit, columns[1:])) and not first.name.isdigit()
    is_serial = bool(words) and first.is_line_number
    leads = first.name == columns[0] and (
        first in words or ((_is_telling(first.name) or heads_numbers) and not is_serial)
    )
    if leads and (first.is_unique or not any(own.is_unique for own in words) or _is_telling(first.name)):
        return both if not first.is_unique and first.name in (both := full_name(view)) else (first.name,)
    if not words and _is_described(view, columns, roll):
        return (columns[0],)
    if words:
        return (next((own for own in words if own.is_unique), words[0]).name,)
    return tuple(filter(None, [_numbers_as_names(view, [own.name for own in some], role)]))


def headed_names(headings: Sequence[str], roll: Roll) -> list[str]:
    """The names of a side that these headings stand for."""
    return max(readings_of(headings), key=roll.fit)


def strangers(view: View, headings: Sequence[str], roll: Roll) -> list[str]:
    """The columns that are not among a side's ids, and are no misspelling of one that is missing."""
    names = list(map(option_name, headings))
    lacking = set(roll.lacks(names))
    if not lacking or len(lacking) == len(names):
        return []
    ids = roll.view.table.joined(roll.ids([name for name in names if name not in lacking]).columns("id"))
    missing = set(map(folded, ids.head(5000).drop_nulls())) - set(map(folded, names))
    return [
        column
        for column, name in zip(headings, names, strict=True)
        if name in lacking and column not in view.included and not get_close_matches(folded(name), missing, 1)
    ]


def _is_described(view: View, columns: Sequence[str], roll: Roll | None) -> bool:
    """Whether the first column is a key, with a description beside it or a heading that the side's own table has."""
    if len(columns) < 3 or columns[0] in view.included or not view[columns[0]].is_unique:
        return False
    second = view[columns[1]]
    is_description = second.holds_words and not second.is_sparse and view[columns[0]].rises
    return is_description or (roll is not None and roll.view.table.has(columns[0]) and view[columns[0]].is_whole)


def _is_telling(heading: str) -> bool:
    return bool(_TELLING.fullmatch(bare(heading)) or re.search(r"[\\/]", heading))


def _numbers_as_names(view: View, columns: list[str], role: str) -> str | None:
    """A column of numbers names the rows if it is headed so, counts them, or is unlike all the others."""
    keys = [column for column in columns if view[column].is_whole and view[column].is_unique]
    for column in keys:
        others = [other for other in columns if other != column]
        if ID.is_hinted(column) and not is_sibling(column, others) and not any(map(ID.is_hinted, others)):
            return column
        if others[1:] and all(map(str.isdigit, others)) and not column.isdigit():
            return column
    for column in keys if len(view) > 1 and len(columns) > 1 else ():
        own, others = view[column].numbers, [other for other in columns if other != column]
        rest = np.nan_to_num(view.grid(others))
        in_turn = len(view) > 2 and np.ptp(own) == len(view.table) - 1 and (own.min() <= 1 or own.min() > rest.max())
        apart = own.min() > max(2 * rest.max(), 99) or (
            column == columns[0] and len(view) > 4 and (np.diff(own) > 0).all()
        )
        is_rank = own.max() <= len(columns) and rest.max() <= len(columns) and not view[column].counts_rows
        is_evident = len(view) > 5 or (column == columns[0] and own.min() > max(2 * rest.max(), 99))
        if in_turn and is_evident and not is_rank and not is_sibling(column, others):
            return column
        if (in_turn and not is_rank) or apart:
            ways = [Way(f"it names the {role}s", {f"{role}_id": column}), Way("it holds values", {"include": column})]
            raise QuestionError(
                f"{view.name}, column {column}: its numbers look like ids, and not like the other columns.", ways
            )
    return None
