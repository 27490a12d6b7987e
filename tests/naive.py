"""Slow, obvious versions of what the package does, on dense matrices in which inf forbids a pair."""

from bisect import bisect_left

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
