"""The map of catchments. It asks the network for nothing but tiles, and for those only if a server is named."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from allotment.formats.tiles import TileServer
from allotment.hints import Side
from allotment.model.result import Result
from allotment.report.charts import COLOURS, Chart, as_text, chart
from allotment.report.figures import Json
from allotment.report.plane import Plane, tiles_under
from allotment.report.words import all_called, decimals_for, measured, number, rounded_up
from allotment.sources.base import Backdrop
from allotment.sources.routes import Drawn, Routes
from allotment.structures.arrays import Array, Floats, Ints, Mask, sum_by

NO_TILES = "The map has no background:"
_INK = "#1c2430"
_LINES, _WORST = 60_000, 10


class Sight(NamedTuple):
    """How much of a map is drawn."""

    marks: int = 30_000  # of each kind
    vectors: float = 5_000  # with more in all, it is drawn by WebGL
    window: Floats | None = None  # the lowest corner and the highest

    def holds(self, points: Floats) -> Mask:
        """With a margin, for when the map is dragged."""
        if self.window is None:
            return np.ones(len(points), bool)
        return (np.abs(points - self.window.mean(axis=0)) <= 0.7 * np.ptp(self.window, axis=0)).all(axis=1)


WHOLE = Sight()


def catchments(result: Result, tiles: TileServer | None = None, sight: Sight = WHOLE) -> tuple[Chart, list[str]] | None:
    """The map, and what it has merged or left out. A mark's `meta` is its side, and its `customdata` its row."""
    problem, places, remarks = result.problem, result.problem.source.places(), list[str]()
    if not (places and (plane := Plane.of(problem, has_tiles=tiles is not None))):
        return None
    clients, providers = plane.drawn(places.clients), plane.drawn(places.providers)
    pairs = _thinned(clients[result.client], result.amount, "served clients", sight, remarks)
    short = np.flatnonzero(result.unserved)
    short = short[_thinned(clients[short], result.unserved[short], "unserved clients", sight, remarks)]
    sites, closed = np.flatnonzero(result.is_open), np.flatnonzero(~result.is_open)
    colour = _colouring(providers, sites[_thinned(providers[sites], result.load[sites], "providers", WHOLE, [])])
    sites = sites[_thinned(providers[sites], result.load[sites], "providers", sight, remarks)]
    closed = closed[_thinned(providers[closed], np.ones(len(closed)), "closed sites", sight, remarks)]
    dot = float(np.clip(110 / max(len(pairs), 1) ** 0.5, 2.5, 9))
    layers = _under(problem.source.backdrop(), plane, sight, remarks)
    if routes := _routes(result, slice(None), plane):
        layers += _loads(routes, remarks) + _ways(routes, colour[result.provider], remarks)
    for shade in range(6):
        own = pairs[colour[result.provider[pairs]] == shade]
        marker = {"size": dot, "color": COLOURS[shade], "opacity": 0.75}
        layers.append(_marks(clients, result.client[own], "Clients", _pair_texts(result, own), marker))
        layers[-1]["showlegend"] = shade == 0
    layers += _worst(result, clients, providers, plane)
    layers += [layer | {"meta": "provider"} for layer in _sites(result, providers, sites, closed, colour)]
    texts = _texts(result, "client", short, (f"{number(amount)} unserved" for amount in result.unserved[short]))
    layers.append(_marks(clients, short, "Unserved", texts, {"size": max(dot, 7), "symbol": "x", "color": "#000000"}))
    kind = "scattergl" if len(pairs) + len(short) + len(sites) + len(closed) > sight.vectors else "scatter"
    layout = _layout(np.vstack([clients, providers]), plane, tiles, sight, remarks)
    return chart([layer | {"type": kind} for layer in layers if layer["x"]], "", "", **layout), remarks


def _sites(result: Result, providers: Floats, sites: Ints, closed: Ints, colour: Ints) -> list[Json]:
    hollow = {"size": 11 if len(closed) < 100 else 5, "symbol": "square-open", "color": _INK}
    shut = _marks(
        providers, closed, "Closed sites", _texts(result, "provider", closed, ["closed"] * len(closed)), hollow
    )
    largest, is_crowded = np.clip(160 / max(len(sites), 1) ** 0.5, 4, 24), len(sites) >= 500
    marker = {
        "size": (2 + largest * np.sqrt(result.load[sites] / max(result.load.max(), 1e-300))).round(1).tolist(),
        "symbol": "square",
        "color": [COLOURS[shade] for shade in colour[sites]],
        "line": {"color": _INK, "width": 0.4 if is_crowded else 1.2},
        "opacity": 0.6 if is_crowded else 1,
    }
    texts = _texts(result, "provider", sites, (f"load {number(load)}" for load in result.load[sites]))
    opened = _marks(providers, sites, f"{'Open sites' if len(closed) else 'Providers'}, sized by load", texts, marker)
    if len(sites) <= 20:
        ids, names = result.problem.provider_ids[sites], result.problem.origin.names.get("provider")
        labels = ids if names is None else [name or own for name, own in zip(names[sites], ids, strict=True)]
        opened |= {
            "mode": "markers+text",
            "text": [as_text(str(own)[:30]) for own in labels],
            "textposition": "top center",
            "textfont": {"shadow": "auto"},
        }
    return [shut, opened]


def _worst(result: Result, clients: Floats, providers: Floats, plane: Plane) -> list[Json]:
    name = "Worst pairs"
    worst = np.argsort(-result.problem.source.sign * result.value)[: min(_WORST, 1 + len(result.value) // 20)]
    line = _lines(clients[result.client[worst]], providers[result.provider[worst]], name, _INK, 1.5)
    if (routes := _routes(result, worst, plane)) and routes.ways:
        line = _along(routes.ways, np.ones(len(worst), bool), name, _INK, 1.5)
    ring = {"size": 11, "symbol": "circle-open", "color": _INK}
    rings = _marks(clients, result.client[worst], name, _pair_texts(result, worst), ring)
    return [line | {"legendgroup": name, "showlegend": False}, rings]


def _routes(result: Result, pairs: Ints | slice, plane: Plane) -> Routes | None:
    source = result.problem.source.unbarred()
    if not (routes := source.routes(result.client[pairs], result.provider[pairs], result.amount[pairs], _LINES)):
        return None
    ways = routes.ways and routes.ways._replace(points=plane.drawn(routes.ways.points))
    return routes._replace(ways=ways, roads=routes.roads._replace(points=plane.drawn(routes.roads.points)))


def _layout(points: Floats, plane: Plane, tiles: TileServer | None, sight: Sight, remarks: list[str]) -> Json:
    bare = {"showgrid": False, "visible": not plane.is_mercator, "tickfont": {"size": 10, "color": "#6b7480"}}
    views = (
        _first_view(points, remarks) if sight.window is None else [{"range": own} for own in sight.window.T.tolist()]
    )
    x, y = (bare | {"ticksuffix": "°" * plane.in_degrees} | view for view in views)
    layout: Json = {"xaxis": x, "yaxis": y | {"scaleanchor": "x", "scaleratio": plane.stretch}, "dragmode": "pan"}
    layout["legend"] = {"orientation": "h", "x": 0, "y": -0.05, "yanchor": "top", "traceorder": "normal"}
    if tiles and plane.is_mercator:
        box = np.transpose([x["range"], y["range"]]) if "range" in x else (points.min(axis=0), points.max(axis=0))
        corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 0, "showarrow": False, "bgcolor": "white"}
        try:
            layout["images"] = tiles_under(box[0], box[1], tiles)
            layout["annotations"] = [corner | {"text": as_text(tiles.credit), "font": {"size": 11}}]
            remarks.append(tiles.warning)
        except OSError as error:
            remarks.append(f"{NO_TILES} {tiles.host} gave none ({error}).")
    return layout


def _first_view(points: Floats, remarks: list[str]) -> list[Json]:
    """Each axis's range, where a few remote points would shrink all the others."""
    low, high = np.quantile(points, [0.01, 0.99], axis=0)
    width = (high - low).max()
    if len(points) < 1000 or not 0 < 1.6 * width < np.ptp(points, axis=0).max():
        return [{}, {}]
    remarks.append("The map opens on the bulk of the points. Zoom out for the remote ones.")
    return [{"range": [start - width / 12, stop + width / 12]} for start, stop in zip(low, high, strict=True)]


def _texts(result: Result, side: Side, rows: Array, remarks: Iterable[str]) -> list[str]:
    names = all_called(result.problem, side, rows)
    return [f"{as_text(name)}<br>{remark}" for name, remark in zip(names, remarks, strict=True)]


def _pair_texts(result: Result, pairs: Array) -> list[str]:
    problem, values = result.problem, result.value[pairs]
    providers = all_called(problem, "provider", result.provider[pairs])
    rows = zip(providers, values.round(decimals_for(values)).tolist(), strict=True)
    ends = (f"→ {as_text(provider)}<br>{as_text(measured(problem, value))}" for provider, value in rows)
    return _texts(result, "client", result.client[pairs], ends)


def _marks(points: Floats, rows: Array, name: str, texts: list[str], marker: Json) -> Json:
    x, y = _rounded(points[rows])
    return {
        "x": x,
        "y": y,
        "mode": "markers",
        "name": name,
        "legendgroup": name,
        "hovertext": texts,
        "hoverinfo": "text",
        "marker": marker,
        "meta": "client",
        "customdata": rows.tolist(),
    }


def _lines(starts: Floats, ends: Floats, name: str, colour: str, width: float) -> Json:
    both = Drawn(np.arange(0, 2 * len(starts) + 1, 2), np.hstack([starts, ends]).reshape(-1, 2))
    return _along(both, np.ones(len(starts), bool), name, colour, width)


def _along(lines: Drawn, is_shown: Mask, name: str, colour: str, width: float) -> Json:
    sizes = np.diff(lines.starts)
    x, y = _rounded(np.insert(lines.points[np.repeat(is_shown, sizes)], np.cumsum(sizes[is_shown]), np.nan, axis=0))
    return {
        "x": x,
        "y": y,
        "mode": "lines",
        "name": name,
        "hoverinfo": "skip",
        "line": {"color": colour, "width": width},
    }


def _rounded(points: Floats) -> list[list[float | None]]:
    return [[None if value != value else float(f"{value:.8g}") for value in axis] for axis in points.T.tolist()]


def _under(backdrop: Backdrop | None, plane: Plane, sight: Sight, remarks: list[str]) -> list[Json]:
    if backdrop is None:
        return []
    name, starts, ends = backdrop.name, plane.drawn(backdrop.starts), plane.drawn(backdrop.ends)
    is_seen = sight.holds(starts) | sight.holds(ends)
    starts, ends, importance = starts[is_seen], ends[is_seen], backdrop.importance[is_seen]
    if len(starts) > _LINES:
        remarks.append(f"The longest {_LINES:,} of {len(starts):,} {name} are drawn.")
        drawn = np.argsort(-importance)[:_LINES]
        starts, ends = starts[drawn], ends[drawn]
    return [_lines(starts, ends, name.capitalize(), "#cfd4da", 1)]


def _loads(routes: Routes, remarks: list[str]) -> list[Json]:
    """The roads in use, wider where they carry more."""
    load = routes.load.sum(axis=1)
    order = np.argsort(-load, kind="stable")
    is_shown = np.isin(np.arange(len(load)), order[np.cumsum(np.diff(routes.roads.starts)[order]) <= _LINES])
    remarks += [f"The busiest {is_shown.sum():,} of the {len(load):,} roads in use are drawn."] * (not is_shown.all())
    limits = [rounded_up(load.max(initial=0) / 3**step, 2) for step in range(4)][::-1]
    return [
        _along(
            routes.roads,
            is_shown & (load > low) & (load <= high),
            f"Load up to {number(high)}",
            "#8590a0",
            1.2 * 1.9**at,
        )
        | {"legendgroup": "Load"}
        for at, (low, high) in enumerate(pairwise([0, *limits]))
    ]


def _ways(routes: Routes, shades: Ints, remarks: list[str]) -> list[Json]:
    """Each pair's route in its provider's colour, to be switched on in the legend."""
    if not routes.ways:
        remarks.append("There are too many routes to draw each. -o routes.gpkg has them.")
        return []
    return [
        _along(routes.ways, shades == shade, "Each pair's route", COLOURS[shade], 2)
        | {"legendgroup": "Routes", "showlegend": not at, "visible": "legendonly"}
        for at, shade in enumerate(np.unique(shades).tolist())
    ]


def _thinned(points: Floats, weight: Array, what: str, sight: Sight, remarks: list[str]) -> Ints:
    """The rows in sight or, if they are too many, the heaviest of each cell of a grid."""
    if len(rows := np.flatnonzero(sight.holds(points))) <= sight.marks:
        return rows
    order, cells = rows[np.argsort(-weight[rows], kind="stable")], 4096.0
    spots = (points[order] - points[rows].min(axis=0)) / max(np.ptp(points[rows], axis=0).max(), 1e-300)
    while len(order) > sight.marks:
        first = np.sort(np.unique((spots * cells).astype(np.int64) @ [8192, 1], return_index=True)[1])
        order, spots, cells = order[first], spots[first], cells / 1.4
    remarks.append(f"The {len(rows):,} marks for {what} are merged into {len(order):,}, the largest in their areas.")
    return order


def _colouring(providers: Floats, sites: Ints) -> Ints:
    """Each takes the colour that its neighbours use least, the nearer counting for more."""
    from scipy.spatial import cKDTree

    colour, tree = np.full(len(sites), 6), cKDTree(providers[sites])
    neighbours = tree.query(providers[sites], list(range(1, min(len(sites), 9) + 1)))[1]
    for site, near in enumerate(neighbours):
        colour[site] = sum_by(colour[near], 1 / np.arange(1, len(near) + 1), 7)[:6].argmin()
    every = colour[tree.query(providers)[1]]
    every[sites] = colour
    return every
