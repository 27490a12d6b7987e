"""Lists with a column for each of the other side, which holds ranks or scores."""

import numpy as np

from allotment.errors import InputError
from allotment.reading.names import option_name
from allotment.reading.recipe import Columns, TableRecipe
from allotment.reading.survey import vocabulary as terms
from allotment.reading.survey.grids import strangers
from allotment.reading.survey.lists.owners import Lists
from allotment.reading.survey.view import View
from allotment.reading.survey.worked_out import is_sibling, line_numbers, worked_out
from allotment.structures.arrays import Floats, Mask


def is_ranking(values: Floats) -> Mask:
    """For each row, whether it counts from 1 with no gap that ties do not explain."""
    ordered = np.sort(np.where(values == 0, np.nan, values), axis=1)
    before = np.column_stack([np.zeros(len(values)), ordered[:, :-1]])
    sound = (ordered <= before + 1) | (ordered == np.arange(1, values.shape[1] + 1)) | np.isnan(ordered)
    return np.asarray(sound.all(axis=1))


def grid_recipe(lists: Lists, owner: Columns, columns: list[str]) -> TableRecipe:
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
