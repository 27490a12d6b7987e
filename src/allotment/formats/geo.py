"""Features with geometry, and coordinate systems. All of it needs the geo extra."""

import warnings
from typing import Any

import numpy as np
import polars as pl

from allotment.errors import InputError, import_extra
from allotment.formats.table import Geometry, listing
from allotment.structures.arrays import Floats

WGS84 = "EPSG:4326"


def read_features(source: Any, name: str, layer: str | None) -> tuple[pl.DataFrame, Geometry]:
    """`source` is the bytes of a GeoJSON, GeoPackage or zip file, or the path of a shapefile."""
    pyogrio, shapely = import_extra("pyogrio", "geo", name), import_extra("shapely", "geo", name)
    try:
        with warnings.catch_warnings(action="ignore"):
            tables = pyogrio.list_layers(source)
            layers = [found for found, kind in tables if kind]
            if (layer is None and len(layers) > 1) or (layer is not None and layer not in layers):
                raise InputError(f"{name} has the layers {listing(layers)}. Choose one, as in {name}#{layers[0]}.")
            chosen = tables[:, 0].tolist().index(layer or layers[0])  # a nameless layer is named anew at each opening
            about, _, shapes, fields = pyogrio.raw.read(source, layer=chosen, force_2d=True, datetime_as_string=True)
            points = interior_points(shapely.from_wkb(shapes, on_invalid="ignore"))
    except (RuntimeError, IndexError, UnicodeError, shapely.errors.ShapelyError):
        raise InputError(
            f"{name} cannot be read as a map layer. Export it again; a shapefile needs its .shx and .dbf beside it."
        ) from None
    columns = [_column(*field) for field in zip(about["fields"], fields, about["dtypes"], strict=True)]
    return pl.DataFrame(columns or [pl.Series("id", np.arange(1, len(points) + 1))]), Geometry(points, about["crs"])


def _column(name: str, values: Any, declared: str) -> pl.Series:
    if values.dtype.kind not in "iuf":
        return pl.Series(name, [None if value is None else str(value) for value in values.tolist()], pl.String)
    column = pl.Series(name, values, nan_to_null=True)
    return column.cast(pl.Int64) if declared.startswith("int") else column  # a gap makes them arrive as floats


def interior_points(shapes: Any) -> Floats:
    """x and y of a point that is sure to lie on each shape; NaN where there is none."""
    shapely = import_extra("shapely", "geo", "Geometry")
    inside, points = shapely.point_on_surface(np.asarray(shapes)), np.full((len(shapes), 2), np.nan)
    found, rows = shapely.get_coordinates(inside, return_index=True)
    points[rows] = found
    return points


def converted(points: Floats, source: Any, target: Any, name: str) -> Floats:
    """x and y, which for degrees is longitude first. Infinite where a point lies outside the system."""
    pyproj = import_extra("pyproj", "geo", name)
    try:
        return np.column_stack(
            pyproj.Transformer.from_crs(source, target, always_xy=True).transform(*points.T.tolist())
        )
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{name}: {str(source)[:60]!r} is no coordinate system that can be converted. Give one such as EPSG:27700."
        ) from None


def is_projected(crs: Any) -> bool:
    return bool(import_extra("pyproj", "geo", "A coordinate system").CRS(crs).is_projected)
