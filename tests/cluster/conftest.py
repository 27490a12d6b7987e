import numpy as np
import polars as pl
import pytest


@pytest.fixture
def tables(write):
    """Write small Parquet inputs for each job, and return the options that name them."""

    def make(job, seed=0, size=3000):
        rng = np.random.default_rng(seed)
        if job == "shortlist":
            item, supplier = np.divmod(rng.permutation(size)[: size * 3 // 4], 10)
            price = rng.integers(10, [30, 100_000][seed % 2], len(item)) / 4
            pl.DataFrame(
                {"item": [f"i{n}" for n in item], "supplier": supplier, "price": price, "qty": 1 + item % 3}
            ).write_parquet("q.parquet")
            return {"costs": "q.parquet"}
        if job == "stable":
            n, m = (size, 40)[:: 1 - seed % 2 * 2]
            pl.DataFrame(
                {"a": rng.integers(1, 5, n), "b": rng.integers(0, 5, n), "demand": rng.integers(0, 3, n)}
            ).write_parquet("c.parquet")
            flats = {"id": [f"f{row}" for row in range(m)], "a": rng.integers(99, size=m), "b": rng.integers(9, size=m)}
            pl.DataFrame(flats | {"places": rng.integers(0, 4, m)}).write_parquet("p.parquet")
            return {"clients": "c.parquet", "providers": "p.parquet", "attributes": "a,b:min"}
        names = ["lat", "lon"] if seed % 5 == 4 else ["x", "y"]
        at = rng.random((size, 2)) ** 2 * 50 + 1
        demand = rng.integers(0, 5, size) * [1, 1, 0.1][seed % 3]
        pl.DataFrame(at.round(0 if seed % 4 == 3 else 9), names).with_columns(demand=demand).write_parquet("c.parquet")
        places = np.rint(rng.dirichlet(np.ones(12)) * demand.sum() * rng.choice([0.7, 1, 1.2]))
        pl.DataFrame(rng.random((12, 2)) * 50 + 1, names).with_columns(places=places).write_csv("p.csv")
        return {
            "clients": "c.parquet",
            "providers": "p.csv",
            "max_cost": [None, 2000 if "lat" in names else 18][seed % 2],
        }

    return make
