"""Checks on latitudes and longitudes: what cannot be right is an error, what looks wrong a note."""

import numpy as np

from allotment.errors import InputError
from allotment.model.validate import refuse_rows, shown
from allotment.sources.metrics import on_sphere
from allotment.structures.arrays import Array, Floats


def check_degrees(clients: Floats, providers: Floats, client_ids: Array, provider_ids: Array) -> list[str]:
    """Raise for impossible coordinates, and return notes on suspicious ones."""
    notes = []
    for side, points, ids in ("clients", clients, client_ids), ("providers", providers, provider_ids):
        if not len(points):
            continue
        if points.shape[1] != 2:
            raise InputError(f"{side} have {points.shape[1]} columns. For haversine, give (latitude, longitude).")
        latitude, longitude = points.T
        refuse_rows(
            np.abs(latitude) > 90, side, ids, latitude, "latitude", "It must lie in -90 to 90. Are the columns swapped?"
        )
        refuse_rows(np.abs(longitude) > 360, side, ids, longitude, "longitude", "Give degrees.")
        zero = np.flatnonzero((latitude == 0) & (longitude == 0))
        others = np.concatenate([_sample(clients), _sample(providers)])
        others = others[others.any(axis=1)]
        if len(zero) and len(others) and np.abs(others).max(axis=1).min() > 3:
            more = f" and {len(zero) - 1:,} more" if len(zero) > 1 else ""
            notes.append(
                f"Among the {side}, {shown(ids[zero[0]])}{more} at latitude 0, longitude 0, far from the rest. "
                "That often stands for an address that was not found."
            )
    if len(clients) and len(providers) and _looks_swapped(_sample(clients), _sample(providers)):
        notes.append(
            "Clients and providers are far apart, but would be close if one side's latitude and longitude were "
            "swapped. Check the columns."
        )
    return notes


def _sample(points: Floats) -> Floats:
    return points[:: len(points) // 1000 + 1].reshape(-1, 2)


def _looks_swapped(clients: Floats, providers: Floats) -> bool:
    here, there = np.median(clients, axis=0), np.median(providers, axis=0)
    client, provider, swapped = on_sphere(np.array([here, there, there[::-1]]))
    spread = np.median(np.linalg.norm(on_sphere(clients) - client, axis=1))
    apart = np.linalg.norm(client - provider)
    return bool(apart > max(100, 5 * spread, 10 * np.linalg.norm(client - swapped)))
