"""The front door for files and data frames: they are understood, and then the recipe is followed."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar, cast

import numpy as np
import polars as pl

from allotment.building.built import Built, GivenIds
from allotment.building.roads import are_points, build_network
from allotment.errors import InputError, check_choice
from allotment.formats.table import BadRowsError, Table, listing
from allotment.hints import Ids, Numbers, TableLike, Whereabouts
from allotment.model.problem import Problem
from allotment.reading.amend import COLUMN_OPTIONS, amended
from allotment.reading.criteria import criteria_in, names_distance
from allotment.reading.finish import finish
from allotment.reading.follow.costs import follow_costs
from allotment.reading.follow.merged_cells import filled_down
from allotment.reading.follow.points import follow_points
from allotment.reading.follow.rankings import follow_rankings
from allotment.reading.follow.repeats import without_repeats
from allotment.reading.follow.road_lists import road_list
from allotment.reading.follow.roads import follow_roads
from allotment.reading.follow.sides import Read
from allotment.reading.follow.weights import follow_weights
from allotment.reading.follow.what_if import with_provider_rows
from allotment.reading.inputs import Inputs, column_in, flag
from allotment.reading.opening import open_tables, require_found
from allotment.reading.recipe import Recipe, TableRecipe, Understood
from allotment.reading.recipe_file import load_recipe, save_recipe
from allotment.reading.survey.admissions import OWN_TABLES, with_admissions, without_admissions
from allotment.reading.survey.coordinates import survey_points
from allotment.reading.survey.costs.table import survey_costs
from allotment.reading.survey.decimal_mark import common_mark
from allotment.reading.survey.rankings import survey_rankings
from allotment.reading.survey.roads import survey_network, survey_roads
from allotment.reading.survey.rules import NAMED_PAIRS, with_rules, without_rules
from allotment.reading.survey.sides import Recipes, Seen
from allotment.reading.survey.titles import with_names
from allotment.reading.survey.unused import unused_note
from allotment.reading.survey.view import View
from allotment.reading.survey.weights import survey_weights
from allotment.structures.progress import announce

_Found = TypeVar("_Found")


class _Reader(NamedTuple):
    survey: Callable[[Seen], Recipes]
    follow: Callable[[Understood, str | None], Read]
    options: tuple[str, ...]  # beside those that every source has


_PLACES = "client_coordinates", "provider_coordinates", "client_crs", "provider_crs"
_OF_ROADS = "nodes", "weight", "directed", "travel", "snap", "speed", "direction", "road_crs"
_ORDERS = "priorities", "priority", "priority_order", "lottery", "lottery_per_provider", "unranked"
_ADMISSIONS = "draw", "category", "reserve_order", *OWN_TABLES
_SOURCES = {
    "points": _Reader(survey_points, follow_points, ("metric", "max_cost", *_PLACES)),
    "costs": _Reader(survey_costs, follow_costs, ("value", "layout", "maximize", "max_cost", "client_weight")),
    "roads": _Reader(survey_roads, follow_roads, (*_OF_ROADS, "max_cost", *_PLACES)),
    "attributes": _Reader(survey_weights, follow_weights, ("scale", "priority")),
    "rankings": _Reader(survey_rankings, follow_rankings, ("value", "layout", "maximize", *_ORDERS, *_ADMISSIONS)),
}
_IN_THE_TABLES = "client_id", "provider_id", "client_coordinates", "provider_coordinates", "layout", "priority_order"
_WHOLE = "groups", "nodes", *NAMED_PAIRS, *OWN_TABLES  # no row of these can be left out


def read_problem(clients: TableLike | None = None, providers: TableLike | None = None, **options: object) -> Problem:
    """A problem from paths or data frames. The keywords are the command's flags, as in `max_cost=2`.

    `problem.origin.taken` says which columns were used, and `problem.notes` what was not, or looked odd.
    """
    understood = understand(inputs := inputs_of({"clients": clients, "providers": providers, **options}))
    problem = follow(understood)
    if inputs.save_recipe:
        save_recipe(understood.recipe, Path(inputs.save_recipe))
    return problem


def inputs_of(options: Mapping[str, object]) -> Inputs:
    """As for `Problem`, a capacity of None is unlimited. To have a column found, leave it out."""
    return Inputs().changed({**options, "capacity": "unlimited"} if options.get("capacity", ...) is None else options)


def understand(flags: Inputs, usual_capacity: str | None = None, saved: Recipe | None = None) -> Understood:
    """Open the tables, and make their recipe or fit a saved one to them."""
    announce("Reading")
    saved = load_recipe(Path(flags.recipe)) if flags.recipe else saved or Recipe(Inputs(), {})
    asked = saved.inputs.changed(flags.given())
    check_choice("--decimal", asked.decimal, [".", ",", None])
    check_choice("--repeats", asked.repeats, ["first", "last", None])
    reader = _reader(asked)
    tables, graph = open_tables(asked, saved.tables)
    for option in "ignore", "include":
        require_found(getattr(flags, option), option, tables)
    criteria, as_asked = criteria_in(asked, tables), asked
    asked = asked.changed({"priority": None}) if criteria else asked  # they are no one column
    views = {option: View(table, asked) for option, table in tables.items()}
    for option in saved.tables:
        if getattr(asked, option) is None:
            raise InputError(f"The recipe names no file for the {option}. Give {flag(option)} FILE.")
    seen = Seen(asked, views, usual_capacity is None)
    is_saved = saved.tables and not (
        flags.layout or flags.attributes or tables.keys() - {*saved.tables, *NAMED_PAIRS, *OWN_TABLES}
    )
    if is_saved:
        recipes = amended(saved.tables, asked, {option: views[option] for option in views if option in saved.tables})
    else:
        recipes = reader.survey(without_rules(without_admissions(seen, criteria)))
    recipes = with_rules(seen, with_admissions(seen, criteria, recipes))
    recipes = recipes if is_saved else with_names(seen, recipes)
    recipes = {option: _placed(recipes.get(option, TableRecipe()), table) for option, table in tables.items()}
    _require_used(asked, recipes, tables)
    notes = {option: unused_note(option, view, recipes) for option, view in views.items()}
    recipes = {option: recipe.noting(*filter(None, [notes[option]])) for option, recipe in recipes.items()}
    in_recipe = [*_IN_THE_TABLES, *(option for option in COLUMN_OPTIONS if column_in(getattr(asked, option)))]
    found = {"decimal": common_mark(tables, recipes)} if asked.save_recipe and not asked.decimal else {}
    return Understood(
        as_asked.changed(dict.fromkeys(in_recipe) | found), recipes, tables, graph, as_asked, saved.what_if
    )


def understand_as(recipe: Recipe, **tables: Table) -> Understood:
    """Other rows, of tables that are known to be laid out as the recipe says."""
    inputs = recipe.inputs.changed(tables)
    opened, graph = open_tables(inputs, recipe.tables)
    return Understood(
        inputs, {option: replace(recipe.tables[option], notes=()) for option in opened}, opened, graph, inputs
    )


def follow(understood: Understood, usual_capacity: str | None = None) -> Problem:
    """`usual_capacity` stands in if none is given or found."""
    reader, tables = _reader(understood.inputs), dict(understood.tables)
    for option in (option for option in ("clients", "costs", "rankings") if option in tables):
        recipe = understood.recipes[option]
        if not isinstance(getattr(understood.inputs, option), Table):  # a part may begin within a group
            tables[option] = filled_down(tables[option], recipe)
        if understood.inputs.repeats:
            tables[option] = without_repeats(tables[option], recipe, understood.inputs)
    return skipping_bad_rows(
        with_provider_rows(understood._replace(tables=tables)),
        lambda own: finish(own, reader.follow(own, usual_capacity), usual_capacity),
    )


def skipping_bad_rows(understood: Understood, attempt: Callable[[Understood], _Found]) -> _Found:
    """Under --skip-bad-rows, try again without the rows that stopped the last attempt."""
    given = understood.tables
    while True:
        try:
            return attempt(understood)
        except BadRowsError as bad:
            if not understood.inputs.skip_bad_rows or bad.subject in _WHOLE or bad.subject not in understood.tables:
                raise
            table, count = understood.tables[bad.subject], len(bad.lines)
            note = (
                f"{bad.fault} Left out {'that row' if count == 1 else f'{count:,} such rows'}: "
                f"{listing(bad.lines.tolist(), 1000)}."
            )
            table = table.leaving_out(np.isin(table.lines, bad.lines)).noting(note)
            if not isinstance(getattr(understood.inputs, bad.subject), Table):  # a part may well be all bad
                _require_some_left(given[bad.subject], table, bad)
            understood = understood._replace(tables={**understood.tables, bad.subject: table})


def _require_some_left(before: Table, after: Table, bad: BadRowsError) -> None:
    """Where nearly every row is bad, the table has been misread."""
    if 10 * (left := int(after.kept.sum())) < (rows := int(before.kept.sum())):
        raise InputError(
            f"{bad.fault} {bad.remedy} --skip-bad-rows would leave {left:,} of the {rows:,} rows, "
            "so check with allotment inspect how the table is read."
        ) from None


def build_any_network(
    options: Mapping[str, object], sides: tuple[Whereabouts, Whereabouts], max_cost: Numbers | None, ids: GivenIds
) -> Built:
    """The body of `Problem.from_network`, whose roads may be a file."""
    tables, graph = open_tables(inputs := Inputs().changed(options), {})
    given = [list(side.values()) if isinstance(side, Mapping) else side for side in sides]
    names = [str(name) for side in given if not are_points(side) for name in cast(Ids, side)]
    views = {option: View(table, inputs) for option, table in tables.items()}
    recipes = survey_network(Seen(inputs, views, names_nodes=bool(names)))
    recipes = {option: _placed(recipes[option], table) for option, table in tables.items()}
    roads, notes = road_list(Understood(inputs, recipes, tables, graph, inputs), pl.Series(names, dtype=pl.String))
    notes += [*(note for table in tables.values() for note in table.notes)]
    notes += filter(None, (unused_note(option, view, recipes) for option, view in views.items()))
    built = build_network(roads, sides, inputs.snap, max_cost, ids)
    return built._replace(notes=[*built.notes, *notes], crs=roads.crs)


def _placed(recipe: TableRecipe, table: Table) -> TableRecipe:
    used = {*recipe.used, table.feature_ids}
    unused = tuple(column for column in table.columns if column not in used)
    return replace(recipe, sheet=table.sheet, header_row=table.header_row, unused=unused)


def _require_used(inputs: Inputs, recipes: Recipes, tables: Mapping[str, Table]) -> None:
    """A column that an option names is never passed over."""
    for option, (homes, part) in COLUMN_OPTIONS.items():
        wanted = column_in(getattr(inputs, option))
        if wanted and not any(
            own.column(part) or part in own.margins or wanted == own.sheet for own in recipes.values()
        ):
            table = tables[next((home for home in homes if home in tables), next(iter(tables)))]
            raise InputError(
                f"{table.name}: {flag(option)} names {table.named(wanted, flag(option))}, "
                f"which cannot be that here. Check it."
            )


def applies(option: str, inputs: Inputs) -> bool:
    """Whether an option can be added to these inputs, whatever its value."""
    try:
        _reader(inputs.changed({option: getattr(inputs, option) or "given"}))
    except InputError:
        return False
    return True


def _reader(inputs: Inputs) -> _Reader:
    """The reader of the one source that was asked for. An option of another source is not ignored."""
    given = inputs.given()
    asked = [source for source in _SOURCES if source in given]
    if "rankings" in asked and names_distance(inputs):  # then points or roads give only a criterion
        measure = "roads" if "roads" in asked else "points"
        asked = [source for source in asked if source != measure]
        given = {option: 0 for option in given if option == "max_cost" or option not in _SOURCES[measure].options}
    if len(asked) > 1:
        raise InputError(f"{' and '.join(map(flag, asked))} each say how good a pair is. Give only one.")
    reader = _SOURCES[asked[0] if asked else "points"]
    for option in (option for option in given if option not in reader.options):
        if owners := [source for source, other in _SOURCES.items() if option in other.options]:
            named = ("coordinates" if source == "points" else flag(source) for source in owners)
            raise InputError(f"{flag(option)} applies only to {' or '.join(named)}. Leave it out.")
    return reader
