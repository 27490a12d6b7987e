"""The ways of an OpenStreetMap extract that are tagged highway, as a table with lines.

Osmium filters them, joins them to their nodes' places and writes them as OPL, a text with a line for each.
No way is ever an object in Python, which would take several times as long.
"""

import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.errors import InputError, import_extra
from allotment.formats.geo import WGS84
from allotment.formats.output import explained
from allotment.formats.table import Geometry, Lines, Table, typed_table
from allotment.structures.arrays import Array, Floats, Ints, run_heads
from allotment.structures.jit import inline, kernel
from allotment.structures.memory import require_memory

TAGS = (
    *("highway", "name", "area", "junction", "oneway", "oneway:bicycle", "oneway:foot", "cycleway"),
    *("access", "vehicle", "motor_vehicle", "motorcar", "bicycle", "foot"),
    *("maxspeed", "maxspeed:forward", "maxspeed:backward"),
)
_SMALLER = "Cut the extract down to the area that is needed, with osmium extract."
_SPACE, _NEW_LINE, _MINUS, _POINT, _ZERO, _NINE, _NODE = b" \n-.09n"


class _Ways(NamedTuple):
    heads: Array  # each one's id and tags, as a line of text
    starts: Ints
    node: Ints
    points: Floats  # NaN for a node that is missing


def osm_format(data: bytes) -> str | None:
    if data[4:15] == b"\n\tOSMHeader":
        return "pbf"
    return (
        "osm"
        if re.match(rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<osm[\s>]", data[:4096], re.DOTALL)
        else None
    )


def read_osm(data: bytes, name: str) -> Table:
    ways = _parsed(_as_opl(data, name, "WAY", located=True))
    if (is_missing := np.isnan(ways.points[:, 0])).any() and (
        osm_format(data) == "osm" or is_missing.all() or ways.node.min() < 0
    ):
        ways = _joined_here(data, name)
    if len(ways.starts) == 1:
        raise InputError(
            f"{name} has no roads: no way in it is tagged highway. "
            "If it was cut off, fetch it again; or choose an extract with streets."
        )
    is_there, way = ~np.isnan(ways.points[:, 0]), np.repeat(np.arange(len(ways.starts) - 1), np.diff(ways.starts))
    if not is_there.any():
        raise InputError(f"{name} has roads, and none of their nodes. Export it again with the nodes.")
    is_head = run_heads(way, is_there)[is_there]  # a way breaks where a node is missing
    kept = slice(None) if is_there.all() else is_there
    lines = Lines(
        way[kept][is_head], np.append(np.flatnonzero(is_head), len(is_head)), ways.points[kept], ways.node[kept]
    )
    frame = _tags(ways.heads.tobytes())
    first = np.full((len(frame), 2), np.nan)
    first[lines.row] = lines.points[lines.starts[:-1]]
    table = replace(typed_table(name, frame), geometry=Geometry(first, WGS84, np.arange(len(frame)), lines))
    if broken := len(np.unique(way[~is_there])):
        return table.noting(f"{name}: {broken:,} ways have nodes that are not in the extract, and are broken there.")
    return table


def _as_opl(data: bytes, name: str, kind: str, *, located: bool = False) -> Array:
    osmium = import_extra("osmium", "geo", name)
    wanted, steps = getattr(osmium.osm, kind), []
    if located:
        steps.append(osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem")))
        steps[0].ignore_errors()
    steps += [osmium.filter.EntityFilter(wanted), *[osmium.filter.KeyFilter("highway")] * (kind == "WAY")]
    require_memory((15 if osm_format(data) == "pbf" else 1) * len(data), f"Reading {name}", _SMALLER)
    with (
        explained(f"{name}, by way of {tempfile.gettempdir()},"),
        tempfile.TemporaryDirectory(prefix="allotment-") as folder,
    ):
        text = osmium.io.File(str(path := Path(folder, "ways")), "opl,locations_on_ways=true,add_metadata=false")
        source = osmium.io.FileBuffer(data, osm_format(data))
        try:
            with osmium.SimpleWriter(text) as writer, osmium.io.Reader(source, wanted | osmium.osm.NODE) as reader:
                osmium.apply(reader, *steps, writer)
        except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
            raise InputError(f"{name} is cut off or damaged ({str(error)[:100]}). Fetch it again.") from None
        require_memory(6 * path.stat().st_size, f"Reading {name}", _SMALLER)
        return np.fromfile(path, np.uint8)


def _joined_here(data: bytes, name: str) -> _Ways:
    """Osmium's own join needs the nodes to come first, and their ids to be positive. Editors and Overpass differ."""
    ways, text = _parsed(_as_opl(data, name, "WAY")), _as_opl(data, name, "NODE").tobytes().decode(errors="replace")
    found = pl.Series(text.split("\n")).str.extract_groups(r"^n(-?\d+) .* x(\S+) y(\S+)$").struct.unnest().drop_nulls()
    nodes = found.cast({"1": pl.Int64, "2": pl.Float64, "3": pl.Float64}).unique("1", keep="last")
    places = pl.DataFrame({"1": ways.node}).join(nodes, "1", "left", maintain_order="left").select("2", "3").to_numpy()
    return ways._replace(points=np.where(np.isnan(places), ways.points, places))


def _tags(heads: bytes) -> pl.DataFrame:
    lines = pl.read_csv(
        heads,
        has_header=False,
        separator=" ",
        quote_char=None,
        schema={"id": pl.String, "tags": pl.String},
        encoding="utf8-lossy",
    )
    tags = pl.col("tags").str.slice(1)
    wanted = [tag for tag in TAGS if tag == "highway" or f"{tag}=".encode() in heads]
    frame = lines.select(
        pl.col("id").str.slice(1), *(tags.str.extract(f"(?:^|,){tag}=([^,]*)").alias(tag) for tag in wanted)
    )
    return frame.with_columns(map(_unescaped, frame))


def _unescaped(cells: pl.Series) -> pl.Series:
    cells = cells.str.replace_all("%20%", " ", literal=True)
    coded = cells.filter(cells.str.contains("%", literal=True)).unique()
    plain = {
        cell: re.sub("%([0-9a-f]{1,6})%", lambda found: chr(min(int(found[1], 16), 0x10FFFF)), cell) for cell in coded
    }
    return (
        cells.replace({cell: text.encode(errors="replace").decode() for cell, text in plain.items()})
        if plain
        else cells
    )


def _parsed(text: Array) -> _Ways:
    lines, most = int(np.count_nonzero(text == _NEW_LINE)), int(np.count_nonzero(text == _NODE))
    ways = _Ways(
        np.empty(len(text), np.uint8), np.zeros(lines + 1, np.int64), np.empty(most, np.int64), np.empty((most, 2))
    )
    length = _scan(text, ways)
    return _Ways(ways.heads[:length], ways.starts, ways.node[: ways.starts[-1]], ways.points[: ways.starts[-1]])


@kernel
def _scan(text: Array, ways: _Ways) -> int:
    """A line is `w7 Tkey=value Nn1x24.9y60.1,n2xy`. Returns the length of the heads."""
    at = length = count = 0
    for way in range(1, len(ways.starts)):
        spaces = 0
        while spaces < 2:
            ways.heads[length], spaces = text[at], spaces + int(text[at] == _SPACE)
            at, length = at + 1, length + 1
        ways.heads[length - 1] = _NEW_LINE
        while text[at] != _NEW_LINE and text[at + 1] == _NODE:
            node, _, at = _number(text, at + 2)
            ways.node[count] = node
            for axis in range(2):
                digits, scale, at = _number(text, at + 1)
                ways.points[count, axis] = digits / scale if scale else np.nan
            count += 1
        ways.starts[way], at = count, at + (1 if text[at] == _NEW_LINE else 2)
    return length


@inline
def _number(text: Array, at: int) -> tuple[int, int, int]:
    """Its digits as one number, what to divide them by (0 if there are none), and where it ends."""
    sign, digits, scale, is_fraction = 1, 0, 0, False
    while _MINUS <= text[at] <= _NINE:
        if text[at] >= _ZERO:
            digits, scale = 10 * digits + (int(text[at]) - _ZERO), 10 * scale if is_fraction else 1
        sign, is_fraction, at = -1 if text[at] == _MINUS else sign, is_fraction or text[at] == _POINT, at + 1
    return sign * digits, scale, at


def rehearse(_: np.random.Generator) -> None:
    """For `allotment compile`."""
    _parsed(np.frombuffer(b"w1 Thighway=path Nn1x24.9y-60.125,n-2xy\nw2 T N\n", np.uint8).copy())
