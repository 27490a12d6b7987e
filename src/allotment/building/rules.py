"""The body of `Problem.with_rules`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from allotment.building.conflicts import require_no_plain_conflict, require_possible
from allotment.building.labels import each_rule, label_rule
from allotment.building.named_pairs import GivenPairs, given_pairs
from allotment.errors import InputError
from allotment.hints import Groups, Id, IdPairs, LabelRules, Numbers
from allotment.model import validate
from allotment.model.problem import Problem
from allotment.model.rules import Rules
from allotment.model.units import to_units
from allotment.sources.barred import barred
from allotment.sources.bars import Bars
from allotment.structures.arrays import Array, as_floats, as_rows, read_only
from allotment.structures.pair_set import PairSet


def with_amounts(
    problem: Problem,
    minimum: Numbers,
    pair_limit: float | None,
    groups: tuple[Groups | None, Numbers | None],
    unserved_cost: Numbers | None,
) -> Rules:
    rules = shared_limits(pair_limit, *groups, problem.provider_ids, problem.rules)
    if not (isinstance(minimum, int) and minimum == 0):
        least = validate.amounts(_or_zero(minimum, problem.provider_ids), "minimum", "providers", problem.provider_ids)
        rules = rules._replace(minimum=read_only(least.copy()))
    if unserved_cost is not None:
        prices = validate.amounts(unserved_cost, "unserved_cost", "clients", problem.client_ids)
        rules = rules._replace(unserved_cost=as_floats(prices).copy())
    return rules


def shared_limits(
    pair_limit: float | None,
    groups: Groups | None,
    group_capacity: Numbers | None,
    provider_ids: Array,
    onto: Rules | None = None,
) -> Rules:
    """Capacities in an array go by the groups as they first appear. `with_rules` takes 0, 1, 2 for places in it."""
    rules, by_number = onto or Rules(), onto is not None
    if pair_limit is not None:
        if not (isinstance(pair_limit, int | float | np.number) and 1 <= pair_limit == np.floor(pair_limit)):
            raise InputError(f"pair_limit is {pair_limit!r}. Give a whole number from 1.")
        rules = rules._replace(pair_limit=float(pair_limit))
    if (groups is None) != (group_capacity is None):
        raise InputError("groups and group_capacity go together. Give each provider's group, and each group's limit.")
    if groups is None or group_capacity is None:
        return rules
    names = [groups.get(name) for name in provider_ids.tolist()] if isinstance(groups, Mapping) else list(groups)
    if len(names) != len(provider_ids):
        raise InputError(f"groups has {len(names):,} entries, for {len(provider_ids):,} providers. Give one for each.")
    real: dict[Id, None] = dict.fromkeys(name for name in names if name is not None and name == name)
    if by_number and np.ndim(group_capacity) == 1:  # type: ignore[arg-type]
        rows: dict[Id, None] = dict.fromkeys(range(np.size(group_capacity)))  # type: ignore[arg-type]
        real = rows if real.keys() <= rows.keys() else real
    number = {name: row for row, name in enumerate(real)}
    ids = validate.as_ids(number, len(number), "groups")
    capacity = as_floats(validate.amounts(group_capacity, "group_capacity", "groups", ids))
    group = as_rows([number.get(name, -1) for name in names])
    alone = np.flatnonzero(group < 0)
    group[alone] = len(ids) + np.arange(len(alone))
    return rules._replace(group=group, group_ids=ids, group_capacity=np.append(capacity, np.full(len(alone), np.inf)))


def with_pairs(
    problem: Problem,
    rules: Rules,
    pairs: tuple[IdPairs | GivenPairs, IdPairs | GivenPairs],
    labels: tuple[LabelRules | None, LabelRules | None],
    names: tuple[Sequence[str], Sequence[str]] = ((), ()),
) -> Problem:
    """Each of the tuples has `forbid` and `require`, or `same` and `different`."""
    ids, shape, notes = (problem.client_ids, problem.provider_ids), problem.source.shape, list(problem.notes)
    forbid, require = given_pairs(pairs[0], "forbid", ids), given_pairs(pairs[1], "require", ids)
    for keyword, given, called in zip(("same", "different"), labels, names, strict=True):
        for at, sides in enumerate(each_rule(given, keyword)):
            name = called[at] if called else "label" + f" {len(rules.labels) + 1}" * bool(rules.labels)
            rule, doubts = label_rule(name, keyword == "same", sides, ids)
            rules, notes = rules._replace(labels=(*rules.labels, rule)), notes + doubts
    rules = rules._replace(
        forbidden=forbid.added_to(rules.forbidden, shape), required=require.added_to(rules.required, shape)
    )
    ruled = replace(under(problem, rules), notes=tuple(notes))
    require_possible(ruled, require)
    require_no_plain_conflict(ruled)
    return ruled


def under(problem: Problem, rules: Rules) -> Problem:
    """With these rules in place of its own."""
    source = problem.source
    if rules.forbidden is not problem.rules.forbidden or rules.labels is not problem.rules.labels:
        source = problem.rules.unbarred or source
        rules = rules._replace(unbarred=source if len(rules.forbidden.client) or rules.labels else None)
        if rules.unbarred:
            forbidden = PairSet.of(rules.forbidden.client, rules.forbidden.provider, source.shape)
            source = barred(source, Bars(forbidden, rules.labels, source.shape[1]))
    amounts = rules.minimum, rules.group_capacity, rules.required.amount
    if not any(map(len, amounts)):
        return replace(problem, source=source, rules=rules)
    demand, capacity, units = to_units(problem.demand, problem.capacity, *amounts)
    return replace(
        problem, demand=read_only(demand), capacity=read_only(capacity), units=units, source=source, rules=rules
    )


def _or_zero(given: Numbers, ids: Array) -> Numbers:
    """A mapping need not name those that have no minimum."""
    if not isinstance(given, Mapping):
        return given
    amounts = dict.fromkeys(ids.tolist(), 0) | dict(given)
    for stranger in list(amounts)[len(ids) :]:
        raise InputError(f"minimum names {validate.shown(stranger)}, which is no provider. Correct it.")
    return amounts


def samples(rng: np.random.Generator) -> list[Problem]:
    """For `allotment compile`."""
    problem = Problem.from_points(rng.random((150, 2)), rng.random((30, 2)), capacity=12, demand=2)
    barring = problem.with_rules(forbid=[(0, 0)], different=(np.arange(150) % 3, np.arange(30) % 3))
    return [barring, barring.with_rules(pair_limit=1)]
