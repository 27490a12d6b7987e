"""Ranked lists with all that goes with them: priorities, lottery numbers, amounts and groups."""

from dataclasses import replace

import numpy as np
import polars as pl

from allotment.errors import InputError, check_choice
from allotment.formats.table import typed_table
from allotment.reading.follow.consensus import EVERYBODY
from allotment.reading.grades import are_bands
from allotment.reading.inputs import Inputs, as_number, column_in, flag
from allotment.reading.names import option_name, split_lists
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import TableRecipe
from allotment.reading.survey import vocabulary as terms
from allotment.reading.survey.grids import headed_names
from allotment.reading.survey.ids import Roll
from allotment.reading.survey.keys import Rolls
from allotment.reading.survey.lists.grid import is_ranking
from allotment.reading.survey.lists.layouts import LAYOUTS, find_layout
from allotment.reading.survey.lists.owners import Lists
from allotment.reading.survey.sides import Recipes, Seen, amounts_in, amounts_to_use
from allotment.reading.survey.view import View

_IN_A_WIDE_TABLE = terms.term(*terms.PRIORITY.tiers, "rank|ranking|merit")


def survey_rankings(seen: Seen) -> Recipes:
    inputs, view = seen.inputs, seen.view("rankings")
    check_choice("--layout", inputs.layout, [*LAYOUTS, None])
    check_choice("--priority-order", inputs.priority_order, ["low", "high", None])
    rolls = {role: seen.roll(role) for role in ("client", "provider")}
    amounts = amounts_in(view)
    ours = _consensus(view) or _rankings(seen, rolls, amounts)
    recipes, capacity_there = {"rankings": ours}, {}
    if (theirs := seen.views.get("priorities")) is not None:
        known = {role: roll or _roll_of(view, ours, role) for role, roll in rolls.items()}
        capacity_there = {what: column for what, column in amounts_in(theirs).items() if what == "capacity"}
        recipes["priorities"] = _priorities(theirs, known, [*capacity_there.values()])
    sides = {
        f"{role}s": seen.joined(
            roll, _names(view, ours, role, roll), ours.column(role) or "", [*amounts, *capacity_there]
        )
        for role, roll in rolls.items()
        if roll
    }
    recipes["rankings"] = ours.giving(**amounts_to_use(view, amounts, sides))
    if theirs is not None:
        recipes["priorities"] = recipes["priorities"].giving(**amounts_to_use(theirs, capacity_there, sides))
    return recipes | sides if ours.layout == "consensus" else _with_numbers(seen, recipes | sides)


def _consensus(view: View) -> TableRecipe | None:
    table = view.table
    if not (all(map(table.has, ["client", "rank", "provider"])) and len(table)):
        return None
    client, rank, provider = (table.named(name, "a consensus") for name in ("client", "rank", "provider"))
    parts = {
        "client": client,
        "provider": provider,
        "value": rank,
        "priority": view.usual(None, terms.term("priority")),
    }
    return TableRecipe("consensus").giving(**parts) if view[client].text[0] == EVERYBODY else None


def _rankings(seen: Seen, rolls: Rolls, amounts: dict[str, str]) -> TableRecipe:
    view, inputs = seen.view("rankings"), seen.inputs
    priority, lottery = _column(view, "priority", terms.PRIORITY), _column(view, "lottery", terms.LOTTERY)
    besides = [*amounts.values(), lottery]
    if priority and (inputs.priority or len(view.besides(besides)) > 3):
        besides.append(priority)  # alone in a long table, "priority" is the client's own order
    recipe = find_layout(Lists(view, "client", rolls, inputs.layout), besides)
    return _with_direction(view, recipe, "client") if recipe.layout == "grid" else recipe


def _priorities(view: View, rolls: Rolls, besides: list[str]) -> TableRecipe:
    order = view.inputs.priority_order
    if len(view.columns) == 2:
        figures = [column for column in view.columns if view[column].holds_numbers]
        by_heading = view.usual(
            None, terms.term(f"{terms.PRIORITY.tiers[0]}|rank(ing)?|{terms.SCORES}"), view.besides(figures)
        )
        names = view.besides([by_heading or next(iter(figures[::-1]), None)])[0]
        clients = rolls["client"]
        if by_heading or (len(figures) == 1 and clients and clients.fit(view[names].names) >= 0.5):
            column = by_heading or figures[0]
            if not (by_heading or order or terms.SCORE.names(column) or terms.PLACING.names(column)):
                raise QuestionError(
                    f"{view.name}, column {column}: it could be a place in line or a score.", _EITHER_ORDER
                )
            return TableRecipe(high_priority_first=_is_high_first(view, column)).giving(client=names, priority=column)
    kind = view.inputs.layout if not view.table.headed or all(map(str.isdigit, view.columns[1:])) else None
    recipe = find_layout(Lists(view, "provider", rolls, kind), besides)
    if recipe.layout == "grid":
        return _with_direction(view, recipe, "provider")
    return replace(recipe, more_is_better=order == "high") if order and recipe.column("value") else recipe


_EITHER_ORDER = [
    Way("the lowest comes first", {"priority_order": "low"}),
    Way("the highest does", {"priority_order": "high"}),
]


def _with_direction(view: View, recipe: TableRecipe, role: str) -> TableRecipe:
    """Whether a grid holds ranks or scores. Ranks count from 1 in each list, and stars need not."""
    inputs, columns = view.inputs, recipe.columns("providers") or recipe.columns("clients")
    if recipe.more_is_better:
        return recipe
    if role == "provider" and inputs.priority_order:
        return replace(recipe, more_is_better=inputs.priority_order == "high")
    values = view.grid(columns)
    if inputs.maximize or ((values > 0) & (values < 1)).any() or (values < 0).any():
        return replace(recipe, more_is_better=True)
    if role == "provider":
        if (values > max(len(view.table), len(columns), 10)).any():
            raise QuestionError(f"{view.name} has numbers that are too large for places in a list.", _EITHER_ORDER)
        return recipe
    in_words = any(
        view[column].cells.str.contains(r"\p{L}{2}").any() and view[column].holds_numbers for column in columns[:9]
    )
    ordered = np.sort(np.where(values == 0, np.nan, values), axis=1)
    sound, tied = is_ranking(values), (ordered[:, 1:] == ordered[:, :-1]).any(axis=1)
    if inputs.layout or in_words or not len(values) or sound.mean() >= 0.8 or (sound.mean() >= 0.5 and not tied.any()):
        return recipe
    ways = [Way("more is better, as with stars", {"maximize": True}), Way("1 is best", {"layout": "grid"})]
    if all(map(terms.ordinals_in, columns)) and not tied.any():
        ways.append(Way("the cells name providers", {"layout": "choices"}))
    raise QuestionError(
        f"{view.name}, row {view.table.lines[view.rows[sound.argmin()]]}: its numbers do not count 1, 2, "
        f"3 as ranks do.",
        ways,
    )


def _names(view: View, recipe: TableRecipe, role: str, roll: Roll | None = None) -> list[str]:
    """Some of the names that the rankings have for a side."""
    sample = view.table.only(view.rows)
    if columns := recipe.columns(role):
        return [name for name in sample.joined(columns).drop_nulls().unique(maintain_order=True) if name != EVERYBODY]
    if role == "client":
        return []
    if column := recipe.column("list"):
        return [name for name in split_lists(view[column].cells, None)["name"].unique(maintain_order=True) if name]
    named = dict.fromkeys(name for column in recipe.columns("choices") for name in view[column].names if name != "0")
    headings = list(map(option_name, recipe.columns("providers") * view.table.headed))
    return [*named, *(headed_names(headings, roll) if roll else headings)]


def _roll_of(view: View, recipe: TableRecipe, role: str) -> Roll | None:
    """A side with no table of its own, as the rankings show it."""
    if role == "client" and (columns := recipe.columns(role)):
        names, heading = view.table.joined(columns).unique(maintain_order=True), columns[0]
    else:
        names, heading = pl.Series(_names(view, recipe, role), dtype=pl.String), role
    if not len(names):
        return None
    return Roll(View(typed_table(view.name, names.to_frame(heading)), Inputs()), role, ids=(heading,), is_partial=True)


def _column(view: View, option: str, term: terms.Term, besides: set[str] | None = None) -> str | None:
    if wanted := column_in(getattr(view.inputs, option)):
        return view.table.named(wanted, flag(option)) if view.table.has(wanted) else None
    return view.usual(option, term, besides or ())


def _is_high_first(view: View, column: str) -> bool:
    order = view.inputs.priority_order
    return order == "high" if order else terms.SCORE.names(column) and not are_bands(view[column].cells)


def _with_numbers(seen: Seen, recipes: Recipes) -> Recipes:
    """With each client's priority and lottery number, from the rankings' own rows or else the clients' table."""
    inputs, homes = seen.inputs, [option for option in ("rankings", "clients") if option in recipes]
    if inputs.priority and "priorities" in recipes:
        raise InputError("--priority and --priorities both give priorities. Keep one.")
    wanted = {
        "priority": _IN_A_WIDE_TABLE if recipes["rankings"].layout != "long" else terms.PRIORITY,
        "lottery": terms.LOTTERY,
    }
    for part, term in wanted.items():
        if (
            "priorities" in recipes
            if part == "priority"
            else (inputs.lottery is not None and not column_in(inputs.lottery))
        ):
            continue
        for option in homes:
            view, recipe = seen.views[option], recipes[option]
            if column := _column(view, part, term, recipe.used):
                high = part == "priority" and _is_high_first(view, column)
                if high and not inputs.priority_order and terms.bare(column) == "merit" and _is_a_line(view, column):
                    raise QuestionError(
                        f"{view.name}, column {column}: it counts from 1, like places in a list.", _EITHER_ORDER
                    )
                recipes[option] = replace(recipe, high_priority_first=high or recipe.high_priority_first).giving(
                    **{part: column}
                )
                break
        else:
            if named := column_in(getattr(inputs, part)):
                seen.views["rankings"].table.named(named, flag(part))
    has = {part for recipe in recipes.values() for part in recipe.parts}
    for option in homes:
        view, recipe = seen.views[option], recipes[option]
        owner = recipe.column("client") if recipe.layout == "long" else None
        spare = [
            column
            for column in view.besides(recipe.used)[:40]
            if (view[column].holds_numbers or _is_banded(view, column)) and (not owner or view.decides(owner, column))
        ]
        for column in spare if "demand" not in has and inputs.demand is None else ():
            if terms.DEMAND.is_hinted(column) and view[column].is_whole and (view[column].numbers != 1).any():
                ways = [
                    Way("each needs that many places", {"demand": column}),
                    Way("each needs one", {"ignore": column}),
                ]
                raise QuestionError(f"{view.name}, column {column}: it is headed like a quantity.", ways)
        if not ("priorities" in recipes or has & {"priority", "lottery"} or as_number(inputs.lottery) is not None):
            recipes[option] = recipe.giving(
                undecided=tuple(column for column in spare if _may_be_priority(view, column))
            )
    return recipes


def _is_banded(view: View, column: str) -> bool:
    return terms.PRIORITY.is_hinted(column) and are_bands(view[column].cells)


def _is_a_line(view: View, column: str) -> bool:
    """Whether it could be the clients' places in one line."""
    own = view[column]
    return (
        own.is_whole
        and own.numbers.min() >= 1
        and own.numbers.max() <= len(view.table)
        and 2 * len(own.names) > len(view) > 1
    )


def _may_be_priority(view: View, column: str) -> bool:
    own = view[column]
    if len(own.names) < 2 or terms.BACKGROUND.names(column):
        return False
    if terms.PRIORITY.is_hinted(column) or terms.SCORE.names(column):
        return not own.counts_rows or terms.SCORE.names(column)
    is_id = terms.ID.is_hinted(column) or own.counts_rows or np.nanmax(own.numbers) > max(1000, len(view.table))
    return not is_id and (2 * len(own.names) > len(view) or len(own.names) > 20)
