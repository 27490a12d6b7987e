"""The stable matching that is best for the clients, kept up as they and their places come and go.

Each provider has two sorted lists: the clients that it holds, and those that would rather be there than where they are.
A client that enters applies down its list, as in deferred acceptance, which keeps the matching the clients' best.
A vacancy goes to the first that waits, and leaves another behind. That keeps it stable, but maybe not the best.
It is the best unless some providers' first waiting clients could take each other's places (Erdil and Ergin). Such a
cycle passes through a provider whose first waiting client has changed or moved, so only those are looked at.
"""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterable
from typing import TypeAlias

from allotment.live.ranked.register import NONE

Claim: TypeAlias = tuple[float, float | bytes, int]  # a priority, a ticket or a lot, and the client; least first
Claims: TypeAlias = Callable[[int], list[tuple[int, Claim]]]  # a client's providers, best first, and its claim at each


class Queues:
    def __init__(self, claims: Claims) -> None:
        self._claims = claims
        self.held: dict[int, list[Claim]] = {}
        self.waiting: dict[int, list[Claim]] = {}
        self.room: dict[int, float] = {}  # of each provider, whether taken or not
        self.home: dict[int, int] = {}  # of each client that takes part; NONE if it has no place
        self.former: dict[int, int] = {}  # the homes, at the last commit, of the clients that have been moved
        self._doubtful: set[int] = set()

    def resize(self, provider: int, room: float) -> list[int]:
        """Returns the clients that no longer fit. They have been withdrawn."""
        self.room[provider] = room
        self.waiting.setdefault(provider, [])
        self._doubtful.add(provider)
        held = self.held.setdefault(provider, [])
        over = [claim[-1] for claim in reversed(held[int(min(room, len(held))) :])]
        for client in over:
            self.withdraw(client)
        return over

    def withdraw(self, client: int) -> None:
        if client in self.home:
            self._lift(client, None)

    def fill(self) -> None:
        """After withdrawals and changes of room, and before anybody enters."""
        vacant = set(self._doubtful)
        while vacant:
            provider = vacant.pop()
            while self.waiting[provider] and len(self.held[provider]) < self.room[provider]:
                left = self._lift(self.waiting[provider][0][-1], provider)
                if left != NONE:
                    vacant.add(left)
        while self._doubtful:
            starts, self._doubtful = self._doubtful, set()
            for client, provider in self._cycles(starts):
                self._lift(client, provider)

    def enter(self, client: int) -> None:
        refused_by = NONE
        while client != NONE:
            self.former.setdefault(client, self.home.get(client, NONE))
            client, refused_by = self._apply(client, refused_by)

    def _apply(self, client: int, after: int) -> tuple[int, int]:
        """Returns the client that it pushes out, and from where."""
        self.home[client], has_begun = NONE, after == NONE
        for provider, claim in self._claims(client):
            if has_begun:
                held = self.held[provider]
                if len(held) < self.room[provider] or (held and claim < held[-1]):
                    insort(held, claim)
                    self.home[client] = provider
                    if len(held) <= self.room[provider]:
                        break
                    insort(self.waiting[provider], pushed := held.pop())
                    return pushed[-1], provider
                insort(self.waiting[provider], claim)
            has_begun |= provider == after
        return NONE, NONE

    def _lift(self, client: int, to: int | None) -> int:
        """Move a client up its list or, with None, out of the matching. Returns the home that it had."""
        home, is_given_up = self.home.pop(client), to is None
        self.former.setdefault(client, home)
        for provider, claim in self._claims(client):
            line = (self.held if provider == home else self.waiting)[provider]
            if provider == home or line[0] == claim:
                self._doubtful.add(provider)
            is_given_up |= provider == to
            if is_given_up:
                del line[bisect_left(line, claim)]
            if provider == to:
                insort(self.held[provider], claim)
                self.home[client] = provider
            if provider == home:
                break
        return home

    def _cycles(self, starts: Iterable[int]) -> list[tuple[int, int]]:
        """The moves round every cycle that is reached from these providers. No two cycles share a provider."""
        walk_of: dict[int, int] = {}
        moves = []
        for start in starts:
            provider, path = start, []
            while provider != NONE and provider not in walk_of and self.waiting[provider]:
                walk_of[provider], client = start, self.waiting[provider][0][-1]
                path.append((client, provider))
                provider = self.home[client]
            if path and walk_of.get(provider) == start:
                moves += path[[own for _, own in path].index(provider) :]
        return moves
