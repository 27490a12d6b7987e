"""A source of rankings from both sides' mentions: repeats dropped, acceptance made mutual, lots drawn."""

from collections.abc import Callable, Mapping, Sequence, Sized
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from allotment.building.built import Built, GivenIds
from allotment.building.conflicts import require_groups_agree
from allotment.building.costs import is_frame
from allotment.building.lottery import Lottery, client_numbers
from allotment.building.mentions import Mentions, extra_column, members_of, mentions_in, owners_of
from allotment.building.rules import shared_limits
from allotment.errors import InputError, check_choice
from allotment.hints import Capacity, Groups, Ids, Lists, Numbers
from allotment.model import validate
from allotment.model.problem import Problem
from allotment.model.rules import Rules
from allotment.sources.base import Pairs, Standing
from allotment.sources.criteria import Criterion, in_turn
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import (
    Array,
    Floats,
    Ints,
    Mask,
    Rows,
    as_floats,
    max_by,
    run_heads,
    starts_of,
)
from allotment.structures.grouping import group_by
from allotment.structures.jit import kernel
from allotment.structures.memory import require_memory

Ties: TypeAlias = tuple[str, Numbers | None, bool, str | None]  # unranked, lottery, lottery_per_provider and draw
Limits: TypeAlias = tuple[Capacity, int | None, Groups | None, Numbers | None]  # of providers, pairs and groups


class GivenCriterion(NamedTuple):
    """Its values are those of the choices as they were given, unless it can `measure` any pairs."""

    criterion: Criterion
    measure: Callable[[Rows, Rows], Floats] | None = None


class Preferences(NamedTuple):
    """What both sides said. The providers' view is in at most one of the next three fields, or in `criteria`."""

    choices: Mentions
    lists: Mentions | None = None  # by provider or, with `by_group`, by group
    of_choices: Floats | None = None
    of_clients: Floats | None = None
    by_group: bool = False
    priority_sign: int = 1  # -1 if the user's figures were scores, and are negated here
    tickets: Floats | None = None  # a lottery number for each choice
    criteria: Sequence[GivenCriterion] = ()


def build_rankings(
    rankings: Lists, priorities: Lists | Numbers | None, ties: Ties, limits: Limits, given: GivenIds
) -> Built:
    notes: list[str] = []
    capacity, pair_limit, groups, group_capacity = limits
    ids = side_ids(rankings, priorities, capacity, groups, given)
    rules = shared_limits(pair_limit, groups, group_capacity, ids[1])
    said = preferences_of(rankings, priorities, groups, rules, ids, notes)
    built = build_preferences(said, rules, ids, ties)
    return built._replace(notes=[*notes, *built.notes])


def side_ids(
    rankings: Lists, priorities: Any, capacity: Any, groups: Groups | None, given: GivenIds
) -> tuple[Array, Array]:
    """Unless they are given, providers are numbered by priorities, else by capacity, else as first named."""
    clients: Ids | int | None = given[0]
    providers: Ids | int | None = given[1]
    if isinstance(rankings, str) or not hasattr(rankings, "__len__"):
        raise InputError("rankings must be a mapping of lists, an array or a data frame. For a file, use read_problem.")
    clients = owners_of(rankings, "client") if clients is None else clients
    if providers is None:
        keyed = [list(mapping) for mapping in (capacity, groups) if isinstance(mapping, Mapping)]
        if _are_lists(priorities) and not _by_group(priorities, groups):
            providers = owners_of(priorities, "provider")
            if keyed and isinstance(providers, list) and len(keyed[0]) > len(providers):
                providers = list(dict.fromkeys(providers + keyed[0]))
        else:
            providers = keyed[0] if keyed else members_of(rankings)
            if isinstance(providers, int) and np.ndim(capacity):
                providers = len(capacity)
    return _as_ids(clients, "clients"), _as_ids(providers, "providers")


def _as_ids(ids: Ids | int, side: str) -> Array:
    return (
        validate.as_ids(None, ids, side) if isinstance(ids, int) else validate.as_ids(ids, len(cast(Sized, ids)), side)
    )


def _are_lists(priorities: Any) -> bool:
    """As opposed to none, or one number for each client."""
    if priorities is None or is_frame(priorities):
        return priorities is not None
    if not hasattr(priorities, "__len__") or isinstance(priorities, str):
        raise InputError("priorities must be a list for each provider, or a number for each client.")
    return hasattr(next(iter(priorities.values() if isinstance(priorities, Mapping) else priorities), ()), "__iter__")


def _by_group(priorities: object, groups: Groups | None) -> bool:
    if not isinstance(priorities, Mapping) or not isinstance(groups, Mapping):
        return False
    return set(priorities) <= set(groups.values()) and not set(priorities) <= set(groups)


def preferences_of(
    rankings: Lists,
    priorities: Lists | Numbers | None,
    groups: Groups | None,
    rules: Rules,
    ids: tuple[Array, Array],
    notes: list[str],
) -> Preferences:
    client_ids, provider_ids = ids
    choices = mentions_in(rankings, "client", client_ids, provider_ids, notes)
    said = Preferences(
        choices, of_choices=extra_column(rankings, "priority"), tickets=extra_column(rankings, "lottery")
    )
    if priorities is None:
        return said
    if said.of_choices is not None:
        raise InputError("rankings has a column of priorities, and priorities are given too. Keep one.")
    if not _are_lists(priorities):
        return said._replace(of_clients=client_numbers(priorities, "priorities", client_ids))
    by_group = _by_group(priorities, groups)
    lists = mentions_in(
        cast(Lists, priorities), "provider", rules.group_ids if by_group else provider_ids, client_ids, notes
    )
    return said._replace(lists=lists, by_group=by_group)


def build_preferences(said: Preferences, rules: Rules, ids: tuple[Array, Array], ties: Ties) -> Built:
    unranked, notes = ties[0], list[str]()
    check_choice("unranked", unranked, ["unacceptable", "last"])
    lottery, shape = Lottery.of(*ties[1:], has_numbers=said.tickets is not None), (len(ids[0]), len(ids[1]))
    (client, provider, rank, _), origin = _tidied(said.choices, ids, unranked == "last", lottery, notes)

    def carried(values: Floats) -> Floats:
        """From the choices as given. A pair that was added comes last."""
        if origin is None:
            return values
        return np.append(values, values.max(initial=0) + 1).take(origin, mode="clip")

    criteria = tuple(
        own._replace(values=measure(client, provider) if measure else own.sign * carried(own.key) + 0.0)
        for own, measure in said.criteria
    )
    if criteria:
        priority = in_turn([criterion.key for criterion in criteria])
    elif said.lists is not None:
        priority = _looked_up(said.lists, client, rules.group[provider] if said.by_group else provider, shape[0], notes)
    elif said.of_choices is not None:
        priority = carried(said.of_choices)
    else:
        priority = np.zeros(len(client)) if said.of_clients is None else said.of_clients[client]
    ticket = lottery.tickets(client, provider, ids, rules) if said.tickets is None else carried(said.tickets)
    refused = np.isnan(priority)
    dropped = Pairs(client, provider, rank).pick(refused)
    if refused.any():
        at = refused.argmax()
        notes.append(
            f"{refused.sum():,} of the choices are of a provider that does not list the client, such as "
            f"{validate.shown(ids[1][provider[at]])} by {validate.shown(ids[0][client[at]])}. They are unacceptable."
        )
        client, provider, rank, priority = client[~refused], provider[~refused], rank[~refused], priority[~refused]
        ticket = None if ticket is None else ticket[~refused]
    source = Rankings(Pairs(client, provider, rank), shape, Standing(priority, ticket), said.priority_sign)
    source.refused, source.criteria, source.draw = dropped, criteria, lottery.draw
    source.has_unranked_last = unranked == "last"
    if said.lists is not None and not said.by_group and len(said.lists.rank) > len(client):
        source.in_full = Pairs(said.lists.member, said.lists.owner, said.lists.rank)
    if rules.has_groups:
        require_groups_agree(source, rules, ids[0])
    return Built(source, *ids, notes, rules)


def _tidied(
    choices: Mentions, ids: tuple[Array, Array], add_rest: bool, lottery: Lottery, notes: list[str]
) -> tuple[Mentions, Ints | None]:
    """Each client's choices in order and once each, and where each stood among those given unless none moved."""
    (client, provider, rank, stated), n, m, given = choices, len(ids[0]), len(ids[1]), len(choices.rank)
    if add_rest:
        require_memory(100 * n * m, "Ranking every provider for every client", "Leave unranked ones unacceptable.")
        everyone, every = np.indices((n, m), np.int32).reshape(2, -1)
        rank = np.append(rank, (max_by(client, rank, n, min(rank.min(initial=0), 0)) + 1)[everyone])
        client, provider = np.append(client, everyone), np.append(provider, every)
    origin = None
    if add_rest or not _rise(client, rank):
        origin = lottery.order_of_choices(client, provider, rank, ids)
        client, provider, rank = client[origin], provider[origin], rank[origin]
    if not (first := _first_mentions(client, provider, m)).all():
        origin = np.arange(len(rank)) if origin is None else origin
        if len(again := np.flatnonzero(~first & (origin < given))):
            notes.append(
                f"{len(again):,} of the choices repeat an earlier one, such as "
                f"{validate.shown(ids[1][provider[again[0]]])} "
                f"by {validate.shown(ids[0][client[again[0]]])}. The first mention counts."
            )
        client, provider, rank, origin = client[first], provider[first], rank[first], origin[first]
    return Mentions(client, provider, rank if stated else closed_up(client, rank), stated), origin


def _rise(owner: Rows, rank: Floats) -> bool:
    return bool(((owner[1:] > owner[:-1]) | ((owner[1:] == owner[:-1]) & (rank[1:] > rank[:-1]))).all())


def closed_up(owner: Rows, rank: Floats) -> Floats:
    """Sorted ranks as 1, 2, 3 and so on, with ties kept."""
    steps = np.cumsum(run_heads(owner, rank))
    return as_floats(steps - np.maximum.accumulate(steps * run_heads(owner)) + 1)


def _first_mentions(owner: Rows, member: Rows, members: int) -> Mask:
    first = np.empty(len(owner), bool)
    _mark_first(owner, member, np.full(members, -1, np.int32), first)
    return first


def _looked_up(lists: Mentions, client: Rows, owner: Rows, clients: int, notes: list[str]) -> Floats:
    """Each choice's place in its provider's list, or NaN."""
    order, starts = group_by(lists.member, clients)
    owners = max(lists.owner.max(initial=0), owner.max(initial=0)) + 1
    priority = np.empty(len(client))
    theirs = Mentions(lists.owner[order], lists.member, lists.rank[order], lists.stated)
    if again := _look_up(theirs, starts, owner, starts_of(client, clients), np.full(owners, np.nan), priority):
        notes.append(f"{again:,} of the entries in the priorities repeat an earlier one. The first mention counts.")
    return priority


@kernel
def _mark_first(owner: Rows, member: Rows, last_owner: Rows, first: Mask) -> None:
    for entry in range(len(owner)):
        first[entry] = last_owner[member[entry]] != owner[entry]
        last_owner[member[entry]] = owner[entry]


@kernel
def _look_up(theirs: Mentions, their_starts: Ints, owner: Rows, starts: Ints, by_owner: Floats, found: Floats) -> int:
    """A client at a time, through a table of what each owner said of it. Returns the number of repeats."""
    repeats = 0
    for client in range(len(starts) - 1):
        for entry in range(their_starts[client], their_starts[client + 1]):
            said = by_owner[theirs.owner[entry]]
            repeats += not np.isnan(said)
            if not said < theirs.rank[entry]:
                by_owner[theirs.owner[entry]] = theirs.rank[entry]
        for entry in range(starts[client], starts[client + 1]):
            found[entry] = by_owner[owner[entry]]
        for entry in range(their_starts[client], their_starts[client + 1]):
            by_owner[theirs.owner[entry]] = np.nan
    return repeats


def samples(rng: np.random.Generator) -> list[Problem]:
    """For `allotment compile`."""
    ranks = np.argsort(rng.random((150, 30))), np.argsort(rng.random((30, 150)))
    grouped = Problem.from_rankings({"a": ["x"]}, capacity=1, groups={"x": "g"}, group_capacity=1)
    return [Problem.from_rankings(*ranks, capacity=6), grouped]
