"""Where a problem's places fall on a drawn map, and which tiles lie under them."""

from itertools import product
from typing import NamedTuple

import numpy as np

from allotment.errors import InputError
from allotment.formats.geo import WGS84, converted
from allotment.formats.tiles import TileServer
from allotment.model.problem import Problem
from allotment.report.figures import Json
from allotment.structures.arrays import Floats

_TILES, _DEEPEST = 24, 17
_ASPECT = 1.7  # of a map on a page
_POLE = 85.0511  # tiles end here, which makes the world a square


class Plane(NamedTuple):
    """Over tiles it is Mercator's, in units of a degree of longitude. Otherwise it has the places' own axes."""

    middle: Floats
    crs: str | None
    is_mercator: bool = False

    @classmethod
    def of(cls, problem: Problem, *, has_tiles: bool = False) -> "Plane | None":
        places = problem.source.places()
        if places is None or not len(places.clients) or not len(places.providers):
            return None
        crs = WGS84 if places.degrees else problem.origin.crs
        return cls(np.median(places.clients, axis=0), crs, has_tiles and crs is not None)

    @property
    def in_degrees(self) -> bool:
        return self.crs == WGS84 and not self.is_mercator

    @property
    def stretch(self) -> float:
        """Of the y axis, so that shapes look right."""
        return 1 / max(np.cos(np.radians(self.middle[1])), 0.1) if self.in_degrees else 1

    def drawn(self, points: Floats) -> Floats:
        if self.crs == WGS84:  # so that the date line does not cut a country in two
            points = points - np.outer(np.rint((points[:, 0] - self.middle[0]) / 360), [360, 0])
        elif self.crs and self.is_mercator and len(points):
            points = converted(points, self.crs, WGS84, "The map")
        if not self.is_mercator:
            return points
        return np.column_stack(
            [points[:, 0], np.degrees(np.arcsinh(np.tan(np.radians(points[:, 1].clip(-_POLE, _POLE)))))]
        )

    def located(self, x: float, y: float, crs: str | None) -> Floats:
        """A spot on the map, in this system or, if either is unknown, in the map's own."""
        own = WGS84 if self.is_mercator else self.crs
        y = np.degrees(np.arctan(np.sinh(np.radians(y)))) if self.is_mercator else y
        point = np.array([[(x + 180) % 360 - 180 if own == WGS84 else x, y]])
        return (converted(point, own, crs, "The map") if own and crs and own != crs else point)[0]


def require_on_the_globe(problem: Problem) -> None:
    plane = Plane.of(problem)
    if not (plane and plane.crs):
        raise InputError(
            "--basemap needs places on the globe: latitude and longitude, or x and y with --client-crs and "
            "--provider-crs. Leave it out."
        )


def tiles_under(low: Floats, high: Floats, server: TileServer) -> list[Json]:
    """As Plotly's images: the finest few that fill a page's view of this box."""
    middle, half = (low + high) / 2, 0.55 * max((high - low)[0] / _ASPECT, (high - low)[1]) * np.array([_ASPECT, 1])
    corners = np.array([middle - half, middle + half])
    for zoom in range(_DEEPEST, -1, -1):
        size = 360 / 2**zoom
        left, right = ((corners[:, 0] + 180) // size).astype(int).tolist()
        bottom, top = ((180 - corners[:, 1]) // size).clip(0, 2**zoom - 1).astype(int).tolist()
        if (right - left + 1) * (bottom - top + 1) <= _TILES:
            break
    plain = {"xref": "x", "yref": "y", "sizex": size, "sizey": size, "sizing": "stretch", "layer": "below"}
    return [
        plain | {"source": server.tile(zoom, x % 2**zoom, y), "x": x * size - 180, "y": 180 - y * size, "opacity": 0.6}
        for x, y in product(range(left, right + 1), range(top, bottom + 1))
    ]
