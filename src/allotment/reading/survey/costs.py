"""A table of costs: whether it is long or wide, which way round it lies, and what each column is."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import polars as pl

from allotment.errors import InputError, check_choice
from allotment.formats.table import listing
from allotment.model.names import folded
from allotment.reading import units
from allotment.reading.inputs import column_in
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import Columns, TableRecipe
from allotment.reading.survey.grids import find_label, strangers
from allotment.reading.survey.keys import Rolls, could_name, find_keys, heading_evidence, is_crossed
from allotment.reading.survey.sides import Recipes, Seen, amounts_in, amounts_to_use
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import DEMAND, ESTIMATE, ID, MARGINS, REMARK, SERIAL, VALUE
from allotment.reading.survey.worked_out import doubt_about, is_sibling, line_numbers, worked_out

_CURRENCY_CODE = re.compile(r"[A-Z]{3}|\W")


def survey_costs(seen: Seen) -> Recipes:
    check_choice("--layout", seen.inputs.layout, ["long", "wide", None])
    view, rolls = seen.view("costs"), {role: seen.roll(role) for role in ("client", "provider")}
    amounts = amounts_in(view)
    if (
        len(view.columns) == 3
        and sum(view[column].holds_words for column in view.columns) == 2
        and not seen.inputs.demand
    ):
        amounts.pop("demand", None)  # the only numbers, under a heading such as "amount"
    free = view.besides(amounts.values())
    recipe = (_long if _is_long(view, free, rolls) else _wide)(view, free, rolls, amounts)
    found = {
        what: column
        for what in amounts.keys() | {"demand", "capacity"}
        if (column := recipe.column(what) or amounts.get(what))
    }
    sides = {}
    for role, roll in rolls.items():
        if roll is not None:
            columns = recipe.columns(role)
            names = view.table.only(view.rows).joined(columns).drop_nulls().unique().sort().to_list() if columns else []
            names = [name for name in names if name not in recipe.margins.values()] or list(
                recipe.columns(f"{role}s") * view.table.headed
            )
            sides[f"{role}s"] = seen.joined(roll, names, recipe.column(role) or "", [*found, *recipe.margins])
    return {"costs": recipe.giving(demand=None, capacity=None).giving(**amounts_to_use(view, found, sides)), **sides}


def _is_long(view: View, free: list[str], rolls: Rolls) -> bool:
    inputs, table = view.inputs, view.table
    if inputs.layout or len(free) < 3 or not table.headed:
        return inputs.layout == "long"
    if inputs.value or (inputs.provider_id and table.has(inputs.provider_id)):
        return True
    if len(free) > 60:
        return any(map(VALUE.names, free)) and sum(view[column].holds_words for column in free[:60]) > 1
    figures = [column for column in free if view[column].holds_numbers]
    if any(roll is not None and roll.fit(figures) >= 0.5 for roll in rolls.values()):
        return False
    words = [
        column for column in free if view[column].holds_words and column not in figures and not view[column].is_aside
    ]
    figures = [
        column for column in figures if not (SERIAL.names(column) and view[column].counts_rows and len(free) > 3)
    ]
    keys = [column for column in (*words, *figures) if could_name(view, column)]
    held = [
        {column for column in keys if roll.fit(view[column].names) >= (0.5 if column in words else 1)}
        for roll in rolls.values()
        if roll is not None
    ]
    if len(held) == 2 and all(held) and len(held[0] | held[1]) > 1:
        return True
    labels = [column for column in words if view[column].is_unique]
    named = all(any(heading_evidence(column, role, None) for column in keys) for role in rolls)
    valued = any(map(VALUE.names, figures)) and (len(words) > 1 or len(words + figures) == 3 or not labels or named)
    if valued or (len(words) > 1 and (len(figures) < 2 or not labels)) or (not figures and len(words) > 1):
        return True
    if (providers := rolls["provider"]) is not None and any(
        providers.fit(view[column].names) == 1 for column in keys if column not in labels[:1]
    ):
        return True
    return _crosses(view, words, figures) if not labels else _has_numbers_for_names(view, labels[0], figures)


def _crosses(view: View, words: list[str], figures: list[str]) -> bool:
    """With no name for each row: whether two columns repeat, and yet hardly a pair does."""
    keys = words + [column for column in figures if view[column].is_whole]
    repeating = [column for column in keys[:20] if not view[column].is_unique]
    if len(words + figures) > 6 or (
        not words and any(view[column].is_unique and ID.is_hinted(column) for column in keys)
    ):
        return False
    pairs = [
        pair for pair in combinations(repeating, 2) if view.distinct(*pair) == len(view) and set(words) <= set(pair)
    ]
    in_series = all(is_sibling(column, figures) for column in figures)
    dense = [pair for pair in pairs if all(3 * len(view[column].names) <= 2 * len(view) for column in pair)]
    if any(is_crossed(view, *pair) for pair in pairs) and (words or not in_series or len(view) > 5):
        return True
    if (words and pairs) or (dense and len(view) > 20 and len(figures) == 3):
        return True
    if (pairs and (dense or not in_series) and len(view) > 2) or (words and len(figures) == 2 and keys[1:]):
        raise _long_or_wide(view)
    return False


def _has_numbers_for_names(view: View, label: str, figures: list[str]) -> bool:
    """With a row for each client: whether one of just two columns of numbers names providers."""
    if len(figures) != 2 or all(is_sibling(column, figures) for column in figures):
        return False
    for column in filter(lambda column: view[column].is_whole, figures):
        if (ID.is_hinted(column) or heading_evidence(column, "provider", None)) and not view[column].counts_rows:
            return True
        like_fields = all(re.fullmatch(r"[a-z_ ]{4,}", heading) for heading in (label, *figures))
        if not view[column].is_unique and (
            like_fields
            or (
                len(view) > 11
                and 1 < 3 * len(view[column].names) <= len(view)
                and view[figures[figures[0] == column]].is_unique
            )
        ):
            raise _long_or_wide(view)
    return False


def _long_or_wide(view: View) -> QuestionError:
    ways = [Way("each row is one pair", {"layout": "long"}), Way("each column is a provider", {"layout": "wide"})]
    return QuestionError(f"{view.name}, with the columns {listing(view.columns)}, could be long or wide.", ways)


def _long(view: View, free: list[str], rolls: Rolls, amounts: dict[str, str]) -> TableRecipe:
    value = view.pick("value", VALUE, amounts.values())
    candidates = [column for column in free if column != value]
    figures = [column for column in candidates if view[column].holds_numbers]
    if not value and len(figures) == 1 and len(candidates) > 2:
        candidates.remove(value := figures[0])
    keys = find_keys(view, candidates, rolls, amounts.get("demand"))
    rest = [column for column in candidates if column not in (*keys.client, *keys.provider)]
    if not value:
        figures = [column for column in rest if view[column].holds_numbers] or rest
        varying = [
            column
            for column in figures
            if not view[column].counts_rows and not any(view.decides(key[0], column) for key in keys)
        ]
        if len(figures := varying if len(varying) == 1 else figures) != 1:
            doubt = (
                f"{view.name}: say which column holds the costs, with --value. It has {listing(view.table.columns)}."
            )
            raise QuestionError(doubt, [Way(f"it is {column}", {"value": column}) for column in figures[:4]])
        value = figures[0]
    _require_one_currency(view, rest)
    return TableRecipe("long").giving(client=keys.client, provider=keys.provider, value=value)


def _require_one_currency(view: View, columns: list[str]) -> None:
    for column in columns[:40]:
        codes = view[column].names
        if 1 < len(codes) < 20 and all(map(_CURRENCY_CODE.fullmatch, codes)):
            signs = units.currency_in(pl.Series(codes))
            if not signs.has_nulls() and signs.n_unique() > 1:
                doubt = (
                    f"{view.name}, column {column}: it has several currencies, {listing(codes)}. "
                    f"Convert the costs to one."
                )
                raise QuestionError(doubt, [Way("that is done already", {"ignore": column})])


def _wide(view: View, free: list[str], rolls: Rolls, amounts: dict[str, str]) -> TableRecipe:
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
    recipe = _margins(view, label, columns)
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


def _margins(view: View, label: Columns, columns: list[str]) -> TableRecipe:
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
