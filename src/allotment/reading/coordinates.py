"""Where a table's rows lie."""

import re
from typing import Any, NamedTuple

import numpy as np

from allotment.errors import InputError
from allotment.formats.geo import WGS84, converted, is_projected
from allotment.formats.table import Table, listing, plain_heading
from allotment.reading.inputs import flag
from allotment.reading.numbers import parse_degrees, split_position
from allotment.structures.arrays import Floats

_LATITUDE = (
    "lat(itude)?(deg(rees)?|dd)?",
    r"\w*latitude\w*|(intpt|centroid|geo|gps|point|y)lat|lat(wgs84|y)|latitud|breitengrad",
)
_LONGITUDE = (
    "(lon|lng|long|longitude)(deg(rees)?|dd)?",
    r"\w*longitude\w*|(intpt|centroid|geo|gps|point|x)(lon|lng|long)|long?(wgs84|x)|longitud|längengrad",
)
_BOTH = (
    "coordinates|coords|lat(itude)?(lon|lng|long|longitude)|geopoint|gps|wkt",
    "(geo)?location|position|geometry|point",
)
_AXES = ("(point|coord)?x(coord(inate)?)?|easting", "(point|coord)?y(coord(inate)?)?|northing", "z(coord(inate)?)?")


class Located(NamedTuple):
    points: Floats
    degrees: bool  # then the columns are latitude and longitude
    flat_crs: str | None = None  # the projected system that they were converted from, if any


def read_coordinates(table: Table, role: str, wanted: Any = None, *, degrees: bool = False) -> Located:
    option = f"{role}_coordinates"
    wanted, by = wanted or getattr(table.inputs, option), flag(option)
    crs = getattr(table.inputs, f"{role}_crs")
    if wanted is None and table.geometry:
        table.reject(np.isnan(table.geometry.points[:, 0]), "geometry", "the shape", "Draw it, or remove the feature.")
        table.taken.append("place from the geometry")
        return _in_system(table, table.geometry.points, crs or table.geometry.crs)
    if wanted is None and crs and all(axes := [table.usual(by, axis) for axis in _AXES[:2]]):
        columns = list(map(str, axes))
    elif wanted is None:
        columns, degrees = _usual_columns(table, by)
    else:
        names = wanted if not isinstance(wanted, str) else [wanted] if wanted in table.columns else wanted.split(",")
        columns = [table.named(name, by) for name in names]
        degrees |= len(columns) == 1 and _holds_positions(table, columns[0])
    if len(columns) == 2 and not degrees:
        first, second = map(plain_heading, columns)
        backward = _is(_LONGITUDE, first) and _is(_LATITUDE, second)
        degrees = backward or (_is(_LATITUDE, first) and _is(_LONGITUDE, second)) or table.inputs.metric == "haversine"
        if backward or (degrees and _is(_AXES[:1], first)):
            columns.reverse()
    table.taken.append(f"{'latitude and longitude' if degrees else 'coordinates'} from {', '.join(columns)}")
    if degrees:
        return Located(_degrees(table, columns), True)
    points = np.column_stack([table.numbers(column, "the coordinate") for column in columns]).astype(np.float64)
    return _in_system(table, points, crs)


def _in_system(table: Table, points: Floats, crs: str | None) -> Located:
    """Latitude and longitude, if the system of x and y is known."""
    if crs is None:
        return Located(points, False)
    degrees = converted(points[:, :2], crs, WGS84, table.name)[:, ::-1]
    remedy = f"Its coordinates do not lie in {crs[:40]}. Give the real system with --client-crs or --provider-crs."
    table.reject(~((np.abs(degrees) / (90, 360)).max(axis=1) <= 1), "geometry", "the place on the globe", remedy)
    table.taken.append(f"system {crs[:40]}")
    return Located(degrees, True, crs if is_projected(crs) else None)


def looks_like_degrees(points: Floats) -> bool:
    """Whether x and y could be the longitudes and latitudes of one region."""
    if points.shape[1] != 2 or not len(points) or (points == np.rint(points)).all():
        return False
    inside = (np.abs(points) <= (180, 90)).all()
    return bool(inside and (np.abs(points.mean(axis=0)) > 2 * points.std(axis=0) + 1).any())


def _is(patterns: tuple[str, ...], heading: str) -> bool:
    return any(re.fullmatch(pattern, heading) for pattern in patterns)


def _usual_columns(table: Table, by: str) -> tuple[list[str], bool]:
    latitude, longitude = table.usual(by, *_LATITUDE), table.usual(by, *_LONGITUDE)
    axes = [table.usual(by, axis) for axis in _AXES]
    if latitude and longitude and latitude != longitude:
        if axes[0] and axes[1]:
            table.notes.append(
                f"{table.name} has {axes[0]}, {axes[1]} too; {latitude}, {longitude} were used. {by} chooses."
            )
        return [latitude, longitude], True
    if axes[0] and axes[1]:
        return [axis for axis in axes if axis], False
    if (both := table.usual(by, *_BOTH)) and _holds_positions(table, both):
        return [both], True
    headless = "" if table.headed else " It seems to have no header row: add one."
    raise InputError(
        f"{table.name} has no coordinates, such as lat and lon or x and y. "
        f"Name them with {by}, from {listing(table.columns)}.{headless}"
    )


def _holds_positions(table: Table, column: str) -> bool:
    latitude, _ = split_position(table.text(column).head(50))
    return parse_degrees(latitude, "NS").is_not_null().any()


def _degrees(table: Table, columns: list[str]) -> Floats:
    cells = (
        split_position(table.text(columns[0]))
        if len(columns) == 1
        else [
            table.text(column) if not table.frame[column].dtype.is_numeric() else table.frame[column]
            for column in columns
        ]
    )
    points = np.column_stack(
        [parse_degrees(part, letters).to_numpy() for part, letters in zip(cells, ("NS", "EW"), strict=True)]
    )
    for values, column, what, most in (
        (points[:, 0], columns[0], "latitude", 90),
        (points[:, 1], columns[-1], "longitude", 360),
    ):
        table.reject(np.isnan(values), column, what, "Give degrees, such as 27.7 or 27°42'N.")
        table.reject(
            np.abs(values) > most,
            column,
            what,
            f"It must lie in -{most} to {most}. Are the columns swapped, or not in degrees?",
        )
    return points
