"""A result as data frames."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from allotment.formats.frames import id_series
from allotment.model import doors
from allotment.model.problem import Problem, clients_as_read
from allotment.model.result import Result
from allotment.sources.criteria import Criterion
from allotment.structures.arrays import Array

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
        id_series("client", clients_as_read(problem)).gather(pairs["client"]),
        id_series("provider", problem.provider_ids).gather(pairs["provider"]),
        pairs["amount"],
        whole_if_ranks(pairs["value"].alias(problem.source.label)),
    ]
    if draw := problem.source.draw:
        is_drawn = pairs["provider"].is_not_null() | (not draw.per_provider)
        lots = lots_of(problem, pairs["client"].to_numpy(), pairs["provider"].fill_null(0).to_numpy())
        columns.append(lots.set(~is_drawn, None))
    return pl.DataFrame(
        columns + [column.gather(pairs[role]) for role, own in problem.origin.carried.items() for column in own]
    )


def lots_of(problem: Problem, client: Array, provider: Array) -> pl.Series:
    """Of these pairs under the problem's draw, as SHA-256 tools print them."""
    draw = problem.source.draw
    assert draw
    ids = [problem.rules.drawers(problem.provider_ids)[provider]] if draw.per_provider and len(problem.capacity) else []
    return pl.Series("lot", draw.lots(*ids, problem.client_ids[client]), pl.Binary).bin.encode("hex")


def criterion_series(criterion: Criterion) -> pl.Series:
    """As the user would write its values."""
    values = pl.Series(criterion.name, criterion.values)
    if criterion.kind in ("answer", "offer", "letter"):
        words = ["", *"ABCDEF"] if criterion.kind == "letter" else ["no", "yes"]
        return pl.Series(criterion.name, words).gather(values.cast(pl.Int32))
    if criterion.kind == "date":
        return (
            values.cast(pl.Int64)
            .cast(pl.Datetime("ms"))
            .dt.to_string("%Y-%m-%d %H:%M:%S%.f")
            .str.strip_suffix(" 00:00:00")
        )
    return values.cast(pl.Int64) if ((values % 1 == 0) & (values.abs() < 2**53)).all() else values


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
    if words := doors.cutoffs_in_words(result):
        columns.append(pl.Series("cutoff", [words.get(row) for row in range(len(problem.capacity))], pl.String))
    elif result.aim.has_cutoffs and (not problem.source.is_ranked or problem.has_priorities):
        columns.append(pl.Series("cutoff", result.cutoffs, nan_to_null=True))
    return pl.DataFrame([*columns, *problem.origin.carried.get("provider", ())])


def whole_if_ranks(values: pl.Series) -> pl.Series:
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
