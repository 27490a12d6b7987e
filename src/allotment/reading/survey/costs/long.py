"""A table of costs with a row for each pair: which columns name the pair, and which holds its cost."""

import re
from itertools import permutations

import numpy as np
import polars as pl

from allotment.formats.table import listing
from allotment.reading import units
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import TableRecipe
from allotment.reading.survey.keys import Keys, Rolls, find_keys, heading_evidence
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import LANE_ENDS, PLACING, PRICE, SELLER, VALUE

_CURRENCY_CODE = re.compile(r"[A-Z]{3}|\W")


def long_recipe(view: View, free: list[str], rolls: Rolls, amounts: dict[str, str]) -> TableRecipe:
    headed = list(filter(VALUE.names, free))
    labels = [column for column in headed if view[column].holds_words]  # such as the number of a quote
    value = view.pick("value", VALUE, [*amounts.values(), *(labels if labels != headed else ())])
    candidates = [column for column in free if column != value]
    figures = [column for column in candidates if view[column].holds_numbers]
    if not value and len(figures) == 1 and len(candidates) > 2:
        candidates.remove(value := figures[0])
    is_unaided = not (any(rolls.values()) or view.inputs.client_id or view.inputs.provider_id)
    keys = (is_unaided and _lanes(view, candidates)) or find_keys(view, candidates, rolls, amounts.get("demand"))
    rest = [column for column in candidates if column not in (*keys.client, *keys.provider)]
    value = value or _value_among(view, rest, keys)
    if is_unaided and "demand" not in amounts and _has_the_seller_first(keys, value):
        keys = Keys(keys.provider, keys.client)
    _require_one_currency(view, rest)
    return TableRecipe("long").giving(client=keys.client, provider=keys.provider, value=value)


def _lanes(view: View, columns: list[str]) -> Keys | None:
    """Where several carriers quote for one origin and destination, those two together are the client."""
    start, end, carrier = (next(filter(term.names, columns), None) for term in (*LANE_ENDS, SELLER))
    if start and end and carrier and view.distinct(start, end) < len(view):
        return Keys((start, end), (carrier,))
    return None


def _has_the_seller_first(keys: Keys, value: str) -> bool:
    """Whoever names a price is the provider."""
    other = keys.provider[0]
    is_rival = SELLER.names(other) or heading_evidence(other, "provider", None)
    return SELLER.names(keys.client[0]) and PRICE.is_hinted(value) and not is_rival


def _value_among(view: View, columns: list[str], keys: Keys) -> str:
    figures = [column for column in columns if view[column].holds_numbers] or columns
    varying = [
        column
        for column in figures
        if not view[column].counts_rows and not any(view.decides(key[0], column) for key in keys)
    ]
    if len(varying) == 2:
        varying = [one for one, other in permutations(varying) if not _ranks(view, one, other, keys.client[0])]
    if len(figures := varying if len(varying) == 1 else figures) != 1:
        doubt = f"{view.name}: say which column holds the costs, with --value. It has {listing(view.table.columns)}."
        raise QuestionError(doubt, [Way(f"it is {column}", {"value": column}) for column in figures[:4]])
    return figures[0]


def _ranks(view: View, column: str, other: str, client: str) -> bool:
    """Whether it is headed as a rank, and only puts each client's values of the other column in order."""
    order = np.lexsort((view[column].numbers, view[other].numbers, view[client].codes))
    within = np.diff(view[client].codes[order]) == 0
    return PLACING.names(column) and bool((np.diff(view[column].numbers[order])[within] >= 0).all())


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
