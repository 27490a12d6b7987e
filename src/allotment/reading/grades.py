"""Ranks and scores that are not written as numbers: "Zweite Wahl", "1 (best)", stars, crosses, yes and no."""

import re
from collections.abc import Iterable
from functools import lru_cache

import polars as pl

from allotment.reading.numbers import is_missing, without_ordinals
from allotment.reading.words import ORDINALS, WISH, spaced

_DIFFERENT = 40  # cells in a column of places, at the most
_WISH = rf"(?: ?\w*(?:{WISH})\w*)"
_NUMBERED = re.compile(
    rf"第(\d+){_WISH}?|(\d+) ?(?:e|eme|er|re|ere|a|o|de|ste)?{_WISH}|(\d+)(?:e|eme|er|re|ere|de|ste)"
)
_GLOSSED = re.compile(r"(1) (?:best|most|top|highest|favou?rite)\b.*|([2-9]|[1-9]\d) (?:worst|least|last|lowest)\b.*")
_ANSWERS = {
    2: "yes|y|ja|oui|si|sim|tak|evet|да|はい|○|〇|◯",
    1: "maybe|perhaps|if need be|vielleicht|evtl|peut etre|quizas?|tal vez|talvez|forse|misschien|kanske|△",
    0: "no|n|nein|non|nao|nee|nej|nie|нет|いいえ",
}
_TICKS = {"x", "X", "✓", "✔", "☑"}


def places(cells: pl.Series) -> pl.Series:
    """The place in a list that each cell spells, or null. Other languages count only where every cell is a place."""
    found = without_ordinals(cells).cast(pl.Float64, strict=False)
    return found.fill_null(_worded_places(cells.set(found.is_not_null(), None)))


def are_worded_places(cells: pl.Series) -> bool:
    """Whether it has words, and they are all places."""
    words = cells.filter(cells.str.contains(r"\p{L}"))
    return bool(len(words)) and _worded_places(words).is_not_null().any()


def _worded_places(cells: pl.Series) -> pl.Series:
    """Null throughout, unless every cell that says anything is a place."""
    different = cells.drop_nulls().unique()
    names: list[str] = different.filter(~is_missing(different)).to_list() if len(different) <= _DIFFERENT else []
    known = {name: _place_in(name) for name in names} if all(map(_place_in, names)) else {}
    if not known:
        return pl.repeat(None, len(cells), dtype=pl.Float64, eager=True)
    return cells.replace_strict(known, default=None, return_dtype=pl.Float64)


def are_bands(cells: pl.Series) -> bool:
    """Whether every cell is a letter from A to F."""
    return bool(len(cells)) and cells.str.contains(r"^\s*[A-F]\s*$").fill_null(False).all()


def bands(cells: pl.Series) -> pl.Series:
    """A is 1."""
    return cells.str.strip_chars().replace_strict(list("ABCDEF"), range(1, 7), return_dtype=pl.Float64)


def scores_of(names: Iterable[str]) -> dict[str, int] | None:
    """What each is worth, if all are stars, or ticks, or answers from yes to no. 0 is unacceptable."""
    names = set(names)
    for scale in _stars, _tick, _answer:
        if all(scale(name) is not None for name in names):
            return {name: scale(name) or 0 for name in names}
    return None


@lru_cache(1 << 10)
def _place_in(cell: str) -> int | None:
    text = spaced(cell)
    if found := _NUMBERED.fullmatch(text) or _GLOSSED.fullmatch(text):
        return int(next(filter(None, found.groups())))
    spelled = (place for place, words in enumerate(ORDINALS, 1) if re.fullmatch(f"(?:{words}){_WISH}?", text))
    return next(spelled, None)


def _stars(cell: str) -> int | None:
    return len(re.findall("[★⭐*]", cell)) if re.fullmatch("[★⭐*☆\ufe0f ]+", cell) else None


def _tick(cell: str) -> int | None:
    return 1 if cell.rstrip("\ufe0f") in _TICKS else None


def _answer(cell: str) -> int | None:
    return next((score for score, words in _ANSWERS.items() if re.fullmatch(words, spaced(cell) or cell)), None)
