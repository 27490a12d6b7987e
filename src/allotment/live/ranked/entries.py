"""From a batch of events to the entries that they leave in the register, or to an error before anything has changed."""

import math
from collections import ChainMap
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from allotment.errors import InputError
from allotment.live.events import UNSAID, BadEventError, Event, Roster, Turnover, amount_in, number_in
from allotment.live.ranked.register import NONE, PRIORITY, PROVIDER, Terms
from allotment.model.validate import shown
from allotment.structures.arrays import Floats, as_floats

_NO_CHOICES = np.zeros((0, 4))


class Client(NamedTuple):
    id: Hashable
    demand: float = 1
    pin: int = NONE
    priority: float = math.nan  # these two hold at any provider, unless they are NaN
    ticket: float = math.nan
    choices: Floats = _NO_CHOICES


class Provider(NamedTuple):
    id: Hashable
    capacity: float
    pinned: int = 0  # clients
    is_gone: bool = False  # it stays on the lists that name it, with no places


class Books(NamedTuple):
    """By number, which is the order of arrival. None is a client that has left."""

    clients: dict[int, Client | None]
    providers: dict[int, Provider]


class Entries:
    def __init__(
        self, events: list[Event], terms: Terms, roster: Roster, books: Books, homes: Mapping[int, int]
    ) -> None:
        self._terms, self._books, self._homes = terms, books, homes
        self.turnover, self.new = Turnover(roster), Books({}, {})
        self._clients = ChainMap(self.new.clients, books.clients)
        self._providers = ChainMap(self.new.providers, books.providers)
        self._number, self._last_event = 0, dict[int, int]()  # by provider
        for self._number, event in enumerate(events):
            try:
                (self._take_client if event.side == "client" else self._take_provider)(event, self.turnover.take(event))
            except InputError as error:
                raise BadEventError(self._number, event, str(error)) from None
        for number, provider in self.new.providers.items():
            if provider.pinned > provider.capacity:
                fault = f"{shown(provider.id)} would not hold its pinned clients. Unpin some first."
                raise BadEventError(self._last_event[number], events[self._last_event[number]], fault)

    def _take_client(self, event: Event, number: int) -> None:
        client = self._clients.get(number) or Client(event.id)
        if event.name == "remove_client":
            self._pinned(client, NONE)
            self._clients[number] = None
            return
        if event.amount is not ...:
            client = client._replace(demand=amount_in(event))
            if client.demand not in (0, 1):
                raise InputError(f"the demand is {event.amount}. On rankings a client takes one place: give 1 or 0.")
        if event.at is not ...:
            client = self._with_choices(client, event)
        if event.pinned is not ...:
            client = self._pinned(client, self._home_of(number) if event.pinned else NONE)
        self._keep(number, client)

    def _keep(self, number: int, client: Client) -> None:
        if client.pin != NONE:
            priority = client.choices[client.choices[:, PROVIDER] == client.pin, PRIORITY]
            if not client.demand:
                raise InputError("a pinned client keeps its demand. Unpin it first.")
            if np.isnan(priority).all():
                pair = f"{shown(client.id)} is pinned to {shown(self._providers[client.pin].id)}"
                raise InputError(f"{pair}, and one would no longer accept the other. Unpin it first.")
        self._clients[number] = client

    def _home_of(self, number: int) -> int:
        before = self._books.clients.get(number)
        home = self._homes.get(number, before.pin if before else NONE)
        if home == NONE:
            raise InputError("it can be pinned only where the last commit put its whole demand. Commit first.")
        return home

    def _pinned(self, client: Client, pin: int) -> Client:
        for number, change in (client.pin, -1), (pin, 1):
            if number != NONE:
                provider = self._providers[number]
                self._enter(number, provider._replace(pinned=provider.pinned + change))
        return client._replace(pin=pin)

    def _enter(self, number: int, provider: Provider) -> None:
        self._providers[number], self._last_event[number] = provider, self._number

    def _take_provider(self, event: Event, number: int) -> None:
        provider = self._providers.get(number) or Provider(event.id, 0)
        if event.reach is not ... and event.reach is not None:
            raise InputError("max_cost limits costs, and these are rankings. Leave it out.")
        if event.name == "remove_provider":
            provider = provider._replace(capacity=0, is_gone=True)
        elif event.amount is not ...:
            provider = provider._replace(capacity=amount_in(event), is_gone=False)
            if provider.capacity < math.inf and provider.capacity % 1:
                raise InputError(f"the capacity is {event.amount}. On rankings places are whole: give a whole number.")
        self._enter(number, provider)
        if isinstance(event.at, Mapping):
            for client, priority in self.turnover.by_member("client", event.at).items():
                self._set_priority(client, number, self._priority(priority))
        elif event.at is not ... and event.at is not None:
            raise InputError("a provider is given {client: priority} for clients that list it, or None.")

    def _set_priority(self, number: int, provider: int, priority: float) -> None:
        client = self._clients[number]
        assert client
        choices = client.choices.copy()
        if not (is_listed := choices[:, PROVIDER] == provider).any():
            raise InputError(f"{shown(client.id)} does not list it. Give the list and the priority with move_client.")
        choices[is_listed, PRIORITY] = priority
        self._keep(number, client._replace(choices=choices))

    def _with_choices(self, client: Client, event: Event) -> Client:
        """A pair that was listed before keeps its ticket and, unless another is given, its priority."""
        terms, given = self._terms, dict[int, float]()
        kept = {int(provider): (priority, ticket) for provider, _, priority, ticket in client.choices.tolist()}
        ranks = self._ranks(event.at, client.id)
        if isinstance(event.priority, Mapping):
            stated = self.turnover.by_member("provider", event.priority)
            given = {provider: self._priority(priority) for provider, priority in stated.items()}
            for provider in given.keys() - ranks.keys():
                raise InputError(f"it has a priority at {shown(self._providers[provider].id)}. List that too.")
        elif event.priority is not ... and event.priority is not UNSAID:
            client = client._replace(priority=self._priority(event.priority, may_refuse=False))
            given = dict.fromkeys(ranks, client.priority)
        usual = client.priority if terms.has_priorities or not math.isnan(client.priority) else 0.0
        late = terms.late_ticket or 0.0 if math.isnan(client.ticket) else client.ticket
        rows = []
        for provider, rank in ranks.items():
            if math.isnan(usual) and provider not in given and provider not in kept:
                raise InputError(
                    f"its priority at {shown(self._providers[provider].id)} is not known. "
                    "Give priority as one number, or as {provider: number}."
                )
            priority, ticket = kept.get(provider, (usual, late))
            rows.append((provider, rank, given.get(provider, priority), ticket))
        return client._replace(choices=as_floats(rows).reshape(-1, 4))

    def _priority(self, given: object, may_refuse: bool = True) -> float:
        if given is None and may_refuse:
            return math.nan
        return self._terms.priority_sign * number_in(given, "the priority", -1e300, 1e300) + 0.0

    def _ranks(self, given: object, client: Hashable) -> dict[int, int]:
        """By provider, best first. Those that are ranked alike go by the draw, or else by their order of arrival."""
        if not isinstance(given, list | tuple):
            raise InputError(f"its choices are {given!r:.80}. Give a list of providers, the best first.")
        ranks, draw = dict[int, int](), self._terms.draw
        for rank, choice in enumerate(given, 1):
            is_tie = isinstance(choice, list | tuple | set) and self.turnover.find("provider", choice) is None
            tied = sorted(self.turnover.named("provider", name) for name in (choice if is_tie else [choice]))
            if draw and is_tie:
                tied.sort(key=lambda provider: draw.lot(client, self._providers[provider].id))
            for provider in tied:
                if provider in ranks:
                    raise InputError(f"it lists {shown(self._providers[provider].id)} twice. List each once.")
                ranks[provider] = rank
        return ranks
