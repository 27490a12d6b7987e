"""A table of lists, and the columns that say whose each list is."""

from typing import NamedTuple

from allotment.reading.names import option_name
from allotment.reading.recipe import Columns
from allotment.reading.survey import vocabulary as terms
from allotment.reading.survey.grids import find_label
from allotment.reading.survey.ids import Roll, full_name
from allotment.reading.survey.keys import Rolls, asked_for, heading_evidence
from allotment.reading.survey.view import View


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


def find_owner(lists: Lists, columns: list[str]) -> Columns:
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
