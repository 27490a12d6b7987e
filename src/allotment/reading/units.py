"""Units and currencies that are written in the cells, and times such as 1:05:00."""

import re
from collections.abc import Iterable

import polars as pl

from allotment.reading.numbers import CURRENCY

MINUTES = "min"
_SCALES: list[dict[str, float]] = [
    {"s": 1 / 60, MINUTES: 1, "m": 1, "h": 60, "d": 1440},
    {"m": 1, "km": 1000, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344},
    {"g": 1, "kg": 1000, "t": 1e6},
]
_SPELLINGS = {
    "s": "s|secs?|seconds?|sek|秒",
    MINUTES: "mins?|minut[eo]s?|minuten|minuti|分|分钟|분|мин",
    "h": "h|hrs?|hours?|std|stunden?|heures?|時間|小时",
    "d": "d|days?",
    "m": "m|met(er|re)s?",
    "km": "kms?|kilomet(er|re)s?",
    "ft": "ft|feet",
    "yd": "yds?|yards?",
    "mi": "mi|miles?",
    "g": "g",
    "kg": "kgs?",
    "t": "t|tonnes?",
    "%": "%",
    "$": r"(us)?\$|usd",
    "€": "€|eur",
    "£": "£|gbp",
    "₹": "₹|inr|rs",
    "¥": "¥|jpy|円",
    "元": "元",
    "₩": "₩|원",
    "zł": "zł|pln",
}
_MULTIPLIERS = "k|mn|mio|mill?(ion)?s?|bn|billions?|thousands?|tsd|lakhs?|crores?|万|千"
_WITH_UNIT = r"^(?<number>.*\d)(?<gap>\s*)(?<unit>[\p{L}%/][\p{L}./²³ ]{0,19})$"
_CLOCK = r"^(?<h>\d{1,5}):(?<m>[0-5]\d)(?::(?<s>[0-5]\d(?:\.\d+)?))?$"
_SPELLED = (
    r"(?i)^(?:(?<h>\d+)\s*(?:h|hrs?|hours?|std)\s*)?(?:(?<m>\d+)\s*(?:m|mins?|minutes?)?\s*)?(?:(?<s>\d+)\s*(?:s|"
    r"secs?))?$"
)


def usual_spelling(unit: str) -> str:
    unit = unit.strip().rstrip(".").casefold()
    return next((usual for usual, pattern in _SPELLINGS.items() if re.fullmatch(pattern, unit)), unit)


def is_measure(unit: str) -> bool:
    return unit in _SPELLINGS


def currency_in(cells: pl.Series) -> pl.Series:
    return _respelled(cells.str.extract(rf"(?:^|[^\p{{L}}])({CURRENCY})(?:$|[^\p{{L}}])"))


def without_unit(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each cell less its unit, and the unit. One that is not known has to stand apart from the number."""
    parts = (
        cells.str.replace(rf"\s*(?:{CURRENCY})\s*(/|$)", "$1").str.strip_chars().str.extract_groups(_WITH_UNIT).struct
    )
    unit = _respelled(parts.field("unit"))
    sound = (unit.is_in(list(_SPELLINGS)) | (parts.field("gap") != "") | unit.str.starts_with("/")).fill_null(False)
    sound &= ~unit.str.contains(rf"^(?:{_MULTIPLIERS})\b").fill_null(False) & (parts.field("unit") != "M").fill_null(
        False
    )
    return parts.field("number").zip_with(sound, cells), unit.set(~sound, None)


def durations(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Minutes from such as 1:05:00, 1:05, 1 h 5 min or PT1H5M, and how each was written."""
    text = cells.str.strip_chars()
    clock = text.str.extract_groups(_CLOCK).struct.unnest().cast(pl.Float64, strict=False)
    spelled = text.str.strip_prefix("PT").str.extract_groups(_SPELLED).struct.unnest().cast(pl.Float64, strict=False)
    minutes = pl.col("h").fill_null(0) * 60 + pl.col("m").fill_null(0) + pl.col("s").fill_null(0) / 60
    several = text.str.contains(r"^\d+\s*\p{L}+\s*\d") & (pl.sum_horizontal(pl.all().is_not_null()) > 1)
    several |= text.str.contains(r"^PT(\d+[HMS])+$")
    by_clock = clock.select(pl.when(pl.col("h").is_not_null()).then(minutes)).to_series()
    by_words = spelled.select(pl.when(several).then(minutes)).to_series()
    form = pl.when(clock["s"].is_not_null()).then(pl.lit("h:mm:ss")).when(by_clock.is_not_null()).then(pl.lit("h:mm"))
    form = form.when(by_words.is_not_null()).then(pl.lit(MINUTES))
    return by_clock.fill_null(by_words), pl.select(form).to_series()


def common_scale(units: Iterable[str]) -> tuple[str, dict[str, float]] | None:
    """The smallest of some units, and how many of it each is, if they measure one thing."""
    units = set(units)
    if not units or {"h:mm", "h:mm:ss"} <= units:  # beside 1:05:00, 12:30 may as well be minutes and seconds
        return None
    alike = {unit: MINUTES if ":" in unit else unit for unit in units}
    for scale in _SCALES:
        if set(alike.values()) <= set(scale):
            least = min(sorted(alike.values(), key=len, reverse=True), key=scale.__getitem__)
            return least, {unit: scale[usual] / scale[least] for unit, usual in alike.items()}
    return None


def _respelled(units: pl.Series) -> pl.Series:
    return units.replace({unit: usual_spelling(unit) for unit in units.drop_nulls().unique().head(1000)})
