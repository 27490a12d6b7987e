"""Lists with a column for each of the other side, which holds ranks or scores."""

import numpy as np

from allotment.errors import InputError
from allotment.reading.grades import scores_of
from allotment.reading.names import option_name
from allotment.reading.recipe import Columns, TableRecipe
from allotment.reading.survey import vocabulary as terms
from allotment.reading.survey.grids import headed_names, strangers
from allotment.reading.survey.lists.owners import Lists, find_owner
from allotment.reading.survey.view import View
from allotment.reading.survey.worked_out import is_sibling, line_numbers, worked_out
from allotment.structures.arrays import Floats, Mask

_MARKED = 200  # columns in a grid that is filled in by hand, at the most


def is_ranking(values: Floats) -> Mask:
    """For each row, whether it counts from 1 with no gap that ties do not explain."""
    ordered = np.sort(np.where(values == 0, np.nan, values), axis=1)
    before = np.column_stack([np.zeros(len(values)), ordered[:, :-1]])
    sound = (ordered <= before + 1) | (ordered == np.arange(1, values.shape[1] + 1)) | np.isnan(ordered)
    return np.asarray(sound.all(axis=1))


def marked_grid(lists: Lists, columns: list[str]) -> TableRecipe | None:
    """A grid of stars, of ticks, or of yes and no. One such column beside a list is only another question."""
    view, members = lists.view, lists.members
    if not view.table.headed or len(columns) > _MARKED or lists.role != "client":
        return None
    if not any(scores_of(view[cells.name].names) for cells in view.not_plain_figures):
        return None
    marked = [column for column in columns if scores_of(view[column].names) is not None]
    if members is not None and marked:
        names = headed_names(list(map(option_name, marked)), members)
        lacking = members.lacks(names)
        marked = [column for column, name in zip(marked, names, strict=True) if name not in lacking]
    scores = scores_of(name for column in marked for name in view[column].names)
    if len(marked) < 2 or not scores:
        return None
    if members is None and all(map(terms.ordinals_in, marked)) and scores.keys() & set("YNyn"):
        return None  # numbered choices among providers that go by letters
    rest = [column for column in columns if column not in marked]
    owner = find_owner(lists, rest)
    others = [column for column in rest if column not in owner and not view[column].is_aside]
    if members is None and not all(terms.PERSONAL.names(own) or terms.BACKGROUND.names(own) for own in others):
        return None
    worth = ", ".join(f"{name} as {score}" for name, score in sorted(scores.items(), key=lambda one: (-one[1], one[0])))
    recipe = TableRecipe("grid", more_is_better=True).giving(client=owner, providers=tuple(marked))
    return recipe.noting(f"{view.name}: marks were read as scores, {worth}. An empty cell or 0 is unacceptable.")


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
