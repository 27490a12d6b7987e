"""Demand and capacity along the edges of a wide table, as in a textbook's tableau."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from allotment.model.names import folded
from allotment.reading.inputs import column_in
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import Columns, TableRecipe
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import MARGINS

_OPPOSITE = {"demand": "capacity", "capacity": "demand"}


def find_margins(view: View, label: Columns, columns: list[str], amounts: Mapping[str, str]) -> TableRecipe:
    """A row of demand or capacity at the top or the foot, and the column that goes with it."""
    if not label or len(view) < 2:
        return TableRecipe("wide")
    names = view[label[0]].text
    recipe = _by_name(view, names, columns)
    if not columns or not view.is_all or len(columns) > 200:
        return recipe
    sides = {what: column for what in MARGINS if (column := recipe.column(what) or amounts.get(what))}
    if len(sides) == 1 and not recipe.margins:
        ((what, edge),) = sides.items()
        return _with_foot(view, recipe, names[-1], what, edge, [column for column in columns if column != edge])
    edge, body = columns[-1], columns[:-1]
    if edge in view.included or recipe.parts or not _is_framed(view, edge, body):
        return recipe
    if len(recipe.margins) == 1 and names[-1] in recipe.margins.values():
        return recipe.giving(**{_OPPOSITE[next(iter(recipe.margins))]: edge})
    has_diagonal = np.isfinite(np.diagonal(view.grid(columns))[:-1]).all()  # unlike distances among the same places
    if not recipe.margins and _balances(view, edge, body) and folded(names[-1]) != folded(edge) and has_diagonal:
        raise QuestionError(
            f"{view.name}: the row {names[-1]} adds up to as much as the column {edge}, like the margins of a tableau.",
            [
                Way("the row is the demand", {"demand": names[-1], "capacity": edge}),
                Way("the column is", {"demand": edge, "capacity": names[-1]}),
                Way("they hold costs", {"include": edge}),
            ],
        )
    return recipe


def _by_name(view: View, names: list[str], columns: list[str]) -> TableRecipe:
    recipe, inputs = TableRecipe("wide"), view.inputs
    rows = [name for name in (names[-1], names[0]) if name not in (inputs.include or ())]
    for what, term in MARGINS.items():
        wanted = column_in(getattr(inputs, what))
        if wanted and not view.table.has(wanted):
            found = [name for name in rows if folded(name) == folded(wanted)]
        else:
            found = list(filter(term.names, rows))
        if found:
            recipe = replace(recipe, margins={**recipe.margins, what: found[0]})
        elif column := next(filter(term.names, (column for column in columns if column not in view.included)), None):
            recipe = recipe.giving(**{what: column})
    return recipe


def _with_foot(view: View, recipe: TableRecipe, foot: str, what: str, edge: str, body: list[str]) -> TableRecipe:
    """Where the last column holds one amount and its corner is empty, the last row may hold the other."""
    other, inputs = _OPPOSITE[what], view.inputs
    if edge != view.columns[-1] or getattr(inputs, other) is not None or not _is_framed(view, edge, body):
        return recipe
    if _balances(view, edge, body):
        return replace(recipe, margins={other: foot})
    if inputs.skip_bad_rows:
        return recipe
    raise QuestionError(
        f"{view.name}, row {view.table.lines[-1]}, column {edge}: {what} is empty. Give a number.",
        [Way(f"that row holds the {other}", {other: foot}), Way("it is to be left out", {"skip_bad_rows": True})],
    )


def _is_framed(view: View, edge: str, body: list[str]) -> bool:
    """Whether the last row and this column are full, but for the corner where they meet."""
    side = view[edge].numbers
    return bool(body and np.isfinite([*side[:-1], *view.grid(body)[-1]]).all() and not side[-1] < np.inf)


def _balances(view: View, edge: str, body: list[str]) -> bool:
    side, foot = view[edge].numbers[:-1], view.grid(body)[-1]
    return bool(np.isclose(side.sum(), foot.sum()) and side.sum() >= 20 and min(len(side), len(foot)) > 1)
