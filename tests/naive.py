"""Slow, obvious versions of what the package does, on dense matrices in which inf forbids a pair."""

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
