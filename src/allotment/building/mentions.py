"""Ranked lists as callers give them, turned into *mentions*: who lists whom, and where."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from itertools import chain
from typing import Any, NamedTuple, cast

import numpy as np

from allotment.building.costs import column_names, is_frame, long_columns, number_ids
from allotment.errors import InputError
from allotment.hints import Frame, Id, Lists
from allotment.model import validate
from allotment.model.names import near_matches, unknown_name
from allotment.structures.arrays import Array, Floats, Rows, as_floats, as_rows

_TIES = tuple, list, set, frozenset
_RANK_NAMES = "rank", "priority", "choice", "preference"


class Mentions(NamedTuple):
    owner: Rows
    member: Rows
    rank: Floats  # less is better, and equal is a tie
    stated: bool  # whether the ranks are the user's own figures, and not just an order


def owners_of(lists: Lists, role: str) -> list[Id] | int:
    """The ids of those whose lists these are or, for an array, their number."""
    if is_frame(lists):
        return number_ids(_long(lists, role)[0], None, f"{role}s")[1].tolist()
    return list(lists) if isinstance(lists, Mapping) else len(cast(Sized, lists))


def members_of(lists: Lists) -> list[Id] | int:
    """The providers that the clients' lists name, as they first appear or, for an array, their number."""
    if is_frame(lists):
        return number_ids(_long(lists, "client")[1], None, "providers")[1].tolist()
    if isinstance(lists, np.ndarray):
        return int(_rows_array(lists, "rankings").max(initial=-1)) + 1
    names = list(dict.fromkeys(_untied(chain.from_iterable(_each_list(lists, "rankings")))))
    numbered = not isinstance(lists, Mapping) and all(isinstance(name, int | np.integer) for name in names)
    return int(max(cast(list[int], names), default=-1)) + 1 if numbered else names


def mentions_in(lists: Lists, role: str, owner_ids: Array, member_ids: Array, notes: list[str]) -> Mentions:
    """`role` is that of the lists' owners."""
    what, other = ("rankings", "provider") if role == "client" else ("priorities", "client")
    if isinstance(lists, np.ndarray):
        return _from_array(_rows_array(lists, what), what, owner_ids, len(member_ids))
    if is_frame(lists):
        owners, members, rank = _long(lists, role)
        places = np.arange(len(rank))
        rank = as_floats(validate.numbers(rank, f"The ranks in {what}"))
        validate.refuse_rows(~np.isfinite(rank), what, places, rank, "the rank", "Give a number, or remove the row.")
        owner = find_rows(owners.tolist(), owner_ids, role, what, places, notes)
        return Mentions(owner, find_rows(members.tolist(), member_ids, other, what, places, notes), rank, True)
    each = _each_list(lists, what)
    if not isinstance(lists, Mapping):
        _check_count(len(each), what, owner_ids)
        each = [[item for item in own if isinstance(item, _TIES) or item != -1] for own in each]
    names = list(lists) if isinstance(lists, Mapping) else owner_ids.tolist()
    lengths = np.fromiter(map(len, each), np.int64, len(each))
    items, place = list(chain.from_iterable(each)), np.repeat(np.arange(len(each)), lengths)
    rank = np.arange(1.0, len(items) + 1) - (np.cumsum(lengths) - lengths)[place]
    if any(issubclass(kind, _TIES) for kind in set(map(type, items))):
        sizes = [len(item) if isinstance(item, _TIES) else 1 for item in items]
        items, place, rank = list(_untied(items)), np.repeat(place, sizes), np.repeat(rank, sizes)
    owner = find_rows(names, owner_ids, role, what, np.arange(len(names)), notes)[place]
    return Mentions(owner, find_rows(items, member_ids, other, what, owner, notes, owner_ids), rank, False)


def find_rows(
    names: Sequence[Id],
    ids: Array,
    side: str,
    what: str,
    places: Array,
    notes: list[str],
    owner_ids: Array | None = None,
) -> Rows:
    """Each name's row among `ids`. An error names its entry of `places`."""
    known = ids.tolist()
    if names == known:
        return np.arange(len(names), dtype=np.int32)
    row_of = dict(zip(known, range(len(known)), strict=True))
    try:
        return np.fromiter(map(row_of.__getitem__, names), np.int32, len(names))
    except KeyError:
        near, said = near_matches([name for name in dict.fromkeys(names) if name not in row_of], known, what)
        row_of |= near
        notes += said
    except TypeError as error:
        raise InputError(f"{what} holds something that cannot be an id: {error}.") from None
    rows = as_rows([row_of[name] for name in names])
    for at in np.flatnonzero(rows < 0)[:1]:
        where = f"{what}, row {places[at]}" if owner_ids is None else validate.place(what, places[at], owner_ids)
        raise InputError(f"{where}: {unknown_name(names[at], known, side)}")
    return rows


def extra_column(lists: Lists, name: str) -> Floats | None:
    """A long frame's column of priorities or lottery numbers, beside its ranks."""
    if not is_frame(lists) or len(names := column_names(lists)) < 4:
        return None
    column = next((column for column in names if str(column).lower() == name), None)
    if column is None:
        return None
    values = as_floats(validate.numbers(np.asarray(lists[column]), name))
    validate.refuse_rows(~np.isfinite(values), "rankings", np.arange(len(values)), values, name, "Give a number.")
    return values


def _long(frame: Frame, role: str) -> list[Array]:
    sides = [("client",), ("provider",)][:: 1 if role == "client" else -1]
    named = {str(name).lower() for name in column_names(frame)}
    rank = next((name for name in _RANK_NAMES if name in named), "rank")
    return long_columns(frame, "rankings" if role == "client" else "priorities", [*sides, (rank,)])


def _each_list(lists: Lists, what: str) -> list[Sequence[Id]]:
    each: list[Any] = list(lists.values() if isinstance(lists, Mapping) else cast(Iterable[object], lists))
    if not set(map(type, each)) <= {list, tuple}:
        for row, own in enumerate(each):
            if isinstance(own, str | set | frozenset | Mapping) or not isinstance(own, Iterable):
                raise InputError(f"{what}, row {row}: {own!r} is not a list. Give ids in order, the best first.")
        each = [own.tolist() if isinstance(own, np.ndarray) else list(own) for own in each]
    return each


def _untied(items: Iterable[Id]) -> Iterable[Id]:
    return chain.from_iterable(item if isinstance(item, _TIES) else (item,) for item in items)


def _rows_array(lists: Array, what: str) -> Array:
    if lists.ndim != 2 or (lists.size and lists.dtype.kind not in "iu"):
        raise InputError(
            f"{what} is an array of {lists.dtype} with shape {lists.shape}. Give row numbers, padded with -1."
        )
    return lists


def _check_count(count: int, what: str, owner_ids: Array) -> None:
    if count != len(owner_ids):
        raise InputError(f"{what} has {count:,} lists, for {len(owner_ids):,} ids. Give one list for each.")


def _from_array(lists: Array, what: str, owner_ids: Array, members: int) -> Mentions:
    _check_count(len(lists), what, owner_ids)
    if lists.min(initial=0) < -1 or lists.max(initial=-1) >= members:
        bad = np.asarray(((lists < -1) | (lists >= members)).any(axis=1))
        validate.refuse_rows(
            bad, what, owner_ids, lists[:, :20], "the list", f"Row numbers run from 0 to {members - 1}."
        )
    owner, place = np.nonzero(lists >= 0)
    return Mentions(as_rows(owner), as_rows(lists[owner, place]), place + 1.0, False)
