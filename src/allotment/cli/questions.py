"""The steps of the commands that ask about results: explain and diff."""

from collections.abc import Callable
from pathlib import Path

from allotment.cli import steps
from allotment.cli.options import Destination
from allotment.cli.terminal import remark_notes, say, say_json, say_lines, say_table, working
from allotment.files.inputs import Inputs
from allotment.files.write import check_path, write_table
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.report.difference import diff
from allotment.report.explain import find
from allotment.report.words import number

_SHOWN = 20


def explain(
    inputs: Inputs,
    name: str,
    side: str | None,
    solver: Callable[[Problem], Result],
    usual_capacity: str | None,
    as_json: bool,
) -> None:
    problem = steps.read(inputs, Destination(), usual_capacity)
    found, _ = find(problem, name, side)
    if side is None and found == "client" and name in problem.provider_ids.tolist():
        remark_notes([f"{name} is a provider too. For that one, add --side provider."])
    with working():
        result = solver(problem)
        steps.require_verified([result])
        statements = result.explain(name, found).statements
    if as_json:
        told = [
            {"kind": kind, "text": text} | {key: value if value == value else None for key, value in facts.items()}
            for kind, text, facts in statements
        ]
        say_json({"objective": result.objective, "id": name, "side": found, "verified": True, "statements": told})
    for statement in () if as_json else statements:
        say(statement.text)


def show_difference(before: Path, after: Path, to: Destination) -> None:
    if to.output:
        check_path(to.output, [before, after])
    found = diff(before, after)
    if to.output:
        write_table(found.table, to.output, [before, after])
    if to.as_json:
        say_json(
            found.counts() | {"measure": found.measure, "total_before": found.totals[0], "total_after": found.totals[1]}
        )
        return
    counts = [
        (name.capitalize(), f"{count:,}")
        for name, count in found.counts().items()
        if count or name in ("moved", "lost", "gained")
    ]
    say_lines([*counts, ("Total", " to ".join(number(total, 8) for total in found.totals))])
    rows = [["client", "outcome", "before", "after", f"{found.measure} before", "after"]]
    for part in found.table.partition_by("outcome"):
        for row in part.head(_SHOWN // 2).iter_rows(named=True):
            values = ["-" if row[key] is None else number(row[key]) for key in ("value_before", "value_after")]
            outcome = row["outcome"]
            if outcome in ("lost", "gained") and (units := abs(row["served_after"] - row["served_before"])) > 1e-9:
                outcome += f" {number(units)} {'place' if units == 1 else 'places'}"
            rows.append([row["client"], outcome, row["before"] or "-", row["after"] or "-", *values])
    if len(rows) > 1:
        say()
        say_table(rows)
    if more := len(found.table) - len(rows) + 1:
        say(f"and {more:,} more; -o writes them all")
