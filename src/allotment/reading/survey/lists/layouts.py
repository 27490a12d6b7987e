"""The ways that ranked lists are laid out in a table, and how to tell them apart.

long       a row for each pair             ann, Oak, 1
choices    a column for each choice        ann, Oak, Elm
grid       a column for each provider      ann, 1, 2
cell       a whole list in one cell        ann, "Oak > Elm = Ash"
"""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from allotment.errors import InputError
from allotment.formats.table import listing
from allotment.reading.names import option_name, readings_of, split_lists
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import TableRecipe
from allotment.reading.survey import vocabulary as terms
from allotment.reading.survey.grids import headed_names
from allotment.reading.survey.lists.choices import is_first_choice, numbered_choices, unnumbered_choices
from allotment.reading.survey.lists.grid import grid_recipe, is_ranking, marked_grid
from allotment.reading.survey.lists.long import long_recipe
from allotment.reading.survey.lists.owners import Lists, find_owner
from allotment.reading.survey.view import View
from allotment.reading.words import WISH, spaced

LAYOUTS = "long", "choices", "grid", "cell"


def find_layout(lists: Lists, besides: Collection[str | None]) -> TableRecipe:
    view, role, _, kind = lists
    columns = view.besides(besides)
    if kind in (None, "grid") and (marked := marked_grid(lists, columns)):
        return marked
    numbered = numbered_choices(lists, columns)
    has_choices = len(numbered) > 1 or (not kind and any(is_first_choice(view, column) for column in numbered))
    if kind in (None, "long") and view.table.headed and not has_choices and (long := long_recipe(lists, columns)):
        return long
    owner = find_owner(lists, [column for column in columns if column not in numbered or not view.table.headed])
    rest, numbered = [column for column in columns if column not in owner], [c for c in numbered if c not in owner]
    rest = [
        column for column in rest if not (terms.PERSONAL.names(column) or (len(rest) < 100 and view[column].is_aside))
    ] or rest
    if not rest or kind == "long":
        raise InputError(
            f"{view.name} has the columns {listing(view.columns)}. It needs {role}, {lists.other} and rank."
        )
    if view.table.headed and not rest[0].isdigit() and any(rest[0] in view[column].text for column in rest[:50]):
        raise InputError(f"{view.name} seems to have no header row. Add one, such as: id, choice 1, choice 2.")
    recipe = TableRecipe().giving(**{role: owner})
    if kind in (None, "cell") and (cell := _list_in_a_cell(lists, rest, bool(numbered))):
        return replace(recipe, layout="cell").giving(list=cell)
    if kind == "choices" or (kind is None and _are_choices(lists, numbered or rest)):
        return replace(recipe, layout="choices").giving(choices=tuple(numbered or unnumbered_choices(lists, rest)))
    return grid_recipe(lists, owner, rest)


def _list_in_a_cell(lists: Lists, columns: list[str], has_numbered: bool) -> str | None:
    view, members = lists.view, lists.members
    if len(columns) > 40 or (has_numbered and not lists.kind):
        return None
    fitting = list(filter(terms.LISTS.names, columns))
    if not fitting and columns[1:]:
        parted = [
            column
            for column in columns
            if view[column].cells.str.contains(r"\w\s*[>;|,、，；\n]\s*\w").any() and not view[column].holds_numbers
        ]
        if members is not None and all(
            members.fit(view[column].names) < 1 for column in columns if view[column].holds_words
        ):
            fitting = [
                column
                for column in parted
                if members.fit(split_lists(view[column].cells, None)["name"].to_list()) >= 0.5
            ]
        elif members is None and sum(view[column].holds_words for column in columns) == 1:
            fitting = parted
    fitting = fitting or columns
    own = view[fitting[-1]]
    holds_lists = own.holds_words or own.cells.str.contains(r"\d\s*[,;>| ]\s*\d").any()
    return fitting[-1] if lists.kind or (len(fitting) == 1 and holds_lists) else None


def _are_ranks_of_options(view: View, columns: list[str]) -> bool:
    """Whether each row counts 1, 2, 3 under headings that repeat one question, each time with a name."""
    if len(readings_of(columns)) < 2 or any(map(terms.ordinals_in, map(option_name, columns))):
        return False
    return all(view[column].holds_numbers for column in columns[:50]) and bool(is_ranking(view.grid(columns)).all())


def _are_choices(lists: Lists, columns: list[str]) -> bool:
    """As opposed to a grid. With numbers in both the headings and the cells, that can be a true doubt."""
    view, members = lists.view, lists.members
    filled = [view[column] for column in columns[:50] if not view[column].is_blank]
    headings = list(map(option_name, columns))
    if members is not None and not all(map(str.isdigit, headings)):
        if members.fit(headed_names([option_name(own.name) for own in filled if own.holds_numbers], members)) >= 0.5:
            return False
        if any(own.holds_words and members.fit(own.names) >= 0.5 for own in filled):
            return True
    if members is None and _are_ranks_of_options(view, columns):
        return False
    if 2 * sum(own.holds_words for own in filled) > len(filled) or all(
        re.search(WISH, spaced(one)) for one in headings
    ):
        return True
    cells = view.grid(columns[:1000])
    has_gaps = (np.isnan(cells[:, :-1]) & ~np.isnan(cells[:, 1:])).any() or (cells % 1 > 0).any()
    if not all(map(str.isdigit, columns)):
        return (
            members is not None
            and not has_gaps
            and not members.fit(headings)
            and all(members.fit(own.names) >= 0.5 for own in filled)
        )
    if members is not None and view.table.headed and members.lacks(columns):
        return True
    is_stranger = members is not None and view.table.headed and any(members.lacks(own.names) for own in filled)
    if has_gaps or is_stranger or re.search(r"[\\/]", view.table.columns[0]):
        return False
    if members is not None and members.size > len(columns):
        return True
    ways = [
        Way(f"the cells name {lists.other}s", {"layout": "choices"}),
        Way("they are ranks or scores", {"layout": "grid"}),
    ]
    raise QuestionError(f"{view.name} has numbers in both its headings and its cells.", ways)
