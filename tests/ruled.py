"""Seeded mixtures of rules, and their answers from a plain linear programme over all pairs."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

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


def with_sites(mixed, seed):
    rng, (_, m), rules = np.random.default_rng(seed + 2000), mixed.costs.shape, dict(mixed.rules)
    usual = np.abs(mixed.costs[np.isfinite(mixed.costs)]).tolist() or [1.0]
    options = {
        "whole": True,
        "opening_cost": rng.choice(usual, m) * rng.choice([0.5, 4]),
        "open_count": "fewest" if rng.random() < 0.3 else int(rng.integers(1, m + 1)),
        "may_close": True,
    }
    rules |= {name: value for name, value in options.items() if rng.random() < 0.4} or {"open_count": 1}
    rules["keep_open"] = np.flatnonzero(rng.random(m) < 0.1)
    return mixed._replace(rules=rules)


def best_with_sites(mixed, limit=np.inf, before=None):
    """The least unserved, the fewest sites and the least cost overall, each in turn where the rules ask; or None.

    Columns are the pairs' shares of their clients' demands, the shares left out, and the sites.
    `before` is an earlier answer.
    """
    problem, rules, costs, least = mixed
    (n, m), demand, is_whole = costs.shape, problem.demand * 1.0, rules.get("whole", False)
    client, provider = np.nonzero(np.isfinite(costs) & (costs <= limit) & (demand[:, None] > 0))
    count, price = len(client), np.broadcast_to(rules.get("unserved_cost", 0.0), n)
    floor = least[client, provider] / demand[client]
    shares, left, sites = np.split(np.eye(count + n + m), [count, count + n])
    loads, kept = (
        (np.arange(m)[:, None] == provider) * demand[client] @ shares,
        np.isin(np.arange(m), rules["keep_open"]),
    )
    kept |= not {"opening_cost", "open_count", "may_close"} & rules.keys()
    rows = [
        LinearConstraint((np.arange(n)[:, None] == client) @ shares + left, 1, 1),
        LinearConstraint(loads - problem.capacity[:, None] * sites, ub=0),
        LinearConstraint(loads - np.broadcast_to(rules.get("minimum", 0.0), m)[:, None] * sites, lb=0),
    ]
    for group, room in enumerate(rules.get("group_capacity", ())):
        rows.append(LinearConstraint(np.array([own == group for own in rules["groups"]]) @ loads, ub=room))
    if isinstance(rules.get("open_count"), int):
        rows.append(LinearConstraint(sites.sum(axis=0), ub=rules["open_count"]))
    most = np.minimum(rules.get("pair_limit", np.inf) / demand[client], 1)
    floor, most = (np.ceil(floor - 1e-9), np.floor(most)) if is_whole else (floor, most)
    may_leave = (price <= limit) | ("unserved_cost" not in rules) | (demand == 0)
    bounds = Bounds(np.concatenate([floor, np.zeros(n), kept]), np.concatenate([most, may_leave, np.ones(m)]))
    integers = np.concatenate([np.full(count, is_whole), np.zeros(n), np.ones(m)])
    if least[costs > limit].any() or (floor > most + 1e-9).any():
        return None

    def least_of(objective, *more):
        found = milp(
            objective, constraints=[*rows, *more], integrality=integers, bounds=bounds, options={"mip_rel_gap": 0}
        )
        return found.fun if found.success else None

    if (unserved := before[0] if before else least_of(demand @ left)) is None:
        return None
    serving, fewest = LinearConstraint(demand @ left, ub=unserved + 1e-7), m
    if rules.get("open_count") == "fewest":
        fewest = before[1] if before else round(least_of(sites.sum(axis=0), serving))
    rows += [LinearConstraint(sites.sum(axis=0), ub=fewest), *[serving] * ("unserved_cost" not in rules)]
    opening = np.broadcast_to(rules.get("opening_cost", 0.0), m)
    cost = least_of(np.concatenate([costs[client, provider] * demand[client], price * demand, opening]))
    return None if cost is None else (unserved, fewest, cost)
