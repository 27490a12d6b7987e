"""A table of costs with a column for each of one side: which way round it lies, and which columns those are."""

from dataclasses import replace

import numpy as np

from allotment.errors import InputError
from allotment.reading.question import Way
from allotment.reading.recipe import Columns, TableRecipe
from allotment.reading.survey.costs.margins import find_margins
from allotment.reading.survey.grids import find_label, strangers
from allotment.reading.survey.keys import Rolls
from allotment.reading.survey.sides import amounts_in
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import DEMAND, ESTIMATE, REMARK, VALUE
from allotment.reading.survey.worked_out import doubt_about, is_sibling, line_numbers, worked_out


def wide_recipe(view: View, free: list[str], rolls: Rolls, amounts: dict[str, str]) -> TableRecipe:
    clients, providers = rolls["client"], rolls["provider"]
    # Headings that are the clients' ids, and not the providers', say that it lies the other way round.
    turned = (
        view.table.headed
        and clients is not None
        and clients.fit(free) > max(providers.fit(free) if providers else 0, 0.3)
    )
    if turned and all(map(str.isdigit, free[1:])):
        turned = providers is not None
    label = find_label(view, free, *(("provider", providers) if turned else ("client", clients)))
    columns = [column for column in free if column not in label]
    recipe = find_margins(view, label, columns)
    if providers is not None and label and view.table.headed and not providers.fit(columns):
        turned |= providers.fit(view[label[0]].names) >= 0.5
    turned |= (
        "demand" in recipe.margins
        or bool(recipe.column("capacity"))
        or ("capacity" in amounts and "demand" not in amounts and not recipe.margins)
    )
    down, across = ("provider", "client") if turned else ("client", "provider")
    if ("capacity" if turned else "demand") in recipe.margins:
        raise InputError(
            f"{view.name} has both demand and capacity along one edge. Give one a row, and the other a column."
        )
    columns = [column for column in columns if column not in recipe.used]
    if view.table.headed:
        has_demand = turned or "demand" in amounts or recipe.column("demand") or view.inputs.demand is not None
        has_demand = has_demand or (clients is not None and "demand" in amounts_in(clients.view, sure=True))
        columns, reasons = _members(view, columns, label, across, rolls, bool(has_demand))
        recipe = replace(recipe, reasons=reasons)
    return recipe.giving(**{down: label, f"{across}s": tuple(columns)})


def _members(
    view: View, columns: list[str], label: Columns, side: str, rolls: Rolls, has_demand: bool
) -> tuple[list[str], dict[str, str]]:
    """The columns that each stand for one of a side, and why others do not."""
    roll = rolls[side]
    suspects = (
        strangers(view, columns, roll)
        if roll is not None
        else [column for column in columns if column not in view.included]
    )
    notes = {
        column
        for column in suspects
        if not view[column].holds_numbers and (REMARK.names(column) or not view[column].is_blank)
    }
    if len(notes) == len(columns):
        return columns, {}
    figures = [column for column in columns if column not in notes and view[column].holds_numbers]
    reasons = line_numbers(view, figures, next(iter(label), None), side) if suspects else {}
    figures = [column for column in figures if column not in reasons]
    for column in figures if not has_demand and len(figures) > 1 else ():
        if column in suspects and (why := _like_demand(view, column, figures, roll is not None)):
            raise doubt_about(view, column, why, side, Way("it is the demand", {"demand": column}))
    reasons |= worked_out(view, figures, side) if suspects else {}
    reasons = {column: why for column, why in reasons.items() if column in suspects}
    for column in (column for column in figures if column in suspects and column not in reasons):
        if roll is not None and len(columns) - len(suspects) == roll.size:
            reasons[column] = f"it is not among the {side}s"
        elif roll is None and len(figures) > 1 and (ESTIMATE.is_hinted(column) or VALUE.names(column)):
            raise doubt_about(view, column, f"it is headed like a figure to compare with, and not like a {side}", side)
    return [column for column in columns if column not in notes and column not in reasons], reasons


def _like_demand(view: View, column: str, figures: list[str], is_stranger: bool) -> str | None:
    own, others = view[column].numbers, [other for other in figures if other != column][:50]
    if not (own >= 0).all() or is_sibling(column, others):
        return None
    if DEMAND.is_hinted(column):
        return "it is headed like a quantity"
    if not view[column].is_whole:
        return None
    if is_stranger:
        return "it holds whole numbers, and is not among the providers"
    rest = view.grid(others)
    low, high = np.fmin.reduce(rest, axis=1), np.fmax.reduce(rest, axis=1)
    alike = len(others) > 1 and len(view) > 2 and (high <= 1.5 * low).all()
    if alike and 3 * ((own < low / 2) | (own > 2 * high)).sum() >= 2 * len(own):
        return "its whole numbers are unlike those of the other columns, which agree with each other"
    return None
