"""A source of points. In latitudes and longitudes, what cannot be right is an error, and what looks wrong a note."""

import numpy as np

from allotment.building.built import Built, GivenIds
from allotment.errors import InputError, check_choice
from allotment.hints import Numbers, RowsOfNumbers
from allotment.model import validate
from allotment.model.problem import Problem
from allotment.model.validate import refuse_rows, shown
from allotment.sources.metrics import METRICS, generous, on_sphere
from allotment.sources.points import Points
from allotment.structures.arrays import Array, Floats


def build_points(
    clients: RowsOfNumbers, providers: RowsOfNumbers, metric: str, max_cost: Numbers | None, ids: GivenIds
) -> Built:
    check_choice("metric", metric, METRICS)
    here, client_ids = validate.rows_and_ids(clients, ids[0], "clients")
    there, provider_ids = validate.rows_and_ids(providers, ids[1], "providers")
    here, there = validate.same_width(here, there, "coordinates")
    reach, notes = validate.reach(max_cost, provider_ids), []
    if metric == "haversine":
        notes = _check_degrees(here, there, client_ids, provider_ids)
        here, there, reach = on_sphere(here.reshape(-1, 2)), on_sphere(there.reshape(-1, 2)), generous(reach)
    return Built(Points(here, there, METRICS[metric], reach), client_ids, provider_ids, notes)


def _check_degrees(clients: Floats, providers: Floats, client_ids: Array, provider_ids: Array) -> list[str]:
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


def samples(rng: np.random.Generator) -> list[Problem]:
    """For `allotment compile`."""
    shapes = (150, 30, 2, 4), (150, 30, 5, 7), (150, 30, 16, 6), (420, 2, 2, 220), (20, 20, 2, 1), (30, 20, 2, 1)
    return [Problem.from_points(rng.random((n, d)), rng.random((m, d)), capacity=room) for n, m, d, room in shapes]
