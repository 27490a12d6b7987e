"""Which table is which, where nobody has said. It is only a first guess, for a page that shows it beside a menu."""

import re
from collections.abc import Collection, Mapping

from allotment.errors import InputError
from allotment.formats.geo import lines_of
from allotment.formats.table import Table
from allotment.reading.inputs import Inputs
from allotment.reading.survey import vocabulary as terms
from allotment.reading.survey.coordinates import find_coordinates
from allotment.reading.survey.lists.choices import is_first_choice
from allotment.reading.survey.roads import node_in
from allotment.reading.survey.view import View

_TITLES = {
    "forbid": "forbid(den)?|barred|conflicts",
    "require": "required?|agreed|fixed",
    "reserves": "reserves?|reserved",
    "groups": "^groups|supervisors|lecturers",
    "nodes": "nodes?",
    "priorities": "priorities",
    "clients": "clients",
    "providers": "providers",
}
_LISTS = terms.term(hint=r"rankings?|pref\w*|choices|wishes")
_WISH = terms.term(hint=r"choice|pref\w*|wish|rank|option|\w*wahl|\w*wunsch|choix|voeu|opcion|keuze|scelta")
_ROADS = terms.term(hint="roads?|links?|edges?|streets?")


def guess_roles(tables: Mapping[str, Table], taken: Collection[str]) -> dict[str, str]:
    """For options other than those `taken`, the name of the table that seems to be theirs."""
    views, found = {name: View(table, Inputs()) for name, table in tables.items()}, dict[str, str]()
    sides = []
    for name, view in views.items():
        role = _by_title(view) or _by_contents(view, [other for other in views.values() if other is not view])
        if role is None:
            sides.append(name)
        elif role == "rankings" and role in {*taken, *found} and "priorities" not in {*taken, *found}:
            found |= _two_sides(tables, found.get(role), name)
        elif role not in taken:
            found.setdefault(role, name)
    free = [role for role in ("providers", "clients") if role not in taken and role not in found]
    if len(placed := [name for name in sides if _has_places(views[name])]) > 1:
        sides = placed
    sides.sort(key=lambda name: (-_offers(views[name]), _is_titled(views[name], "client"), len(tables[name])))
    has_pairs = not {"costs", "rankings"}.isdisjoint({*taken, *found})
    if len(sides) == 1 and len(free) == 2 and not _could_provide(views[sides[0]], has_pairs):
        free = ["clients"]
    if free == ["clients"]:
        sides = [name for name in sides[::-1] if _offers(views[name]) < 2]
    return found | dict(zip(free, sides, strict=False))


def _could_provide(view: View, has_pairs: bool) -> bool:
    """Beside a table of pairs, a lone side is most often there for its capacities."""
    return _offers(view) > 0 or (has_pairs and _offers(view) == 0 and not _is_titled(view, "client"))


def _by_title(view: View) -> str | None:
    title = _title(view)
    for role, words in _TITLES.items():
        if re.search(rf"(?<![a-z])({words})(?![a-z])", title):
            return role
    if _LISTS.is_hinted(title):
        return "priorities" if _is_titled(view, "provider") else "rankings"
    return None


def _two_sides(tables: Mapping[str, Table], first: str | None, second: str) -> dict[str, str]:
    """Of two tables of lists, the shorter is the providers'."""
    if first and len(tables[first]) < len(tables[second]):
        return {"rankings": second, "priorities": first}
    return {"priorities": second}


def _is_titled(view: View, side: str) -> bool:
    return bool(re.match(rf"({terms.SIDES[side]})s?(?![a-z])", _title(view)))


def _title(view: View) -> str:
    return (view.table.sheet or view.name.partition(".")[0]).casefold()


def _by_contents(view: View, others: list[View]) -> str | None:
    """None for one of the two sides."""
    table, columns = view.table, view.columns[:100]
    if table.geometry:
        return "roads" if len(lines_of(table.only(view.rows).geometry or table.geometry).row) else None
    if table.listed is not None or any(map(terms.LISTS.names, columns)):
        return "rankings"
    if any(_WISH.is_hinted(own) and (is_first_choice(view, own) or terms.RANK.names(own)) for own in columns):
        return "rankings"
    if _ROADS.is_hinted(_title(view)):
        return "roads"
    figures = {column for column in columns if view[column].holds_numbers}
    has_shared_attributes = any(len(figures & set(other.columns)) > 2 for other in others)
    if _has_places(view) or has_shared_attributes:
        return None
    is_long = any(map(terms.VALUE.names, figures)) and len(columns) > 2
    is_other_side = [*map(_has_places, others)] == [True]
    is_wide = len(figures) > (3 if _offers(view) > 0 else 1) and not is_other_side
    return "costs" if is_long or is_wide else None


def _has_places(view: View) -> bool:
    try:
        return bool(node_in(view, "client") or find_coordinates(view, "client"))
    except InputError:
        return False


def _offers(view: View) -> int:
    """Over 0 if it has a capacity and no demand."""
    figures = [column for column in view.columns[:100] if view[column].holds_numbers]
    return 2 * any(map(terms.CAPACITY.names, figures)) - any(map(terms.DEMAND.names, figures))
