"""Reading a clean CSV, beside Polars alone."""

import tempfile
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import polars as pl

import allotment as al
from allotment.formats.load import load_table
from allotment.reading.cells import numbers
from allotment.reading.inputs import Inputs
from allotment.reading.opening import dialect_of
from benchmarks.harness import Outcome, peak_megabytes, require, row, timed
from benchmarks.instances import seeded


def write_homes(path, n):
    rng = seeded()
    columns = {
        "lat": rng.uniform(40, 50, n).round(6),
        "lon": rng.uniform(0, 9, n).round(6),
        "demand": rng.integers(1, 99, n),
    }
    pl.DataFrame({"id": "H" + pl.int_range(n, eager=True).cast(pl.String)} | columns).write_csv(path)


def to_numbers(path):
    table = load_table(path, dialect_of(Inputs(), "clients"))
    return [numbers(table, column, column) for column in table.columns[1:]]


def to_problem(path):
    return [al.read_problem(path, pl.DataFrame({"lat": [45], "lon": [5]}), capacity=1).demand]


def beside_polars(read, n):
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/homes.csv"
        with ProcessPoolExecutor(1) as apart:
            apart.submit(write_homes, path, n).result()
        ours, megabytes = timed(lambda: read(path)), peak_megabytes()
        theirs = timed(lambda: pl.read_csv(path))
        for own, column in zip(reversed(ours.answer), reversed(theirs.answer.get_columns()), strict=False):
            require((own == column.to_numpy()).all(), f"{column.name} differs")
        return Outcome(ours.seconds, theirs.seconds, megabytes)


for n in 1_000_000, 10_000_000:
    row(f"files, {n:,} rows to typed columns", "Polars", within=(2, 1))(lambda n=n: beside_polars(to_numbers, n))
    row(f"files, {n:,} rows to a checked Problem", "Polars, columns alone", within=(6, 3))(
        lambda n=n: beside_polars(to_problem, n)
    )


def write_pairs(folder, size):
    rng, n = seeded(), 100_000 * size
    for name, count in ("clients", n), ("providers", 1_000):
        pl.DataFrame(rng.random((count, 2)), ["x", "y"]).with_row_index("id").write_csv(f"{folder}/{name}.csv")
    for name, provider in ("forbid", rng.integers(500, size=n)), ("require", rng.integers(500, 1000, n // 10)):
        pl.DataFrame({"client": np.arange(len(provider)), "provider": provider}).write_csv(f"{folder}/{name}.csv")
    return {name: f"{folder}/{name}.csv" for name in ("clients", "providers", "forbid", "require")} | {"capacity": n}


def write_reserves(folder, size):
    rng, n, m = seeded(), 80_000 * size, 700 * size
    first, kinds = rng.integers(m, size=n), ["low", "near", "care"]
    choices = {f"choice {at + 1}": "s" + pl.Series((first + at) % m).cast(pl.String) for at in range(6)}
    pl.DataFrame({"pupil": np.arange(n), "kind": rng.choice(kinds, n), **choices}).write_csv(f"{folder}/rankings.csv")
    rows = [(f"s{school}", kind, 9) for school in range(m) for kind in kinds]
    pl.DataFrame(rows, ["school", "category", "places"], orient="row").write_csv(f"{folder}/reserves.csv")
    return {name: f"{folder}/{name}.csv" for name in ("rankings", "reserves")} | {"capacity": 120, "category": "kind"}


def write_changes(folder, size):
    inputs = write_pairs(folder, 1) | {"forbid": None, "require": None}
    al.read_problem(**inputs, save_recipe=f"{folder}/recipe.toml")
    with open(f"{folder}/recipe.toml", "a") as recipe:
        recipe.writelines(
            f'[[what_if]]\nchange = "forbid"\nclient = "{at}"\nprovider = "7"\n' for at in range(100 * size)
        )
    return {"recipe": f"{folder}/recipe.toml"}


def write_lines(folder, size):
    import geopandas
    import shapely

    side = round((25_000 * size) ** 0.5)
    corners = np.indices((side, side)).reshape(2, -1).T / side / 10
    ends = np.concatenate([np.stack([corners, corners + step], 1) for step in np.eye(2) / side / 10]).round(8)
    geopandas.GeoDataFrame(geometry=shapely.linestrings(ends), crs=4326).to_file(f"{folder}/roads.gpkg")
    pl.DataFrame(seeded().random((1000, 2)) / 10, ["lat", "lon"]).write_csv(points := f"{folder}/points.csv")
    return {"clients": points, "providers": points, "capacity": 1, "roads": f"{folder}/roads.gpkg"}


def ten_times(write):
    runs = []
    for size in 1, 10:
        with tempfile.TemporaryDirectory() as folder:
            inputs = write(folder, size)
            runs.append((timed(lambda inputs=inputs: al.read_problem(**inputs), 3).seconds, peak_megabytes()))
    (small, before), (large, after) = runs
    return Outcome(large, small, after, remark=f"{before:,.0f} MB")


for what, write in {
    "1,100,000 barred and agreed pairs": write_pairs,
    "800,000 forms with 21,000 reserves": write_reserves,
    "a recipe of 1,000 changes": write_changes,
    "a layer of 500,000 lines": write_lines,
}.items():
    row(f"growth, reading {what}", "a tenth of it", within=(14, 10))(lambda write=write: ten_times(write))
