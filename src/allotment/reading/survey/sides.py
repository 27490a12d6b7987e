"""All the tables in view, and the columns that every source has: ids, amounts and reach."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from allotment.errors import InputError
from allotment.reading.inputs import Inputs, column_in, flag
from allotment.reading.names import options_of_one_question
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import TableRecipe
from allotment.reading.survey.ids import Roll, columns_named
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import (
    CAPACITY,
    DEMAND,
    LOTTERY,
    MINIMUM,
    PEOPLE,
    PERSONAL,
    PRIORITY,
    PUPILS,
    REACH,
    VACANT,
    bare,
)

Recipes: TypeAlias = dict[str, TableRecipe]
AMOUNTS = {"demand": DEMAND, "capacity": CAPACITY}
OWN_AMOUNTS = {"client": ("demand", "client_weight"), "provider": ("capacity", "max_cost")}


class Seen(NamedTuple):
    inputs: Inputs
    views: Mapping[str, View]
    needs_capacity: bool = True
    names_nodes: bool = False  # a side that is no table is given as nodes of the roads

    def view(self, option: str) -> View:
        if option not in self.views:
            raise InputError(f"The {option} are missing. Give {flag(option)} FILE.")
        return self.views[option]

    def amounts(self, role: str, *elsewhere: str | None, besides: Collection[str] = ()) -> dict[str, str]:
        """The columns of amounts in a side's own table. Any that an option names have to be there, or `elsewhere`."""
        view, found = self.view(f"{role}s"), {}
        for what in OWN_AMOUNTS[role]:
            wanted = column_in(getattr(self.inputs, what))
            if wanted and (view.table.has(wanted) or what not in elsewhere):
                found[what] = view.table.named(wanted, flag(what))
            elif getattr(self.inputs, what) is None and what in AMOUNTS:
                found[what] = _usual_amount(view, what, besides) or ""
        if found.get("capacity") == "" and self.needs_capacity and "capacity" not in elsewhere:
            hinted = [column for column in view.besides(besides) if _may_be_capacity(view, column)]
            found["capacity"] = hinted[0] if len(hinted) == 1 else ""
        return {what: column for what, column in found.items() if column}

    def roll(self, role: str) -> Roll | None:
        """Of a side that has a table of its own."""
        view = self.views.get(f"{role}s")
        return (
            None
            if view is None
            else Roll(view, role, [*amounts_in(view, sure=True).values(), *filter(is_figure, view.columns[:100])])
        )

    def side(self, role: str, own: TableRecipe) -> TableRecipe:
        """The recipe of a side whose names no other table has, given the parts that its source finds."""
        view, option = self.view(f"{role}s"), f"{role}_id"
        wanted, amounts = getattr(self.inputs, option), self.amounts(role, besides=own.used)
        ids = columns_named(view.table, wanted, option) or ((view.table.named(wanted, flag(option)),) if wanted else ())
        found = Roll(view, role, {*own.used, *amounts.values()}, ids).ids()
        return own.giving(**found.parts, **amounts).noting(*found.notes)

    def joined(self, roll: Roll, names: Sequence[str], heading: str, elsewhere: Collection[str]) -> TableRecipe:
        """The recipe of a side for which another table has these names, and the amounts `elsewhere`."""
        found = roll.ids(names, heading)
        return found.giving(**self.amounts(roll.role, *elsewhere, besides=found.used))


def amounts_in(view: View, *, sure: bool = False) -> dict[str, str]:
    """The columns that hold amounts, whether or not they will be used. If `sure`, no question is asked."""
    found = {}
    for what in "demand", "capacity", "client_weight":
        wanted = column_in(getattr(view.inputs, what))
        if wanted and view.table.has(wanted):
            found[what] = view.table.named(wanted, flag(what))
        elif what in AMOUNTS:
            usual = [column for column in view.besides(view.included) if AMOUNTS[what].names(column)]
            options = options_of_one_question(usual)
            usual = [column for column in usual if not _names_the_rows(view, column) and column not in options]
            if usual:
                found[what] = (
                    usual[0] if sure or not usual[1:] else str(view.usual(what, AMOUNTS[what], view.besides(usual)))
                )
    return found


def amounts_to_use(view: View, found: Mapping[str, str], sides: Recipes) -> dict[str, str]:
    """Of the amounts `found` in a table of pairs, those that neither an option nor a side's own table overrides."""
    taken = {part for recipe in sides.values() for part in recipe.parts}
    used = {}
    for what, column in found.items():
        wanted = getattr(view.inputs, what)
        if what not in taken and (wanted is None or (column_in(wanted) and view.table.has(wanted))):
            used[what] = column
    return used


def _names_the_rows(view: View, column: str) -> bool:
    """Under a heading such as "alumnos", the first column may list them and not count them."""
    return view[column].holds_words or (PEOPLE.names(column) and column == view.columns[0] and view[column].is_unique)


def _usual_amount(view: View, what: str, besides: Collection[str]) -> str | None:
    term = AMOUNTS[what]
    names = [own for own in filter(term.names, view.columns) if _names_the_rows(view, own) and what not in bare(own)]
    column = view.usual(what, term, [*besides, *names])
    if what == "demand":
        return column or next((own for own in view.besides(besides) if _counts_pupils(view, own)), None)
    if column and (vacant := _vacant_part(view, column)):
        ways = [Way(f"{one} counts", {"capacity": one}) for one in (vacant, column)]
        raise QuestionError(f"{view.name}: of {column}, some seem to be taken, which leaves {vacant}.", ways)
    return column


def _counts_pupils(view: View, column: str) -> bool:
    """Where the rows are named by another column, and the numbers are not those of a register."""
    if not PUPILS.names(column) or not view[column].is_whole:
        return False
    first, own = view[view.columns[0]], view[column].numbers
    is_register = view[column].is_unique and (own.min() >= 1000 or np.ptp(own) < len(view.table))
    return first.holds_words and not PERSONAL.names(first.name) and not is_register


def _vacant_part(view: View, capacity: str) -> str | None:
    """A column that is headed as what is left, and is the capacity less another column."""
    others = view.besides([capacity])[:40]
    for vacant in filter(VACANT.is_hinted, others):
        taken = view[capacity].numbers - view[vacant].numbers
        if taken.any() and any(np.array_equal(taken, view[other].numbers) for other in others if other != vacant):
            return vacant
    return None


def is_figure(heading: str) -> bool:
    return PRIORITY.names(heading) or LOTTERY.names(heading) or heading.casefold() == "rank"


def _may_be_capacity(view: View, column: str) -> bool:
    is_other = MINIMUM.is_hinted(column) or REACH.is_hinted(column)
    return CAPACITY.is_hinted(column) and not is_other and view[column].holds_numbers
