"""Pairs that the rules `forbid` and `require` name by ids."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from allotment.errors import InputError
from allotment.hints import Frame, IdPairs
from allotment.model import validate
from allotment.model.names import unknown_name
from allotment.model.rules import Named
from allotment.structures.arrays import Array, Floats, Rows, as_floats, as_rows, run_heads
from allotment.structures.grouping import pair_order


class GivenPairs(NamedTuple):
    """In the order in which they were given."""

    client: Rows
    provider: Rows
    amount: Floats
    place: Callable[[int], str]  # of each, for a message

    def added_to(self, earlier: Named, shape: tuple[int, int]) -> Named:
        """A pair that stands twice has the greater of its amounts."""
        if not len(self.client):
            return earlier
        client, provider, amount = map(np.concatenate, zip(earlier, self[:3], strict=True))
        order = pair_order(client, provider, shape)
        heads = np.flatnonzero(run_heads(client[order], provider[order]))
        most = np.maximum.reduceat(amount[order], heads)
        return Named(as_rows(client[order[heads]]), as_rows(provider[order[heads]]), most)


def given_pairs(given: IdPairs | GivenPairs, keyword: str, ids: tuple[Array, Array]) -> GivenPairs:
    if isinstance(given, GivenPairs):
        return given

    def place(row: int) -> str:
        return f"{keyword}, row {row}"

    if isinstance(given, np.ndarray) and given.dtype == bool:
        if given.shape != tuple(map(len, ids)):
            raise InputError(
                f"{keyword} is a mask of shape {given.shape}. Give one for each client and provider, or ids."
            )
        client, provider = np.nonzero(given)
        return GivenPairs(as_rows(client), as_rows(provider), np.full(len(client), np.nan), lambda _: keyword)
    if isinstance(given, Mapping):
        given = [(key, one) for key, own in given.items() for one in (own if isinstance(own, list | set) else [own])]
    clients, providers, *rest = _columns(given, keyword)
    if rest and keyword == "forbid":
        raise InputError("forbid has more than two columns. Give a client and a provider in each row.")
    amount = as_floats(
        validate.numbers(rest[0], f"The amounts of {keyword}") if rest else np.full(len(clients), np.nan)
    )
    return GivenPairs(
        _rows(clients, ids[0], "client", place), _rows(providers, ids[1], "provider", place), amount, place
    )


def _columns(given: IdPairs, keyword: str) -> Sequence[Array]:
    if hasattr(given, "columns"):
        names = list(getattr(given, "column_names", None) or cast(Frame, given).columns)
        found = [[name for name in names if role in str(name).casefold()] for role in ("client", "provider", "amount")]
        if all(len(own) == 1 for own in found[:2]) and found[0] != found[1]:
            rest = [name for name in names if name not in (*found[0], *found[1])]
            names = [*found[0], *found[1], *(found[2] or rest)]
        columns = [np.asarray(cast(Frame, given)[cast(str, name)]) for name in names]
    elif isinstance(given, np.ndarray) and given.ndim == 2:
        columns = list(given.T)
    else:
        rows = list(given) if isinstance(given, Iterable) else [given]
        for at, row in enumerate(rows):
            if isinstance(row, str) or not hasattr(row, "__len__") or len(row) not in (2, 3):
                raise InputError(f"{keyword}, row {at}: it is {row!r:.60}. Give (client id, provider id).")
        width = max(map(len, rows), default=2)
        columns = [np.fromiter(((*row, None)[at] for row in rows), object, len(rows)) for at in range(width)]
    if len(columns) not in (2, 3):
        raise InputError(f"{keyword} has {len(columns)} columns. Give a client and a provider in each row.")
    return columns


def _rows(names: Array, ids: Array, side: str, place: Callable[[int], str]) -> Rows:
    if ids.dtype.kind == "i" and names.dtype.kind in "iu" and np.array_equal(ids, np.arange(len(ids))):
        rows = np.where((names >= 0) & (names < len(ids)), names, -1)
    else:
        row_of = {name: row for row, name in enumerate(ids.tolist())} if len(names) else {}
        rows = np.array(
            [row_of.get(name, -1) if isinstance(name, Hashable) else -1 for name in names.tolist()], np.int64
        )
    for at in np.flatnonzero(rows < 0)[:1].tolist():
        raise InputError(f"{place(at)}: {unknown_name(names.tolist()[at], ids.tolist(), side)}")
    return as_rows(rows)
