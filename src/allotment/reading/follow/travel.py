"""Which ways of OpenStreetMap are open to whom, in which direction, and how fast."""

from collections.abc import Callable
from typing import NamedTuple

import polars as pl

from allotment.formats.osm import TAGS
from allotment.structures.arrays import Floats, Mask

DRIVING = {
    "motorway": 100,
    "trunk": 80,
    "primary": 60,
    "secondary": 50,
    "tertiary": 40,
    "unclassified": 40,
    "motorway_link": 60,
    "trunk_link": 50,
    "primary_link": 40,
    "secondary_link": 40,
    "tertiary_link": 30,
    "residential": 30,
    "service": 20,
    "living_street": 10,
}  # km/h, where maxspeed does not say
WALKING, CYCLING = 5.0, 15.0
_SHARED = [name for name in DRIVING if "motorway" not in name] + ["cycleway", "path", "track", "road"]
_FOOTPATHS = ["footway", "pedestrian", "bridleway", "steps", "corridor", "platform"]
_BARRED, _ALLOWED = ["no", "private"], ["yes", "designated", "permissive", "destination"]
_HIGHWAY = pl.col("highway")


class Travel(NamedTuple):
    """For each way: a column along it, and one against it."""

    is_open: Mask
    speed: Floats


def travel_on(tags: pl.DataFrame, mode: str) -> Travel:
    tags = tags.select(
        pl.col(tag).fill_null("") if tag in tags.columns else pl.repeat("", pl.len()).alias(tag) for tag in TAGS
    )
    allowed, one_way, speeds = MODES[mode]()
    allowed &= one_way != "reversible"
    ways = allowed & ~one_way.is_in(["-1", "reverse"]), allowed & ~one_way.is_in(["yes", "true", "1"])
    found = tags.with_columns(*(own.alias(str(at)) for at, own in enumerate([*ways, *speeds])))
    return Travel(found.select("0", "1").to_numpy(), found.select("2", "3").to_numpy())


_Mode = tuple[pl.Expr, pl.Expr, tuple[pl.Expr, pl.Expr]]  # whether a way is open, its oneway, and its two speeds


def _drive() -> _Mode:
    is_barred = pl.any_horizontal(pl.col("access", "motor_vehicle", "motorcar").is_in(_BARRED))
    usual = _HIGHWAY.replace_strict(DRIVING, default=1, return_dtype=pl.Float64)
    forward, backward = (
        pl.coalesce(_limit(f"maxspeed:{way}"), _limit("maxspeed"), usual) for way in ("forward", "backward")
    )
    return _HIGHWAY.is_in(list(DRIVING)) & (pl.col("area") != "yes") & ~is_barred, _one_way(), (forward, backward)


def _walk() -> _Mode:
    allowed = _by_access("foot", "access", usually=_HIGHWAY.is_in(_SHARED + _FOOTPATHS))
    return allowed, pl.col("oneway:foot"), (pl.lit(WALKING), pl.lit(WALKING))


def _cycle() -> _Mode:
    allowed = _by_access("bicycle", "vehicle", "access", usually=_HIGHWAY.is_in(_SHARED)) & (pl.col("area") != "yes")
    one_way = pl.when(pl.col("cycleway").str.starts_with("opposite")).then(pl.lit("no")).otherwise(_one_way())
    return allowed, _first_given(pl.col("oneway:bicycle"), one_way), (pl.lit(CYCLING), pl.lit(CYCLING))


MODES: dict[str, Callable[[], _Mode]] = {"drive": _drive, "walk": _walk, "cycle": _cycle}


def _by_access(own: str, *wider: str, usually: pl.Expr) -> pl.Expr:
    """The narrowest tag that is given counts. Only the traveller's own can open a kind of way that is not for it."""
    is_built = _HIGHWAY.is_in([*DRIVING, *_SHARED, *_FOOTPATHS])
    return (usually | (is_built & pl.col(own).is_in(_ALLOWED))) & ~_first_given(*map(pl.col, (own, *wider))).is_in(
        _BARRED
    )


def _first_given(*tags: pl.Expr) -> pl.Expr:
    return pl.coalesce(*(tag.replace("", None) for tag in tags), pl.lit(""))


def _one_way() -> pl.Expr:
    is_implied = pl.col("junction").is_in(["roundabout", "circular"]) | (_HIGHWAY == "motorway")
    return _first_given(pl.col("oneway"), pl.when(is_implied).then(pl.lit("yes")))


def _limit(tag: str) -> pl.Expr:
    """Null unless it begins with a number, or is walk."""
    text = pl.col(tag)
    factor = pl.when(text.str.contains("mph")).then(1.609344).when(text.str.contains("knots")).then(1.852).otherwise(1)
    limit = text.str.extract(r"^\s*(\d+(?:\.\d+)?)").cast(pl.Float64) * factor
    return pl.when(text == "walk").then(WALKING).when(limit > 0).then(limit)
