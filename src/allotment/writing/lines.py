"""A result as map features: a line from each client to its provider, and no geometry where it is unserved."""

import io
import warnings
from pathlib import Path

import numpy as np
import polars as pl

from allotment.errors import InputError, import_extra
from allotment.formats.geo import WGS84, converted
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.structures.arrays import Floats
from allotment.writing.frames import assignment_rows

_LINE = np.dtype([("order", "u1"), ("kind", "<u4"), ("points", "<u4"), ("ends", "<f8", 4)])  # well-known binary


def check_mappable(problem: Problem, path: Path) -> None:
    if problem.source.places() is None:
        raise InputError(
            f"{path} is a map format, and this problem has no coordinates in a plane. Write .csv, .xlsx or .parquet."
        )
    if path.suffix.lower() == ".gpkg":
        import_extra("pyogrio", "geo", path.name)


def write_geojson(result: Result, draft: Path) -> None:
    ends, _ = _ends(result)
    x, y, to_x, to_y = (pl.Series(axis, nan_to_null=True).cast(pl.String) for axis in ends.T)
    line = ('{"type":"LineString","coordinates":[[' + x + "," + y + "],[" + to_x + "," + to_y + "]]}").fill_null("null")
    properties = result.to_polars().to_struct().struct.json_encode()
    features = ",\n".join('{"type":"Feature","geometry":' + line + ',"properties":' + properties + "}")
    draft.write_text(f'{{"type":"FeatureCollection","features":[\n{features}\n]}}\n', "utf-8")


def write_geopackage(result: Result, draft: Path) -> None:
    (ends, crs), frame = _ends(result), result.to_polars()
    lines = np.empty(len(ends), _LINE)
    lines["order"], lines["kind"], lines["points"], lines["ends"] = 1, 2, 2, ends
    shapes = np.array([None if np.isnan(line["ends"][2]) else line.tobytes() for line in lines], object)
    fields = [
        (column.fill_null(0) if column.dtype.is_numeric() else column.cast(pl.String)).to_numpy() for column in frame
    ]
    try:
        with warnings.catch_warnings(action="ignore"):
            import_extra("pyogrio.raw", "geo", draft.name).write(
                file := io.BytesIO(),  # GDAL only warns of a disk that fills while it builds the index
                shapes,
                fields,
                frame.columns,
                field_mask=[column.is_null().to_numpy() for column in frame],
                layer="assignments",
                driver="GPKG",
                geometry_type="LineString",
                crs=crs,
            )
    except RuntimeError as error:
        raise OSError(str(error)) from None
    draft.write_bytes(file.getvalue())


def _ends(result: Result) -> tuple[Floats, str | None]:
    places, rows, crs = result.problem.source.places(), assignment_rows(result), result.problem.origin.crs
    assert places is not None
    clients, providers = places.clients, places.providers
    if crs and not places.degrees:
        clients, providers = (converted(points, crs, WGS84, "The output") for points in (clients, providers))
    providers = np.vstack([providers, [np.nan, np.nan]])
    ends = np.hstack([clients[rows["client"].to_numpy()], providers[rows["provider"].fill_null(-1).to_numpy()]])
    return ends, WGS84 if crs or places.degrees else None
