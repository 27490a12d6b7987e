"""Features with geometry, and coordinate systems. All of it needs the geo extra."""

import json
import re
import shutil
import tempfile
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from allotment.errors import InputError, import_extra
from allotment.formats.table import Geometry, Lines, Table, listing, typed_table
from allotment.structures.arrays import Array, Floats, starts_of

WGS84 = "EPSG:4326"
OUTPUT_LAYERS = "assignments", "roads"
_FEATURE_IDS = "feature id"
_FIRST_IS_NUMBERED = re.compile(rb'[^\[]{0,4096}\[\s*\{[^{]{0,200}"id"\s*:\s*\d')


def read_features(source: bytes | Path, name: str, layer: str | None) -> Table:
    """`source` is the bytes of a GeoJSON, GeoPackage or zip file, or a path."""
    pyogrio, shapely = import_extra("pyogrio", "geo", name), import_extra("shapely", "geo", name)
    try:
        with warnings.catch_warnings(action="ignore"):
            tables = pyogrio.list_layers(source)
            layers = [found for found, kind in tables if kind]
            layer = layer or (OUTPUT_LAYERS[0] if layers == list(OUTPUT_LAYERS) else None)
            if (layer is None and len(layers) > 1) or (layer is not None and layer not in layers):
                raise InputError(f"{name} has the layers {listing(layers)}. Choose one, as in {name}#{layers[0]}.")
            chosen = tables[:, 0].tolist().index(layer or layers[0])  # a nameless layer is named anew at each opening
            about, numbers, shapes, fields = pyogrio.raw.read(
                source, layer=chosen, force_2d=True, datetime_as_string=True, return_fids=True
            )
            points = interior_points(shapes := shapely.from_wkb(shapes, on_invalid="ignore"))
    except (RuntimeError, IndexError, UnicodeError, shapely.errors.ShapelyError):
        raise InputError(
            f"{name} cannot be read as a map layer. Export it again; a shapefile needs its .shx and .dbf beside it."
        ) from None
    if isinstance(source, bytes) and source[:2] != b"PK" and source[:6] != b"SQLite":
        _require_all_features(source, name, len(shapes))
    columns = [_column(*field) for field in zip(about["fields"], fields, about["dtypes"], strict=True)]
    # Where a format has no ids, or its features have none, they come numbered from 0.
    stated = isinstance(source, bytes) and _FIRST_IS_NUMBERED.match(source)
    own = _FEATURE_IDS if stated or (numbers != np.arange(len(numbers))).any() else None
    if own and own not in about["fields"]:
        columns.append(pl.Series(own, numbers))
    table = typed_table(name, pl.DataFrame(columns or [pl.Series("id", np.arange(1, len(points) + 1))]))
    return replace(table, geometry=Geometry(points, about["crs"], shapes), feature_ids=own, sheet=layer)


def layers_in(data: bytes, name: str) -> list[str]:
    """None for a damaged file, which `read_features` refuses."""
    with warnings.catch_warnings(action="ignore"), suppress(RuntimeError, UnicodeError):
        return [layer for layer, kind in import_extra("pyogrio", "geo", name).list_layers(data) if kind]
    return []


def _require_all_features(geojson: bytes, name: str, count: int) -> None:
    """GDAL passes in silence over an entry whose type is not exactly "Feature"."""
    odd, listed = [], 0
    if geojson.count(b'"geometry"') > count:
        with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
            listed = len(features := json.loads(geojson)["features"])
            odd = [row for row, feature in enumerate(features, 1) if feature and feature.get("type") != "Feature"]
    if odd and listed > count:
        raise InputError(f'{name}, feature {odd[0]:,}: its type is not "Feature". Give it exactly that.')


def read_shapefile(path: Path, name: str) -> Table:
    require_attributes([file.name for file in path.parent.iterdir()], path.name, name)
    return read_features(path.absolute(), name, None)


def require_attributes(beside: list[str], shapes: str, name: str) -> None:
    if (wanted := f"{shapes[:-4]}.dbf").lower() not in map(str.lower, beside):
        raise InputError(f"{name} has its ids and amounts in {wanted}, which is missing. Put that beside {shapes}.")


def read_geopackage(data: bytes, path: Path, name: str, layer: str | None) -> Table:
    """While a program has it open, the latest edits are in a log beside it. Copies of both are read."""
    log = path.with_name(f"{path.name}-wal")
    if not log.is_file():
        return read_features(data, name, layer)
    try:
        with tempfile.TemporaryDirectory(prefix="allotment-", ignore_cleanup_errors=True) as folder:
            (copy := Path(folder) / "layers.gpkg").write_bytes(data)
            shutil.copyfile(log, f"{copy}-wal")
            return read_features(copy, name, layer)
    except OSError as error:
        raise InputError(
            f"{log} cannot be read: {error.strerror}. Close {name} in the program that has it open."
        ) from None


def _column(name: str, values: Array, declared: str) -> pl.Series:
    if values.dtype.kind not in "iuf":
        return pl.Series(name, [None if value is None else str(value) for value in values.tolist()], pl.String)
    column = pl.Series(name, values, nan_to_null=True)
    return column.cast(pl.Int64) if declared.startswith("int") else column  # a gap makes them arrive as floats


def interior_points(shapes: ArrayLike) -> Floats:
    """x and y of a point that is sure to lie on each shape; NaN where there is none."""
    shapely = import_extra("shapely", "geo", "Geometry")
    inside, points = shapely.point_on_surface(np.asarray(shapes)), np.full((np.size(shapes), 2), np.nan)
    found, rows = shapely.get_coordinates(inside, return_index=True)
    points[rows] = found
    return points


def lines_of(geometry: Geometry) -> Lines:
    """Each part of each row that is a line."""
    if (ways := geometry.ways) is not None:
        row = np.full(max(ways.row.max(initial=0), geometry.shapes.max(initial=0)) + 1, -1)
        row[geometry.shapes] = np.arange(len(geometry.shapes))
        ways = ways._replace(row=row[ways.row])
        return ways if (ways.row >= 0).all() else ways.pick(np.flatnonzero(ways.row >= 0))
    shapely = import_extra("shapely", "geo", "Geometry")
    parts, row = shapely.get_parts(geometry.shapes, return_index=True)
    is_line = np.isin(shapely.get_type_id(parts), [1, 2]) & ~shapely.is_empty(parts)
    points, line = shapely.get_coordinates(parts[is_line], return_index=True)
    return Lines(row[is_line], starts_of(line, int(is_line.sum())), points)


def converted(points: Floats, source: str, target: str, name: str) -> Floats:
    """x and y, which for degrees is longitude first. Infinite where a point lies outside the system."""
    pyproj = import_extra("pyproj", "geo", name)
    try:
        axes = points.T if len(points) > 1 else points.T.tolist()  # it would take an array of one for a number
        return np.column_stack(pyproj.Transformer.from_crs(source, target, always_xy=True).transform(*axes))
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{name}: {str(source)[:60]!r} is no coordinate system that can be converted. Give one such as EPSG:27700."
        ) from None


def is_projected(crs: str) -> bool:
    return bool(import_extra("pyproj", "geo", "A coordinate system").CRS(crs).is_projected)
