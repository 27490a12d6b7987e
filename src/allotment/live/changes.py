"""What a commit tells: who moves how much, from where and to where."""

from collections.abc import Hashable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from allotment.live.market import NOWHERE
from allotment.live.state import State
from allotment.structures.arrays import Ints, Rows, max_by, sum_by


class Change(NamedTuple):
    """A client moves this amount. None is no provider: it was or is unserved, or it has come or gone."""

    client: Hashable
    old: Hashable
    new: Hashable
    amount: int | float


def changes_between(before: State, after: State, crumb: float) -> list[Change]:
    """An amount of up to `crumb` is rounding, if it is also very small beside the client's own."""
    clients, client = _numbered(before.clients.ids, before.pairs.client, after.clients.ids, after.pairs.client)
    names, provider = _numbered(before.providers.ids, before.pairs.provider, after.providers.ids, after.pairs.provider)
    signed = np.append(-before.pairs.amount, after.pairs.amount)
    is_rounded = signed.dtype.kind == "f"
    pairs, pair = np.unique(client * len(names) + provider, return_inverse=True)
    size = max_by(client, np.abs(signed), len(clients), 0.0) * is_rounded
    dust = np.minimum(size * 2.0**-20, crumb + size * 2.0**-48)
    gain = sum_by(pair, signed, len(pairs))
    real = np.abs(gain) > dust[pairs // len(names)]
    rows = zip(*(part.tolist() for part in np.divmod(pairs[real], len(names))), gain[real].tolist(), strict=True)
    changes = []
    for who, group in groupby(rows, lambda row: row[0]):
        own = list(group)
        lost, won = ([(where, sign * amount) for _, where, amount in own if sign * amount > 0] for sign in (-1, 1))
        while lost or won:
            old, new = (side.pop(0) if side else (NOWHERE, np.inf) for side in (lost, won))
            amount = min(old[1], new[1])
            changes.append(Change(clients[who], names[old[0]], names[new[0]], tidied(amount) if is_rounded else amount))
            for side, (where, held) in (lost, old), (won, new):
                if where != NOWHERE and held - amount > dust[who]:
                    side.insert(0, (where, held - amount))
    return changes


def _numbered(
    ids: list[Hashable], rows: Rows, later_ids: list[Hashable], later_rows: Rows
) -> tuple[list[Hashable], Ints]:
    """Nowhere and then the ids of both moments, and the place there of each of the rows."""
    place = {name: number for number, name in enumerate(dict.fromkeys([*ids, *later_ids]), 1)}
    later = np.array([place[name] for name in later_ids], np.int64)
    return [None, *place], np.append(rows + 1, later[later_rows])


def tidied(amount: float) -> float:
    """Without the last digits, which are rounding."""
    return float(f"{amount:.12g}")
