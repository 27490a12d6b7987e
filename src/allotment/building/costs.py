"""A table source from an array, a sparse array or a long data frame."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeGuard, cast

import numpy as np
from numpy.typing import ArrayLike

from allotment.building.built import Built, GivenIds
from allotment.errors import InputError
from allotment.hints import Frame, Ids, Numbers, Sparse
from allotment.model.problem import Problem
from allotment.model.validate import as_ids, numbers, reach, shown
from allotment.sources.base import Source
from allotment.sources.dense import Dense
from allotment.sources.table import Listed
from allotment.structures.arrays import Array, Rows, as_rows, run_heads
from allotment.structures.grouping import pair_order

VALUE_NAMES = ("cost", "score", "value", "distance", "price", "time")


class ClashError(InputError):
    """One pair has two values. A reader of files can name the rows better."""

    def __init__(self, rows: tuple[int, int], fault: str) -> None:
        super().__init__(rows, fault)
        self.rows, self.fault = rows, fault

    def __str__(self) -> str:
        return f"Rows {self.rows[0]} and {self.rows[1]}: {self.fault}"


def build_costs(costs: ArrayLike | Sparse | Frame, maximize: bool, max_cost: Numbers | None, ids: GivenIds) -> Built:
    source, client_ids, provider_ids = _table(costs, -1 if maximize else 1, *ids)
    return Built(source.reaching(reach(max_cost, provider_ids, maximize)), client_ids, provider_ids)


def _table(costs: object, sign: int, client_ids: Ids | None, provider_ids: Ids | None) -> tuple[Source, Array, Array]:
    if is_frame(costs):
        client, provider, values = long_columns(costs, "costs", [("client",), ("provider",), VALUE_NAMES])
        client, client_ids = number_ids(client, client_ids, "clients")
        provider, provider_ids = number_ids(provider, provider_ids, "providers")
        source = listed(client, provider, numbers(values, "costs"), sign, client_ids, provider_ids)
        return source, client_ids, provider_ids
    sparse = hasattr(costs, "tocoo")
    table: Any = cast(Sparse, costs).tocoo() if sparse else numbers(costs, "costs")
    if table.shape == (0,):
        table = table.reshape(0, 0)
    if table.ndim != 2:
        raise InputError(f"costs has shape {table.shape}. Give a row for each client and a column for each provider.")
    client_ids = as_ids(client_ids, table.shape[0], "clients")
    provider_ids = as_ids(provider_ids, table.shape[1], "providers")
    if sparse:
        return (
            listed(table.row, table.col, numbers(table.data, "costs"), sign, client_ids, provider_ids),
            client_ids,
            provider_ids,
        )
    return Dense(table, sign, np.full(len(provider_ids), np.inf)), client_ids, provider_ids


def listed(client: Array, provider: Array, values: Array, sign: int, client_ids: Array, provider_ids: Array) -> Listed:
    """Pairs in any order. A pair may be repeated, but only with the same value."""
    shape = len(client_ids), len(provider_ids)
    rows = pair_order(client, provider, shape)
    rows = rows[np.isfinite(values[rows])]
    client, provider, values = client[rows], provider[rows], values[rows]
    first = run_heads(client, provider)
    if (clash := run_heads(values) & ~first).any():
        at = clash.argmax()
        raise ClashError(
            (rows[at - 1], rows[at]),
            f"{shown(client_ids[client[at]])} with "
            f"{shown(provider_ids[provider[at]])} is listed at both {values[at - 1]} and {values[at]}. Keep one.",
        )
    return Listed(client[first], provider[first], values[first], shape, sign, np.full(shape[1], np.inf))


def is_frame(given: object) -> TypeGuard[Frame]:
    return hasattr(given, "columns")


def column_names(frame: Frame) -> list[str]:
    return list(cast(Iterable[str], getattr(frame, "column_names", frame.columns)))


def long_columns(frame: Frame, what: str, wanted: Sequence[Sequence[str]]) -> list[Array]:
    """A frame's columns by their usual names or, if it has just that many and other names, by position."""
    names = column_names(frame)
    found = [next((name for name in names if str(name).lower() in usual), None) for usual in wanted]
    rest = [name for name in names if name not in found]
    if found.count(None) not in (0, len(rest)):
        raise InputError(
            f"{what} has the columns {', '.join(map(str, names))}. A data frame must be long, with the columns "
            f"{', '.join(usual[0] for usual in wanted)}. "
            "For a wide one, pass its values as an array, or use read_problem."
        )
    return [np.asarray(frame[rest.pop(0) if name is None else name]) for name in found]


def number_ids(names: Array, ids: Ids | None, side: str) -> tuple[Rows, Array]:
    """Each name's row among `ids`. With no `ids`, names are numbered as they first appear."""
    listed_names = names.tolist()
    distinct = dict.fromkeys(listed_names)
    for name in distinct:
        if name is None or repr(name) in ("nan", "<NA>"):
            raise InputError(
                f"Row {list(map(repr, listed_names)).index(repr(name))} names none of the {side}. "
                "Fill it in, or remove it."
            )
    ids = list(distinct if ids is None else ids)
    row_of = {name: row for row, name in enumerate(ids)}
    try:
        return as_rows([row_of[name] for name in listed_names]), as_ids(ids, len(ids), side)
    except KeyError as unknown:
        raise InputError(
            f"Row {listed_names.index(unknown.args[0])}: {shown(unknown.args[0])} is not among the {side}. "
            "Add it, or remove the row."
        ) from None


def samples(rng: np.random.Generator) -> list[Problem]:
    """For `allotment compile`."""
    from scipy.sparse import coo_array

    costs = rng.random((150, 30))
    return [Problem.from_costs(table, capacity=6) for table in (costs, coo_array(costs * (costs < 0.2)))]
