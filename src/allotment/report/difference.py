"""What one edit did: who moved between two assignments, who gained, and who lost."""

from dataclasses import dataclass

import polars as pl

from allotment.errors import InputError
from allotment.hints import TableLike
from allotment.model.result import Result
from allotment.reading.assignment import assignment_table


@dataclass(frozen=True)
class Difference:
    """`table` has a row for each client whose providers, amounts or values differ, the losers first.

    A client has *gained* if more of its demand is served or, with as much served, its mean value is better.
    """

    table: pl.DataFrame
    measure: str
    totals: tuple[float, float]

    def _with(self, outcome: str) -> list[str]:
        return self.table.filter(outcome=outcome)["client"].to_list()

    @property
    def moved(self) -> list[str]:
        """The clients of both assignments whose providers or amounts differ. Ids are text."""
        return self.table.filter("moved")["client"].to_list()

    @property
    def gained(self) -> list[str]:
        return self._with("gained")

    @property
    def lost(self) -> list[str]:
        return self._with("lost")

    def counts(self) -> dict[str, int]:
        return {"moved": len(self.moved)} | {outcome: len(self._with(outcome)) for outcome in _OUTCOMES}


_OUTCOMES = "lost", "gained", "equal", "joined", "left"


def diff(before: Result | TableLike, after: Result | TableLike) -> Difference:
    """Compare two results by id. Each may also be a path or a data frame as `Result.write` makes.

    >>> import allotment as al
    >>> results = (al.optimal(al.Problem.from_costs([[1, 5], [1, 3]], capacity=seats)) for seats in (1, 2))
    >>> al.diff(*results).gained
    ['1']
    """
    (old, measure), (new, other) = (_pairs(given, role) for given, role in ((before, "before"), (after, "after")))
    if measure != other:
        raise InputError(f"One assignment is measured in {measure} and the other in {other}. Compare like with like.")
    both = _by_client(old, "before").join(
        _by_client(new, "after"), "client", "full", coalesce=True, maintain_order="left_right"
    )
    served, value = (pl.col(f"{name}_after") - pl.col(f"{name}_before") for name in ("served", "value"))
    served = pl.when(served.abs() > 1e-9 * pl.col("served_before")).then(served)
    value = pl.when(value.abs() > 1e-9 * pl.col("value_before").abs()).then(value if measure == "score" else -value)
    gain = pl.coalesce(served, value, 0)
    outcome = (
        pl.when(pl.col("served_before").is_null())
        .then(pl.lit("joined"))
        .when(pl.col("served_after").is_null())
        .then(pl.lit("left"))
        .when(gain > 0)
        .then(pl.lit("gained"))
        .when(gain < 0)
        .then(pl.lit("lost"))
        .otherwise(pl.lit("equal"))
    )
    moved = pl.col("before").ne_missing(pl.col("after")) | served.is_not_null()
    table = both.with_columns(outcome=outcome, moved=moved & ~outcome.is_in(["joined", "left"]))
    table = table.filter(pl.col("moved") | (pl.col("outcome") != "equal"))
    table = table.sort(
        pl.col("outcome").cast(pl.Enum(_OUTCOMES)), -served.abs().fill_null(0), -gain.abs(), maintain_order=True
    )
    columns = [
        "client",
        "outcome",
        "moved",
        "before",
        "after",
        "served_before",
        "served_after",
        "value_before",
        "value_after",
    ]
    before_total, after_total = (float((pairs["amount"] * pairs["value"]).sum()) for pairs in (old, new))
    return Difference(table.select(columns), measure, (before_total, after_total))


def _pairs(given: Result | TableLike, role: str) -> tuple[pl.DataFrame, str]:
    return assignment_table(given.to_polars() if isinstance(given, Result) else given, role)


def _by_client(pairs: pl.DataFrame, when: str) -> pl.DataFrame:
    placed, amount = pl.col("provider").is_not_null(), pl.col("amount")
    name = (
        pl.when(placed.sum() > 1)
        .then(pl.format("{} ({})", "provider", amount.round_sig_figs(9).cast(pl.String).str.strip_suffix(".0")))
        .otherwise("provider")
    )
    clients = pairs.group_by("client", maintain_order=True).agg(
        name.filter(placed).sort().str.join(" + ").alias(when),
        amount.filter(placed).sum().alias(f"served_{when}"),
        ((amount * pl.col("value")).sum() / amount.filter(placed).sum()).fill_nan(None).alias(f"value_{when}"),
    )
    return clients.with_columns(pl.col(when).replace("", None))
