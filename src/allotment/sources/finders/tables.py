"""Finders on cost tables: a scan of a matrix's row or column, and a cursor along a sorted list."""

from typing import NamedTuple

import numpy as np

from allotment.sources.finders.base import close, nearest, precedes
from allotment.structures.arrays import Floats, Ints, Mask, Rows
from allotment.structures.grouping import group_by
from allotment.structures.jit import implements


class ScanFinder(NamedTuple):
    values: Floats  # the matrix, flat
    sign: float
    asker_offset: Ints  # a pair's cell is at the sum of its two offsets
    offset: Ints
    asker_reach: Floats
    reach: Floats
    is_open: Mask


@implements(nearest, ScanFinder)
def _scan(finder: ScanFinder, asker: int, cost: float, row: int) -> tuple[float, int]:
    for other in range(len(finder.is_open)):
        if finder.is_open[other]:
            found = finder.sign * finder.values[finder.asker_offset[asker] + finder.offset[other]]
            if (
                precedes(found, other, cost, row)
                and np.isfinite(found)
                and found <= min(finder.asker_reach[asker], finder.reach[other])
            ):
                cost, row = found, other
    return cost, row


class ListFinder(NamedTuple):
    cursor: Ints  # each asker's first pair that may be open
    stop: Ints
    rows: Rows
    costs: Floats
    is_open: Mask


def list_finder(asker: Rows, row: Rows, cost: Floats, askers: int, is_open: Mask) -> ListFinder:
    """Each asker's pairs come in the order of their rows."""
    wanted = np.flatnonzero(is_open[row])
    by_cost = wanted[np.argsort(cost[wanted], kind="stable")]
    grouped, starts = group_by(asker[by_cost], askers)
    order = by_cost[grouped]
    return ListFinder(starts[:-1].copy(), starts[1:], row[order], cost[order], is_open.copy())


@implements(nearest, ListFinder)
def _advance(finder: ListFinder, asker: int, cost: float, row: int) -> tuple[float, int]:
    entry = finder.cursor[asker]
    while entry < finder.stop[asker] and not finder.is_open[finder.rows[entry]]:
        entry += 1
    finder.cursor[asker] = entry
    if entry < finder.stop[asker] and precedes(finder.costs[entry], finder.rows[entry], cost, row):
        cost, row = finder.costs[entry], finder.rows[entry]
    return cost, row


@implements(close, ScanFinder, ListFinder)
def _close(finder: ScanFinder | ListFinder, row: int) -> None:
    finder.is_open[row] = False
