"""The jobs that ask about results: explain and diff."""

from collections.abc import Iterator
from pathlib import Path
from typing import cast

from allotment.hints import Side
from allotment.jobs import steps
from allotment.jobs.answer import Answer, Block, Destination, Grid, Lines
from allotment.model.objectives import OBJECTIVES
from allotment.model.problem import Problem
from allotment.report.difference import Difference, diff
from allotment.report.explain import find
from allotment.report.words import number
from allotment.writing.write import check_path, write_table

_SHOWN = 20


def explain(problem: Problem, name: str, side: str | None, objective: str, **options: object) -> Answer:
    found, _ = find(problem, name, cast(Side | None, side))
    both = side is None and found == "client" and name in problem.provider_ids.tolist()
    result = OBJECTIVES[objective].solve(problem, **options)
    steps.require_verified([result])
    statements = result.explain(name, found).statements
    told = [
        {"kind": kind, "text": text} | {key: value if value == value else None for key, value in facts.items()}
        for kind, text, facts in statements
    ]
    return Answer(
        lambda: {"objective": result.objective, "id": name, "side": found, "verified": True, "statements": told},
        lambda: [statement.text for statement in statements],
        [f"{name} is a provider too. For that one, add --side provider."] * both,
    )


def show_difference(before: Path, after: Path, to: Destination) -> Answer:
    if to.output:
        check_path(to.output, [before, after])
    found = diff(before, after)
    if to.output:
        write_table(found.table, to.output, [before, after])
    totals = {"measure": found.measure, "total_before": found.totals[0], "total_after": found.totals[1]}
    return Answer(lambda: found.counts() | totals, lambda: _difference_text(found))


def _difference_text(found: Difference) -> Iterator[Block]:
    counts = [
        (name.capitalize(), f"{count:,}")
        for name, count in found.counts().items()
        if count or name in ("moved", "lost", "gained")
    ]
    yield Lines([*counts, ("Total", " to ".join(number(total, 8) for total in found.totals))])
    rows = [["client", "outcome", "before", "after", f"{found.measure} before", "after"]]
    for part in found.table.partition_by("outcome"):
        for row in part.head(_SHOWN // 2).iter_rows(named=True):
            values = ["-" if row[key] is None else number(row[key]) for key in ("value_before", "value_after")]
            outcome = row["outcome"]
            if outcome in ("lost", "gained") and (units := abs(row["served_after"] - row["served_before"])) > 1e-9:
                outcome += f" {number(units)} {'place' if units == 1 else 'places'}"
            rows.append([row["client"], outcome, row["before"] or "-", row["after"] or "-", *values])
    if len(rows) > 1:
        yield from ("", Grid(rows))
    if more := len(found.table) - len(rows) + 1:
        yield f"and {more:,} more; -o writes them all"
