"""Where a table's rows lie."""

from typing import NamedTuple

import numpy as np

from allotment.errors import InputError
from allotment.formats.geo import WGS84, converted, is_projected
from allotment.formats.table import Table
from allotment.reading import cells
from allotment.reading.numbers import parse_degrees, split_position
from allotment.reading.recipe import Columns, TableRecipe
from allotment.structures.arrays import Floats


class Located(NamedTuple):
    points: Floats
    degrees: bool  # then the columns are latitude and longitude
    flat_crs: str | None = None  # the projected system that they were converted from, if any


def read_coordinates(table: Table, recipe: TableRecipe, crs: str | None = None, end: str = "") -> Located:
    """`end` is "from_" or "to_" for an end of a road."""
    if columns := recipe.columns(f"{end}degrees"):
        return Located(_degrees(table, columns), True)
    if columns := recipe.columns(f"{end}coordinates"):
        axes = [cells.numbers(table, column, "the coordinate") for column in columns]
        return _in_system(table, np.column_stack(axes).astype(np.float64, copy=False), crs)
    if not table.geometry:
        raise InputError(
            f"{table.name} has no shapes, and the recipe gives it no coordinates. Name their columns there."
        )
    table.reject(np.isnan(table.geometry.points[:, 0]), "geometry", "the shape", "Draw it, or remove the feature.")
    return _in_system(table, table.geometry.points, crs or table.geometry.crs)


def _in_system(table: Table, points: Floats, crs: str | None) -> Located:
    """Latitude and longitude, if the system of x and y is known."""
    if crs is None:
        return Located(points, False)
    degrees = converted(points[:, :2], crs, WGS84, table.name)[:, ::-1]
    remedy = f"Its coordinates do not lie in {crs[:40]}. Give the real system with --client-crs or --provider-crs."
    table.reject(~((np.abs(degrees) / (90, 360)).max(axis=1) <= 1), "geometry", "the place on the globe", remedy)
    return Located(degrees, True, crs if is_projected(crs) else None)


def looks_like_degrees(points: Floats) -> bool:
    """Whether x and y could be the longitudes and latitudes of one region."""
    if points.shape[1] != 2 or not len(points) or points.max() > 180 or (points == np.rint(points)).all():
        return False
    inside = (np.abs(points) <= (180, 90)).all()
    return bool(inside and (np.abs(points.mean(axis=0)) > 2 * points.std(axis=0) + 1).any())


def _degrees(table: Table, columns: Columns) -> Floats:
    texts = (
        split_position(table.text(columns[0]))
        if len(columns) == 1
        else [
            table.text(column) if not table.frame[column].dtype.is_numeric() else table.frame[column]
            for column in columns
        ]
    )
    points = np.column_stack(
        [parse_degrees(part, letters).to_numpy() for part, letters in zip(texts, ("NS", "EW"), strict=True)]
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
