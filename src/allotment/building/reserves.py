"""Reserved places, and who may take them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple, cast

import numpy as np

from allotment.building.labels import Cell, labels_in, numbered_cells
from allotment.errors import InputError, check_choice
from allotment.hints import Frame, Labels, ReservedPlaces
from allotment.model import validate
from allotment.model.names import folded, some_of, unknown_name
from allotment.model.problem import Problem
from allotment.model.reserves import Reserves
from allotment.structures.arrays import Floats, Rows, as_floats, as_rows, sum_by
from allotment.structures.pair_set import PairSet

_COLUMNS = "provider", "category", "places"


class GivenReserves(NamedTuple):
    provider: Rows
    category: Sequence[str]
    places: Floats
    place: Callable[[int], str]  # of each, for a message


def with_given_reserves(
    problem: Problem, given: ReservedPlaces | None, categories: Labels | None, order: str
) -> Problem:
    if (given is None) != (categories is None):
        raise InputError("reserves and categories go together. Give the reserved places, and each client's category.")
    if given is None or categories is None:
        return problem
    rows, ids = _rows_of(given), problem.provider_ids.tolist()
    number = {name: row for row, name in enumerate(ids)}
    for at, row in enumerate(rows):
        if len(row) != 3:
            raise InputError(f"reserves, row {at}: it has {len(row)} entries. Give a provider, a category and places.")
        if row[0] not in number:
            raise InputError(f"reserves, row {at}: {unknown_name(row[0], ids, 'provider')}")
    places = as_floats(validate.numbers([row[2] for row in rows], "The places of reserves"))
    reserves = GivenReserves(
        as_rows([number[row[0]] for row in rows]), [str(row[1]) for row in rows], places, "reserves, row {}".format
    )
    return with_reserves(
        problem, reserves, categories, lambda row: validate.place("clients", row, problem.client_ids), order
    )


def _rows_of(given: ReservedPlaces) -> list[Sequence[object]]:
    if hasattr(given, "columns"):
        names = list(getattr(given, "column_names", None) or cast(Frame, given).columns)
        names = list(_COLUMNS) if {*names} >= {*_COLUMNS} else names
        return list(zip(*(np.asarray(cast(Frame, given)[cast(str, name)]).tolist() for name in names), strict=True))
    if isinstance(given, Mapping) and all(isinstance(own, Mapping) for own in given.values()):
        return [(provider, *entry) for provider, own in given.items() for entry in own.items()]
    rows = list(given)
    if not all(isinstance(row, tuple | list) for row in rows):
        raise InputError("reserves must be {provider: {category: places}}, or rows of those three.")
    return rows


def with_reserves(
    problem: Problem, given: GivenReserves, categories: Labels, client_place: Callable[[int], str], order: str
) -> Problem:
    check_choice("reserve_order", order, ["reserved-first", "open-first"])
    names = {folded(name): name.strip() for name in given.category}
    number = {key: row for row, key in enumerate(names)}
    category = as_rows([number[folded(name)] for name in given.category])
    cells: dict[Cell, int] = {}
    cell_of = numbered_cells(categories, problem.client_ids, "clients", "categories", cells)
    labels = [own if (own := labels_in(cell, False)) <= number.keys() else labels_in(cell, True) for cell in cells]
    others = sorted({label for own in labels for label in own} - number.keys())
    for label, meant in ((label, key) for label in others[:1000] for key in number if _is_a_slip(label, key)):
        row = int(np.argmax(np.array([label in own for own in labels])[cell_of]))
        raise InputError(
            f"{client_place(row)}: no places are reserved for the category {label!r}. If it means "
            f"{names[meant]!r}, correct it; if not, give it a row with 0 places in the reserves."
        )
    for at, fault in _faults(problem, given, category, {label for own in labels for label in own}):
        raise InputError(f"{given.place(at)}: {fault}")
    sets = [sorted(number[label] for label in own if label in number) for own in labels]
    lengths, flat = np.array(list(map(len, sets)), np.int64), as_rows([one for own in sets for one in own])
    starts = np.append(0, np.cumsum(lengths[cell_of]))
    at = np.arange(starts[-1]) + np.repeat((np.cumsum(lengths) - lengths)[cell_of] - starts[:-1], lengths[cell_of])
    real = given.places > 0
    reserves = Reserves(
        *(given.provider[real], category[real], given.places[real].astype(np.int64)),
        *(np.array(list(names.values()), object), PairSet(starts, flat[at]), order == "open-first"),
    )
    notes = [f"No places are reserved for the categories {some_of(others, 8)}."] * bool(others)
    if several := int((lengths[cell_of] > 1).sum()):
        notes.append(
            f"{several:,} of the clients are in several categories. Each counts against one reserve only: "
            "a provider fills its reserves in the order of their rows."
        )
    rules = problem.rules._replace(reserves=reserves if real.any() else None)
    return replace(problem, rules=rules, notes=(*problem.notes, *notes))


def _faults(problem: Problem, given: GivenReserves, category: Rows, in_use: set[str]) -> Iterator[tuple[int, str]]:
    provider, names, places, _ = given
    for at in np.flatnonzero(~((places >= 0) & (places < 2**53) & (places == np.floor(places)))).tolist():
        yield at, f"{places[at]:g} places are reserved. Give a whole number of places, and not a share."
    seen: dict[tuple[int, int], int] = {}
    for at, key in enumerate(zip(provider.tolist(), category.tolist(), strict=True)):
        if (first := seen.setdefault(key, at)) != at:
            yield at, f"this provider and category stand in {given.place(first)} too. Keep one."
        if places[at] and folded(names[at]) not in in_use:
            known = f"They have {some_of(sorted(in_use), 8)}" if in_use else "They have none"
            yield at, f"no client is in the category {names[at]!r}. {known}. Correct it, or remove the row."
    reserved = sum_by(provider, places, len(problem.capacity))
    for at in np.flatnonzero((reserved > problem.capacity)[provider] & (not problem.unlimited))[::-1].tolist():
        own = provider[at]
        yield (
            at,
            f"{validate.shown(problem.provider_ids[own])} has {reserved[own]:,.0f} places reserved in all, and holds "
            f"{problem.capacity[own]:,.10g}. Reserve fewer, or raise its capacity.",
        )


def _is_a_slip(one: str, other: str) -> bool:
    """One letter apart, or two swapped, in a word that is long enough for that to be no accident."""
    if min(len(one), len(other)) < 4 or any(map(str.isdigit, one + other)) or " " in one[-2:]:
        return False
    at = next(at for at, (ours, theirs) in enumerate(zip_longest(one, other)) if ours != theirs)
    one, other = one[at:], other[at:]
    is_swap = one[:2] == other[:2][::-1] and one[2:] == other[2:]
    return is_swap or one[1:] in (other, other[1:]) or one == other[1:]
