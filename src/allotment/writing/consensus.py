"""A consensus in its file form."""

import numpy as np
import polars as pl

from allotment.formats.frames import id_series
from allotment.model.problem import Problem
from allotment.reading.follow.consensus import EVERYBODY
from allotment.structures.arrays import Array, Rows


def consensus_frame(problem: Problem, order: Rows, changes: Array, turns: Array) -> pl.DataFrame:
    clients = id_series("client", problem.client_ids).cast(pl.String)
    providers = id_series("provider", problem.provider_ids)
    common = pl.DataFrame({"client": EVERYBODY, "rank": np.arange(1, len(order) + 1), "provider": providers[order]})
    own = pl.DataFrame({"client": clients[changes[:, 0]], "rank": changes[:, 1], "provider": providers[changes[:, 2]]})
    return pl.concat([common, clients[turns].to_frame().join(own, "client", "left", maintain_order="left_right")])
