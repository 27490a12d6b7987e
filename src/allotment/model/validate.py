"""What callers hand in, checked and brought into one form. Inputs are never changed."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from allotment.errors import InputError
from allotment.hints import Id, Ids, Numbers
from allotment.model.names import LateIds
from allotment.structures.arrays import Array, Floats, Mask, as_floats, read_only
from allotment.structures.memory import require_memory

LARGEST_COORDINATE = 1e100  # squares and sums of these still fit in a float


def shown(name: object) -> str:
    """An id as it appears in a message."""
    return repr(name.item() if isinstance(name, np.generic) else name)


def place(side: str, row: int, ids: Array) -> str:
    named = ids.dtype.kind == "O" or ids[row] != row
    return f"{side}, row {row}" + (f" ({shown(ids[row])})" if named else "")


def refuse_rows(bad: Mask, side: str, ids: Array, values: Array, what: str, remedy: str) -> None:
    """Raise for the first bad row, if there is one."""
    if bad.any():
        row, others = int(bad.argmax()), int(bad.sum()) - 1
        more = f" ({others:,} more {'row is' if others == 1 else 'rows are'} like it)" if others else ""
        raise InputError(f"{place(side, row, ids)}: {what} is {values[row].tolist()}{more}. {remedy}")


def numbers(given: object, name: str) -> Array:
    """An array of integers or floats."""
    try:
        if isinstance(given, np.ma.MaskedArray):
            given = np.ma.filled(given.astype(np.float64), np.nan)
        values = np.asarray(given)
        if values.dtype.kind in "cmM":
            raise TypeError(f"their type is {values.dtype}")
        if values.dtype == np.float16:
            return values.astype(np.float32)
        return values if values.dtype.kind in "iuf" else values.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be numbers, in rows of one length: {error}.") from None


def as_ids(given: Ids | None, count: int, side: str) -> Array:
    """Ids as an array; row numbers if there are none."""
    if given is None:
        require_memory(100 * count, f"A problem with {count:,} {side}", "Solve it in parts, or see the page on scale.")
        return read_only(np.arange(count))
    if isinstance(given, LateIds):
        return cast(Array, given)  # it does all that a builder asks of ids
    if isinstance(given, np.ndarray) and not given.flags.writeable and given.shape == (count,):
        return given  # another problem's, or a reader's, and so checked already
    listed = given.tolist() if isinstance(given, np.ndarray) else list(given)
    if len(listed) != count:
        raise InputError(f"There are {count:,} {side} but {len(listed):,} ids. Give one id for each.")
    if len(set(listed)) < count:
        first: dict[Id, int] = {}
        row = next(row for row, name in enumerate(listed) if first.setdefault(name, row) != row)
        raise InputError(
            f"{side}, rows {first[listed[row]]} and {row}: both have the id {shown(listed[row])}. Make ids unique."
        )
    return read_only(np.fromiter(listed, object, count))


def rows_and_ids(given: object, ids: Ids | None, side: str) -> tuple[Floats, Array]:
    """A 2-D array of finite numbers, which is our own copy, from an array, a frame or a mapping by id."""
    if isinstance(given, Mapping):
        given, ids = list(given.values()), list(given)
    rows = np.array(numbers(given, side), np.float64, order="C")
    if rows.ndim == 1:
        rows = rows[:, None]
    if rows.ndim != 2 or (len(rows) and not rows.shape[1]):
        raise InputError(f"{side} has shape {rows.shape}. Give a 2-D array with a row for each.")
    ids = as_ids(ids, len(rows), side)
    if not -LARGEST_COORDINATE < rows.min(initial=0) <= rows.max(initial=0) < LARGEST_COORDINATE:
        bad = ~(np.abs(rows).max(axis=1) < LARGEST_COORDINATE)
        refuse_rows(bad, side, ids, rows, "the row", "Give finite numbers, or remove it.")
    return rows, ids


def same_width(clients: Floats, providers: Floats, what: str) -> tuple[Floats, Floats]:
    """Both sides with the same number of columns. An empty side takes the other's."""
    width = clients.shape[1] if len(clients) else max(providers.shape[1], 1)
    if len(providers) and providers.shape[1] != width:
        raise InputError(f"Clients have {width} {what} and providers {providers.shape[1]}. Give both the same.")
    return clients.reshape(len(clients), width), providers.reshape(len(providers), width)


def one_each(given: object, name: str, side: str, ids: Array) -> Array:
    """A number for each row, from one number, an array, or a mapping by id."""
    if isinstance(given, Mapping):
        try:
            given = [given[key] for key in ids.tolist()]
        except KeyError as missing:
            raise InputError(
                f"{name} has no entry for {shown(missing.args[0])}. Give one for each of the {side}."
            ) from None
    values = numbers(given, name)
    if values.ndim == 0:
        return np.full(len(ids), values)
    if values.shape != ids.shape:
        raise InputError(f"{name} has shape {values.shape}, for {len(ids):,} {side}. Give one number, or one each.")
    return values


def amounts(given: object, name: str, side: str, ids: Array) -> Array:
    values = one_each(given, name, side, ids)
    unlimited = " For no limit at all, give capacity=None." if name == "capacity" else ""
    refuse_rows(
        ~((values >= 0) & (values < np.inf)), side, ids, values, name, f"Give a finite amount of 0 or more.{unlimited}"
    )
    return values


def reach(max_cost: Numbers | None, ids: Array, maximize: bool = False) -> Floats:
    """Each provider's greatest allowed cost."""
    if max_cost is None:
        return np.full(len(ids), np.inf)
    if maximize:
        raise InputError(
            "max_cost limits costs, and these are scores. Leave out the pairs that score too little instead."
        )
    values = as_floats(one_each(max_cost, "max_cost", "providers", ids)).copy()
    refuse_rows(np.isnan(values), "providers", ids, values, "max_cost", "Give a number, or inf for no limit.")
    return values
