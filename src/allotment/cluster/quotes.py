"""A shortlist over a long table in any row order (Lin and Mouratidis, section 7).

The rows are first dealt into buckets by a hash of their client, through the scratch folder. With no
capacities, each bucket is a problem of its own. The workers merge their shortlists two at a time, and keep K plans.
"""

import io
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, islice
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
import polars as pl

from allotment.checks.plans import extra_costs, missed_plans, plan_faults
from allotment.checks.verify import verify
from allotment.cluster.job import Job, Outcome, Tally, in_all, write_piece
from allotment.errors import InputError
from allotment.formats.output import replacing
from allotment.formats.parts import LINE, Part
from allotment.formats.table import Table
from allotment.reading.read import follow, understand_as
from allotment.reading.recipe import Recipe
from allotment.report.plans import plans_frame
from allotment.solvers.shortlist import shortlist
from allotment.solvers.shortlist.published import merged

_BYTES = 170

Listed = list[tuple[float, tuple[Any, ...]]]  # plans: the extra cost, and the rows of the output for its changes


class _Found(NamedTuple):
    """For some of the buckets."""

    tally: Tally
    listed: Listed
    rounding: float
    schema: pl.Schema
    notes: tuple[str, ...]


def shortlist_in_parts(job: Job, k: int, distinct: bool, split: bool) -> Outcome:
    if job.inputs.costs is None or job.inputs.clients is not None:
        raise InputError(
            "In parts, shortlist reads one long table with --costs, and no file of clients. Put quantities in it."
        )
    parts = job.parts("costs", _BYTES)
    head, recipe = job.head("costs", parts, "unlimited")
    notes, clients = list(head.notes), recipe.tables["costs"].columns("client")
    if not head.unlimited or recipe.tables["costs"].layout != "long":
        raise InputError(
            "In parts, shortlist needs a long table and no capacities. Add --capacity unlimited, or leave --memory out."
        )
    client = clients[0]
    rows = sum(part.rows for part in parts)
    buckets = max(-(-rows // max(part.rows for part in parts)), 1) if rows else 1
    files = [job.workers.scratch / f"dealt-{number}" for number in range(len(parts))]
    dealing = ((*pair, client, buckets) for pair in zip(parts, files, strict=True))
    ends, kinds = zip(*job.workers.map("Sorting", _deal, dealing), strict=True)
    if len(set(kinds)) > 1:  # a client would land in two buckets
        raise InputError(
            f"The files differ in the type of column {client}, or the workers in their version of Polars. Make them "
            "agree."
        )
    name, options, shared = Path(str(job.inputs.costs)).name, (k, distinct, split), job.workers.share(recipe)
    tasks = (
        (
            shared,
            name,
            [(file, *own[bucket : bucket + 2]) for file, own in zip(files, ends, strict=True)],
            options,
            job.piece(bucket),
        )
        for bucket in range(buckets)
    )
    held = job.workers.hold("Solving", _solve, tasks)
    job.workers.wait("Solving", held)
    while len(held) > 1:
        pairs = ((*pair, k, distinct) for pair in zip(held[::2], held[1::2], strict=False))
        held = [*job.workers.hold("Merging", _merge, pairs), *held[len(held) // 2 * 2 :]]
    tally, listed, _, schema, own_notes = cast(_Found, job.workers.fetch("Merging", held[0]))
    notes = [*dict.fromkeys([*notes, *own_notes])]
    totals = [tally.total + head.source.sign * extra for extra, _ in listed]
    changes = [(number, *row) for number, (_, rows) in enumerate(listed, 1) for row in rows]
    frame = pl.DataFrame(changes, schema, orient="row")
    write_piece(frame, job.piece(buckets))
    ended = [f"The list ends after {len(listed):,} of the {k:,} plans that were asked for."] * (len(listed) < k)
    taken = in_all(head.origin.taken, "Costs", name, rows)
    outcome = tally.outcome("shortlist", head.source.label, head.source.sign, notes[:19] + ended, taken)
    return replace(outcome, totals=tuple(totals), changes=frame)


def _deal(part: Part, path: Path, client: str, buckets: int) -> tuple[list[int], tuple[object, ...]]:
    """Write the part a bucket at a time. Returns where they start and end, and what the hash depends on."""
    frame = part.read()
    if not part.copy_of:
        frame = frame.with_columns(pl.int_range(part.first + 1, part.first + 1 + part.rows).alias(LINE))
    bucket = _hashed(frame[client]) % np.uint64(buckets)
    order, ends = np.argsort(bucket.astype(np.min_scalar_type(buckets)), kind="stable"), [0]
    with replacing(path, durable=False) as draft, draft.open("wb") as file:
        for rows in np.split(order, list(accumulate(np.bincount(bucket.astype(np.int64), minlength=buckets)))[:-1]):
            frame[rows].write_ipc(piece := io.BytesIO(), compression="lz4")
            ends.append(ends[-1] + file.write(piece.getbuffer()))
    return ends, (frame[client].dtype.is_integer(), pl.__version__)


def _hashed(ids: pl.Series) -> np.ndarray:
    """As the reader takes them: without spaces at their ends."""
    return (
        (ids.cast(pl.Int64, wrap_numerical=True) if ids.dtype.is_integer() else ids.cast(pl.String).str.strip_chars())
        .hash()
        .to_numpy()
    )


def _solve(
    recipe: Recipe, name: str, pieces: list[tuple[Path, int, int]], options: tuple[int, bool, bool], output: Path | None
) -> _Found:
    frame = pl.concat([pl.read_ipc(_bytes_of(*piece)) for piece in pieces], how="vertical_relaxed", rechunk=True)
    problem = follow(understand_as(recipe, costs=Table(name, frame.drop(LINE), frame[LINE].to_numpy())), "unlimited")
    del frame
    (k, distinct, split), weight = options, problem.origin.client_weights
    plans = list(shortlist(problem, k, distinct=distinct, split=split, weight=weight))
    weight = np.ones(len(problem.demand)) if weight is None else weight
    faults = [*verify(problem, plans[0].best).faults, *plan_faults(plans, weight)]
    faults += () if distinct or split else missed_plans(plans, weight)
    rows = (
        plans_frame(plans)
        .drop("total")
        .with_columns(pl.col("amount").cast(pl.Float64), pl.col("client", "provider", "in_place_of").cast(pl.String))
    )
    write_piece(rows.filter(plan=1), output)
    changes = rows.filter(pl.col("plan") > 1).rows_by_key("plan")
    listed = [(problem.source.sign * plan.extra, tuple(changes.get(plan.number, ()))) for plan in plans]
    rounding = float(extra_costs(plans, weight)[1].max())
    tally = Tally.of(plans[0].best, faults)._replace(total=plans[0].total)
    return _Found(tally, listed, rounding, rows.schema, problem.notes)


def _merge(one: _Found, other: _Found, k: int, distinct: bool) -> _Found:
    both, rounding = merged([iter(one.listed), iter(other.listed)]), one.rounding + other.rounding
    listed = list(islice(_different(both, rounding) if distinct else both, k))
    notes = tuple(dict.fromkeys([*one.notes, *other.notes]))[:20]
    return _Found(one.tally + other.tally, listed, rounding, other.schema, notes)


def _bytes_of(path: Path, start: int, stop: int) -> bytes:
    with path.open("rb") as file:
        file.seek(start)
        return file.read(stop - start)


def _different(
    plans: Iterator[tuple[float, tuple[Any, ...]]], rounding: float
) -> Iterator[tuple[float, tuple[Any, ...]]]:
    last = -np.inf
    for plan in plans:
        if plan[0] > last + 2 * rounding:
            last = plan[0]
            yield plan
