"""The rows and columns that a batch writes into a table of costs: as they are given, or measured by road."""

import numpy as np

from allotment.errors import InputError
from allotment.live.events import Event, Turnover
from allotment.live.index import Index, set_column
from allotment.live.state import Settings
from allotment.model.validate import LARGEST_COORDINATE
from allotment.structures.arrays import Floats, Ints


class CostEdits:
    """Where a row and a column cross, the row holds the later word."""

    def __init__(self, settings: Settings, index: Index, turnover: Turnover, seniority: Ints) -> None:
        self._settings, self._index, self._turnover, self._seniority = settings, index, turnover, seniority
        self._nodes: dict[int, int] = {}
        self.rows: dict[int, Floats] = {}
        self.columns: dict[int, Floats] = {}

    def take(self, event: Event, member: int) -> float:
        """Returns the member's node, which on a plain table is 0."""
        atlas, is_client = self._settings.atlas, event.side == "client"
        other_side, size = ("provider", self._index.costs.shape[1]) if is_client else ("client", len(self._index.costs))
        costs, node = np.full(size, np.inf), 0
        if atlas:
            node = self._nodes[member] = atlas.node_at(event.at)
            others = self._present(other_side)
            costs[others] = (atlas.costs_from if is_client else atlas.costs_to)(node, self._nodes_of(others))
        elif hasattr(event.at, "items"):  # a pandas Series too, whose labels are ids
            given = self._turnover.by_member(other_side, dict(event.at.items()))
            costs[list(given)] = self._checked(list(given.values()), len(given), other_side)
        else:
            others = self._present(other_side)
            costs[others] = self._checked(event.at, len(others), other_side)
        if is_client:
            self.rows[member] = costs
        else:
            self.columns[member] = costs
            for client, row in self.rows.items():
                row[member] = costs[client]
        return node

    def cost(self, client: int, provider: int) -> float:
        """After the batch."""
        if client in self.rows:
            return float(self.rows[client][provider])
        return float(self.columns.get(provider, self._index.costs[:, provider])[client])

    def write(self) -> None:
        for provider, column in self.columns.items():
            set_column(self._index, provider, column)
        for client, row in self.rows.items():
            self._index.costs[client] = row

    def _present(self, side: str) -> Ints:
        """At this point of the batch, in the order of arrival."""
        first_client = self._index.costs.shape[1]
        start, stop = (first_client, None) if side == "client" else (0, first_client)
        is_present = self._index.reach[start:stop] > -np.inf
        for members, has_come in (self._turnover.arrivals, True), (self._turnover.departures, False):
            is_present[[member - start for (own, _), member in members.items() if own == side]] = has_come
        present = start + np.flatnonzero(is_present)
        return present[np.argsort(self._seniority[present], kind="stable")]

    def _nodes_of(self, members: Ints) -> Floats:
        nodes = self._index.at[members, 0]
        for place in np.flatnonzero(np.isin(members, list(self._nodes))).tolist():
            nodes[place] = self._nodes[members[place]]
        return nodes

    def _checked(self, given: object, count: int, side: str) -> Floats:
        """None, NaN and infinity forbid a pair."""
        noun = self._settings.words.noun
        remedy = f"Give {{{side}: {noun}}} for the pairs that are allowed, or a {noun} for each {side} in turn."
        try:
            values = np.asarray(given)
            if values.dtype.kind not in "iufO" or any(
                isinstance(one, str) for one in values[values.dtype == object].flat
            ):
                raise TypeError
            values = values.astype(np.float64)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"its {noun}s are {given!r:.80}, which are not all numbers. {remedy}") from None
        if values.shape != (count,):
            raise InputError(f"it has {values.size:,} {noun}s, for {count:,} {side}s. {remedy}")
        is_allowed = np.isfinite(values)
        if np.abs(values).max(initial=0, where=is_allowed) >= LARGEST_COORDINATE:
            raise InputError(f"a {noun} is beyond {LARGEST_COORDINATE:g}. To forbid a pair, leave it out or give None.")
        return np.where(is_allowed, self._settings.sign * values, np.inf)
