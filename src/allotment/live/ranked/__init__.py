"""`stable` on rankings, kept up. The lists alone decide the matching, so they are all that an undo has to hold."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Self

import numpy as np

from allotment.live.changes import Change
from allotment.live.events import Event, Roster
from allotment.live.ranked.entries import Books, Client, Entries, Provider
from allotment.live.ranked.queues import Claim, Queues
from allotment.live.ranked.register import NONE, PRIORITY, PROVIDER, TICKET, Register
from allotment.model.result import Result
from allotment.solvers.stable import stable
from allotment.structures.arrays import Rows, as_floats, as_rows, starts_of


class Office:
    objective = "stable"

    def __init__(self, register: Register) -> None:
        self._terms, ids = register.terms, {"client": register.client_ids, "provider": register.provider_ids}
        self.roster = Roster(
            {side: {name: number for number, name in enumerate(ids[side])} for side in ids},
            {side: len(ids[side]) for side in ids},
        )
        choices = (register.choices[start:stop] for start, stop in pairwise(register.starts.tolist()))
        amounts = register.demand.tolist(), register.pin.tolist(), *register.own.T.tolist()
        pinned = np.bincount(register.pin[register.pin != NONE], minlength=len(ids["provider"]))
        self._books = Books(
            dict(enumerate(map(Client._make, zip(ids["client"], *amounts, choices, strict=True)))),
            dict(enumerate(map(Provider, ids["provider"], register.capacity.tolist(), pinned.tolist()))),
        )
        self._queues = Queues(self._claims)
        demand = register.demand * (register.pin == NONE)
        rest = register._replace(
            demand=demand, capacity=register.capacity - pinned, pin=np.full_like(register.pin, NONE)
        )
        self._line_up(rest, stable(rest.problem()))

    def with_room_for(self, events: list[Event]) -> Self:
        return self

    def batch_of(self, events: list[Event]) -> Entries:
        return Entries(events, self._terms, self.roster, self._books, self._queues.home)

    def undo_for(self, batch: Entries) -> Books:
        books, absent = self._books, Provider(None, 0, is_gone=True)
        return Books(
            {number: books.clients.get(number) for number in batch.new.clients},
            {number: books.providers.get(number, absent) for number in batch.new.providers},
        )

    def restored(self, undo: Books) -> Self:
        return type(self)(self._register(Books(self._books[0] | undo.clients, self._books[1] | undo.providers))[0])

    def apply(self, batch: Entries, undo: Books) -> tuple[Self, list[Change]]:
        books, queues = self._books, self._queues
        queues.former = {number: self._home(number) for number in batch.new.clients}
        batch.turnover.enrol()
        for number, client in batch.new.clients.items():
            queues.withdraw(number)
            books.clients[number] = client
        books.providers.update(batch.new.providers)
        entering = [number for number, own in batch.new.clients.items() if own and own.demand and own.pin == NONE]
        for number, provider in batch.new.providers.items():
            entering += queues.resize(number, provider.capacity - provider.pinned)
        queues.fill()
        for number in entering:
            queues.enter(number)
        changes, names = [], books.providers
        for number, old in sorted(queues.former.items()):
            if (new := self._home(number)) != old and (client := books.clients[number] or undo.clients[number]):
                ends = (None if home == NONE else names[home].id for home in (old, new))
                changes.append(Change._make([client.id, *ends, 1]))
        for number in batch.new.clients:
            if not books.clients[number]:
                del books.clients[number]
        return self, changes

    def tidy(self) -> None:
        """There are no prices to lower."""

    def result(self) -> Result:
        register, row = self._register(self._books)
        homes = row[as_rows([self._home(number) for number in sorted(self._books.clients)])]
        result = Result.from_pairs(register.problem(), np.arange(len(homes)), homes)
        lists = result.problem.source.as_lists()
        return replace(result, objective="stable", notes=tuple(lists.tie_notes() if lists else ()))

    def at_rest(self) -> Register:
        return self._register(self._books)[0]

    def _home(self, number: int) -> int:
        client = self._books.clients.get(number)
        return self._queues.home.get(number, client.pin if client else NONE)

    def _claims(self, number: int) -> list[tuple[int, Claim]]:
        client = self._books.clients[number]
        assert client
        rows = [row for row in client.choices.tolist() if row[PRIORITY] == row[PRIORITY]]
        if not (draw := self._terms.draw):
            return [(int(provider), (priority, ticket, number)) for provider, _, priority, ticket in rows]
        if not draw.per_provider:
            lot = draw.lot(client.id)
            return [(int(provider), (priority, lot, number)) for provider, _, priority, _ in rows]
        names = self._books.providers
        return [(int(own), (priority, draw.lot(names[own].id, client.id), number)) for own, _, priority, _ in rows]

    def _line_up(self, register: Register, solved: Result) -> None:
        queues, home = self._queues, np.full(len(register.demand), NONE)
        home[solved.client] = solved.provider
        taking_part = np.flatnonzero(register.demand)
        queues.home.update(zip(taking_part.tolist(), home[taking_part].tolist(), strict=True))
        for number, room in enumerate(register.capacity.tolist()):
            queues.resize(number, room)
        client, provider = register.clients(), as_rows(register.choices[:, PROVIDER])
        is_home, last = provider == home[client], register.starts[1:].copy()
        last[client[is_home]] = np.flatnonzero(is_home)
        is_claim = (np.arange(len(client)) <= last[client]) & (register.demand[client] > 0)
        entry = np.flatnonzero(is_claim & ~np.isnan(register.choices[:, PRIORITY]))
        tickets: Sequence[float | bytes] = register.choices[entry, TICKET].tolist()
        if draw := self._terms.draw:
            ids = solved.problem.provider_ids[provider[entry]], solved.problem.client_ids[client[entry]]
            tickets = draw.lots(*ids[not draw.per_provider :])
        claims = zip(register.choices[entry, PRIORITY].tolist(), tickets, client[entry].tolist(), strict=True)
        for claim, number, is_held in zip(claims, provider[entry].tolist(), is_home[entry].tolist(), strict=True):
            (queues.held if is_held else queues.waiting)[number].append(claim)
        for line in *queues.held.values(), *queues.waiting.values():
            line.sort()

    def _register(self, books: Books) -> tuple[Register, Rows]:
        """Also the row of each provider's number, which is NONE if it has gone, as it is for NONE."""
        clients = [client for _, client in sorted(books.clients.items()) if client]
        providers = {number: own for number, own in sorted(books.providers.items()) if not own.is_gone}
        row = np.full(max(books.providers, default=0) + 2, NONE, np.int32)
        row[list(providers)] = np.arange(len(providers))
        choices = np.concatenate([np.zeros((0, 4)), *(client.choices for client in clients)])
        choices[:, PROVIDER] = row[as_rows(choices[:, PROVIDER])]
        owner = np.repeat(np.arange(len(clients), dtype=np.int32), [len(client.choices) for client in clients])
        is_left = choices[:, PROVIDER] != NONE
        register = Register(
            self._terms,
            [client.id for client in clients],
            [provider.id for provider in providers.values()],
            as_floats([client.demand for client in clients]),
            as_floats([provider.capacity for provider in providers.values()]),
            row[as_rows([client.pin for client in clients])],
            as_floats([(client.priority, client.ticket) for client in clients]).reshape(-1, 2),
            starts_of(owner[is_left], len(clients)),
            choices[is_left],
        )
        return register, row
