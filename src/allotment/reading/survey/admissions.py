"""The columns and tables of an admissions round: criteria, categories, reserves and earlier offers."""

from collections.abc import Sequence
from dataclasses import replace

from allotment.errors import InputError
from allotment.formats.table import listing, plain_heading
from allotment.reading.criteria import HOMES, Wanted
from allotment.reading.inputs import Inputs, listed
from allotment.reading.recipe import TableRecipe
from allotment.reading.survey import vocabulary as terms
from allotment.reading.survey.coordinates import NoCoordinatesError, find_coordinates
from allotment.reading.survey.roads import node_in, survey_network
from allotment.reading.survey.rules import pairs_in, require_idle, roll_in
from allotment.reading.survey.sides import Recipes, Seen
from allotment.reading.survey.view import View

OWN_TABLES = "reserves", "after"
_PLACE = "degrees", "coordinates", "node"
_PLACES = terms.term("(reserved)?(places|seats)(reserved)?|reserved|quota|amount|count|number", *terms.CAPACITY.tiers)
_CATEGORY = terms.term("category|categories", "group|type|reserve|reservedfor|for")


def without_admissions(seen: Seen, criteria: Sequence[Wanted]) -> Seen:
    """For the survey of the lists, which must not take such a column for a choice."""
    views = dict(seen.views)
    for option, own in _parts(seen, criteria, {}).items():
        if hidden := [column for column in own.used if plain_heading(column) not in _named_ids(seen.inputs)]:
            views[option] = View(
                views[option].table, seen.inputs.changed({"ignore": listed(seen.inputs.ignore) + hidden})
            )
    return seen._replace(views=views)


def with_admissions(seen: Seen, criteria: Sequence[Wanted], recipes: Recipes) -> Recipes:
    inputs, recipes = seen.inputs, dict(recipes)
    if inputs.rankings is None:
        return recipes
    if (inputs.reserves is None) != (inputs.category is None) or (inputs.reserve_order and inputs.reserves is None):
        raise InputError("Reserves need both --reserves FILE and --category COLUMN, for each client's category.")
    outdone = ["criteria", "category", *["priority"] * bool(criteria), *["lottery"] * bool(inputs.draw)]
    outdone += ["undecided"] * bool(criteria) + [*_PLACE] * (not _has_distance(criteria))
    parts = _parts(seen, criteria, recipes)
    for option in recipes.keys() & {*HOMES, "providers"}:
        own, recipe = parts.get(option, TableRecipe()), recipes[option].giving(**dict.fromkeys(outdone))
        recipe = replace(recipe, high_priority_first=False) if criteria else recipe
        recipes[option] = recipe.giving(**own.parts).noting(*own.notes)
    if _has_distance(criteria) and "roads" not in recipes:
        recipes |= survey_network(seen)
    for option, survey in zip(OWN_TABLES, (_reserves, _offers), strict=True):
        if option in seen.views and option not in recipes:
            recipes[option] = survey(seen, recipes)
    return recipes


def _has_distance(criteria: Sequence[Wanted]) -> bool:
    return any(own.home is None for own in criteria)


def _named_ids(inputs: Inputs) -> set[str]:
    return {plain_heading(name) for given in (inputs.client_id, inputs.provider_id) for name in listed(given)}


def _parts(seen: Seen, criteria: Sequence[Wanted], known: Recipes) -> Recipes:
    if seen.inputs.rankings is None:
        return {}
    homes = [home for home in HOMES if home in seen.views]
    parts = {
        home: TableRecipe().giving(criteria=tuple({own.name: 0 for own in criteria if own.home == home}))
        for home in homes
    }
    if name := seen.inputs.category:
        home = next((home for home in homes if seen.views[home].table.has(name)), homes[-1])
        parts[home] = parts[home].giving(category=seen.views[home].table.named(name, "--category"))
    if _has_distance(criteria):
        if "providers" not in seen.views:
            raise InputError(
                "The criterion distance needs the providers' coordinates. Give them with --providers FILE."
            )
        for role, options in ("client", homes[::-1]), ("provider", ["providers"]):
            if not any(known[option].columns(part) for option in known.keys() & options for part in _PLACE):
                option, place = _place(seen, role, options)
                parts[option] = parts.get(option, TableRecipe()).giving(**place.parts).noting(*place.notes)
    return parts


def _place(seen: Seen, role: str, options: list[str]) -> tuple[str, TableRecipe]:
    """In the first of these tables that has it."""
    named = listed(getattr(seen.inputs, f"{role}_coordinates"))[-1:]
    for option in options:
        view = seen.views[option]
        if seen.inputs.roads is not None and option != "rankings" and (node := node_in(view, role)):
            return option, TableRecipe().giving(node=node)
        try:
            if option == options[-1] or all(map(view.table.has, named)):
                return option, find_coordinates(view, role)
        except NoCoordinatesError as error:
            if option == options[-1]:
                raise InputError(f"The criterion distance needs the {role}s' coordinates. {error}") from None
    raise AssertionError


def _reserves(seen: Seen, recipes: Recipes) -> TableRecipe:
    """A row for each reserve; or a row for each provider, and a column for each category."""
    view, roll = (
        View(seen.views["reserves"].table, Inputs(ignore=seen.inputs.ignore)),
        roll_in(seen, "provider", recipes),
    )
    same = next((own for own in view.columns if plain_heading(own) == plain_heading(str(seen.inputs.category))), None)
    category = same or view.usual(None, _CATEGORY)
    places = view.usual(None, _PLACES, [category])
    rest = view.besides([category, places])
    provider = max(rest, key=lambda own: roll.fit(view[own].names) if roll else 0, default=None)
    words, numbers = (
        [own for own in rest if own != provider and view[own].holds_words == kind] for kind in (True, False)
    )
    category = category or (words[0] if len(words) == 1 else None)
    places = places or (numbers[0] if len(numbers) == 1 else None) if category else places
    if provider and category and places:
        return TableRecipe().giving(provider=provider, category=category, amount=places)
    if provider and numbers and not (category or places or words):
        return TableRecipe().giving(provider=provider, categories=tuple(numbers))
    raise InputError(
        f"{view.name} has the columns {listing(view.columns)}. Reserves need provider, category and places."
    )


def _offers(seen: Seen, recipes: Recipes) -> TableRecipe:
    view = View(seen.views["after"].table, Inputs(ignore=seen.inputs.ignore))
    if not {"client", "provider"} <= set(view.columns):
        return pairs_in(seen, "after", recipes)
    recipe = TableRecipe("pairs").giving(
        client="client", provider="provider", amount=view.usual(None, terms.term("amount"))
    )
    for column in view.besides({*recipe.used, "rank", "lot"}):
        if not column.startswith(("client_", "provider_")):
            require_idle(view, column, recipe, None)
    return recipe
