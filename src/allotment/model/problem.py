"""A problem: two sides, their amounts, and a source that says how good each pair is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from allotment.errors import InputError, check_choice
from allotment.model import validate
from allotment.model.consensus import consensus_source
from allotment.model.cost_tables import cost_table
from allotment.model.geography import check_degrees
from allotment.model.ranked import preferences_of, ranked_source, side_ids
from allotment.model.road_maps import RoadList, cut_off_note, locate, networkx_roads, road_map
from allotment.model.rules import Rules, rules_of
from allotment.model.scales import Scale
from allotment.model.units import Units, to_units
from allotment.model.weighted import weighted_source
from allotment.sources.base import Source
from allotment.sources.consensus import Consensus
from allotment.sources.metrics import METRICS, generous, on_sphere
from allotment.sources.network import Network
from allotment.sources.points import Points
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Array, read_only


class Origin(NamedTuple):
    """Where a problem was read from."""

    files: Mapping[str, Path] = {}  # by the option that named each
    options: Mapping[str, Any] = {}  # the others that were given
    taken: Sequence[str] = ()  # a line for each table, saying which columns were used
    client_weights: Array | None = None  # for `shortlist`, if a column of them was named
    carried: Mapping[str, Any] = {}  # by side, a Polars frame of the columns that the output repeats
    crs: str | None = None  # of flat coordinates, if it is known
    scales: tuple[Scale, ...] = ()  # of the attributes


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Who needs what, who offers it, and how good each pair is. Build one with a `from_` method.

    `capacity` and `demand` are one number, an array, or a mapping by id. `capacity` may also be
    None, for unlimited, or "equal", for an even share of the demand (rounded up if demands are whole).
    Ids are row numbers unless they are given. `notes` lists what looked odd but was accepted.
    """

    demand: Array
    capacity: Array
    client_ids: Array
    provider_ids: Array
    unlimited: bool  # then each capacity is the whole demand
    notes: tuple[str, ...]
    source: Source
    units: Units
    rules: Rules = field(default_factory=Rules)
    origin: Origin = field(default_factory=Origin)

    @classmethod
    def from_points(
        cls, clients: Any, providers: Any, *, capacity: Any, demand: Any = 1, metric: str = "euclidean",
        max_cost: Any = None, client_ids: Any = None, provider_ids: Any = None,
    ) -> "Problem":  # fmt: skip
        """A pair costs the distance between its points, given as rows or as a mapping by id.

        For "haversine", rows are (latitude, longitude) in degrees and distances are in kilometres.
        `max_cost` is one limit or one for each provider; a pair at exactly the limit is allowed.

        >>> Problem.from_points([[0, 0], [1, 1], [5, 5]], [[0, 1], [4, 4]], capacity=2)
        <Problem: 3 clients need 3, 2 providers hold 4, by distance>
        """
        check_choice("metric", metric, METRICS)
        clients, client_ids = validate.rows_and_ids(clients, client_ids, "clients")
        providers, provider_ids = validate.rows_and_ids(providers, provider_ids, "providers")
        clients, providers = validate.same_width(clients, providers, "coordinates")
        reach, notes = validate.reach(max_cost, provider_ids), []
        if metric == "haversine":
            notes = check_degrees(clients, providers, client_ids, provider_ids)
            clients, providers = on_sphere(clients.reshape(-1, 2)), on_sphere(providers.reshape(-1, 2))
            reach = generous(reach)
        source = Points(clients, providers, METRICS[metric], reach)
        return cls.assemble(source, client_ids, provider_ids, demand, capacity, notes)

    @classmethod
    def from_costs(
        cls, costs: Any, *, capacity: Any, demand: Any = 1, maximize: bool = False,
        max_cost: Any = None, client_ids: Any = None, provider_ids: Any = None,
    ) -> "Problem":  # fmt: skip
        """Costs, or scores with `maximize`, from a table.

        `costs` is a 2-D array (inf or NaN forbids a pair), a SciPy sparse array (an absent pair is
        forbidden, a stored zero is free), or a long data frame of client, provider and cost.
        A float64 array is not copied, so leave it unchanged while the problem is in use.
        """
        source, client_ids, provider_ids = cost_table(costs, -1 if maximize else 1, client_ids, provider_ids)
        source = source.reaching(validate.reach(max_cost, provider_ids, maximize))
        return cls.assemble(source, client_ids, provider_ids, demand, capacity)

    @classmethod
    def from_network(
        cls, network: Any, clients: Any, providers: Any, *, capacity: Any, demand: Any = 1, weight: str = "length",
        max_cost: Any = None, client_ids: Any = None, provider_ids: Any = None,
    ) -> "Problem":  # fmt: skip
        """A pair costs the shortest way by road from the client to the provider.

        `network` is a NetworkX graph, or a path or data frame as `--roads` takes. Each side is a list
        of nodes' names, or rows of coordinates that are snapped to the nearest node of the largest
        connected piece: (latitude, longitude) if the network is in degrees, and (x, y) otherwise.
        """
        if hasattr(network, "is_directed"):
            network = networkx_roads(network, weight)
        elif not isinstance(network, RoadList):
            from allotment.files.roads import read_roads

            network = read_roads(network, weight)
        roads = road_map(network)
        clients, client_ids, client_notes = locate(clients, client_ids, "clients", network, roads)
        providers, provider_ids, provider_notes = locate(providers, provider_ids, "providers", network, roads)
        notes = [*client_notes, *provider_notes]
        label = weight if weight != "length" else "distance_m" if network.metres else "distance"
        source = Network(roads, clients, providers, validate.reach(max_cost, provider_ids), label)
        return cls.assemble(source, client_ids, provider_ids, demand, capacity, notes and cut_off_note(roads) + notes)

    @classmethod
    def from_weights(
        cls, weights: Any, attributes: Any, *, capacity: Any, demand: Any = 1, priority: Any = 1, score: Any = None,
        client_ids: Any = None, provider_ids: Any = None,
    ) -> "Problem":  # fmt: skip
        """A pair scores the client's weights, scaled to sum to 1, times the provider's attributes, times `priority`.

        Attributes are used as given, and more is better. `score(weights, attributes)` may replace the
        weighted sum, at some cost in speed: it gets two k x d arrays, returns k scores, and must
        never fall as an attribute grows.
        """
        weights, client_ids = validate.rows_and_ids(weights, client_ids, "clients")
        attributes, provider_ids = validate.rows_and_ids(attributes, provider_ids, "providers")
        source = weighted_source(weights, attributes, priority, score, client_ids)
        return cls.assemble(source, client_ids, provider_ids, demand, capacity)

    @classmethod
    def from_rankings(
        cls, rankings: Any, priorities: Any = None, *, capacity: Any, demand: Any = 1, pair_limit: int | None = None,
        lottery: Any = None, lottery_per_provider: bool = False, unranked: str = "unacceptable", groups: Any = None,
        group_capacity: Any = None, client_ids: Any = None, provider_ids: Any = None,
    ) -> "Problem":  # fmt: skip
        """Clients rank providers, and providers may rank clients. A pair's value is its client's rank.

        Lists are `{id: [best, next, (tied, tied), ...]}`, an integer array of row numbers padded with
        -1, or a long data frame of client, provider and rank. `priorities` may also be one number for
        each client, the least first. `lottery` settles ties: a seed, or a number for each client.
        `unranked` providers are "unacceptable" or tied "last". `groups` names each provider's group,
        whose providers share its `group_capacity`; priorities may then be keyed by group.

        >>> Problem.from_rankings({"ann": ["oak", "elm"], "bo": ["oak"]}, {"ann": 2, "bo": 1}, capacity=1)
        <Problem: 2 clients need 2, 2 providers hold 2, by rank>
        """
        notes: list[str] = []
        ids = side_ids(rankings, priorities, capacity, groups, (client_ids, provider_ids))
        rules = rules_of(pair_limit, groups, group_capacity, ids[1])
        said = preferences_of(rankings, priorities, groups, rules, ids, notes)
        source = ranked_source(said, rules, ids, unranked, lottery, lottery_per_provider, notes)
        return replace(cls.assemble(source, *ids, demand, capacity, notes), rules=rules)

    @classmethod
    def from_consensus(
        cls,
        order: Any,
        changes: Any,
        priorities: Any,
        *,
        capacity: Any,
        client_ids: Any = None,
        provider_ids: Any = None,
    ) -> "Problem":
        """Full lists that are nearly alike, which `stable` solves without writing them out.

        `order` lists the providers and `priorities` the clients, best first. `changes` is
        `{client: {rank: provider}}` or an array of (client, rank, provider). Integer arrays hold row
        numbers; ranks count from 1. Each client takes one place. See `find_consensus`.
        """
        notes: list[str] = []
        source, client_ids, provider_ids = consensus_source(order, changes, priorities, client_ids, provider_ids, notes)
        problem = cls.assemble(source, client_ids, provider_ids, 1, capacity, notes)
        if problem.units.per_one != 1:
            raise InputError("With a consensus, each client takes one whole place. Give whole capacities.")
        return problem

    @classmethod
    def assemble(
        cls,
        source: Source,
        client_ids: Array,
        provider_ids: Array,
        demand: Any,
        capacity: Any,
        notes: Sequence[str] = (),
    ) -> "Problem":
        """For the package's own use."""
        demand = validate.amounts(demand, "demand", "clients", client_ids)
        unlimited = capacity is None or (isinstance(capacity, str) and capacity == "unlimited")
        if unlimited or isinstance(capacity, str):
            check_choice("capacity", capacity, [None, "unlimited", "equal"])
            demand, _, _ = to_units(demand, np.zeros(0, np.int64))
            total, shares = demand.sum(), 1 if unlimited else max(len(provider_ids), 1)
            capacity = total / shares if demand.dtype.kind == "f" else -(-total // shares)
        demand, capacity, units = to_units(demand, validate.amounts(capacity, "capacity", "providers", provider_ids))
        return cls(
            read_only(demand), read_only(capacity), client_ids, provider_ids, unlimited, tuple(notes), source, units
        )

    def rounding(self, amounts: Array, computed: Array) -> Array | int:
        """How far sums of the type of `computed` may miss `amounts` by rounding alone."""
        return 4 * self.units.crumb + 1e-11 * amounts if computed.dtype.kind == "f" else 0

    @cached_property
    def has_priorities(self) -> bool:
        """Whether providers have an order of their own for the clients."""
        source = self.source
        return isinstance(source, Consensus) or (isinstance(source, Rankings) and bool(source.priority.any()))

    def require_plain(self, objective: str) -> tuple[str, ...]:
        """For an objective that knows only values and amounts: raise for a rule that it would break.

        Returns notes on what it has no use for.
        """
        self.require_unpinned(objective)
        if self.rules.has_groups:
            raise InputError(f"{objective} cannot keep to the limits of groups. Use stable, or leave the groups out.")
        if self.rules.pair_limit < min(self.demand.max(initial=0), self.capacity.max(initial=0)):
            raise InputError(f"{objective} cannot keep to pair_limit. Use stable, or leave the limit out.")
        if self.has_priorities or getattr(self.source, "ticket", None) is not None:
            return (
                f"{objective} goes by the clients' ranks alone. "
                "Only stable honours the order of priorities and lotteries.",
            )
        return ()

    def require_unpinned(self, objective: str) -> None:
        if self.rules.pinned.any():
            raise InputError(f"{objective} cannot keep clients pinned. Unpin them in Live, and take its result again.")

    def row_of(self, side: str, name: Any) -> int:
        """The row of the client or provider with this id. `side` is "client" or "provider"."""
        row = self._rows[side].get(name)
        if row is None:
            raise InputError(f"There is no {side} with the id {validate.shown(name)}. Check its spelling and type.")
        return row

    @cached_property
    def _rows(self) -> dict[str, dict[Any, int]]:
        sides = {"client": self.client_ids, "provider": self.provider_ids}
        return {side: {name: row for row, name in enumerate(ids.tolist())} for side, ids in sides.items()}

    def __repr__(self) -> str:
        held = "any amount" if self.unlimited else f"{self.capacity.sum():,.10g}"
        return (
            f"<Problem: {len(self.demand):,} clients need {self.demand.sum():,.10g}, "
            f"{len(self.capacity):,} providers hold {held}, by {self.source.label}>"
        )
