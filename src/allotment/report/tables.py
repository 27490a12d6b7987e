"""A result's clients and providers as a page shows them: names beside ids, and each column rounded to suit it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.formats.frames import id_series
from allotment.hints import Side
from allotment.model.plan import Plan
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.report.charts import value_title
from allotment.report.difference import Difference
from allotment.report.plans import changes_in_words, signed
from allotment.report.words import all_called, decimals_for
from allotment.writing.frames import assignment_rows, providers_frame


class Shown(NamedTuple):
    """A table for a page. Its headings may repeat, which a frame's may not."""

    headings: list[str]
    frame: pl.DataFrame
    decimals: list[int | None]  # None for text

    @classmethod
    def of(cls, columns: list[tuple[str, pl.Series]]) -> "Shown":
        cells, decimals = [], list[int | None]()
        for place, (_, own) in enumerate(columns):
            decimals.append(decimals_for(own.cast(pl.Float64).to_numpy()) if own.dtype.is_numeric() else None)
            if own.dtype.is_float():
                own = own.set(~own.is_finite().fill_null(True), None).round(decimals[-1] or 0) + 0.0
            cells.append((own if own.dtype.is_numeric() else own.cast(pl.String)).alias(str(place)))
        return cls([heading for heading, _ in columns], pl.DataFrame(cells), decimals)


def named(problem: Problem, side: Side, rows: pl.Series, heading: str) -> list[tuple[str, pl.Series]]:
    """A column of ids and, if the files have them, one of names under this heading."""
    ids = id_series(side, problem.client_ids if side == "client" else problem.provider_ids).cast(pl.String)
    names = problem.origin.names.get(side)
    return [(side.capitalize(), ids.gather(rows)), *([] if names is None else [(heading, names.gather(rows))])]


def clients_table(result: Result, most: int | None = None) -> Shown:
    """A row for each pair, and for what is unserved. Of more than `most`, it has the unserved and the worst."""
    problem, rows = result.problem, assignment_rows(result)
    if most and len(rows) > most:
        rows = rows.top_k(most, by=(problem.source.sign * pl.col("value")).fill_null(np.inf))
    (heading, ids), *names = named(problem, "provider", rows["provider"], "Provider's name")
    providers = [(heading, ids.fill_null("(unserved)")), *names]
    figures = [("Amount", rows["amount"]), (value_title(problem), rows["value"])]
    return Shown.of(named(problem, "client", rows["client"], "Name") + providers + figures)


def providers_table(result: Result, most: int | None = None) -> Shown:
    """Of more than `most`, it has those with the most load."""
    frame = providers_frame(result).drop("provider").with_row_index("provider")
    frame = frame.top_k(most, by="load") if most and len(frame) > most else frame
    others = [
        ({"cutoff": "cut-off"}.get(column.name, column.name).removeprefix("provider_").capitalize(), column)
        for column in frame.drop("provider")
    ]
    return Shown.of(named(result.problem, "provider", frame["provider"], "Name") + others)


def plans_table(plans: Sequence[Plan]) -> Shown:
    columns: dict[str, list[object]] = {
        "Plan": [plan.number for plan in plans],
        "Total": [plan.total for plan in plans],
        "Extra": [float(signed(plan.extra).replace(",", "")) for plan in plans],
        "Changes from the best plan": ["\n".join(changes_in_words(plan)) for plan in plans],
    }
    return Shown.of([(heading, pl.Series(cells)) for heading, cells in columns.items()])


def moves_table(difference: Difference, result: Result, before: Result) -> Shown:
    """The losers first."""
    table, problem, called_by_id = difference.table, result.problem, dict[str, str]()
    for own in before.problem, problem:
        called_by_id |= zip(
            map(str, own.provider_ids), all_called(own, "provider", np.arange(len(own.capacity))), strict=True
        )
    rows = pl.Series([problem.row_of("client", name) for name in table["client"]], dtype=pl.Int32)
    outcome = table["outcome"].replace({"lost": "worse off", "gained": "better off", "equal": "as well off"})
    ends = [
        (word, table[end].replace(called_by_id).fill_null("(unserved)"))
        for word, end in (("From", "before"), ("To", "after"))
    ]
    values = [(f"{value_title(problem)} {end}", table[f"value_{end}"]) for end in ("before", "after")]
    return Shown.of([*named(problem, "client", rows, "Name"), ("Outcome", outcome), *ends, *values])
