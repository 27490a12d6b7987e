"""A result as map features: a line from each client to its provider, along the roads if there are any."""

import io
import logging
import struct
import tempfile
import warnings
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl

from allotment.errors import InputError, import_extra
from allotment.formats.geo import OUTPUT_LAYERS, WGS84, converted
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.sources.routes import Drawn, Routes
from allotment.structures.arrays import Floats
from allotment.writing.frames import assignment_rows

_MOST_POINTS = 20_000_000


def check_mappable(problem: Problem, path: Path) -> None:
    if problem.source.places() is None:
        raise InputError(
            f"{path} is a map format, and this problem has no coordinates in a plane. Write .csv, .xlsx or .parquet."
        )
    if path.suffix.lower() == ".gpkg":
        import_extra("pyogrio", "geo", path.name)


def write_geojson(result: Result, draft: Path) -> None:
    (starts, points), _ = _lines(result, _routes(result))
    x, y = (pl.Series(axis).cast(pl.String) for axis in points.T)
    each = pl.DataFrame(
        {"line": np.repeat(np.arange(len(starts) - 1), np.diff(starts)), "point": "[" + x + "," + y + "]"}
    )
    joined = each.group_by("line", maintain_order=True).agg(pl.col("point").str.join(","))
    line = pl.repeat("null", len(starts) - 1, eager=True)
    line = line.scatter(joined["line"], '{"type":"LineString","coordinates":[' + joined["point"] + "]}")
    properties = result.to_polars().to_struct().struct.json_encode()
    features = ",\n".join('{"type":"Feature","geometry":' + line + ',"properties":' + properties + "}")
    draft.write_text(f'{{"type":"FeatureCollection","features":[\n{features}\n]}}\n', "utf-8")


def write_geopackage(result: Result, draft: Path) -> None:
    lines, crs = _lines(result, routes := _routes(result))
    if routes is None:
        _write_layer(file := io.BytesIO(), OUTPUT_LAYERS[0], result.to_polars(), lines, crs)
        draft.write_bytes(file.getvalue())  # GDAL only warns of a disk that fills while it builds the index
        return
    along, against = routes.load.T
    loads = pl.DataFrame({"load": along + against, "forward": along, "backward": against})
    with tempfile.TemporaryDirectory(prefix="allotment-") as folder:  # a second layer cannot be added in memory
        _write_layer(path := Path(folder, "layers.gpkg"), OUTPUT_LAYERS[0], result.to_polars(), lines, crs)
        _write_layer(
            path, OUTPUT_LAYERS[1], loads, routes.roads._replace(points=_as_written(result, routes.roads.points)), crs
        )
        draft.write_bytes(path.read_bytes())


def _write_layer(file: io.BytesIO | Path, name: str, frame: pl.DataFrame, lines: Drawn, crs: str | None) -> None:
    data, width = lines.points.astype("<f8").tobytes(), 16
    shapes = [
        struct.pack("<BII", 1, 2, stop - start) + data[width * start : width * stop] if stop > start else None
        for start, stop in pairwise(lines.starts.tolist())
    ]  # well-known binary
    fields = [
        (column.fill_null(0) if column.dtype.is_numeric() else column.cast(pl.String)).to_numpy() for column in frame
    ]
    try:
        with warnings.catch_warnings(action="ignore"):
            import_extra("pyogrio.raw", "geo", "A GeoPackage").write(
                file,
                np.array(shapes, object),
                fields,
                frame.columns,
                field_mask=[column.is_null().to_numpy() for column in frame],
                layer=name,
                driver="GPKG",
                geometry_type="LineString",
                crs=crs,
            )
    except RuntimeError as error:
        raise OSError(str(error)) from None


def _routes(result: Result) -> Routes | None:
    routes = result.problem.source.unbarred().routes(result.client, result.provider, result.amount, _MOST_POINTS)
    if routes and not routes.ways:
        logging.getLogger("allotment").warning(
            f"The routes have over {_MOST_POINTS:,} points, so pairs are straight lines."
        )
    return routes


def _lines(result: Result, routes: Routes | None) -> tuple[Drawn, str | None]:
    """For each row of the result's table, with no points where it is unserved; and their system."""
    places, is_served = result.problem.source.places(), assignment_rows(result)["provider"].is_not_null().to_numpy()
    assert places is not None
    ends = np.hstack([places.clients[result.client], places.providers[result.provider]]).reshape(-1, 2)
    starts, points = routes.ways if routes and routes.ways else (np.arange(0, len(ends) + 1, 2), ends)
    lines = Drawn(starts[np.append(0, np.cumsum(is_served))], _as_written(result, points))
    return lines, WGS84 if result.problem.origin.crs or places.degrees else None


def _as_written(result: Result, points: Floats) -> Floats:
    crs = result.problem.origin.crs
    return converted(points, crs, WGS84, "The output") if crs and len(points) else points
