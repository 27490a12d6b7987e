"""A result as data frames."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from allotment.formats.frames import id_series
from allotment.model.result import Result

if TYPE_CHECKING:
    import pandas as pd


def assignment_rows(result: Result) -> pl.DataFrame:
    """The pairs by row numbers, and a row with no provider for each client's unserved demand."""
    pairs = pl.DataFrame(
        {"client": result.client, "provider": result.provider, "amount": result.amount, "value": result.value}
    )
    if len(short := np.flatnonzero(result.unserved)):
        left = pl.DataFrame({"client": short.astype(np.int32), "amount": result.unserved[short]})
        pairs = pl.concat([pairs, left], how="diagonal_relaxed").sort("client", maintain_order=True)
    return pairs


def assignment_frame(result: Result) -> pl.DataFrame:
    problem, pairs = result.problem, assignment_rows(result)
    columns = [
        id_series("client", problem.client_ids).gather(pairs["client"]),
        id_series("provider", problem.provider_ids).gather(pairs["provider"]),
        pairs["amount"],
        _whole_if_ranks(pairs["value"].alias(problem.source.label)),
    ]
    return pl.DataFrame(
        columns + [column.gather(pairs[role]) for role, own in problem.origin.carried.items() for column in own]
    )


def providers_frame(result: Result) -> pl.DataFrame:
    """Each provider's load, and its price or cut-off."""
    problem = result.problem
    columns = [id_series("provider", problem.provider_ids), pl.Series("load", result.load)]
    if problem.rules.may_close:
        columns.append(pl.Series("open", np.where(result.is_open, "yes", "no")))
    if not problem.unlimited:
        columns += [pl.Series("capacity", problem.capacity), pl.Series("spare", result.spare)]
    if result.has_exact_prices and not problem.unlimited:
        columns.append(pl.Series("price", result.prices))
    if result.aim.has_cutoffs and (not problem.source.is_ranked or problem.has_priorities):
        columns.append(pl.Series("cutoff", result.cutoffs, nan_to_null=True))
    return pl.DataFrame([*columns, *problem.origin.carried.get("provider", ())])


def _whole_if_ranks(values: pl.Series) -> pl.Series:
    return values.cast(pl.Int64) if values.name == "rank" and (values % 1 == 0).all() else values


def to_pandas(frame: pl.DataFrame) -> "pd.DataFrame":
    """With gaps in whole numbers kept as gaps, so that ids do not turn into floats."""
    import pandas as pd

    return pd.DataFrame(
        {
            column.name: pd.array(column.to_list(), "Int64")
            if column.dtype.is_integer() and column.null_count()
            else column.to_numpy()
            for column in frame.iter_columns()
        }
    )
