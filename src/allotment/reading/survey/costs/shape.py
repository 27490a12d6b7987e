"""Whether a table of costs is long or wide."""

import re
from itertools import combinations

from allotment.formats.table import listing
from allotment.reading.names import options_of_one_question
from allotment.reading.question import QuestionError, Way
from allotment.reading.survey.keys import Rolls, could_name, has_a_pair_of_ids, heading_evidence, is_crossed
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import ID, SERIAL, VALUE
from allotment.reading.survey.worked_out import is_sibling


def is_long(view: View, free: list[str], rolls: Rolls) -> bool:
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
    values = set(filter(VALUE.names, figures)) - options_of_one_question(figures)
    valued = values and (len(words) > 1 or len(words + figures) == 3 or not labels or named)
    if valued or (len(words) > 1 and (len(figures) < 2 or not labels)) or (not figures and len(words) > 1):
        return True
    if (providers := rolls["provider"]) is not None and any(
        providers.fit(view[column].names) == 1 for column in keys if column not in labels[:1]
    ):
        return True
    if len(figures) > 2 and has_a_pair_of_ids(view, figures):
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
