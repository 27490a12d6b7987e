"""Seeded mixtures of rules, and their answers from a plain linear programme over all pairs."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

KEYWORDS = "minimum", "pair_limit", "groups", "forbid", "require", "same", "different", "unserved_cost"


class Mixture(NamedTuple):
    plain: object  # the problem with no rules
    rules: dict
    costs: np.ndarray  # inf where the source or a rule forbids
    least: np.ndarray  # of each pair

    def problem(self):
        return self.plain.with_rules(**self.rules)


def mixture(case, seed, among=KEYWORDS):
    rng, problem = np.random.default_rng(seed + 1000), case.problem
    (n, m), costs, least, rules = case.costs.shape, case.costs.copy(), np.zeros(case.costs.shape), {}
    chosen = [name for name in among if rng.random() < 0.4] or [among[seed % len(among)]]
    part = rng.choice([1, 1, 1, 2])

    def amounts(most):
        return np.floor(rng.random(len(most)) * (most * part + 1)).clip(max=np.floor(most * part)) / part

    if "pair_limit" in chosen:
        rules["pair_limit"] = int(rng.integers(1, 4))
    if "forbid" in chosen:
        barred = rng.random((n, m)) < rng.choice([0.05, 0.5])
        barred[np.arange(n), costs.argmin(axis=1)] |= rng.random() < 0.5
        rules["forbid"], costs[barred] = np.argwhere(barred), np.inf
    for name in ("same", "different"):
        if name in chosen:
            labels = rng.integers(2, 6)
            sides = [
                rng.random((count, labels)) < share / labels for count, share in ((n, 1.3), (m, rng.choice([1, 2.5])))
            ]
            rules[name] = tuple([np.flatnonzero(own).tolist() for own in side] for side in sides)
            costs[(sides[0] @ sides[1].T) != (name == "same")] = np.inf
    if "minimum" in chosen:
        fair = np.minimum(problem.capacity, problem.demand.sum() / m * rng.choice([0.3, 1, 2]) + 0.5)
        rules["minimum"] = amounts(fair) * (np.isfinite(costs).any(axis=0) | (rng.random() < 0.1))
    if "groups" in chosen:
        group = rng.integers(-1, max(m // 2, 1), m)
        room = np.bincount(group + 1, problem.capacity, max(m // 2, 1) + 1)[1:]
        rules |= {"groups": [None if own < 0 else own for own in group.tolist()]}
        rules["group_capacity"] = np.floor(room / 2) + amounts(room / 2)
    if "require" in chosen:
        usable = np.isfinite(costs) & (problem.demand[:, None] <= problem.capacity)
        pairs = rng.permutation(np.argwhere(usable))[: rng.integers(1, 4)].tolist()
        whole = [min(problem.demand[client], rules.get("pair_limit", np.inf)) for client, _ in pairs]
        some = amounts(np.array(whole))
        rules["require"] = [(*pair, some[at]) if at % 2 else tuple(pair) for at, pair in enumerate(pairs)]
        for at, pair in enumerate(pairs):
            least[*pair] = some[at] if at % 2 else whole[at]
    if "unserved_cost" in chosen:
        usual = np.abs(case.costs[np.isfinite(case.costs)]).tolist() or [1.0]
        rules["unserved_cost"] = rng.choice(usual, n) * rng.choice([0, 1, 1, 3], n) if seed % 2 else max(usual) / 2
    return Mixture(problem, rules, costs, least)


def best(mixed, limit=np.inf, served=None):
    """The amount served and the least cost overall with no option over the limit; None if the rules cannot be met."""
    problem, rules, costs, least = mixed
    (n, m), (client, provider) = costs.shape, np.nonzero(np.isfinite(costs) & (costs <= limit))
    if least[costs > limit].any():
        return None
    count, price = len(client), np.broadcast_to(rules.get("unserved_cost", 0.0), n)
    columns = np.arange(count + n)
    by_client = sparse.coo_array((np.ones(count + n), (np.append(client, np.arange(n)), columns)), (n, count + n))
    loads = sparse.coo_array((np.ones(count), (provider, columns[:count])), (m, count + n)).tocsr()
    rows, most = [loads, -loads], [problem.capacity, -np.broadcast_to(rules.get("minimum", 0.0), m)]
    for group, room in enumerate(rules.get("group_capacity", ())):
        rows.append(sparse.csr_array(np.array([[own == group for own in rules["groups"]]], float)) @ loads)
        most.append([room])
    may_leave = np.where((price <= limit) | ("unserved_cost" not in rules), np.inf, 0)
    bounds = np.column_stack(
        [
            np.append(least[client, provider], np.zeros(n)),
            np.append(np.full(count, rules.get("pair_limit", np.inf)), may_leave),
        ]
    )
    is_left = (columns >= count) * 1.0

    def solve(objective):
        return linprog(objective, sparse.vstack(rows), np.concatenate(most), by_client, problem.demand, bounds)

    if "unserved_cost" not in rules:
        if not (fewest := solve(is_left)).success or fewest.fun > problem.demand.sum() - (served or 0) + 1e-7:
            return None
        rows.append(sparse.csr_array(is_left[None])), most.append([fewest.fun + 1e-10])
    found = solve(np.append(costs[client, provider], price))
    return (problem.demand.sum() - found.x @ is_left, found.fun) if found.success else None
