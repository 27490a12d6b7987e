"""Reading a clean CSV, beside Polars alone."""

import tempfile
from concurrent.futures import ProcessPoolExecutor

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
