"""Has an assignment the best rank profile? The proof is a set of prices for each count, in turn.

Each client has *options*: its pairs, and leaving. So has each group: leaving room at a provider, and taking
load. An option may be in use, and may have room for more. At each stage, none in use may cost more, with
its price, than another of the same owner that has room; and only those that tie go on to the next stage.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from allotment.checks.feasible import in_full_group, pairs_at_limit
from allotment.hints import Profile
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.solvers.optimal import optimal
from allotment.structures.arrays import Array, Floats, Mask, max_by, sum_by
from allotment.structures.pair_set import PairSet


class _Options(NamedTuple):
    owner: Array
    provider: Array  # one past the last for leaving, and for a group's load
    rank: Floats  # NaN for a group's
    is_used: Mask
    has_room: Mask


def judge_profile(problem: Problem, result: Result, profile: Profile) -> Iterator[str]:
    proven = result if result.objective == profile and result.proof else optimal(problem, profile=profile)
    assert proven.proof is not None
    options, sign, done = _options_of(problem, result), 1 if profile == "greedy" else -1, -np.inf
    for stage, (last, prices) in enumerate(proven.proof.stages):
        key = sign * options.rank
        is_counted = np.isfinite(key) & (key > done) & (key <= sign * last)
        is_one_count = len(np.unique(key[is_counted])) < 2 or (sign < 0 and not options.is_used[is_counted].any())
        cost = (options.rank == np.inf) * (stage == 1) if stage < 2 else -sign * is_counted
        narrowed = _narrowed(options, cost, prices) if is_one_count else None
        if narrowed is None:
            what = f"{'More' if sign > 0 else 'Fewer'} can get choice {last:g}" if stage > 1 else "More can be served"
            yield f"{what}, as far as the proof shows: the profile is not the best."
            return
        options, done = narrowed, max(done, sign * last) if stage > 1 else done
    if len(proven.proof.stages) < 2 or (np.isfinite(options.rank) & (sign * options.rank > done)).any():
        yield "The proof of the profile leaves some ranks out."


def _narrowed(options: _Options, cost: Array, prices: Floats) -> _Options | None:
    if not ((np.abs(prices) < 2**50) & (prices == np.rint(prices))).all():
        return None
    (owner, provider, _, is_used, has_room), owners = options, int(options.owner.max(initial=0)) + 1
    paid = cost + np.append(prices, 0.0)[provider]
    dearest, cheapest = max_by(owner[is_used], paid[is_used], owners), -max_by(owner[has_room], -paid[has_room], owners)
    if (dearest > cheapest).any():
        return None
    tied = np.flatnonzero(paid == np.where(dearest == cheapest, dearest, np.nan)[owner])
    return _Options._make(column[tied] for column in options)


def _options_of(problem: Problem, result: Result) -> _Options:
    lists, rules, (n, m) = problem.source.as_lists(), problem.rules, problem.source.shape
    assert lists
    client, provider, at_limit = lists.clients(), lists.provider, pairs_at_limit(result)
    in_use = PairSet.of(result.client[result.free > 0], result.provider[result.free > 0], (n, m))
    group = rules.group if rules.has_groups else np.zeros(m, np.int32)
    groups = int(group.max(initial=0)) + 1
    above = result.load - (rules.minimum if len(rules.minimum) else 0)
    parts = (
        (
            client,
            provider,
            lists.values,
            ~in_use.lacks(client, provider),
            at_limit.lacks(client, provider) if at_limit else True,
        ),
        (np.arange(n), m, rules.unserved_cost if len(rules.unserved_cost) else np.inf, result.unserved > 0, True),
        (n + group, np.arange(m), np.nan, result.spare > 0, above > problem.rounding(result.load, above)),
        (
            n + np.arange(groups),
            m,
            np.nan,
            sum_by(group, result.load, groups) > 0,
            np.bincount(group, in_full_group(result), groups) == 0,
        ),
    )
    return _Options._make(map(np.concatenate, zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)))
