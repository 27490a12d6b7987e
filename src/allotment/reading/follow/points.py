"""A problem from two tables with coordinates."""

from allotment.building.built import Built
from allotment.building.points import build_points
from allotment.errors import InputError
from allotment.formats.geo import WGS84, converted
from allotment.hints import Numbers
from allotment.model.origin import Origin
from allotment.reading.follow.coordinates import Located, looks_like_degrees, read_coordinates
from allotment.reading.follow.sides import Read, Side, amounts_of, both_sides
from allotment.reading.inputs import Inputs
from allotment.reading.recipe import Understood


def follow_points(understood: Understood, usual_capacity: str | None) -> Read:
    inputs, (clients, providers) = understood.inputs, both_sides(understood)
    here = read_coordinates(clients.table, clients.recipe, inputs.client_crs)
    there = read_coordinates(providers.table, providers.recipe, inputs.provider_crs)
    amounts, reach = amounts_of(understood, clients, providers, usual_capacity), providers.reach(inputs)
    built, notes, crs = points_between(inputs, (clients, providers), (here, there), reach)
    return Read(built, clients, providers, *amounts, notes, Origin(crs=crs))


def points_between(
    inputs: Inputs, sides: tuple[Side, Side], places: tuple[Located, Located], reach: Numbers | None
) -> tuple[Built, list[str], str | None]:
    """With notes, and the flat system that the points are in, if any."""
    (clients, providers), (here, there), notes, crs = sides, places, [], None
    if here.degrees != there.degrees:
        spherical, plain = (clients, providers) if here.degrees else (providers, clients)
        raise InputError(
            f"{spherical.table.name} has latitude and longitude, and {plain.table.name} has plain coordinates. "
            "If those are longitude and latitude too, add --metric haversine; "
            f"if not, name their system with --{plain.role}-crs."
        )
    metric = inputs.metric or ("haversine" if here.degrees else "euclidean")
    points = clients.kept(here.points), providers.kept(there.points)
    if metric != "haversine" and (flat := here.flat_crs or there.flat_crs):
        points = (
            converted(points[0][:, ::-1], WGS84, flat, "Clients"),
            converted(points[1][:, ::-1], WGS84, flat, "Providers"),
        )
        crs = flat
        notes.append(f"Distances are in the units of {flat[:40]}.")
    elif here.degrees and metric != "haversine":
        notes.append(f"--metric {metric} treats degrees as flat. Leave it out for kilometres on the globe.")
    if not here.degrees and inputs.metric is None and all(map(looks_like_degrees, points)):
        notes.append("x and y look like longitude and latitude. If they are, add --metric haversine to get kilometres.")
    return build_points(*points, metric, reach, (clients.late_ids(), providers.kept_ids())), notes, crs
