"""Stable assignment on weights, with the larger side on disk (U, Mamoulis and Mouratidis, section 7.6).

More rivals on one side never help a member of that side. So one that gets nothing when only its own
part competes gets nothing in the whole, and can be dropped. Each part is solved against the side in
memory, and the few that it leaves are solved together. Departure from the paper's SB-alt, which
scans the disk once for each skyline: this scans it once, and once more to verify.
"""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.building.weights import shares_of
from allotment.checks.verify import verify
from allotment.cluster.job import NOTHING, Job, Outcome, Tally, in_all, write_piece
from allotment.errors import InputError
from allotment.formats.load import is_path
from allotment.formats.parts import Part, is_parquet, parts_of
from allotment.formats.table import Table
from allotment.hints import Numbers
from allotment.model.objectives import STABLE
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.reading.follow.sides import Side
from allotment.reading.follow.weights import client_weights, provider_attributes, scaled, wanted_attributes
from allotment.reading.read import skipping_bad_rows, understand_as
from allotment.reading.recipe import Recipe, Understood
from allotment.sources.weights import Weights
from allotment.structures.arrays import Array, Floats, Ints, read_only

_BYTES, _BYTES_AN_AXIS = 150, 50
_LINE_BYTES = 30  # of a text table, as a guess


class _Members(NamedTuple):
    """Some of one side, in the order of their rows."""

    row: Ints
    at: Floats
    amount: Array
    ids: pl.Series

    def pick(self, which: Array) -> "_Members":
        return _Members(self.row[which], self.at[which], self.amount[which], self.ids.gather(which))

    def __add__(self, other: "_Members") -> "_Members":  # type: ignore[override]
        arrays = (np.concatenate(pair) for pair in zip(self[:3], other[:3], strict=True))
        return _Members._make(
            [*arrays, pl.concat([self.ids.to_frame("id"), other.ids.to_frame("id")], how="vertical_relaxed")["id"]]
        )


class _Setting(NamedTuple):
    recipe: Recipe
    role: str  # of the side on disk
    other: _Members
    extremes: Floats | None
    method: str

    def problem(self, some: _Members, named: bool = False) -> Problem:
        clients, providers = (some, self.other) if self.role == "client" else (self.other, some)
        ids = (
            read_only(side.ids.cast(pl.String).to_numpy() if named else side.row + 1) for side in (clients, providers)
        )
        capacity = None if (providers.amount == np.inf).any() else providers.amount
        return Problem.assemble(Weights(clients.at, providers.at), next(ids), next(ids), clients.amount, capacity)

    def winners(self, some: _Members) -> _Members:
        return some.pick(np.unique(getattr(STABLE.solve(self.problem(some), method=self.method), self.role)))


def stable_in_parts(job: Job, method: str) -> Outcome:
    inputs, notes = job.inputs, list[str]()
    if inputs.attributes is None:
        raise InputError("In parts, stable works on --attributes. For other sources, leave --memory and --cluster out.")
    role, other = ("provider", "client") if _size(inputs.providers) >= _size(inputs.clients) else ("client", "provider")
    if inputs.carry or inputs.capacity == "equal" or (role == "provider" and inputs.scale == "percentile"):
        raise InputError(
            "In parts, stable has no --carry, --capacity equal or percentiles of a side on disk. Leave that out."
        )
    parts = job.parts(f"{role}s", each := _BYTES + _BYTES_AN_AXIS * len(wanted_attributes(inputs)))
    head, recipe = job.head(f"{role}s", parts)
    recipe = recipe._replace(inputs=recipe.inputs.changed({f"{other}s": None}))
    source = head.source.as_weights()
    assert source
    at, ids = (source.weights, head.client_ids) if other == "client" else (source.attributes, head.provider_ids)
    amount = head.demand if other == "client" else np.full(len(ids), np.inf) if head.unlimited else head.capacity
    setting = _Setting(
        recipe,
        role,
        _Members(np.arange(len(ids)), at, amount, pl.Series(ids.tolist(), dtype=pl.String)),
        None,
        method,
    )
    if role == "provider" and inputs.scale != "none":
        found = np.array(list(job.workers.map("Scaling", _extremes, ((part, recipe) for part in parts))))
        setting = setting._replace(extremes=np.array([found[:, 0].min(axis=0), found[:, 1].max(axis=0)]).T)
    shared, kept = job.workers.share(setting), None
    for some, own_notes in job.workers.map("Solving", _sift, ((part, shared) for part in parts)):
        kept, notes = (
            some if kept is None else setting.winners(kept + some),
            [*dict.fromkeys([*notes, *own_notes])][:20],
        )
        job.budget.require(each * len(kept.row), f"The {len(kept.row):,} {role}s that are placed so far")
    assert kept is not None
    result = STABLE.solve(setting.problem(kept, named=True), method=method)
    tally, answer = (
        Tally.of(result, verify(result.problem, result).faults),
        job.workers.share((kept, result.client, result.provider, result.amount)),
    )
    write_piece(_plain(result.to_polars()), job.piece(0))
    tasks = ((part, shared, answer, job.piece(number)) for number, part in enumerate(parts, 1))
    tally = sum(job.workers.map("Verifying", _check, tasks), tally)
    taken = in_all(
        head.origin.taken, f"{role.capitalize()}s", getattr(job.inputs, f"{role}s"), sum(part.rows for part in parts)
    )
    return tally.outcome("stable", "score", -1, [*head.notes, *notes], taken)


def _size(given: object) -> int:
    """Roughly in rows, of a table that could be read in parts. Anything else has to fit in memory."""
    if not (is_path(given) and os.path.exists(path := Path(given))):
        return -1
    if is_parquet(path):
        return sum(part.rows for part in parts_of(path, None))
    return path.stat().st_size // _LINE_BYTES if {".csv", ".tsv", ".txt"} & set(path.suffixes) else -1


def _rows_of(part: Part, recipe: Recipe, role: str) -> tuple[Table, Floats, Numbers]:
    """The part's table, with any bad rows left out, and for each row its weights or attributes and its amount."""

    def attempt(understood: Understood) -> tuple[Table, Floats, Numbers]:
        side = Side(role, *understood.of(f"{role}s"), pl.Series())
        if role == "provider":
            return side.table, provider_attributes(side.table, side.recipe), side.amount(understood.inputs, "capacity")
        (at, priority), amount = client_weights(side.table, side.recipe), side.amount(understood.inputs, "demand", 1)
        rows = np.flatnonzero(side.table.kept)
        at[rows] = shares_of(at[rows], rows) * np.broadcast_to(priority, len(at))[rows, None]
        return side.table, at, amount

    return skipping_bad_rows(understand_as(recipe, **{f"{role}s": part.table()}), attempt)


def _extremes(part: Part, recipe: Recipe) -> tuple[Floats, Floats]:
    table, values, _ = _rows_of(part, recipe, "provider")
    return values[table.kept].min(axis=0, initial=np.inf), values[table.kept].max(axis=0, initial=-np.inf)


def _read(part: Part, setting: _Setting) -> tuple[_Members, tuple[str, ...]]:
    (table, at, amount), inputs = _rows_of(part, setting.recipe, setting.role), setting.recipe.inputs
    at = at[rows := np.flatnonzero(table.kept)]
    for axis, one in enumerate(wanted_attributes(inputs) if setting.role == "provider" else ()):
        extremes = None if setting.extremes is None else tuple(setting.extremes[axis])
        at[:, axis] = scaled(at[:, axis], inputs.scale or "minmax", one.less_is_better, extremes)
    amounts = np.broadcast_to(np.inf if isinstance(amount, str) else np.asarray(amount), len(table))[rows]
    columns = setting.recipe.tables[f"{setting.role}s"].columns("id")
    ids = (
        table.joined(columns)
        if columns[1:]
        else table.frame[columns[0]]
        if columns
        else pl.Series(part.first + 1 + np.arange(len(table)))
    )
    return _Members(part.first + rows, at, amounts, ids.gather(rows)), table.notes


def _sift(part: Part, setting: _Setting) -> tuple[_Members, tuple[str, ...]]:
    some, notes = _read(part, setting)
    return setting.winners(some), notes


def _check(part: Part, setting: _Setting, answer: tuple[_Members, Array, Array, Array], output: Path | None) -> Tally:
    """No member that was dropped may be in a blocking pair. Those that are clients go unserved."""
    (kept, *pairs), some = answer, _read(part, setting)[0]
    some = some.pick(np.flatnonzero(~np.isin(some.row, kept.row)))
    problem = setting.problem(kept + some)
    faults = verify(problem, Result.from_pairs(problem, *pairs), "stable").faults
    if setting.role == "provider":
        return NOTHING._replace(faults=faults)
    short = some.pick(np.flatnonzero(some.amount))
    if output:
        write_piece(
            _plain(pl.DataFrame({"client": short.ids, "amount": short.amount}).with_columns(provider=None, score=None)),
            output,
        )
    return NOTHING._replace(clients=len(some.row), unserved=short.amount.sum().item(), faults=faults)


def _plain(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.select(pl.col("client", "provider").cast(pl.String), pl.col("amount", "score").cast(pl.Float64))
