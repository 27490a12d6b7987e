"""Earth mover's search as a job."""

from pathlib import Path
from typing import NamedTuple

from allotment.cluster.search import search_in_parts
from allotment.errors import InputError
from allotment.formats.parts import parts_of
from allotment.jobs.answer import Answer, Destination, Grid
from allotment.jobs.scale import Scale
from allotment.reading.histograms import Histograms, grid_ground, histograms_in, matches, read_ground, read_histograms
from allotment.report.figures import Json
from allotment.report.words import number
from allotment.solvers.emd.index import EmdIndex
from allotment.writing.write import check_path, write_table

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


def find_similar(asked: Question, parts: Scale, to: Destination) -> Answer:
    if (asked.query is None) == (asked.queries is None):
        raise InputError("Say what to look for, with either --query ID or --queries FILE.")
    if (asked.ground is None) == (asked.shape is None):
        raise InputError("Say what moving between bins costs, with either --ground FILE or --shape, as in --shape 8x8.")
    if parts and asked.query is not None:
        raise InputError("In parts, the histograms to look for come from a table of their own. Give --queries FILE.")
    inputs = [path for path in (asked.histograms, asked.queries, asked.ground) if path]
    if to.output:
        check_path(to.output, inputs)
    ignored = [name.strip() for name in asked.ignore.split(",") if name]
    k = asked.k or (10 if asked.max_cost is None else None)
    if parts:
        first = parts_of(asked.histograms, None)[0].table(1000)
        known = histograms_in(first, asked.id, ignored)
    else:
        known = read_histograms(asked.histograms, asked.id, ignored)
    queries = read_histograms(asked.queries, asked.id, ignored) if asked.queries else _row(known, asked.query)
    ground = read_ground(asked.ground, known.bins) if asked.ground else grid_ground(asked.shape or "", len(known.bins))
    same = set(queries.bins) == set(known.bins)
    wanted = queries.values[:, [queries.bins.index(name) for name in known.bins]] if same else queries.values
    if parts:
        scale: Json = {"memory": parts.memory or "1GB", "cluster": parts.cluster}
        found = search_in_parts(
            asked.histograms,
            wanted,
            ground,
            k,
            max_cost=asked.max_cost,
            id=asked.id,
            ignore=tuple(ignored),
            **scale,
        )
    else:
        index = EmdIndex(known.values, ground)
        found = matches(known, [index.search(query, k, max_cost=asked.max_cost) for query in wanted])
    found = found.with_columns(query=queries.ids.gather(found["query"]))
    if to.output:
        write_table(found, to.output, inputs)
    notes = list(dict.fromkeys([*known.notes, *queries.notes]))
    rows = [[str(query), str(name), number(far)] for query, name, far in found.head(_SHOWN).rows()]
    rest = [f"and {len(found) - _SHOWN:,} more; -o writes them all"] * (len(found) > _SHOWN)
    return Answer(
        lambda: {"objective": "similar", "matches": found.to_dicts(), "notes": notes},
        lambda: [Grid([["query", "id", "distance"], *rows]), *rest],
        notes,
        [f"Histograms: {asked.histograms.name}; {known.taken}"],
    )


def _row(known: Histograms, name: str | None) -> Histograms:
    rows = (known.ids == name).arg_true().to_list()[:1]
    if not rows:
        raise InputError(
            f"There is no histogram with the id {name!r} ({known.taken}). Check it, or name the ids with --id."
        )
    return known._replace(ids=known.ids.gather(rows), values=known.values[rows])
