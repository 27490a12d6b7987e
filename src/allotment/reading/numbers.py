"""Numbers and coordinates as people type them. What cannot be read becomes null."""

from collections.abc import Callable

import polars as pl

from allotment.structures.threads import run_spans

_PART = 1 << 17
CURRENCY = r"[A-Z]{0,2}\$|\p{Sc}|USD|EUR|GBP|CHF|JPY|INR|CAD|AUD|SEK|NOK|DKK|PLN|Rs\.?|kr\.?|zł|Kč"
_SPACED_THOUSANDS = r"^[-+]?\d{1,3}([\s'’]\d{3})+([.,]\d*)?$"
_ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]
_DIGITS = {chr(zero + digit): str(digit) for zero in (0x660, 0x6F0, 0x966, 0xFF10) for digit in range(10)} | {"．": "."}
_MISSING = ["", "-", "na", "n/a", "#n/a", "nan", "null", "none", "–", "—"]
_ANGLE = (
    r"(?i)^(?<before>[NSEW])?\s*(?<sign>[-+])?(?<degrees>\d+(?:\.\d+)?)\s*[°º˚:]?\s*"
    r"(?:(?<minutes>\b\d+(?:\.\d+)?)\s*['′’:]?\s*)?(?:(?<seconds>\b\d+(?:\.\d+)?)\s*(?:\x22|″|”|'')?\s*)?(?<after>[NSEW])?$"
)


def is_missing(cells: pl.Series) -> pl.Series:
    if cells.dtype != pl.String:
        return cells.is_null() | cells.is_nan() if cells.dtype.is_float() else cells.is_null()
    return cells.fill_null("").str.strip_chars().str.to_lowercase().is_in(_MISSING)


def parse_numbers(cells: pl.Series, plain_points: bool, decimal_mark: Callable[[str], str]) -> pl.Series:
    """Whole numbers stay integers, and so exact.

    The column's own cells say what the decimal mark is. Where they do not, as when all are like
    1,234, `decimal_mark` is asked, with an example. With `plain_points`, 1.234 needs no asking.
    """
    if cells.dtype != pl.String:
        return cells if cells.dtype.is_float() or cells.dtype.is_integer() else plain_numbers(cells.cast(pl.String))
    plain = plain_numbers(cells)
    if plain.null_count() == cells.null_count() and (plain_points or plain.dtype.is_integer()):
        return plain
    bare = _bare(cells)
    point, comma = _with_mark(bare, "."), _with_mark(bare, ",")
    differ = (point != comma).fill_null(False)
    if point.null_count() != comma.null_count():
        return min(point, comma, key=pl.Series.null_count)
    return comma if differ.any() and decimal_mark(cells.filter(differ)[0]) == "," else point


def without_ordinals(cells: pl.Series) -> pl.Series:
    """With cells such as "1st choice", "Second" and "Choice 3" turned into their numbers."""
    wish = "(?:choice|preference|pick|priority|rank|wahl|wunsch|choix|vœu|voeu|opción|scelta|keuze|escolha)"
    text = cells.str.strip_chars().str.to_lowercase().str.replace_many(_ORDINALS, [f"{n}th" for n in range(1, 11)])
    found = text.str.extract_groups(
        rf"^(?:(\d+)(?:st|nd|rd|th|er|re|ère|ème|[ºª])(?:\s+{wish})?|(\d+)\.?\s*{wish}|{wish}\s*#?(\d+))$"
    )
    return found.struct.unnest().select(pl.coalesce(pl.all())).to_series().fill_null(cells)


def evident_mark(cells: pl.Series) -> str | None:
    """The decimal mark that these cells show, if they show just one."""
    bare = _bare(cells)
    point, comma = _with_mark(bare, ".").is_not_null(), _with_mark(bare, ",").is_not_null()
    points, commas = (point & ~comma).any(), (comma & ~point).any()
    return None if points == commas else "." if points else ","


def parse_degrees(cells: pl.Series, letters: str) -> pl.Series:
    """Decimal degrees, or degrees, minutes and seconds. `letters` is "NS" or "EW"."""
    plain = cast_in_parts(cells, pl.Float64)
    if cells.dtype != pl.String or plain.null_count() == cells.null_count():
        return plain
    parts = _tidy(cells).str.replace_all(",", ".").str.extract_groups(_ANGLE).struct.unnest()
    degrees, minutes, seconds = (
        pl.col(part).cast(pl.Float64, strict=False) for part in ("degrees", "minutes", "seconds")
    )
    letter = pl.concat_str("before", "after", ignore_nulls=True).str.to_uppercase()
    south, minus = letter == letters.replace("N", "").replace("E", ""), pl.col("sign").eq_missing("-")
    sound = (
        letter.is_in(["", *letters])
        & (minutes.fill_null(0) < 60)
        & (seconds.fill_null(0) <= 60)
        & (south | ~minus | (letter == ""))
    )
    size = degrees + minutes.fill_null(0) / 60 + seconds.fill_null(0) / 3600
    return plain.fill_null(
        parts.select(pl.when(sound).then(pl.when(south | minus).then(-size).otherwise(size))).to_series()
    )


def split_position(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Latitude and longitude as text, from cells such as "27.7, 85.3" or "POINT (85.3 27.7)"."""
    text = _tidy(cells.cast(pl.String)).str.strip_chars("()[] ")
    forms = [
        r"(?i)^POINT\s*\(\s*(?<lon>\S+)\s+(?<lat>\S+)$",
        r"(?i)^(?<lat>[^NS]+[NS])[\s,;]*(?<lon>[^NS]+[EW])$",
        r"(?i)^(?<lon>[^EW]+[EW])[\s,;]*(?<lat>[^EW]+[NS])$",
        r"(?i)^(?<lat>[NS][^EW]+?)[\s,;]*(?<lon>[EW].+)$",
        r"^(?<lat>[^;]+);(?<lon>[^;]+)$",
        r"^(?<lat>[^,]+),(?<lon>[^,]+)$",
        r"^(?<lat>\S+?),?\s+(?<lon>\S+)$",
    ]
    found = [text.str.extract_groups(form).struct for form in forms]
    latitude, longitude = (
        pl.select(pl.coalesce([parts.field(axis) for parts in found])).to_series() for axis in ("lat", "lon")
    )
    return latitude, longitude


def plain_numbers(cells: pl.Series) -> pl.Series:
    for sample in cells.head(100), cells:
        whole = cast_in_parts(sample, pl.Int64)
        if whole.null_count() > sample.null_count():
            return cast_in_parts(cells, pl.Float64)
    return whole


def cast_in_parts(cells: pl.Series, kind: type[pl.DataType] | pl.DataType) -> pl.Series:
    """On all threads. What cannot be cast is null."""
    if len(cells) <= _PART:
        return cells.cast(kind, strict=False)
    return pl.concat(run_spans(lambda start, stop: cells[start:stop].cast(kind, strict=False), len(cells), _PART))


def _tidy(cells: pl.Series) -> pl.Series:
    return (
        cells.str.replace_many(_DIGITS)
        .str.replace_all("[−–]", "-")
        .str.replace_all("[\u200b\u200e\u200f\ufeff]", "")
        .str.strip_chars()
    )


def _bare(cells: pl.Series) -> pl.Series:
    """Without currency signs, accountants' brackets, footnote marks, dashes for cents, and gaps between thousands."""
    text = _tidy(cells).str.replace(r'^="(.*)"$', "$1").str.strip_prefix("'").str.replace(r"^\((.*)\)$", "-$1")
    text = text.str.replace(rf"^([-+]?)\s*(?:{CURRENCY})\s*", "$1").str.replace(rf"\s*(?:{CURRENCY})$", "")
    text = text.str.replace(r"(\d)\s?[*†‡]+$", "$1").str.replace(r"(\d[.,])--?$", "${1}00")
    return text.str.replace_all(r"[\s'’]", "").zip_with(text.str.contains(_SPACED_THOUSANDS).fill_null(False), text)


def _with_mark(bare: pl.Series, mark: str) -> pl.Series:
    """Read with `mark` as the decimal mark, and the other one only between groups of digits."""
    other = "," if mark == "." else "."
    grouped = bare.str.contains(rf"^[-+]?[1-9]\d{{0,2}}([{other}]\d{{2,3}})*[{other}]\d{{3}}([{mark}]\d*)?$")
    sound = grouped | ~bare.str.contains(other, literal=True)
    text = bare.str.replace_all(other, "", literal=True).str.replace(mark, ".", literal=True)
    return plain_numbers(pl.select(pl.when(sound).then(text)).to_series())
