"""The workers' half of `optimal` on points: each holds a part of the clients, and speaks for them.

A client is *undecided* if two providers nearly tie for it, or its group has been sent anywhere but to its
own best provider. The others go in groups: those that share a *cell* and a best provider. A cell is the clients
that have the same labels and lie in the same district.
"""

from typing import NamedTuple

import numpy as np

from allotment.cluster.districts import Districts
from allotment.cluster.groups import Members, merged
from allotment.cluster.kinds import Kinds, Labelling, kinds_of
from allotment.cluster.leads import UNSERVED, Leads, best_two
from allotment.formats.parts import Part
from allotment.model.problem import Problem
from allotment.model.tolerance import Tolerance
from allotment.reading.read import follow, understand_as
from allotment.reading.recipe import Recipe
from allotment.sources.base import Source
from allotment.sources.points import Points
from allotment.sources.sieve import LEAF
from allotment.structures.arrays import Array, Floats, Ints, Mask, Rows, as_rows
from allotment.structures.sorting import distinct_keys
from allotment.structures.tree import tree_order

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
    leads: Leads
    report: "Report"


class Report(NamedTuple):
    misplaced: int  # by the assignment that came with the prices
    rows: Rows  # of the undecided, within the part
    alone: Members  # the undecided
    keys: Ints  # of the groups
    groups: Members


def problem_of(part: Part, recipe: Recipe) -> Problem:
    return follow(understand_as(recipe, clients=part.table()))


def load(part: Part, recipe: Recipe) -> Holding:
    problem = problem_of(part, recipe)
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
    keys, cell = distinct_keys(districts.of(source.clients) * kinds + kind)
    margin = _MARGIN * districts.width(source.metric, keys // kinds)
    return Cells(labels.barring(source, kind), kind, cell, margin[cell], keys)


def first_grouping(holding: Holding, cells: Cells) -> Grouping:
    return _grouped(holding, cells, Leads.unknown(cells.source), np.zeros(len(cells.cell), bool), 0)


def regroup(holding: Holding, cells: Cells, before: Grouping, duals: Duals, sent: Rows | None, keep: bool) -> Grouping:
    """`sent` is the provider that each former group was given, unless those were too coarse to be final.

    With `keep`, whoever was undecided stays so. Only those whose lead may be gone are priced anew.
    """
    (prices, penalty, crowded, _, tolerance), source, is_grouped = duals, cells.source, before.group >= 0
    leads, given = before.leads.at(np.append(prices, penalty)), None
    is_unsure = ~(leads.lead > cells.margin)
    if sent is not None and is_grouped.any():
        given = sent[before.group.clip(min=0)]
        is_unsure |= is_grouped & (given != leads.best)
    asked = as_rows(np.flatnonzero(is_unsure & (is_grouped if keep else holding.demand > 0)))
    best, least, lead = best_two(source, prices, penalty, asked, margin := cells.margin[asked])
    leads.best[asked], wrong = best, np.zeros(len(is_grouped), bool)
    leads.lead[asked] = np.where(best == UNSERVED, 0.0, lead)  # their nearest was looked for only within the margin
    if given is not None:
        moved = np.flatnonzero(is_grouped[asked] & ((given[asked] != best) | (least == np.inf)))
        rows, least = asked[moved], least[moved]
        paid, placed = np.where(given[rows] == UNSERVED, penalty, np.inf), rows[given[rows] >= 0]
        paid[given[rows] >= 0] = source.cost(placed, given[placed]) + prices[given[placed]]
        wrong[rows] = (least == np.inf) | (paid > least + tolerance.per_unit(np.zeros(len(rows)), least) / 4)
        if penalty < np.inf:  # whoever could leave the crowded providers would make room for one more
            wrong[_reaching(source, ~crowded, is_grouped & np.append(crowded, [True, True])[given])] = True
    undecided = wrong | (before.undecided & keep)
    undecided[asked[lead < margin]] = True
    return _grouped(holding, cells, leads, undecided, int(wrong.sum()))


def loosened(holding: Holding, cells: Cells, before: Grouping, starved: Mask) -> Grouping:
    """With all who can reach these providers undecided, since a group's centre may be too far to."""
    undecided = before.undecided.copy()
    undecided[rows := _reaching(cells.source, starved, before.group >= 0)] = True
    return _grouped(holding, cells, Leads.unknown(cells.source), undecided, len(rows))


def _reaching(source: Source, providers: Mask, clients: Mask) -> Rows:
    return source.cheapest(np.where(providers, 0.0, np.inf), np.where(clients, np.inf, -np.inf), 1).client


def _grouped(holding: Holding, cells: Cells, leads: Leads, undecided: Mask, misplaced: int) -> Grouping:
    points, demand, width = holding.source.clients, holding.demand, np.int64(holding.source.shape[1] + 1)
    # Most cells have one best provider, so only the clients that differ from their cell's need sorting.
    usual, weight, best = np.zeros(len(cells.keys), np.int32), demand * ~undecided, leads.best
    usual[cells.cell] = best
    odd, group = np.flatnonzero(best != usual[cells.cell]), cells.cell.copy()
    more, place = np.unique(cells.keys[cells.cell[odd]] * width + best[odd] + 1, return_inverse=True)
    group[odd], keys = len(usual) + place, np.append(cells.keys * width + usual + 1, more)
    sums, rows = merged([(Members(points, weight, cells.kind), group)], len(keys)), np.flatnonzero(undecided)
    alone, real = Members(points, demand, cells.kind).pick(rows), np.flatnonzero(sums.demand > 0)
    group = np.where(weight > 0, as_rows(np.cumsum(sums.demand > 0) - 1).take(group), -1)
    report = Report(misplaced, holding.rows[rows], alone, keys[real], sums.pick(real))
    return Grouping(group, undecided, leads, report)


def report_of(grouping: Grouping) -> Report:
    return grouping.report
