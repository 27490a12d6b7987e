"""Lists with a row for each pair."""

import numpy as np

from allotment.formats.table import listing
from allotment.reading.names import option_name
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import TableRecipe
from allotment.reading.survey import vocabulary as terms
from allotment.reading.survey.keys import could_name, find_keys, heading_evidence
from allotment.reading.survey.lists.owners import Lists
from allotment.reading.survey.view import View


def long_recipe(lists: Lists, columns: list[str]) -> TableRecipe | None:
    view, role, rolls, kind = lists
    if len(columns) < 2 or (len(columns) > 30 and not kind):
        return None
    value = (
        view.table.named(view.inputs.value, "--value")
        if view.inputs.value and view.table.has(view.inputs.value)
        else None
    )
    options = [column for column in columns if option_name(column) != column]  # of one question on a form
    words = [column for column in columns if view[column].holds_words]
    value = value or view.usual("value", terms.RANK, [*view.besides(columns), *words, *options * (len(options) > 1)])
    if value and lists.members and not lists.members.lacks([value]):
        value = None
    free = [column for column in columns if column != value]
    keys = [column for column in free if could_name(view, column) and option_name(column) == column]
    if len(free if kind else keys) < 2:
        return None
    if not kind and not _has_a_row_for_each_pair(lists, keys, free, value):
        return None
    sides = [role, lists.other]
    found = find_keys(view, free if kind else keys, rolls, first=role)._asdict()
    owner, rest = found[role][0], [column for column in free if all(column not in found[side] for side in sides)]
    value = value or _rank_by_values(view, owner, rest)
    scores = bool(value and terms.SCORE.names(value)) or (role == "client" and view.inputs.maximize)
    return TableRecipe("long", more_is_better=scores and bool(value)).giving(**found, value=value)


def _has_a_row_for_each_pair(lists: Lists, keys: list[str], free: list[str], value: str | None) -> bool:
    view, members, roll = lists.view, lists.members, lists.rolls[lists.role]
    if members is not None and members.fit([column for column in free if view[column].holds_numbers]) >= 0.5:
        return False  # the headings are the members
    keys = [column for column in keys if not view[column].is_line_number] or keys
    owners = [column for column in keys if heading_evidence(column, lists.role, roll)]
    named = [column for column in keys if column not in owners[:1] and heading_evidence(column, lists.other, members)]
    held = [column for column in keys if members is not None and members.fit(view[column].names) >= 0.5]
    words = [column for column in keys if view[column].holds_words and (column in held or not view[column].is_sparse)]
    if any(view[column].cells.str.contains(r"[>;|]").any() for column in words if column not in held):
        return False  # a list in a cell
    known = [column for column in keys if roll is not None and roll.fit(view[column].names) >= 0.5]
    likely = owners or known or [column for column in words if column not in held[-1:]] or keys
    if any(view[column].is_unique and not view[column].counts_rows for column in likely) or all(
        view[column].is_unique for column in likely
    ):
        return bool(value and (named or len({*held} & {*words}) == 1 or len(free) == 2))
    if value or (owners and named and len(free) <= 6):
        return bool(named or held or len(free) == 2 or len(words) == 2)
    for owner in likely if len(free) <= 6 else ():
        partners = [column for column in held or keys if column != owner and view.distinct(owner, column) == len(view)]
        lists_many = 3 * len(view[owner].names) <= 2 * len(view) or not view.is_all
        choices = [
            column
            for column in words
            if column != owner and (column in held or not held) and not view.decides(owner, column)
        ]
        if lists_many and not choices[1:] and any(held or not view[column].is_unique for column in partners):
            return True
    return False


def _rank_by_values(view: View, owner: str, columns: list[str]) -> str | None:
    """The column that counts from 1 within each list. Other numbers that vary within a list are asked about."""
    varying = [column for column in columns if view[column].holds_numbers and not view.decides(owner, column)]
    varying = [column for column in varying if not view[column].counts_rows and column not in view.included]
    if not varying:
        return None
    codes, counting = view[owner].codes, []
    for column in varying:
        values, least = view[column].numbers, np.full(len(view), np.inf)
        np.fmin.at(least, codes, values)
        from_one = (least[codes] <= 1).mean() > (0.9 if view.is_all else 0.2)
        longest = np.bincount(codes).max() if view.is_all else 100
        counting += [column] * bool(from_one and np.nanmax(values) <= longest and not np.nansum(values % 1))
    if len(counting) == 1 or (view.inputs.maximize and len(varying) == 1):
        return (counting or varying)[0]
    column = (counting or varying)[0]
    ways = [
        *(Way(f"{one} is a rank", {"value": one}) for one in (counting or varying)[:3]),
        Way(f"{column} is a score", {"value": column, "maximize": True}),
        Way("the rows are in order of preference", {"ignore": ",".join(varying)}),
    ]
    raise QuestionError(
        f"{view.name}: the order within each list could come from {listing(varying)}, or from the rows.", ways
    )
