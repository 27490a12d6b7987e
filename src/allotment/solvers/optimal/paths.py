"""Shortest augmenting paths (Jonker and Volgenant), for a small matrix in which each row takes one column.

Columns have prices, and a row that is placed has a column of its least cost + price. Each other row
is placed along a shortest path to a free column, by Dijkstra's method, and the prices of the columns
that were passed rise so that this stays true. That takes O(n^2 m) at worst, and on most tables far less.

Every step goes over a whole row with no branch, so that it compiles to vector instructions.
A column that has been passed is left out by an infinite price.
"""

from typing import NamedTuple

import numpy as np

from allotment.structures.arrays import Floats, Ints
from allotment.structures.jit import inline, kernel, lesser

SOLVED, ROUNDED, INFEASIBLE, INVALID = range(4)  # ROUNDED: a price or a cost is so large that it blurs the others
FREE = -1
_BLURRING = 2.0**32


class _Search(NamedTuple):
    """For each column."""

    price: Floats
    open_price: Floats
    distance: Floats
    passed_at: Floats  # the distance of each column in `passed`
    owner: Ints
    via: Ints  # the row before it on its shortest path
    turn: Ints  # of equally near columns the free ones come first, each kind in order
    passed: Ints


def room_for(columns: int) -> Floats:
    """What the kernels work in. Its first row is left holding the prices."""
    return np.empty((8, columns))


@inline
def _search_in(room: Floats) -> _Search:
    whole = room.view(np.int64)
    return _Search(room[0], room[1], room[2], room[3], whole[4], whole[5], whole[6], whole[7])


@kernel
def place_rows(costs: Floats, column_of: Ints, room: Floats) -> int:
    """For no more rows than columns. Infinity forbids a pair; NaN and minus infinity are INVALID."""
    search, (rows, columns) = _search_in(room), costs.shape
    if not _start(costs, column_of, search):
        return INVALID
    for row in range(rows):
        if column_of[row] == FREE and not _augment(costs, row, column_of, search):
            return INFEASIBLE
    largest, blurred = 0.0, 0
    for column in range(columns):
        largest = max(largest, abs(search.price[column]))
    for row in range(rows):
        largest = max(largest, abs(costs[row, column_of[row]]))
    for row in range(rows):
        blurred += int(0 < abs(costs[row, column_of[row]]) * _BLURRING < largest)
    return ROUNDED if blurred > 1 + rows // 8 else SOLVED


@kernel
def place_each(batch: Floats, column_of: Ints, room: Floats, outcome: Ints) -> None:
    for one in range(len(batch)):
        outcome[one] = place_rows(batch[one], column_of[one], room)


@inline
def _start(costs: Floats, column_of: Ints, search: _Search) -> bool:
    """If every column will be used, each goes to its cheapest row, where that is still free."""
    (rows, columns), least, via = costs.shape, search.distance, search.via
    for column in range(columns):
        least[column], via[column], search.owner[column], search.turn[column] = np.inf, 0, FREE, column
    invalid = 0
    for row in range(rows):
        column_of[row], own = FREE, costs[row]
        for column in range(columns):
            cost, before = own[column], least[column]
            invalid += int(not cost > -np.inf)
            via[column] = row if cost < before else via[column]
            least[column] = lesser(cost, before)
    for column in range(columns):
        is_reduced = rows == columns and least[column] < np.inf
        search.price[column] = search.open_price[column] = -least[column] if is_reduced else 0.0
        if is_reduced and column_of[via[column]] == FREE:
            column_of[via[column]], search.owner[column], search.turn[column] = column, via[column], column + columns
    return invalid == 0


@inline
def _augment(costs: Floats, row: int, column_of: Ints, search: _Search) -> bool:
    """Place one more row. Returns whether there was a way."""
    for column in range(len(search.price)):
        search.distance[column] = np.inf
    base, count = 0.0, 0
    while True:
        nearest = _reach_from(costs, row, base, search)
        if nearest == np.inf:
            return False
        column = _first_at(nearest, search)
        row = search.owner[column]
        if row == FREE:
            break
        base, count = nearest - (costs[row, column] + search.price[column]), _pass(column, count, search)
    for step in range(count):
        passed = search.passed[step]
        search.price[passed] += nearest - search.passed_at[step]
        search.open_price[passed] = search.price[passed]
    search.turn[column] += len(search.price)
    while column != FREE:
        row = search.owner[column] = search.via[column]
        column_of[row], column = column, column_of[row]
    return True


@inline
def _reach_from(costs: Floats, row: int, base: float, search: _Search) -> float:
    """Shorten the distances by way of a row. Returns the least."""
    own, open_price, distance, via, nearest = costs[row], search.open_price, search.distance, search.via, np.inf
    for column in range(len(own)):
        found, before = own[column] + open_price[column] + base, distance[column]
        via[column] = row if found < before else via[column]
        distance[column] = found = lesser(found, before)
        nearest = lesser(found, nearest)
    return nearest


@inline
def _first_at(nearest: float, search: _Search) -> int:
    columns = len(search.turn)
    first = 2 * columns
    for column in range(columns):
        turn = search.turn[column]
        first = min(first, turn if search.distance[column] == nearest else 2 * columns)
    return first if first < columns else first - columns


@inline
def _pass(column: int, count: int, search: _Search) -> int:
    search.passed[count], search.passed_at[count] = column, search.distance[column]
    search.distance[column] = search.open_price[column] = np.inf
    return count + 1


@kernel
def lower_prices(costs: Floats, column_of: Ints, penalty: float, room: Floats) -> float:
    """From prices of 0 or more that prove the optimum, to the least that do. A row with no column pays `penalty`.

    Returns how far rounding has left any row above its least cost + price, as floats see it.
    """
    search, (rows, columns) = _search_in(room), costs.shape
    price, nearest = search.price, np.inf
    for column in range(columns):  # here a distance is how far a price can fall
        search.distance[column] = search.open_price[column] = price[column]
        search.owner[column], search.turn[column], nearest = FREE, column, min(nearest, price[column])
    for row in range(rows):
        if column_of[row] == FREE:
            nearest = _reach_from(costs, row, -penalty, search)
        else:
            search.owner[column_of[row]] = row
    for count in range(columns):
        column = _first_at(nearest, search)
        row = search.owner[column]
        _pass(column, count, search)
        base = np.inf if row == FREE else nearest - (costs[row, column] + price[column])
        nearest = _reach_from(costs, max(row, 0), base, search)
    for step in range(columns):
        column = search.passed[step]
        price[column] = 0.0 if search.owner[column] == FREE else max(price[column] - search.passed_at[step], 0.0)
    overpaid = 0.0
    for row in range(rows):
        own, least = costs[row], penalty
        for column in range(columns):
            least = lesser(own[column] + price[column], least)
        paid = penalty if column_of[row] == FREE else own[column_of[row]] + price[column_of[row]]
        overpaid = max(overpaid, paid - least)
    return overpaid
