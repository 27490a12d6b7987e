"""Earth mover's search over a collection in parts: each part's nearest, merged."""

from pathlib import Path

import polars as pl
from numpy.typing import ArrayLike

from allotment.building.histograms import as_ground, as_histograms
from allotment.cluster.budget import Budget
from allotment.cluster.job import started
from allotment.cluster.workers import Cluster
from allotment.formats.parts import Part
from allotment.reading.histograms import MATCHES, histograms_in, matches
from allotment.reading.inputs import Inputs
from allotment.solvers.emd.index import EmdIndex
from allotment.structures.arrays import Floats


def search_in_parts(
    histograms: str | Path,
    queries: ArrayLike,
    ground: ArrayLike,
    k: int | None = 10,
    *,
    max_cost: float | None = None,
    id: str | None = None,
    ignore: tuple[str, ...] = (),
    memory: str | float = "1GB",
    cluster: Cluster = None,
    part_rows: int | None = None,
) -> pl.DataFrame:
    """`EmdIndex.search` for each row of `queries`, in a Parquet file or folder with a column for each bin.

    Returns a table of `query`, which is a row number, `id` and `distance`. See `solve_in_parts` for the rest.
    """
    ground = as_ground(ground)
    queries = as_histograms(queries, "queries", len(ground))
    with started(Inputs(providers=histograms), Budget.of(memory, part_rows), cluster, None, None) as job:
        parts, found = job.parts("providers", 2500 + 24 * ground.shape[1]), pl.DataFrame(schema=MATCHES)
        asked = job.workers.share((queries, ground, k, max_cost))
        for more in job.workers.map("Searching", _search, ((part, id, list(ignore), asked) for part in parts)):
            found = pl.concat([found, more]).sort("query", "distance", maintain_order=True)
            found = found.filter(pl.int_range(pl.len()).over("query") < k) if k else found
    return found


def _search(
    part: Part, id_column: str | None, ignored: list[str], asked: tuple[Floats, Floats, int | None, float | None]
) -> pl.DataFrame:
    (queries, ground, k, max_cost), known = (
        asked,
        histograms_in(part.table(), id_column, ignored),
    )
    index = EmdIndex(known.values, ground)
    return matches(known, [index.search(query, k, max_cost=max_cost) for query in queries])
