"""The steps of the similar command."""

from pathlib import Path
from typing import NamedTuple

import polars as pl

from allotment.cli.options import Destination
from allotment.cli.terminal import remark, remark_notes, say, say_json, say_table, working
from allotment.errors import InputError
from allotment.files.histograms import Histograms, grid_ground, read_ground, read_histograms
from allotment.files.write import check_path, write_table
from allotment.report.words import number
from allotment.solvers.emd.index import EmdIndex

_SHOWN = 50


class Question(NamedTuple):
    histograms: Path
    query: str | None
    queries: Path | None
    ground: Path | None
    shape: str | None
    k: int | None
    max_cost: float | None
    id: str | None
    ignore: str


def find_similar(asked: Question, to: Destination) -> None:
    if (asked.query is None) == (asked.queries is None):
        raise InputError("Say what to look for, with either --query ID or --queries FILE.")
    if (asked.ground is None) == (asked.shape is None):
        raise InputError("Say what moving between bins costs, with either --ground FILE or --shape, as in --shape 8x8.")
    inputs = [path for path in (asked.histograms, asked.queries, asked.ground) if path]
    if to.output:
        check_path(to.output, inputs)
    notes, ignored = list[str](), [name.strip() for name in asked.ignore.split(",") if name]
    with working():
        known = read_histograms(asked.histograms, asked.id, ignored, notes)
        queries = (
            read_histograms(asked.queries, asked.id, ignored, notes) if asked.queries else _row(known, asked.query)
        )
        ground = (
            read_ground(asked.ground, known.bins, notes)
            if asked.ground
            else grid_ground(asked.shape or "", len(known.bins))
        )
        order = (
            [queries.bins.index(name) for name in known.bins] if set(queries.bins) == set(known.bins) else slice(None)
        )
        index, k = EmdIndex(known.values, ground), asked.k or (10 if asked.max_cost is None else None)
        parts = [pl.DataFrame(schema={"query": pl.String, "id": pl.String, "distance": pl.Float64})]
        for name, query in zip(queries.ids, queries.values[:, order], strict=True):
            rows, distances = index.search(query, k, max_cost=asked.max_cost)
            parts.append(
                pl.DataFrame([[name] * len(rows), known.ids.gather(rows), distances], parts[0].schema, orient="col")
            )
        found = pl.concat(parts)
        if to.output:
            write_table(found, to.output, inputs)
    remark(f"Histograms: {known.taken}")
    remark_notes(notes)
    if to.as_json:
        say_json({"objective": "similar", "matches": found.to_dicts(), "notes": notes})
        return
    say_table(
        [
            ["query", "id", "distance"],
            *([str(query), str(name), number(far)] for query, name, far in found.head(_SHOWN).rows()),
        ]
    )
    if len(found) > _SHOWN:
        say(f"and {len(found) - _SHOWN:,} more; -o writes them all")


def _row(known: Histograms, name: str | None) -> Histograms:
    rows = (known.ids == name).arg_true().to_list()[:1]
    if not rows:
        raise InputError(
            f"There is no histogram with the id {name!r} ({known.taken}). Check it, or name the ids with --id."
        )
    return known._replace(ids=known.ids.gather(rows), values=known.values[rows])
