"""A saved recipe, fitted to today's files and flags. Nothing is guessed: what no longer fits is an error."""

from collections.abc import Mapping
from dataclasses import replace

from allotment.errors import InputError
from allotment.formats.table import Table, listing
from allotment.reading.grades import are_bands
from allotment.reading.inputs import Inputs, column_in, flag
from allotment.reading.recipe import ACROSS, TableRecipe
from allotment.reading.survey.coordinates import find_coordinates
from allotment.reading.survey.ids import columns_named
from allotment.reading.survey.roads import with_road_flags
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import SCORE

# For each option that names a column: the tables that may have it, the likeliest first, and its part in them.
COLUMN_OPTIONS = {
    "demand": (("clients", "costs", "rankings"), "demand"),
    "capacity": (("providers", "costs", "priorities", "rankings"), "capacity"),
    "max_cost": (("providers",), "max_cost"),
    "client_weight": (("clients", "costs"), "client_weight"),
    "priority": (("rankings", "clients"), "priority"),
    "lottery": (("rankings", "clients"), "lottery"),
    "minimum": (("providers", "costs", "priorities", "rankings"), "minimum"),
    "opening_cost": (("providers", "costs", "priorities", "rankings"), "opening_cost"),
    "unserved_cost": (("clients", "costs", "rankings"), "unserved_cost"),
    "group": (("providers",), "group"),
    "value": (("costs", "rankings"), "value"),
}


def amended(saved: Mapping[str, TableRecipe], flags: Inputs, views: Mapping[str, View]) -> dict[str, TableRecipe]:
    recipes = {option: _with_names_given(saved[option], view, option, flags) for option, view in views.items()}
    for option, (homes, part) in COLUMN_OPTIONS.items():
        if (given := getattr(flags, option)) is None:
            continue
        present = [home for home in homes if home in recipes]
        for home in present:
            recipes[home] = recipes[home].giving(
                **{part: None}, **({"undecided": None} if part in ("priority", "lottery") else {})
            )
        if wanted := column_in(given):
            home = next((home for home in present if views[home].table.has(wanted)), (present or list(views))[0])
            column = views[home].table.named(wanted, flag(option))
            recipes[home] = _without(recipes[home], {column}, ACROSS).giving(**{part: column})
            if part == "priority":
                recipes[home] = replace(
                    recipes[home], high_priority_first=SCORE.names(column) and not are_bands(views[home][column].cells)
                )
    for option, recipe in recipes.items():
        if flags.maximize and option == "rankings" and recipe.layout in ("long", "grid"):
            recipe = replace(recipe, more_is_better=True)
        if flags.priority_order and (recipe.column("priority") or option == "priorities"):
            high = flags.priority_order == "high"
            recipe = (
                replace(recipe, high_priority_first=high)
                if recipe.column("priority")
                else replace(recipe, more_is_better=high)
            )
        recipes[option] = _fitted(recipe, saved[option], views[option])
    return recipes


def _with_names_given(recipe: TableRecipe, view: View, option: str, flags: Inputs) -> TableRecipe:
    """With the ids, coordinates and lengths that flags name, and without the columns that they say to ignore."""
    for role in "client", "provider":
        is_own = option == f"{role}s"
        ids = columns_named(view.table, getattr(flags, f"{role}_id"), f"{role}_id")
        if ids and (is_own or recipe.layout != "rows"):
            recipe = _without(recipe, set(ids), ACROSS).giving(**{"id" if is_own else role: ids})
        if is_own and getattr(flags, f"{role}_coordinates") is not None:
            recipe = recipe.giving(degrees=None, coordinates=None, node=None).giving(
                **find_coordinates(view, role).parts
            )
    if option == "roads":
        recipe = with_road_flags(view, recipe)
    for part in (part for part in ACROSS if recipe.columns(part)):
        recipe = recipe.giving(**{part: (*recipe.columns(part), *sorted(view.included - recipe.used))})
    return _without(recipe, set(view.table.columns) - {*view.columns, view.table.feature_ids}, tuple(recipe.parts))


def _without(recipe: TableRecipe, columns: set[str], parts: tuple[str, ...]) -> TableRecipe:
    return recipe.giving(**{part: tuple(own for own in recipe.columns(part) if own not in columns) for part in parts})


def _fitted(recipe: TableRecipe, saved: TableRecipe, view: View) -> TableRecipe:
    """With each column spelled as the table now has it."""
    table: Table = view.table
    if missing := sorted(column for column in recipe.used if not table.has(column)):
        raise InputError(
            f"{table.name} no longer fits the recipe: it lacks {listing(missing)}, and has {listing(table.columns)}. "
            "Correct the recipe, or leave --recipe out."
        )
    parts = {
        part: tuple(table.named(own, "the recipe") for own in columns if table.has(own))
        for part, columns in recipe.parts.items()
    }
    recipe = recipe.giving(**parts)
    known = {table.named(own, "the recipe") for own in (*saved.unused, *saved.used) if table.has(own)}
    new = view.besides({*recipe.used, *known})
    for part in ACROSS:
        if new and recipe.columns(part):
            raise InputError(
                f"{table.name} no longer fits the recipe: it has {listing(new)} too. "
                f"In the recipe, add that to {part} or to unused."
            )
    return recipe
