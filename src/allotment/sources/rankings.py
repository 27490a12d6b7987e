"""Ranked lists. A pair costs the rank that its client gave it; the provider's view is its *priority*."""

from collections.abc import Callable, Iterator
from copy import copy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from allotment.sources.base import Pairs, Standing
from allotment.sources.criteria import Criterion
from allotment.sources.table import Listed
from allotment.sources.words import RANK
from allotment.structures.arrays import Array, Floats, Ints, Rows, as_rows, run_heads, starts_of
from allotment.structures.jit import kernel
from allotment.structures.sorting import lexical_order
from allotment.structures.threads import run_spans

_SPAN = 1 << 17


class Lists(NamedTuple):
    """One side's lists with all ties broken, end to end, best first."""

    starts: Ints
    partner: Rows
    mirror: Rows  # where the same pair stands in the other side's lists


class Rankings(Listed):
    """Pairs that both sides accept. A client's stand in its own order, with its ties already broken."""

    is_ranked = True
    has_unranked_last = False  # each list was filled up with the providers that its client left out
    in_full: Pairs | None = None  # the providers' own lists, if they rank clients that do not rank them

    def __init__(self, choices: Pairs, shape: tuple[int, int], standing: Standing, priority_sign: int = 1) -> None:
        super().__init__(*choices, shape, 1, np.full(shape[1], np.inf))
        self.words, self._priority_sign = RANK, priority_sign
        self.priority, self.ticket = standing  # of each pair
        self.refused = Pairs.blank(0)  # choices of a provider that does not list the client

    def as_lists(self) -> "Rankings":
        return self

    def standing(self, pairs: Pairs) -> Standing:
        return self.standing_at(self.entries(pairs.client, pairs.provider))

    def standing_at(self, entries: Array) -> Standing:
        return Standing(self.priority, self.ticket).pick(entries)

    @property
    def priority_sign(self) -> int:
        return self._priority_sign

    @property
    def has_priorities(self) -> bool:
        return bool(self.criteria or self.priority.any())

    @property
    def has_lottery(self) -> bool:
        return self.ticket is not None

    def suitors(self, below: Floats, bar: Floats) -> Iterator[tuple[Pairs, Standing]]:
        client = self.clients()
        entry = np.flatnonzero(self.values < below[client])
        entry = entry[self.priority[entry] < bar[self.provider[entry]]]
        yield Pairs(client, self.provider, self.values).pick(entry), self.standing_at(entry)

    def best_for(self, client: int, below: float, count: int) -> Pairs:
        entry = np.arange(*self.starts[client : client + 2])
        return Pairs.of(client, self.provider[entry], self.values[entry]).pick(self.values[entry] < below).head(count)

    def refusals(self, client: int) -> Pairs:
        return self.refused.pick(self.refused.client == client)

    def entries(self, client: Rows, provider: Rows) -> Ints:
        entry = np.empty(len(client), np.int64)
        _scan_lists(self.starts, self.provider, as_rows(client), as_rows(provider), entry)
        return entry

    def _with_entries(self, entries: Ints, starts: Ints) -> Self:
        some = super()._with_entries(entries, starts)
        some.priority, some.ticket = self.standing_at(entries)
        some.criteria = tuple(criterion.pick(entries) for criterion in self.criteria)
        vars(some).pop("lists", None)
        return some

    def only(self, clients: Rows) -> Self:
        some = super().only(clients)
        some.in_full = None
        return some

    def under(self, standing: Standing, criteria: tuple[Criterion, ...] = ()) -> Self:
        """The same choices, with another view of them by the providers."""
        other = copy(self)
        (other.priority, other.ticket), other.criteria, other._priority_sign = standing, criteria, 1
        vars(other).pop("lists", None)
        return other

    def retied(self, key: Array) -> Self:
        """With each client's tied choices in the order of this key."""
        return self._with_entries(lexical_order(self.clients(), self.values, key), self.starts)

    def goes_by(self) -> tuple[Criterion, ...]:
        """The criteria, or the plain priority as one."""
        if self.criteria or not self.has_priorities:
            return self.criteria
        return (Criterion("priority", "figure", self._priority_sign * self.priority + 0.0, self._priority_sign),)

    def is_per_client(self, values: Array) -> bool:
        """Whether a client has the same at all its choices."""
        return not (run_heads(values) & ~run_heads(self.clients())).any()

    @property
    def has_tied_choices(self) -> bool:
        return _has_ties(self.values.__getitem__, self.starts)

    @property
    def has_tied_clients(self) -> bool:
        """Whether some provider is left to go by row order."""
        providers = self.lists[1]
        return self.ticket is None and _has_ties(lambda span: self.priority[providers.mirror[span]], providers.starts)

    def by_priority(self, owner: Rows) -> Ints:
        """The pairs by their `owner`, then priority, then ticket, then client row, then the client's order."""
        return lexical_order(owner, self.priority, *([] if self.ticket is None else [self.ticket]))

    @cached_property
    def lists(self) -> tuple[Lists, Lists]:
        """The clients' and the providers'."""
        order = as_rows(self.by_priority(self.provider))
        standing, partner, client = np.empty_like(order), np.empty_like(order), self.clients()

        def mirror(start: int, stop: int) -> None:
            standing[order[start:stop]] = np.arange(start, stop, dtype=np.int32)
            partner[start:stop] = client[order[start:stop]]

        run_spans(mirror, len(order), _SPAN)
        providers = Lists(starts_of(self.provider, self.shape[1]), partner, order)
        return Lists(self.starts, self.provider, standing), providers

    def tie_notes(self) -> list[str]:
        """What row order had to settle."""
        if self.ticket is not None:
            return []
        notes = []
        if self.has_tied_choices:
            notes.append("Where a client ranks providers equally, the one in the earlier row counts as better.")
        if self.has_tied_clients:
            tied = "Clients of equal priority" if self.priority.any() else "Providers have no priorities, so clients"
            notes.append(
                f"{tied} were taken in row order, which favours the top of the file. For a fair draw that anybody "
                "can check, give --draw TEXT; or give a lottery seed (--lottery 1)."
            )
        return notes


def _has_ties(values_in: Callable[[slice], Floats], starts: Ints) -> bool:
    """Whether any list has equal neighbours. A span at a time, since most files with ties have them early."""
    begins = np.zeros(starts[-1] + 1, bool)
    begins[starts] = True
    for start in range(0, starts[-1], _SPAN):
        differs = run_heads(values_in(slice(start, start + _SPAN + 1)))
        if not (differs | begins[start : start + len(differs)]).all():
            return True
    return False


@kernel
def _scan_lists(starts: Ints, listed: Rows, client: Rows, provider: Rows, entry: Ints) -> None:
    for pair in range(len(client)):
        entry[pair] = -1
        for place in range(starts[client[pair]], starts[client[pair] + 1]):
            if listed[place] == provider[pair]:
                entry[pair] = place
                break
