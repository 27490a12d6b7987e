"""A problem from two tables with coordinates."""

from allotment.errors import InputError
from allotment.formats.geo import WGS84, converted
from allotment.model.problem import Problem
from allotment.reading.coordinates import looks_like_degrees, read_coordinates
from allotment.reading.reading import Reading, kept_sides
from allotment.reading.sides import read_reach


def read_points(reading: Reading) -> Problem:
    clients, providers = reading.side("client"), reading.side("provider")
    here, there = read_coordinates(clients.table, "client"), read_coordinates(providers.table, "provider")
    amounts, reach = reading.amounts(clients, providers), read_reach(providers.table)
    if here.degrees != there.degrees:
        spherical, plain = (clients, providers) if here.degrees else (providers, clients)
        raise InputError(
            f"{spherical.table.name} has latitude and longitude, and {plain.table.name} has plain coordinates. "
            "If those are longitude and latitude too, add --metric haversine; "
            f"if not, name their system with --{plain.role}-crs."
        )
    metric = reading.inputs.metric or ("haversine" if here.degrees else "euclidean")
    points = clients.kept(here.points), providers.kept(there.points)
    if metric != "haversine" and (flat := here.flat_crs or there.flat_crs):
        points = (
            converted(points[0][:, ::-1], WGS84, flat, "Clients"),
            converted(points[1][:, ::-1], WGS84, flat, "Providers"),
        )
        reading.crs = flat
        reading.notes.append(f"Distances are in the units of {flat[:40]}.")
    elif here.degrees and metric != "haversine":
        reading.notes.append(f"--metric {metric} treats degrees as flat. Leave it out for kilometres on the globe.")
    if not here.degrees and reading.inputs.metric is None and all(map(looks_like_degrees, points)):
        reading.notes.append(
            "x and y look like longitude and latitude. If they are, add --metric haversine to get kilometres."
        )
    return Problem.from_points(
        *points, metric=metric, max_cost=providers.kept(reach), **kept_sides(clients, providers, *amounts)
    )
