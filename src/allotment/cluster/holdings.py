"""The workers' half of `optimal` on points: each holds a part of the clients, and speaks for them.

A client is *undecided* for good once two providers have nearly tied for it, or its group has been
sent anywhere but to its own best provider. The others go in groups: those that share a nearest
*site*, which is a point of a sample, and a best provider.
"""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from allotment.checks.feasible import broken_rules, reaching_beyond
from allotment.checks.total import short_of_best
from allotment.cluster.job import Tally, write_piece
from allotment.formats.parts import Part
from allotment.model.prices import Prices
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.model.tolerance import Tolerance
from allotment.reading.read import follow, understand_as
from allotment.reading.recipe import Recipe
from allotment.sources.base import Pairs
from allotment.sources.points import Points
from allotment.structures.arrays import Array, Floats, Ints, Mask, Rows, as_floats, as_rows, run_heads, sum_by

UNSERVED, SPLIT = -1, -2  # in place of a provider
_MARGIN = 0.005  # of a client's cost to its site


class Holding(NamedTuple):
    source: Points
    demand: Array
    notes: tuple[str, ...]


class Duals(NamedTuple):
    prices: Floats
    penalty: float  # infinite while all are served
    crowded: Mask
    finer: tuple[Floats, ...]
    tolerance: Tolerance  # of the whole problem, which a part cannot tell from its own clients


class Grouping(NamedTuple):
    site: Rows
    margin: Floats
    group: Rows  # of each client, by `keys`; negative if it is undecided or needs nothing
    undecided: Mask
    report: "Report"


class Report(NamedTuple):
    misplaced: int  # by the assignment that came with the prices
    rows: Rows  # of the newly undecided
    at: Floats
    demand: Array
    keys: Ints  # of the groups
    moment: Floats  # the sum of demand x point
    weight: Array


def _problem(part: Part, recipe: Recipe) -> Problem:
    return follow(understand_as(recipe, clients=part.table()))


def load(part: Part, recipe: Recipe) -> Holding:
    problem = _problem(part, recipe)
    source = problem.source.as_points()
    assert source
    source.client_tree  # noqa: B018  # built now, so that it travels with the points
    return Holding(source, problem.demand, problem.notes)


def sample(holding: Holding, share: float) -> tuple[Floats, tuple[str, ...]]:
    """Evenly along the tree."""
    points = holding.source.client_tree.points
    return points[:: max(round(1 / share), 1)], holding.notes


def first_grouping(holding: Holding, sites: Floats) -> Grouping:
    n = len(holding.demand)
    site, margin = np.zeros(n, np.int32), np.zeros(n)
    if n:
        near = holding.source.toward(sites).cheapest(np.zeros(len(sites)), np.full(n, np.inf), 1)
        site[near.client], margin[near.client] = near.provider, _MARGIN * near.cost
    nobody = np.zeros(n, bool)
    return _grouped(holding, (site, margin, nobody), np.zeros(n, np.int32), nobody, 0)


def regroup(holding: Holding, before: Grouping, duals: Duals, sent: Rows | None) -> Grouping:
    """`sent` is the provider that each former group was given, unless those were too coarse to be final."""
    source, (prices, penalty, crowded, _, tolerance), n = holding.source, duals, len(holding.demand)
    asking = before.group >= 0
    two = source.cheapest(prices, np.where(asking, penalty + before.margin, -np.inf), min(2, max(len(prices), 1)))
    priced, first = two.cost + prices[two.provider], run_heads(two.client)
    best, least, second = np.full(n, UNSERVED, np.int32), np.full(n, np.inf), np.full(n, np.inf)
    best[two.client[first]], least[two.client[first]], second[two.client[~first]] = (
        two.provider[first],
        priced[first],
        priced[~first],
    )
    best[least > penalty] = UNSERVED
    least, second = np.minimum(least, penalty), np.minimum(second, np.maximum(least, penalty))
    torn, wrong = asking & (second < least + before.margin), np.zeros(n, bool)
    if sent is not None and asking.any():
        given = sent[before.group.clip(min=0)]
        paid, placed = np.where(given == UNSERVED, penalty, np.inf), as_rows(np.flatnonzero(asking & (given >= 0)))
        paid[placed] = source.cost(placed, given[placed]) + prices[given[placed]]
        wrong = asking & ((paid > least + tolerance.per_unit(np.zeros(n), least) / 4) | (paid == np.inf))
        if penalty < np.inf:  # whoever could leave the crowded providers would make room for one more
            confined = asking & np.append(crowded, [True, True])[given]
            wrong[source.cheapest(np.where(crowded, np.inf, 0.0), np.where(confined, np.inf, -np.inf), 1).client] = True
    return _grouped(holding, (before.site, before.margin, before.undecided), best, torn | wrong, int(wrong.sum()))


def _grouped(holding: Holding, before: tuple[Rows, Floats, Mask], best: Rows, newly: Mask, misplaced: int) -> Grouping:
    points, demand, (site, margin, undecided) = holding.source.clients, holding.demand, before
    undecided = undecided | newly
    grouped, group = np.flatnonzero(~undecided & (demand > 0)), np.full(len(demand), -1, np.int32)
    keys, group[grouped] = np.unique(site[grouped].astype(np.int64) << 32 | best[grouped] + 1, return_inverse=True)
    own, weight = group[grouped], demand[grouped]
    moment = np.column_stack([np.bincount(own, weight * axis[grouped], len(keys)) for axis in points.T])
    rows = as_rows(np.flatnonzero(newly))
    report = Report(
        misplaced, rows, points[rows], demand[rows], keys, as_floats(moment), sum_by(own, weight, len(keys))
    )
    return Grouping(site, margin, group, undecided, report)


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
    recipe: Recipe,
    grouping: Grouping,
    duals: Duals,
    sent: Rows,
    pairs: tuple[Rows, Rows, Array],
    output: Path | None,
) -> tuple[Tally, Array, float]:
    """Spell out, verify and write. Returns the loads too, and the demand that can reach an uncrowded provider.

    The part is judged as a problem whose capacities are its own loads. Their sum is the coordinator's to judge.
    """
    problem, grouped = _problem(part, recipe), np.flatnonzero(grouping.group >= 0)
    ends = zip((grouped, sent[grouping.group[grouped]], problem.demand[grouped]), pairs, strict=True)
    result = Result.from_pairs(problem, *(np.concatenate([whole, own]) for whole, own in ends))
    own = replace(problem, capacity=result.load, unlimited=False)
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
