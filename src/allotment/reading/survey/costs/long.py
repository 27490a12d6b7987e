"""A table of costs with a row for each pair: which columns name the pair, and which holds its cost."""

import re

import polars as pl

from allotment.formats.table import listing
from allotment.reading import units
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import TableRecipe
from allotment.reading.survey.keys import Rolls, find_keys
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import VALUE

_CURRENCY_CODE = re.compile(r"[A-Z]{3}|\W")


def long_recipe(view: View, free: list[str], rolls: Rolls, amounts: dict[str, str]) -> TableRecipe:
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
