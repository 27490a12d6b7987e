"""Demand and capacity along the edges of a wide table, as in a textbook's tableau."""

from dataclasses import replace

import numpy as np

from allotment.model.names import folded
from allotment.reading.inputs import column_in
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import Columns, TableRecipe
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import MARGINS


def find_margins(view: View, label: Columns, columns: list[str]) -> TableRecipe:
    """A row of demand or capacity at the top or the foot, as in a tableau, and the column that goes with it."""
    recipe, inputs = TableRecipe("wide"), view.inputs
    if not label or len(view) < 2:
        return recipe
    names = view[label[0]].text
    for what, term in MARGINS.items():
        wanted = column_in(getattr(inputs, what))
        rows = [name for name in (names[-1], names[0]) if name not in (inputs.include or ())]
        if row := next(
            (
                name
                for name in rows
                if (folded(name) == folded(wanted) if wanted and not view.table.has(wanted) else term.names(name))
            ),
            None,
        ):
            recipe = replace(recipe, margins={**recipe.margins, what: row})
        elif column := next(filter(term.names, (column for column in columns if column not in view.included)), None):
            recipe = recipe.giving(**{what: column})
    edge, foot = columns[-1:], view.grid(columns[:200])[-1] if columns else np.zeros(0)
    if not edge or not view.is_all or len(columns) > 200 or edge[0] in view.included:
        return recipe
    side = view[edge[0]].numbers[:-1]
    framed = np.isfinite(side).all() and np.isfinite(foot[:-1]).all() and not foot[-1] < np.inf
    if len(recipe.margins) == 1 and not recipe.parts and framed and names[-1] in recipe.margins.values():
        return recipe.giving(**{"capacity" if "demand" in recipe.margins else "demand": edge[0]})
    balanced = (
        framed and np.isclose(side.sum(), foot[:-1].sum()) and side.sum() >= 20 and min(len(side), len(foot) - 1) > 1
    )
    if (
        balanced
        and not recipe.margins
        and not recipe.parts
        and folded(names[-1]) != folded(edge[0])
        and np.isfinite(np.diagonal(view.grid(columns))[:-1]).all()
    ):
        raise QuestionError(
            f"{view.name}: the row {names[-1]} adds up to as much as the column {edge[0]}, "
            f"like the margins of a tableau.",
            [
                Way("the row is the demand", {"demand": names[-1], "capacity": edge[0]}),
                Way("the column is", {"demand": edge[0], "capacity": names[-1]}),
                Way("they hold costs", {"include": edge[0]}),
            ],
        )
    return recipe
