"""The ways that ranked lists are laid out in a table, and how to tell them apart.

long       a row for each pair             ann, Oak, 1
choices    a column for each choice        ann, Oak, Elm
grid       a column for each provider      ann, 1, 2
cell       a whole list in one cell        ann, "Oak > Elm = Ash"
"""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from allotment.errors import InputError
from allotment.formats.table import listing
from allotment.reading.names import option_name, split_lists
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import Columns, TableRecipe
from allotment.reading.survey import vocabulary as terms
from allotment.reading.survey.grids import find_label, strangers
from allotment.reading.survey.ids import Roll, full_name
from allotment.reading.survey.keys import Rolls, asked_for, could_name, find_keys, heading_evidence
from allotment.reading.survey.view import View
from allotment.reading.survey.worked_out import is_sibling, line_numbers, worked_out
from allotment.reading.words import spaced
from allotment.structures.arrays import Floats, Mask

LAYOUTS = "long", "choices", "grid", "cell"


class Lists(NamedTuple):
    """A table of the lists of one `role`. In a grid, the rows may turn out to be of the other."""

    view: View
    role: str
    rolls: Rolls
    kind: str | None  # the layout, if it is known

    @property
    def other(self) -> str:
        return "provider" if self.role == "client" else "client"

    @property
    def members(self) -> Roll | None:
        return self.rolls[self.other]


def find_layout(lists: Lists, besides: Collection[str | None]) -> TableRecipe:
    view, role, _, kind = lists
    columns = view.besides(besides)
    numbered = _numbered(lists, columns)
    has_choices = len(numbered) > 1 or (not kind and any(_is_first_choice(view, column) for column in numbered))
    if kind in (None, "long") and view.table.headed and not has_choices and (long := _long(lists, columns)):
        return long
    owner = _owner(lists, [column for column in columns if column not in numbered or not view.table.headed])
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
        return replace(recipe, layout="choices").giving(choices=tuple(numbered or _unnumbered(lists, rest)))
    return _grid(lists, owner, rest)


def is_ranking(values: Floats) -> Mask:
    """For each row, whether it counts from 1 with no gap that ties do not explain."""
    ordered = np.sort(np.where(values == 0, np.nan, values), axis=1)
    before = np.column_stack([np.zeros(len(values)), ordered[:, :-1]])
    sound = (ordered <= before + 1) | (ordered == np.arange(1, values.shape[1] + 1)) | np.isnan(ordered)
    return np.asarray(sound.all(axis=1))


def _numbered(lists: Lists, columns: list[str]) -> list[str]:
    """Columns such as "Choice 2", "2nd school" or "2", in the order of their numbers."""
    view, members = lists.view, lists.members
    borne = {column: own for column in columns if (own := terms.ordinals_in(option_name(column)))}
    shared = Counter(stem for own in borne.values() for stem in {stem for _, stem in own})
    found = {column: max(own, key=lambda one: shared[one[1]]) for column, own in borne.items()}
    if members is not None and (headings := [column for column in found if not column.isdigit()]):
        unknown = members.lacks(list(map(option_name, headings)))
        found = {column: own for column, own in found.items() if column.isdigit() or option_name(column) in unknown}
    stems, says = Counter(stem for _, stem in found.values()), re.compile(f"{terms.WISH}|{terms.SIDES[lists.other]}")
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
    return sorted(fitting, key=lambda column: found[column][0])


def _is_first_choice(view: View, column: str) -> bool:
    is_first = any(number == 1 for number, _ in terms.ordinals_in(column))
    return is_first and view[column].holds_words and bool(re.search(terms.WISH, spaced(column)))


def _may_name(lists: Lists, column: str) -> bool:
    own = lists.view[column]
    return not own.holds_numbers or (lists.members is not None and lists.members.fit(own.names) >= 0.5)


def _wordiness(view: View, column: str) -> float:
    return float(np.mean([len(name) for name in view[column].names] or [999])) + 100 * view[column].holds_numbers


def _long(lists: Lists, columns: list[str]) -> TableRecipe | None:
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


def _owner(lists: Lists, columns: list[str]) -> Columns:
    view, role, roll = lists.view, lists.role, lists.rolls[lists.role]
    if asked := asked_for(view, role, roll):
        return asked
    if not view.table.headed:
        return tuple(columns[:1])
    if role == "provider" and roll and roll.fit(columns) >= 0.5:  # perhaps a grid with a row for each client
        return find_label(view, columns, "client", lists.members)
    some = [column for column in columns[:40] if option_name(column) == column and not terms.PRESENT.is_hinted(column)]
    held = [
        column
        for column in some
        if roll is not None and view[column].holds_words and roll.fit(view[column].names) >= 0.5
    ]
    evidence = {column: heading_evidence(column, role, None) for column in held or some}
    found = max(evidence, key=evidence.__getitem__) if held or any(evidence.values()) else None
    personal = terms.term("id", "(full|your)?name", "e?mail(address)?|username")
    found = found or view.usual(f"{role}_id", personal, view.besides(some))
    both = full_name(view)
    if found and found not in both:
        return (found,)
    if lists.members is not None:  # a column of the other side's names is a choice
        some = [
            column for column in some if not view[column].holds_words or lists.members.fit(view[column].names) < 0.5
        ]
    some = [
        column
        for column in some
        if not view[column].is_aside and not (view[column].cells.str.contains(r"[>;|]").any() and some[1:])
    ]
    label = (found,) if found else find_label(view, [*some, *(c for c in view.columns if c.isdigit())], role, roll)
    if label and label[0] in both and not view.table.is_key(label):
        return both
    is_numbered = len(columns) < len(view.columns)
    return label or tuple(
        column for column in some[:1] if is_numbered and view[column].is_unique and column == view.columns[0]
    )


def _list_in_a_cell(lists: Lists, columns: list[str], has_numbered: bool) -> str | None:
    view, members = lists.view, lists.members
    if len(columns) > 40 or (has_numbered and not lists.kind):
        return None
    fitting = list(filter(terms.LISTS.names, columns))
    if not fitting and columns[1:]:
        parted = [
            column
            for column in columns
            if view[column].cells.str.contains(r"\w\s*[>;|,\n]\s*\w").any() and not view[column].holds_numbers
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


def _are_choices(lists: Lists, columns: list[str]) -> bool:
    """As opposed to a grid. With numbers in both the headings and the cells, that can be a true doubt."""
    view, members = lists.view, lists.members
    filled = [view[column] for column in columns[:50] if not view[column].is_blank]
    headings = list(map(option_name, columns))
    if members is not None and not all(map(str.isdigit, headings)):
        if members.fit([option_name(own.name) for own in filled if own.holds_numbers]) >= 0.5:
            return False
        if any(own.holds_words and members.fit(own.names) >= 0.5 for own in filled):
            return True
    if 2 * sum(own.holds_words for own in filled) > len(filled) or all(
        re.search(terms.WISH, spaced(one)) for one in headings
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


def _unnumbered(lists: Lists, columns: list[str]) -> list[str]:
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
    return found


def _grid(lists: Lists, owner: Columns, columns: list[str]) -> TableRecipe:
    view, down, across = lists.view, lists.role, lists.other
    asked = [column for column in columns if option_name(column) != column]
    columns = asked or [column for column in columns if view[column].holds_numbers or view[column].is_blank]
    if not columns:
        raise InputError(f"{view.name} has no columns of ranks or of choices. Say how it is laid out, with --layout.")
    fit = {side: roll.fit(list(map(option_name, columns))) if roll else 0 for side, roll in lists.rolls.items()}
    if down == "provider" and fit["provider"] >= max(fit["client"], 0.5):
        lies_like_rankings = (clients := lists.rolls["client"]) is not None and owner == clients.guess
        if fit["provider"] > fit["client"] or lies_like_rankings:
            down, across = across, down
    reasons: dict[str, str] = {}
    if view.table.headed and not asked:
        if (roll := lists.rolls[across]) is not None and fit[across] and not roll.is_partial:
            odd = strangers(view, columns, roll)
            complete = len(columns) - len(odd) == roll.size
            reasons = {
                column: f"it is not among the {across}s"
                for column in odd
                if complete or _is_about_the_row(view, column, columns)
            }
        else:
            reasons = {column: f"it is no {across}" for column in columns if _is_about_the_row(view, column, columns)}
            rest = [column for column in columns if column not in reasons]
            if len(rest) < 100 and not is_ranking(view.grid(rest or columns)).all():
                reasons |= line_numbers(view, rest, next(iter(owner), None), across) or worked_out(view, rest, across)
    columns = [column for column in columns if column not in reasons] or columns
    return TableRecipe("grid", reasons=reasons).giving(**{down: owner, f"{across}s": tuple(columns)})


def _is_about_the_row(view: View, column: str, columns: list[str]) -> bool:
    """Whether it is such as a year or a mark: by its heading, or as the one column that spoils every ranking."""
    if column in view.included or len(columns) > 100 or is_sibling(column, columns):
        return False
    if any(term.names(column) for term in (terms.BACKGROUND, terms.SCORE, terms.PLACING, terms.PRIORITY, terms.SERIAL)):
        return True

    def are_strict(some: list[str]) -> bool:
        ordered = np.sort(view.grid(some), axis=1)
        return bool(((ordered == np.arange(1, len(some) + 1)) | np.isnan(ordered)).all())

    if len(columns) < 3 or len(view) < 2 or are_strict(columns):
        return False
    culprits = [one for one in columns if are_strict([other for other in columns if other != one])]
    return (
        culprits == [column]
        and bool(np.isfinite(view[column].numbers).all())
        and (len(view) > 3 or view[column].numbers.min() > len(columns))
    )
