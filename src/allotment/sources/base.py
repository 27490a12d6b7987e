"""The seam between sources and solvers: the few questions that every source answers, in bulk.

On this side of the seam less is always better. A source of scores hands out their negatives as
*costs*, and `sign` turns a cost back into the user's *value*. A forbidden pair costs infinity.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from typing import TYPE_CHECKING, NamedTuple, Self, TypeAlias

import numpy as np

from allotment.sources.criteria import Criterion
from allotment.sources.words import COST, Words
from allotment.structures.arrays import Array, Floats, Ints, Mask, Rows, as_rows
from allotment.structures.lots import Draw
from allotment.structures.memory import require_memory

if TYPE_CHECKING:
    from allotment.sources.consensus import Consensus
    from allotment.sources.network import Network
    from allotment.sources.points import Points
    from allotment.sources.rankings import Rankings
    from allotment.sources.routes import Routes
    from allotment.sources.weights import Weights

BLOCK = 1 << 17  # pairs that the checker has costed at once
Finder: TypeAlias = tuple[object, ...]  # see `finders`
Allows: TypeAlias = Callable[[Rows, Rows], Mask]  # of pairs


class Pairs(NamedTuple):
    client: Rows
    provider: Rows
    cost: Floats

    @classmethod
    def blank(cls, size: int) -> "Pairs":
        """Room for a kernel to write `size` pairs."""
        return cls(np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size))

    @classmethod
    def of(cls, client: Array | int, provider: Array | int, cost: Array | float) -> "Pairs":
        """Pairs from arrays of any type, with single numbers repeated."""
        client, provider, cost = np.broadcast_arrays(client, provider, cost)
        return cls(client.astype(np.int32), provider.astype(np.int32), cost.astype(np.float64))

    @classmethod
    def join(cls, parts: Iterable["Pairs"]) -> "Pairs":
        return cls(*map(np.concatenate, zip(cls.blank(0), *parts, strict=True)))

    def pick(self, which: Array | slice) -> "Pairs":
        """The pairs at these positions, or under this mask."""
        return Pairs(self.client[which], self.provider[which], self.cost[which])

    def head(self, count: int) -> "Pairs":
        """A copy of the first `count` pairs, so that the rest can be freed."""
        return Pairs(self.client[:count].copy(), self.provider[:count].copy(), self.cost[:count].copy())


class Arranged(NamedTuple):
    """A source with its rows in another order, and the original row at each position."""

    source: "Source"
    client_rows: Rows
    provider_rows: Rows

    def problem(self, demand: Ints, capacity: Ints) -> tuple["Source", Ints, Ints]:
        return self.source, demand[self.client_rows], capacity[self.provider_rows]

    def restored(self, by_provider: Array) -> Array:
        """Values for the providers, back in their original order."""
        restored = np.empty_like(by_provider)
        restored[self.provider_rows] = by_provider
        return restored


class Merged(NamedTuple):
    """A coarser source, and how far a cost may change when a merged client is taken apart again."""

    source: "Source"
    blur: Floats  # one for each client of the finer source


class Places(NamedTuple):
    """For drawing: x and y, which in degrees are longitude and latitude."""

    clients: Floats
    providers: Floats
    degrees: bool


class Backdrop(NamedTuple):
    """Lines to draw under a map, in the coordinates of its `Places`."""

    name: str
    starts: Floats
    ends: Floats
    importance: Floats


class Standing(NamedTuple):
    """How the providers see some pairs. Less is better, and equal is a tie unless there are tickets."""

    priority: Floats
    ticket: Array | None = None

    def pick(self, which: Array) -> "Standing":
        return Standing(self.priority[which], None if self.ticket is None else self.ticket[which])


def blocks_of(clients: Rows, providers: Rows) -> Iterator[tuple[Rows, Rows]]:
    """All pairs of these rows, some clients at a time."""
    step = max(1, BLOCK // max(len(providers), 1))
    for start in range(0, len(clients), step):
        some = clients[start : start + step]
        yield np.repeat(some, len(providers)), np.tile(providers, len(some))


class Source(ABC):
    """The costs of all client-provider pairs, usually without storing them."""

    shape: tuple[int, int]  # clients, providers
    reach: Floats  # for each provider, the greatest cost allowed
    words: Words = COST
    sign: int = 1  # value = sign * cost
    can_merge: bool = False
    has_clear_favourites: bool = False  # whatever the prices, only a few of a client's pairs come near its best
    dimensions: int = 0  # of points
    is_table: bool = False  # costs are given, and not computed
    draw: "Draw | None" = None  # that settles the providers' ties
    criteria: "tuple[Criterion, ...]" = ()  # if there are any, a priority is only the order that they give
    remarks: tuple[str, ...] = ()  # for a summary, on what was done to the input to make it fit
    is_ranked: bool = False  # values count a client's choices, and providers do not go by them

    # What solvers ask.

    @abstractmethod
    def cost(self, client: Rows, provider: Rows) -> Floats:
        """The cost of each listed pair."""

    @abstractmethod
    def cheapest(self, prices: Floats, below: Floats, k: int) -> Pairs:
        """Each client's best `k` allowed pairs by cost + price, among those under its `below`.

        A client's pairs stand together, best first. An infinite price leaves a provider out, and
        a `below` of minus infinity leaves a client out, at little or no cost in time.
        """

    @abstractmethod
    def provider_finder(self, is_open: Mask) -> Finder:
        """A finder (see `finders`) that is asked about a client. At least one provider must be open."""

    @abstractmethod
    def client_finder(self, is_open: Mask) -> Finder:
        """A finder that is asked about a provider. At least one client must be open."""

    def spare_searches(self) -> int:
        """So many searches for a client's provider are better than one for a provider's client."""
        return 0

    def priced_finders(self, prices: Floats, providers: Mask, clients: Mask) -> tuple[Finder, Finder] | None:
        """Finders of these open providers and clients that go by cost + price, if this source has such."""
        return None

    @abstractmethod
    def only(self, clients: Rows) -> "Source":
        """This source with just these clients, in this order."""

    def listing_only(self, allows: Allows) -> "Source | None":
        """This source without the other pairs, if it holds its pairs one by one."""
        return None

    def kinds(self) -> Rows:
        """A number for each client. However near they lie, those that differ in it are not alike."""
        return np.zeros(self.shape[0], np.int32)

    def unbarred(self) -> "Source":
        """One with quick finders, at the price of pairs that rules forbid."""
        return self

    def is_complete(self) -> bool:
        """Whether every pair is known to be allowed."""
        return bool((self.reach == np.inf).all())

    def within(self, reach: Floats | float) -> Self:
        """This source with pairs that cost more than `reach` forbidden too."""
        return self.reaching(np.minimum(self.reach, reach))

    def reaching(self, reach: Floats | float) -> Self:
        """This source with `reach` in place of its own."""
        changed = copy(self)
        changed.reach = np.full(self.shape[1], reach)
        return changed

    def arranged(self) -> Arranged:
        """This source with like rows next to each other, if it knows of such an order."""
        return Arranged(self, np.arange(self.shape[0], dtype=np.int32), np.arange(self.shape[1], dtype=np.int32))

    def merged(self, clients: int, providers: int, demand: Ints, capacity: Ints) -> Merged:
        """An arranged source with each run of so many clients, and of so many providers, made one."""
        raise TypeError("this source has no coarser version")

    def stand_in(self) -> float:
        """The least cost that looks like a stand-in for "impossible", such as 1e32. Else infinity."""
        return np.inf

    def allowed_pairs(self, clients: Mask, providers: Mask, remedy: str) -> Pairs:
        """All at once, for a method that cannot do without. `remedy` is for when they do not fit."""
        these, those = as_rows(np.flatnonzero(clients)), as_rows(np.flatnonzero(providers))
        require_memory(130 * len(these) * len(those), "Listing every pair", remedy)
        return Pairs.join(pairs.pick(pairs.cost < np.inf) for pairs in self.every_pair(these, those))

    def matrix(self) -> Floats:
        """All costs, for a problem that is small."""
        everyone = (np.arange(count, dtype=np.int32) for count in self.shape)
        return np.concatenate([pairs.cost for pairs in self.every_pair(*everyone)]).reshape(self.shape)

    # The forms that some methods are made for.

    def as_lists(self) -> "Rankings | None":
        return None

    def as_consensus(self) -> "Consensus | None":
        return None

    def as_network(self) -> "Network | None":
        return None

    def as_points(self) -> "Points | None":
        return None

    def as_weights(self) -> "Weights | None":
        return None

    # The providers' view. By default they go by the same cost as the clients.

    def standing(self, pairs: Pairs) -> Standing:
        """Of allowed pairs."""
        return Standing(pairs.cost)

    @property
    def priority_sign(self) -> int:
        """The user's figure is this times a priority."""
        return self.sign

    @property
    def has_priorities(self) -> bool:
        """Whether providers have an order of their own for the clients."""
        return False

    @property
    def has_lottery(self) -> bool:
        return False

    # What the checker asks. The answers use none of the search code above, and may hold more pairs than asked for.

    def suspects(self, clients: Rows, providers: Rows, prices: Floats, below: Floats) -> Iterator[Pairs]:
        """Batches with every allowed pair of these rows whose cost + price is under its client's `below`."""
        return self.every_pair(clients, providers)

    def suitors(self, below: Floats, bar: Floats) -> Iterator[tuple[Pairs, Standing]]:
        """Batches with every allowed pair under its client's `below` whose priority is under its provider's `bar`."""
        welcoming = self.within(np.where(bar < np.inf, np.nextafter(bar, -np.inf), np.inf))
        clients, providers = as_rows(np.flatnonzero(below > -np.inf)), as_rows(np.flatnonzero(bar > -np.inf))
        if len(clients) and len(providers):
            for pairs in welcoming.suspects(clients, providers, np.zeros(len(bar)), below):
                yield pairs, Standing(pairs.cost)

    def every_pair(self, clients: Rows, providers: Rows) -> Iterator[Pairs]:
        for client, provider in blocks_of(clients, providers):
            yield Pairs(client, provider, self.cost(client, provider))

    # What `Tolerance` asks.

    def is_whole(self) -> bool:
        """Whether every cost is known to be exactly a whole number."""
        return False

    def sample_swaps(self, count: int) -> tuple[Rows, Rows]:
        """Two rows of clients and two of providers, always the same. Few providers, as each may take a search."""
        (n, m), rng = self.shape, np.random.default_rng(0)
        few = as_rows(rng.integers(m, size=16))
        return as_rows(rng.integers(n, size=(2, count))), few[rng.integers(len(few), size=(2, count))]

    # What reports ask.

    @property
    def label(self) -> str:
        return self.words.label

    def routes(self, client: Rows, provider: Rows, amount: Array, most: int) -> "Routes | None":
        """The ways of these pairs, if they are no straight lines; but only the loads if that is over `most` points."""
        return None

    def best_for(self, client: int, below: float, count: int) -> Pairs:
        """One client's first so many pairs that cost under `below`, in its own order."""
        limits = np.full(self.shape[0], -np.inf)
        limits[client] = below
        return self.cheapest(np.zeros(self.shape[1]), limits, count)

    def refusals(self, client: int) -> Pairs:
        """The pairs that this client asked for, and that their providers do not accept."""
        return Pairs.blank(0)

    def places(self) -> Places | None:
        return None

    def backdrop(self) -> Backdrop | None:
        return None

    def _anywhere(self) -> Floats:
        """The clients' reach, for code that serves either side."""
        return np.full(self.shape[0], np.inf)
