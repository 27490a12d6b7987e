"""Slow, obvious versions of what the package does, on dense matrices in which inf forbids a pair."""

from bisect import bisect_left
from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist


def distances(clients, providers, metric):
    if metric != "haversine":
        return cdist(clients, providers, {"manhattan": "cityblock"}.get(metric, metric))
    (lat, lon), (to_lat, to_lon) = np.radians(clients).T[:, :, None], np.radians(providers).T[:, None, :]
    h = np.sin((lat - to_lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin((lon - to_lon) / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(np.minimum(h, 1)))


def _limits(costs):
    client, provider = np.nonzero(np.isfinite(costs))
    pair = np.tile(np.arange(len(client)), 2)
    rows = np.concatenate([client, len(costs) + provider])
    return sparse.csr_array((np.ones(len(pair)), (rows, pair)), (sum(costs.shape), len(client)))


def most_served(costs, demand, capacity):
    limits = _limits(costs)
    if not limits.nnz:
        return 0.0
    return -linprog(-np.ones(limits.shape[1]), A_ub=limits, b_ub=np.concatenate([demand, capacity])).fun


def least_total(costs, demand, capacity):
    """The most that can be served, and the least that it costs: two linear programs."""
    served, limits = most_served(costs, demand, capacity), _limits(costs)
    if not served:
        return 0.0, 0.0
    cost, room = costs[np.isfinite(costs)], np.concatenate([demand, capacity])
    return served, linprog(cost, A_ub=limits, b_ub=room, A_eq=np.ones((1, len(cost))), b_eq=[served]).fun


def least_worst(costs, demand, capacity):
    """The least limit on costs that loses none of what can be served."""
    served, limits = most_served(costs, demand, capacity), np.unique(costs[np.isfinite(costs)])

    def enough(limit):
        return most_served(np.where(costs <= limit, costs, np.inf), demand, capacity) > served - 1e-7

    return limits[bisect_left(limits, True, key=enough)] if served > 1e-9 else np.nan


def closest_first(costs, demand, capacity):
    """Go through all pairs by cost, then client, then provider, giving each what it can still take."""
    left, room, amounts = demand.astype(float), capacity.astype(float), np.zeros(costs.shape)
    for client, provider in zip(*np.unravel_index(np.argsort(costs, None, "stable"), costs.shape), strict=True):
        if np.isfinite(costs[client, provider]):
            amounts[client, provider] = amount = min(left[client], room[provider])
            left[client], room[provider] = left[client] - amount, room[provider] - amount
    return amounts


def as_matrix(result):
    amounts = np.zeros(result.problem.source.shape)
    amounts[result.client, result.provider] = result.amount
    return amounts


def strict(figures):
    """Each row's places, with ties settled by position."""
    return np.where(np.isfinite(figures), np.argsort(np.argsort(figures, kind="stable")), np.inf)


def propose_unit_by_unit(rank, priority, demand, capacity, limit=np.inf, group=None, group_capacity=None):
    """Rows propose one unit at a time. Each column, and each group of columns, drops its worst when over."""
    amounts, most = np.zeros(rank.shape, int), np.where(np.isfinite(rank), limit, 0)
    while len(able := np.flatnonzero((amounts.sum(axis=1) < demand) & (amounts < most).any(axis=1))):
        column = np.where(amounts < most, rank, np.inf)[able[0]].argmin()
        amounts[able[0], column] += 1
        pools = [([column], capacity[column])]
        if group is not None:
            pools.append((np.flatnonzero(group == group[column]), group_capacity[group[column]]))
        for columns, room in pools:
            if amounts[:, columns].sum() > room:
                held = [(priority[r, c], r, rank[r, c], c) for c in columns for r in np.flatnonzero(amounts[:, c])]
                _, row, _, worst = max(held)
                amounts[row, worst] -= 1
                most[row, worst] = amounts[row, worst]
    return amounts


def all_matchings(rank, capacity):
    """Every way to give each client one acceptable provider or none (-1), within the capacities."""
    found = np.array(list(product(*([-1, *np.flatnonzero(np.isfinite(own))] for own in rank))))
    return found[((found[:, :, None] == np.arange(len(capacity))).sum(axis=1) <= capacity).all(axis=1)]


def are_stable(matchings, rank, priority, capacity):
    holds = matchings[:, :, None] == np.arange(len(capacity))
    own = np.where(holds, rank, np.inf).min(axis=2, keepdims=True)
    bar = np.where(holds.sum(axis=1) < capacity, np.inf, np.where(holds, priority, -np.inf).max(axis=1))
    return ~((rank < own) & (priority < bar[:, None, :])).any(axis=(1, 2))


def as_matching(result):
    matching = np.full(len(result.problem.demand), -1)
    matching[result.client] = result.provider
    return matching
