"""Lists with a column for each choice: which columns those are, and in what order."""

import re
from collections import Counter

import numpy as np

from allotment.formats.table import listing
from allotment.reading.names import option_name
from allotment.reading.question import QuestionError, Way
from allotment.reading.survey import vocabulary as terms
from allotment.reading.survey.lists.owners import Lists
from allotment.reading.survey.view import View
from allotment.reading.survey.worked_out import doubt_about
from allotment.reading.words import WISH, spaced


def numbered_choices(lists: Lists, columns: list[str]) -> list[str]:
    """Columns such as "Choice 2", "2nd school" or "2", in the order of their numbers."""
    view, members = lists.view, lists.members
    borne = {column: own for column in columns if (own := terms.ordinals_in(option_name(column)))}
    shared = Counter(stem for own in borne.values() for stem in {stem for _, stem in own})
    found = {column: max(own, key=lambda one: shared[one[1]]) for column, own in borne.items()}
    if members is not None and (headings := [column for column in found if not column.isdigit()]):
        unknown = members.lacks(list(map(option_name, headings)))
        found = {column: own for column, own in found.items() if column.isdigit() or option_name(column) in unknown}
    stems, says = Counter(stem for _, stem in found.values()), re.compile(f"{WISH}|{terms.SIDES[lists.other]}")
    fitting = [
        column
        for column, (_, stem) in found.items()
        if not (terms.FIRST_NAME.names(column) or terms.PRESENT.is_hinted(column))
        if not stem or says.search(spaced(option_name(column))) or (stems[stem] > 1 and _may_name(lists, column))
    ]
    if len({found[column][1] for column in fitting}) > 1:  # such as "Reason for choice 1" beside "Choice 1"
        fit = {column: members.fit(view[column].names) if members else -_wordiness(view, column) for column in fitting}
        main = found[max(fitting, key=fit.__getitem__)][1]
        taken = {found[column][0] for column in fitting if found[column][1] == main}
        fitting = [
            column
            for column in fitting
            if found[column][1] == main
            or (found[column][0] not in taken and (not members or fit[column] or view[column].is_blank))
        ]
    fitting.sort(key=lambda column: found[column][0])
    if fitting and found[fitting[0]][0] == 2:  # as in "Favourite", "2nd choice"
        firsts = [own for own in columns if own not in borne and _is_favourite(own) and view[own].holds_words]
        return [*firsts[-1:], *fitting]
    return fitting


def is_first_choice(view: View, column: str) -> bool:
    is_first = any(number == 1 for number, _ in terms.ordinals_in(column))
    return is_first and view[column].holds_words and bool(re.search(WISH, spaced(column)))


def _may_name(lists: Lists, column: str) -> bool:
    own = lists.view[column]
    return not own.holds_numbers or (lists.members is not None and lists.members.fit(own.names) >= 0.5)


def _wordiness(view: View, column: str) -> float:
    return float(np.mean([len(name) for name in view[column].names] or [999])) + 100 * view[column].holds_numbers


def unnumbered_choices(lists: Lists, columns: list[str]) -> list[str]:
    """The columns that hold the other side's names, in their own order."""
    view, members = lists.view, lists.members
    found = [column for column in columns if column in view.included or not terms.PRESENT.is_hinted(column)] or columns
    if members is not None:
        fitting = [column for column in found if view[column].is_blank or members.fit(view[column].names) > 0]
    else:
        shared = Counter(key for column in found for key in view[column].keys)
        fitting = [
            column for column in found if view[column].is_blank or any(shared[key] > 1 for key in view[column].keys)
        ]
        late = [column for column in found[found.index(fitting[0]) :] if view[column].holds_words] if fitting else []
        fitting = [
            column
            for column in found
            if column in fitting or (column in late and _wordiness(view, column) < 2 * _wordiness(view, fitting[0]))
        ]
    if any(view[column].holds_words for column in fitting or found):
        fitting = [column for column in fitting or found if not view[column].holds_numbers or view[column].holds_words]
    found = [column for column in found if column in (fitting or found) or column in view.included]
    rows = list(zip(*(view[column].text for column in found), strict=True))
    repeating = [
        column
        for at, column in enumerate(found[:20])
        if 2 * sum(bool(row[at]) and row.count(row[at]) > 1 for row in rows) > len(rows) > 1
        and column not in view.included
    ]
    if repeating and len(found) > 2:
        ways = [Way(f"{column} is no choice", {"ignore": column}) for column in repeating[:3]]
        doubt = f"{view.name}: most rows repeat a name in {listing(repeating)}, which a list of choices would not."
        raise QuestionError(doubt, [*ways, Way("all are choices", {"include": ",".join(repeating)})])
    _require_wishes(view, found)
    has_favourite = any(map(_is_favourite, found))
    return sorted(found, key=lambda column: has_favourite and not _is_favourite(column))


def _is_favourite(heading: str) -> bool:
    says_so = terms.FAVOURITE.is_hinted(heading) or re.search(WISH, spaced(heading))
    return bool(says_so) and not terms.FALLBACK.is_hinted(heading)


def _require_wishes(view: View, columns: list[str]) -> None:
    """Beside headings that speak of wishes, another column of the same names may be last year's, or a veto."""

    def is_wish(heading: str) -> bool:
        return _is_favourite(heading) or terms.FALLBACK.is_hinted(heading)

    has_wishes = any(map(is_wish, columns))
    for column in (own for own in columns if own not in view.included and not view[own].is_blank and columns[1:]):
        if terms.VETO.is_hinted(column) or (has_wishes and not (is_wish(column) or terms.ordinals_in(column))):
            raise doubt_about(view, column, "it holds names as the choices do, but is not headed like one", "choice")
