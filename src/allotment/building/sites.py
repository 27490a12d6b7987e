"""The rules of `Problem.with_rules` for sites and whole demands."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from allotment.errors import InputError, check_choice
from allotment.hints import Ids, Numbers
from allotment.model import validate
from allotment.model.names import unknown_name
from allotment.model.problem import Problem
from allotment.model.rules import Rules
from allotment.structures.arrays import Array, Mask, as_floats


def with_sites(
    problem: Problem,
    rules: Rules,
    switches: tuple[bool, bool],
    opening_cost: Numbers | None,
    choice: tuple[int | Literal["fewest"] | None, Ids],
) -> Rules:
    (whole, may_close), (open_count, keep_open), ids = switches, choice, problem.provider_ids
    check_choice("whole", whole, [True, False])
    check_choice("may_close", may_close, [True, False])
    if opening_cost is not None:
        costs = validate.amounts(opening_cost, "opening_cost", "providers", ids)
        rules = rules._replace(opening_cost=as_floats(costs).copy())
    if open_count is not None:
        is_count = isinstance(open_count, int | np.integer) and not isinstance(open_count, bool) and open_count >= 0
        if not (is_count or (isinstance(open_count, str) and open_count == "fewest")):
            raise InputError(f"open_count is {open_count!r}. Give a whole number of providers, or fewest.")
        rules = rules._replace(open_count=int(open_count) if is_count else "fewest")
    if (kept := _kept(keep_open, ids)) is not None:
        rules = rules._replace(keep_open=kept | rules.keep_open if len(rules.keep_open) else kept)
    may_close = may_close or rules.may_close or opening_cost is not None or open_count is not None
    return rules._replace(whole=bool(whole or rules.whole), may_close=bool(may_close))


def _kept(given: Ids, ids: Array) -> Mask | None:
    if isinstance(given, Mapping):
        given = [name for name, is_kept in given.items() if is_kept]
    names = [given] if isinstance(given, str) else given.tolist() if isinstance(given, np.ndarray) else list(given)
    if not names:
        return None
    if all(isinstance(name, bool | np.bool_) for name in names):
        if len(names) != len(ids):
            raise InputError(
                f"keep_open has {len(names):,} entries, for {len(ids):,} providers. Give one each, or ids."
            )
        return np.array(names, bool)
    known, wanted = set(ids.tolist()), set(names)
    for name in (name for name in names if name not in known):
        raise InputError(f"keep_open: {unknown_name(name, ids.tolist(), 'provider')}")
    return np.array([name in wanted for name in ids.tolist()], bool)


def samples(rng: np.random.Generator) -> list[Problem]:
    """For `allotment compile`."""
    demand = rng.integers(2, 9, 30)
    problem = Problem.from_points(
        rng.random((30, 2)), rng.random((8, 2)), capacity=demand.sum() // 3 + 2, demand=demand
    )
    return [problem.with_rules(open_count=3, whole=True)]
