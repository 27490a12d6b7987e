"""A problem: two sides, their amounts, and a source that says how good each pair is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from allotment.errors import InputError, check_choice
from allotment.hints import (
    ById,
    Capacity,
    Frame,
    Graph,
    Groups,
    Id,
    IdPairs,
    Ids,
    LabelRules,
    Labels,
    Lists,
    Metric,
    Numbers,
    ReservedPlaces,
    RowsOfNumbers,
    Side,
    Sparse,
    TableLike,
    Whereabouts,
)
from allotment.model import doors, validate
from allotment.model.limits import Limits
from allotment.model.names import LateIds
from allotment.model.origin import Origin
from allotment.model.rules import BARRED, SITES, WHOLE, Rule, Rules
from allotment.model.units import Units, to_units
from allotment.sources.base import Source
from allotment.structures.arrays import Array, Floats, Mask, read_only

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Who needs what, who offers it, and how good each pair is. Build one with a `from_` method.

    `capacity` and `demand` are one number, an array, or a mapping by id. `capacity` may also be
    None, for unlimited, or "equal", for an even share of the demand (rounded up if demands are whole).
    Ids are row numbers unless they are given. `notes` lists what looked odd but was accepted.
    """

    demand: Array
    capacity: Array
    _client_ids: Array | LateIds
    provider_ids: Array
    unlimited: bool  # then each capacity is the whole demand
    notes: tuple[str, ...]
    source: Source
    units: Units
    rules: Rules = field(default_factory=Rules)
    origin: Origin = field(default_factory=Origin)

    @classmethod
    def from_points(
        cls,
        clients: RowsOfNumbers,
        providers: RowsOfNumbers,
        *,
        capacity: Capacity,
        demand: Numbers = 1,
        metric: Metric = "euclidean",
        max_cost: Numbers | None = None,
        client_ids: Ids | None = None,
        provider_ids: Ids | None = None,
    ) -> "Problem":
        """A pair costs the distance between its points, given as rows or as a mapping by id.

        For "haversine", rows are (latitude, longitude) in degrees and distances are in kilometres.
        `max_cost` is one limit or one for each provider; a pair at exactly the limit is allowed.

        >>> Problem.from_points([[0, 0], [1, 1], [5, 5]], [[0, 1], [4, 4]], capacity=2)
        <Problem: 3 clients need 3, 2 providers hold 4, by distance>
        """
        built = doors.build_points(clients, providers, metric, max_cost, (client_ids, provider_ids))
        return built.problem(demand, capacity, cls)

    @classmethod
    def from_costs(
        cls,
        costs: ArrayLike | Sparse | Frame,
        *,
        capacity: Capacity,
        demand: Numbers = 1,
        maximize: bool = False,
        max_cost: Numbers | None = None,
        client_ids: Ids | None = None,
        provider_ids: Ids | None = None,
    ) -> "Problem":
        """Costs, or scores with `maximize`, from a table.

        `costs` is a 2-D array (inf or NaN forbids a pair), a SciPy sparse array (an absent pair is
        forbidden, a stored zero is free), or a long data frame of client, provider and cost.
        A float64 array is not copied, so leave it unchanged while the problem is in use.
        """
        built = doors.build_costs(costs, maximize, max_cost, (client_ids, provider_ids))
        return built.problem(demand, capacity, cls)

    @classmethod
    def from_network(
        cls,
        network: Graph | TableLike,
        clients: Whereabouts,
        providers: Whereabouts,
        *,
        capacity: Capacity,
        demand: Numbers = 1,
        weight: str = "length",
        max_cost: Numbers | None = None,
        client_ids: Ids | None = None,
        provider_ids: Ids | None = None,
        travel: Literal["drive", "walk", "cycle"] | None = None,
        snap: Literal["road", "node"] | None = None,
    ) -> "Problem":
        """A pair costs the shortest way by road from the client to the provider.

        `network` is a NetworkX graph, a GeoPandas frame of lines, or a path or data frame as `--roads`
        takes. Each side is a list of nodes' names, or rows of coordinates: (latitude, longitude) if the
        network is in degrees, and (x, y) otherwise. They `snap` to the nearest place along a "road", as
        is usual on lines and OpenStreetMap, or to the nearest "node". `travel` is for OpenStreetMap.
        """
        options = {"roads": network, "weight": weight, "travel": travel, "snap": snap}
        built = doors.build_any_network(options, (clients, providers), max_cost, (client_ids, provider_ids))
        return built.problem(demand, capacity, cls)

    @classmethod
    def from_weights(
        cls,
        weights: RowsOfNumbers,
        attributes: RowsOfNumbers,
        *,
        capacity: Capacity,
        demand: Numbers = 1,
        priority: Numbers = 1,
        score: Callable[[Floats, Floats], ArrayLike] | None = None,
        client_ids: Ids | None = None,
        provider_ids: Ids | None = None,
    ) -> "Problem":
        """A pair scores the client's weights, scaled to sum to 1, times the provider's attributes, times `priority`.

        Attributes are used as given, and more is better. `score(weights, attributes)` may replace the
        weighted sum, at some cost in speed: it gets two k x d arrays, returns k scores, and must
        never fall as an attribute grows.
        """
        built = doors.build_weights(weights, attributes, priority, score, (client_ids, provider_ids))
        return built.problem(demand, capacity, cls)

    @classmethod
    def from_rankings(
        cls,
        rankings: Lists,
        priorities: Lists | Numbers | None = None,
        *,
        capacity: Capacity,
        demand: Numbers = 1,
        pair_limit: int | None = None,
        lottery: Numbers | None = None,
        lottery_per_provider: bool = False,
        unranked: Literal["unacceptable", "last"] = "unacceptable",
        groups: Groups | None = None,
        group_capacity: Numbers | None = None,
        client_ids: Ids | None = None,
        provider_ids: Ids | None = None,
        draw: str | None = None,
        reserves: ReservedPlaces | None = None,
        categories: Labels | None = None,
        reserve_order: Literal["reserved-first", "open-first"] = "reserved-first",
    ) -> "Problem":
        """Clients rank providers, and providers may rank clients. A pair's value is its client's rank.

        Lists are `{id: [best, next, (tied, tied), ...]}`, an integer array of row numbers padded with
        -1, or a long data frame of client, provider and rank. `priorities` may also be one number for
        each client, the least first. `lottery` settles ties: a seed, or a number for each client.
        `unranked` providers are "unacceptable" or tied "last". `groups` names each provider's group,
        whose providers share its `group_capacity`; priorities may then be keyed by group.

        `draw` settles ties in a way that anybody can check: a client's lot is the SHA-256 of the text
        `draw:id`, lowest first. `reserves` is `{provider: {category: places}}`, or rows of those three,
        and `categories` gives each client's category, or a list of them.

        >>> Problem.from_rankings({"ann": ["oak", "elm"], "bo": ["oak"]}, {"ann": 2, "bo": 1}, capacity=1)
        <Problem: 2 clients need 2, 2 providers hold 2, by rank>
        """
        ties, limits = (unranked, lottery, lottery_per_provider, draw), (capacity, pair_limit, groups, group_capacity)
        built = doors.build_rankings(rankings, priorities, ties, limits, (client_ids, provider_ids))
        return doors.with_given_reserves(built.problem(demand, capacity, cls), reserves, categories, reserve_order)

    @classmethod
    def from_consensus(
        cls,
        order: Ids,
        changes: ById[Mapping[int, Id]] | ArrayLike,
        priorities: Ids,
        *,
        capacity: Capacity,
        client_ids: Ids | None = None,
        provider_ids: Ids | None = None,
    ) -> "Problem":
        """Full lists that are nearly alike, which `stable` solves without writing them out.

        `order` lists the providers and `priorities` the clients, best first. `changes` is
        `{client: {rank: provider}}` or an array of (client, rank, provider). Integer arrays hold row
        numbers; ranks count from 1. Each client takes one place. See `find_consensus`.
        """
        return doors.build_consensus(order, changes, priorities, (client_ids, provider_ids)).problem(1, capacity, cls)

    def with_rules(
        self,
        *,
        minimum: Numbers = 0,
        pair_limit: int | None = None,
        groups: Groups | None = None,
        group_capacity: Numbers | None = None,
        forbid: IdPairs = (),
        require: IdPairs = (),
        same: LabelRules | None = None,
        different: LabelRules | None = None,
        unserved_cost: Numbers | None = None,
        whole: bool = False,
        opening_cost: Numbers | None = None,
        open_count: int | Literal["fewest"] | None = None,
        keep_open: Ids = (),
        may_close: bool = False,
    ) -> "Problem":
        """A new problem with these rules too. An amount replaces an earlier one; pairs and labels add up.

        `minimum` is each provider's least load, and `pair_limit` the most that one pair may have.
        `groups` names each provider's group, whose providers share its `group_capacity`.
        `forbid` and `require` are (client id, provider id) rows. A third entry is a required pair's
        least amount, which is otherwise all of the client's demand that the pair may take.
        `same` and `different` are (clients' labels, providers' labels), or a list of such tuples:
        a pair needs a label in common, or none. A cell may list several labels.
        `unserved_cost` is the price of leaving one unit out, in place of serving the most first.

        With `whole`, a client is served in full by one provider, or not at all. With `may_close`, a
        provider takes its minimum or nobody; `opening_cost` and `open_count` imply that. At most
        `open_count` providers open, or the "fewest" that serve as much as all would. `keep_open`
        is ids, or a yes or no for each. Under these five, the answer comes with a proven gap.

        >>> import allotment as al
        >>> problem = al.Problem.from_costs([[1, 9], [1, 4], [2, 3]], capacity=3)
        >>> al.optimal(problem.with_rules(minimum=[0, 2])).provider.tolist()
        [0, 1, 1]
        """
        rules = doors.with_amounts(self, minimum, pair_limit, (groups, group_capacity), unserved_cost)
        rules = doors.with_sites(self, rules, (whole, may_close), opening_cost, (open_count, keep_open))
        return doors.with_pairs(self, rules, (forbid, require), (same, different))

    @classmethod
    def assemble(
        cls,
        source: Source,
        client_ids: Array,
        provider_ids: Array,
        demand: Numbers,
        capacity: Capacity,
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

    @property
    def client_ids(self) -> Array:
        return self._client_ids.array if isinstance(self._client_ids, LateIds) else self._client_ids

    def rounding(self, amounts: Array, computed: Array) -> Array | int:
        """How far sums of the type of `computed` may miss `amounts` by rounding alone."""
        return 4 * self.units.crumb + 1e-11 * amounts if computed.dtype.kind == "f" else 0

    @cached_property
    def has_priorities(self) -> bool:
        """Whether providers have an order of their own for the clients."""
        return self.source.has_priorities

    @cached_property
    def rules_in_force(self) -> tuple[Rule, ...]:
        return self.rules.in_force(self.demand, self.capacity)

    @property
    def has_rules_on_amounts(self) -> bool:
        return not set(self.rules_in_force) <= {BARRED}

    @property
    def has_single_places(self) -> bool:
        """Whether a pair has one whole place or none."""
        return self.units.per_one == 1 and bool(min(self.rules.pair_limit, self.demand.max(initial=0)) <= 1)

    @property
    def is_hard(self) -> bool:
        """Whether its rules make it more than a flow."""
        return not {WHOLE, SITES}.isdisjoint(self.rules_in_force)

    @cached_property
    def stays_open(self) -> Mask:
        rules, kept = self.rules, np.full(len(self.capacity), not self.rules.may_close)
        kept[self.limits.taken.provider[self.limits.taken.amount > 0]] = True
        return kept | rules.keep_open if len(rules.keep_open) else kept

    @property
    def is_plain(self) -> bool:
        """Whether its demand, its capacity and its source's quick searches are all that a solver needs."""
        return not self.has_rules_on_amounts and self.source.unbarred() is self.source

    @cached_property
    def limits(self) -> Limits:
        return Limits.of(self.units, self.rules, self.demand, self.rules_in_force)

    def row_of(self, side: Side, name: Id) -> int:
        """The row of the client or provider with this id. `side` is "client" or "provider"."""
        row = self._rows[side].get(name)
        if row is None:
            raise InputError(f"There is no {side} with the id {validate.shown(name)}. Check its spelling and type.")
        return row

    @cached_property
    def _rows(self) -> dict[str, dict[Id, int]]:
        sides = {"client": self.client_ids, "provider": self.provider_ids}
        return {side: {name: row for row, name in enumerate(ids.tolist())} for side, ids in sides.items()}

    def __repr__(self) -> str:
        held = "any amount" if self.unlimited else f"{self.capacity.sum():,.10g}"
        return (
            f"<Problem: {len(self.demand):,} clients need {self.demand.sum():,.10g}, "
            f"{len(self.capacity):,} providers hold {held}, by {self.source.label}>"
        )


def clients_as_read(problem: Problem) -> "Array | pl.Series":
    """Their ids, in the reader's own column if there is one, from which a table is quicker to make."""
    ids = problem._client_ids
    return ids.column if isinstance(ids, LateIds) else ids
