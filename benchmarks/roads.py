"""Reading OpenStreetMap, and snapping to roads."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl

import allotment as al
from benchmarks.harness import Outcome, peak_megabytes, require, row, timed
from benchmarks.instances import seeded

_STEP = 0.001  # degrees between crossings


def write_extract(path, side, bends=4):
    """A grid of side x side crossings, with bends between them, and a way for every two blocks."""
    import osmium

    rng, row_length = seeded(), (side - 1) * (bends + 1) + 1
    line, place = np.indices((side, row_length))
    is_crossing, wobble = place % (bends + 1) == 0, rng.uniform(-0.1, 0.1, (2, *line.shape))
    across, along = line + wobble * ~is_crossing, place / (bends + 1)
    first = 1 + line * row_length + place
    second = np.where(is_crossing, 1 + place // (bends + 1) * row_length + line * (bends + 1), first + first.size)
    ids, x, y = (
        np.append(one, other[~is_crossing]) for one, other in [(first, second), (along, across[1]), (across[0], along)]
    )
    nodes = pl.DataFrame({"id": ids, "x": (10 + _STEP * x).round(7), "y": (50 + _STEP * y).round(7)})
    spans = np.arange(0, row_length - 1, 2 * (bends + 1))[:, None] + np.arange(2 * (bends + 1) + 1)
    ways = np.vstack([own[:, spans].reshape(-1, spans.shape[1]) for own in (first, second)])
    kinds = ["residential,name=Some%20%Street", "tertiary,maxspeed=50", "residential,oneway=yes", "service"]
    ways = pl.DataFrame({"nodes": ways, "tags": rng.choice(kinds, len(ways), p=[0.6, 0.2, 0.1, 0.1])}).with_row_index(
        "id", 1
    )
    listed = pl.col("nodes").arr.to_list().cast(pl.List(pl.String)).list.join(",n")
    lines = (
        nodes.select(pl.format("n{} x{} y{}", "id", "x", "y").alias("line")),
        ways.select(pl.format("w{} Thighway={} Nn{}", "id", "tags", listed).alias("line")),
    )
    pl.concat(lines).write_csv(text := path.with_name("extract.opl"), include_header=False, quote_style="never")
    with osmium.SimpleWriter(str(path)) as writer:
        osmium.apply(str(text), writer)
    return len(nodes), len(ways), nodes["y", "x"].to_numpy() if side < 500 else None


def by_osmium(path):
    """The quickest way that its manual offers: each way's points as one string, and no loop over them."""
    import osmium

    ways = osmium.FileProcessor(str(path), osmium.osm.NODE | osmium.osm.WAY).with_locations()
    ways, factory = (
        ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)).with_filter(osmium.filter.KeyFilter("highway")),
        osmium.geom.WKBFactory(),
    )
    return len([(way.tags.get("highway"), factory.create_linestring(way)) for way in ways])


def generated(folder, side):
    with ProcessPoolExecutor(1) as apart:  # so that its memory is not counted
        return (path := Path(folder, "grid.osm.pbf")), *apart.submit(write_extract, path, side).result()


@row(
    "roads, an extract of 5,000,000 nodes to a network",
    "osmium handing each way to Python as WKB",
    within=(3, 1),
    megabytes=2000,
)
def _():
    with tempfile.TemporaryDirectory() as folder:
        path, nodes, ways, _ = generated(folder, 747)
        ours = timed(lambda: al.Problem.from_network(path, [[50.1, 10.1]], [[50.2, 10.2]], capacity=1).demand, 3, 30)
        megabytes, theirs = peak_megabytes(), timed(lambda: by_osmium(path), 3, 30)
    require(nodes >= 5_000_000 and theirs.answer == ways, "the extract is not as it should be")
    return Outcome(ours.seconds, theirs.seconds, megabytes)


@row("roads, snapping 1,000,000 points to roads of 200,000 nodes", "nearest floor, to those nodes", within=(5, 2))
def _():
    from scipy.spatial import cKDTree

    from allotment.sources.metrics import on_sphere

    points = (50, 10) + 150 * _STEP * seeded().random((1_000_000, 2))
    with tempfile.TemporaryDirectory() as folder:
        path, _, _, nodes = generated(folder, 151)
        ours = timed(lambda: al.Problem.from_network(path, points, points[:100], capacity=None).demand, 3, 30)
    megabytes, (here, there) = peak_megabytes(), map(on_sphere, (points, nodes))
    theirs = timed(lambda: cKDTree(there).query(here), 3)
    return Outcome(ours.seconds, theirs.seconds, megabytes, remark="ours includes reading, and cutting the roads")
