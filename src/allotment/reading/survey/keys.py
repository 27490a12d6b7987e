"""Which two columns of a long table name the two sides."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from allotment.errors import InputError
from allotment.formats.table import listing
from allotment.reading.inputs import flag
from allotment.reading.question import QuestionError, Way
from allotment.reading.recipe import Columns
from allotment.reading.survey.ids import Roll, columns_named
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import ID, ID_ENDING, SERIAL, SIDES, bare
from allotment.reading.survey.worked_out import is_sibling

Rolls = Mapping[str, Roll | None]
_COLUMNS = 20  # so many are tried


class Keys(NamedTuple):
    client: Columns
    provider: Columns


def asked_for(view: View, role: str, roll: Roll | None) -> Columns:
    """The columns that the option names. If the side has a table of its own, they may be meant for that alone."""
    option = f"{role}_id"
    wanted = getattr(view.inputs, option)
    found = columns_named(view.table, wanted, option)
    return found if found or wanted is None or (roll and roll.named) else (view.table.named(wanted, flag(option)),)


def heading_evidence(column: str, role: str, roll: Roll | None) -> int:
    plain = bare(column)
    if re.fullmatch(f"{role}(id)?", plain):
        return 5
    if (
        roll is not None
        and plain not in ("name", "id")
        and not SERIAL.names(column)
        and plain in map(bare, roll.view.columns[:100])
    ):
        return 4
    tiers = {role + ID_ENDING: 4, f"({SIDES[role]})(id)?": 3, f"({SIDES[role]}){ID_ENDING}": 2}
    return next((weight for tier, weight in tiers.items() if re.fullmatch(tier, plain)), 0)


def could_name(view: View, column: str) -> bool:
    own = view[column]
    return not own.is_aside and (own.holds_words or own.is_whole or not own.holds_numbers or ID.is_hinted(column))


def is_crossed(view: View, first: str, second: str) -> bool:
    """Whether every value of one meets every value of the other, once."""
    counts = len(view[first].names), len(view[second].names)
    return min(counts) > 1 and counts[0] * counts[1] == len(view) == view.distinct(first, second)


def has_a_pair_of_ids(view: View, columns: Sequence[str]) -> bool:
    """Whether two columns of numbers are headed as ids and both repeat, while no pair of them does."""
    ids = [column for column in columns if ID.is_hinted(column) and view[column].is_whole]
    repeating = [column for column in ids[:_COLUMNS] if not view[column].is_unique and not is_sibling(column, ids)]
    return any(view.distinct(*pair) == len(view) for pair in combinations(repeating, 2))


def find_keys(
    view: View, columns: Sequence[str], rolls: Rolls, demand: str | None = None, first: str = "client"
) -> Keys:
    """The pair with the most evidence: names that the sides' tables hold, headings, and no pair standing twice."""
    asked = {role: asked_for(view, role, rolls[role]) for role in rolls}
    free = [column for column in columns if column not in (*asked["client"], *asked["provider"])][:_COLUMNS]
    if not any(rolls.values()) and has_a_pair_of_ids(view, free):
        free = [column for column in free if not _labels_the_pair(view, column)]
    evidence = {
        role: {asked[role][0]: 0.0} if asked[role] else {column: _evidence(view, column, role, roll) for column in free}
        for role, roll in rolls.items()
    }
    for column in (column for column in free[:1] if column in evidence[first] and len(view) > 1):
        if (
            view[column].is_unique
            and view[column].holds_words
            and not any(heading_evidence(column, role, None) for role in rolls)
        ):
            evidence[first][column] += 3.25  # a row for each, in the customary place, says more than a word like "job"
    scores = {
        (client, provider): ours + theirs + _as_a_pair(view, client, provider)
        for client, ours in evidence["client"].items()
        for provider, theirs in evidence["provider"].items()
        if client != provider
    }
    if not scores:
        raise InputError(
            f"{view.name}: say which columns name the two sides, with --client-id and --provider-id. "
            f"It has {listing(view.table.columns)}."
        )
    best = [pair for pair, score in scores.items() if score == max(scores.values())]
    best.sort(key=lambda pair: [view.table.columns.index(column) for column in pair][:: 1 if first == "client" else -1])
    client, provider = best[0]
    guessed = not (asked["client"] or asked["provider"] or bare(client).startswith("client"))
    if demand and guessed and not view.decides(client, demand) and view.decides(provider, demand):
        if not any(
            roll is not None and roll.fit(view[own].names) < 1
            for roll, own in zip(rolls.values(), (provider, client), strict=True)
        ):
            return Keys((provider,), (client,))  # demand belongs to a client, whatever the headings suggest
    elif rivals := [pair for pair in best[1:] if _differs(view, best[0], pair, rolls, len(columns))]:
        ways = [
            Way(f"{one} has the clients and {other} the providers", {"client_id": one, "provider_id": other})
            for one, other in [best[0], *rivals[:3]]
        ]
        raise QuestionError(f"{view.name}: more than one pair of columns could name the two sides.", ways)
    return Keys(asked["client"] or (client,), asked["provider"] or (provider,))


def _labels_the_pair(view: View, column: str) -> bool:
    is_headed = any(heading_evidence(column, role, None) for role in SIDES)
    return view[column].is_unique and view[column].holds_words and not is_headed


def _evidence(view: View, column: str, role: str, roll: Roll | None) -> float:
    fit = roll.fit(view[column].names) if roll is not None else 0.0
    kind = -6 if not could_name(view, column) else view[column].holds_words + ID.is_hinted(column) / 2
    return (
        10 * fit * (fit >= 0.5)
        + heading_evidence(column, role, roll)
        + kind
        - view[column].counts_rows * (len(view) > 3)
    )


def _as_a_pair(view: View, client: str, provider: str) -> float:
    """Pairs should not stand twice, and it says more if that is so though each name does."""
    repeating = sum(not view[column].is_unique for column in (client, provider))
    return (1.25 + repeating / 8) * (view.distinct(client, provider) == len(view)) + is_crossed(
        view, client, provider
    ) / 4


def _differs(view: View, best: tuple[str, str], other: tuple[str, str], rolls: Rolls, columns: int) -> bool:
    """Where no table of a side says otherwise, custom has the clients first, then the providers, then the values."""
    is_same = all(view.decides(one, two) and view.decides(two, one) for one, two in zip(best, other, strict=True))
    if is_same and (view[best[0]].holds_words or view[other[0]].holds_words or not view[best[0]].is_unique):
        return False  # such as a code and its description
    is_numeric = any(view[column].holds_numbers for column in best)
    if any(roll is not None for roll in rolls.values()):
        return True
    return set(other) != set(best) and (columns > 3 or not is_numeric)
