"""The workers' half of `optimal` on points: each holds a part of the clients, and speaks for them.

A client is *undecided* if two providers nearly tie for it, or its group has been sent anywhere but to its
own best provider. The others go in groups: those that share a *cell* and a best provider. A cell is the clients
that have the same labels and lie in the same district.
"""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.checks.feasible import broken_rules, reaching_beyond
from allotment.checks.total import short_of_best
from allotment.cluster.districts import Districts
from allotment.cluster.job import Tally, write_piece
from allotment.cluster.kinds import Kinds, Labelling, kinds_of
from allotment.formats.parts import Part
from allotment.model.prices import Prices
from allotment.model.problem import Problem
from allotment.model.result import Flow, Result
from allotment.model.tolerance import Tolerance
from allotment.reading.read import follow, understand_as
from allotment.reading.recipe import Recipe
from allotment.sources.base import Pairs, Source
from allotment.sources.points import Points
from allotment.sources.sieve import LEAF
from allotment.structures.arrays import Array, Floats, Ints, Mask, Rows, as_rows, run_heads, sum_by
from allotment.structures.tree import tree_order

UNSERVED, SPLIT = -1, -2  # in place of a provider
_MARGIN = 0.001  # of a district's width


class Holding(NamedTuple):
    """In tree order, in which neighbours lie side by side in memory."""

    source: Points
    demand: Array
    rows: Rows  # within the part
    kind: Rows  # among the part's own
    kinds: Kinds
    notes: tuple[str, ...]


class Cells(NamedTuple):
    source: Source  # under the rules on labels
    kind: Rows  # of each client, among those of all parts
    cell: Rows
    margin: Floats  # within this of its best, another provider nearly ties
    keys: Ints  # of the cells, which all parts number alike


class Duals(NamedTuple):
    prices: Floats
    penalty: float  # infinite while all are served
    crowded: Mask
    finer: tuple[Floats, ...]
    tolerance: Tolerance  # of the whole problem, which a part cannot tell from its own clients


class Grouping(NamedTuple):
    group: Rows  # of each client, by the report's `keys`; negative if it is undecided or needs nothing
    undecided: Mask
    report: "Report"


class Report(NamedTuple):
    """The undecided come first, and then the groups."""

    misplaced: int  # by the assignment that came with the prices
    rows: Rows  # of the undecided, within the part
    keys: Ints  # of the groups
    at: Floats  # a group's centre of demand
    demand: Array
    kind: Rows


def _problem(part: Part, recipe: Recipe) -> Problem:
    return follow(understand_as(recipe, clients=part.table()))


def load(part: Part, recipe: Recipe) -> Holding:
    problem = _problem(part, recipe)
    source = (problem.rules.unbarred or problem.source).as_points()
    assert source
    rows, (kind, kinds) = tree_order(source.clients, LEAF), kinds_of(problem)
    ordered = Points(source.clients.take(rows, axis=0), source.providers, source.metric, source.reach, ordered=True)
    ordered.client_tree  # noqa: B018  # built now, so that it travels with the points
    return Holding(ordered, problem.demand[rows], rows, kind[rows], kinds, problem.notes)


def sample(holding: Holding, share: float) -> tuple[Floats, Kinds, tuple[str, ...]]:
    """Evenly along the tree."""
    return holding.source.clients[:: max(round(1 / share), 1)], holding.kinds, holding.notes


def cells_of(holding: Holding, districts: Districts, labels: Labelling) -> Cells:
    source, kind, kinds = holding.source, labels.numbers(holding.kinds)[holding.kind], max(len(labels.kinds), 1)
    keys, cell = np.unique(districts.of(source.clients) * kinds + kind, return_inverse=True)
    margin = _MARGIN * districts.width(source.metric, keys // kinds)
    return Cells(labels.barring(source, kind), kind, as_rows(cell), margin[cell], keys)


def first_grouping(holding: Holding, cells: Cells) -> Grouping:
    return _grouped(holding, cells, np.zeros(len(cells.cell), np.int32), np.zeros(len(cells.cell), bool), 0)


def regroup(holding: Holding, cells: Cells, before: Grouping, duals: Duals, sent: Rows | None, keep: bool) -> Grouping:
    """`sent` is the provider that each former group was given, unless those were too coarse to be final.

    With `keep`, whoever was undecided stays so.
    """
    (prices, penalty, crowded, _, tolerance), source, is_grouped = duals, cells.source, before.group >= 0
    asking = is_grouped if keep else holding.demand > 0
    best, least, second = _best_two(source, prices, penalty, np.where(asking, penalty + cells.margin, -np.inf))
    wrong = np.zeros(len(best), bool)
    if sent is not None and is_grouped.any():
        given = sent[before.group.clip(min=0)]
        rows = as_rows(np.flatnonzero(is_grouped & (given != best)))
        paid, placed = np.where(given[rows] == UNSERVED, penalty, np.inf), rows[given[rows] >= 0]
        paid[given[rows] >= 0] = source.cost(placed, given[placed]) + prices[given[placed]]
        wrong[rows] = paid > least[rows] + tolerance.per_unit(np.zeros(len(rows)), least[rows]) / 4
        wrong |= is_grouped & (least == np.inf)
        if penalty < np.inf:  # whoever could leave the crowded providers would make room for one more
            wrong[_reaching(source, ~crowded, is_grouped & np.append(crowded, [True, True])[given])] = True
    undecided = wrong | (asking & (second < least + cells.margin)) | (before.undecided & keep)
    return _grouped(holding, cells, best, undecided, int(wrong.sum()))


def loosened(holding: Holding, cells: Cells, before: Grouping, starved: Mask) -> Grouping:
    """With all who can reach these providers undecided, since a group's centre may be too far to."""
    undecided, best = before.undecided.copy(), np.zeros(len(cells.cell), np.int32)
    undecided[rows := _reaching(cells.source, starved, before.group >= 0)] = True
    return _grouped(holding, cells, best, undecided, len(rows))


def _reaching(source: Source, providers: Mask, clients: Mask) -> Rows:
    return source.cheapest(np.where(providers, 0.0, np.inf), np.where(clients, np.inf, -np.inf), 1).client


def _best_two(source: Source, prices: Floats, penalty: float, below: Floats) -> tuple[Rows, Floats, Floats]:
    """Each client's best provider, and its least two of cost + price. Going unserved counts as one."""
    n, two = len(below), source.cheapest(prices, below, min(2, max(len(prices), 1)))
    priced, first = two.cost + prices[two.provider], np.flatnonzero(run_heads(two.client))
    best, least, second = np.full(n, UNSERVED, np.int32), np.full(n, np.inf), np.full(n, np.inf)
    client, other = two.client[first], np.flatnonzero(~run_heads(two.client))
    best[client], least[client], second[two.client[other]] = two.provider[first], priced[first], priced[other]
    if penalty == np.inf:
        return best, least, second
    best[least > penalty] = UNSERVED
    return best, np.minimum(least, penalty), np.minimum(second, np.maximum(least, penalty))


def _grouped(holding: Holding, cells: Cells, best: Rows, undecided: Mask, misplaced: int) -> Grouping:
    points, demand, width = holding.source.clients, holding.demand, np.int64(holding.source.shape[1] + 1)
    # Most cells have one best provider, so only the clients that differ from their cell's need sorting.
    usual, weight = np.zeros(len(cells.keys), np.int32), demand * ~undecided
    usual[cells.cell] = best
    odd, group = np.flatnonzero(best != usual[cells.cell]), cells.cell.copy()
    more, place = np.unique(cells.keys[cells.cell[odd]] * width + best[odd] + 1, return_inverse=True)
    group[odd], keys = len(usual) + place, np.append(cells.keys * width + usual + 1, more)
    weights, kind = sum_by(group, weight, len(keys)), np.zeros(len(keys), np.int32)
    kind[group], is_real, rows = cells.kind, weights > 0, np.flatnonzero(undecided)
    centres = np.column_stack([np.bincount(group, weight * axis, len(keys))[is_real] for axis in points.T])
    members = (
        np.vstack([points[rows], centres / weights[is_real, None]]),
        np.append(demand[rows], weights[is_real]),
        np.append(cells.kind[rows], kind[is_real]),
    )
    group = np.where(weight > 0, as_rows(np.cumsum(is_real) - 1)[group], -1)
    return Grouping(group, undecided, Report(misplaced, holding.rows[rows], keys[is_real], *members))


def report_of(grouping: Grouping) -> Report:
    return grouping.report


def _pays_over_penalty(result: Result, duals: Duals) -> bool:
    """The unserved may all be in other parts."""
    nowhere = Pairs.of(result.client, len(duals.prices), duals.penalty)
    prices = Prices.of(duals.prices, duals.finer)
    over = prices.above(result.value, result.provider, nowhere.cost, nowhere.provider)
    return not (over <= duals.tolerance.per_unit(result.value, duals.prices[result.provider])).all()


def finish(
    part: Part,
    setting: tuple[Recipe, Labelling, Duals],
    holding: Holding,
    grouping: Grouping,
    answer: tuple[Rows, Flow],
    output: Path | None,
) -> tuple[Tally, Array, float]:
    """Spell out, verify and write. Returns the loads too, and the demand that can reach an uncrowded provider.

    The part is read anew, and judged as a problem whose capacities and minimums are its own loads. Their sum is
    the coordinator's to judge. `answer` has each group's provider, and the pairs of the undecided.
    """
    (recipe, labels, duals), (sent, pairs) = setting, answer
    problem, provider = labels.imposed_on(_problem(part, recipe)), np.empty(len(holding.rows), np.int32)
    provider[holding.rows] = np.append(sent, UNSERVED)[grouping.group]
    whole = np.flatnonzero(provider >= 0)
    ends = zip((whole, provider[whole], problem.demand[whole]), pairs, strict=True)
    result = Result.from_pairs(problem, *(np.concatenate([grouped, own]) for grouped, own in ends))
    least = result.load if (duals.prices < 0).any() else problem.rules.minimum
    own = replace(problem, capacity=result.load, unlimited=False, rules=problem.rules._replace(minimum=least))
    result = replace(result, problem=own)
    faults = list(broken_rules(own, result)) or list(
        short_of_best(own, own.source, result, (duals.prices, *duals.finer), duals.penalty, 0.0, duals.tolerance)
    )
    if duals.penalty < np.inf and _pays_over_penalty(result, duals):
        faults.append("The total is not the best: serving another client in place of one would cost less.")
    beyond = problem.demand[reaching_beyond(problem.source, duals.crowded)].sum() if duals.penalty < np.inf else 0
    if output:
        write_piece(
            result.to_polars().with_columns(
                pl.col("client", "provider").cast(pl.String), pl.col("amount").cast(pl.Float64)
            ),
            output,
        )
    return Tally.of(result, faults), result.load, beyond
