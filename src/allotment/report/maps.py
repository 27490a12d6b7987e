"""The map of catchments. It has no background, so it needs no network."""

from itertools import pairwise

import numpy as np

from allotment.model.result import Result
from allotment.report.charts import COLOURS, Chart, as_text, chart
from allotment.report.figures import Json
from allotment.report.words import measured, number, rounded_up
from allotment.sources.base import Backdrop
from allotment.sources.routes import Drawn, Routes
from allotment.structures.arrays import Array, Floats, Ints, Mask, sum_by

_DOTS, _LINES, _WORST = 30_000, 60_000, 10
_VECTORS = 5_000  # up to so many marks are drawn as vectors, and more with WebGL


def catchments(result: Result) -> tuple[Chart, list[str]] | None:
    """The map, and what it has merged or left out."""
    problem, places, remarks = result.problem, result.problem.source.places(), list[str]()
    if places is None or not len(places.clients) or not len(places.providers):
        return None
    middle = np.median(places.clients, axis=0)

    def unwrapped(points: Floats) -> Floats:
        """So that the date line does not cut a country in two."""
        return points - np.outer(np.rint((points[:, 0] - middle[0]) / 360), [360, 0]) if places.degrees else points

    clients, providers = unwrapped(places.clients), unwrapped(places.providers)
    pairs, short = (
        _thinned(clients[result.client], result.amount, "served clients", remarks),
        np.flatnonzero(result.unserved),
    )
    short = short[_thinned(clients[short], result.unserved[short], "unserved clients", remarks)]
    sites, closed = np.flatnonzero(result.is_open), np.flatnonzero(~result.is_open)
    sites = sites[_thinned(providers[sites], result.load[sites], "providers", remarks)]
    closed = closed[_thinned(providers[closed], np.ones(len(closed)), "closed sites", remarks)]
    colour = _colouring(providers, sites)
    layers = _under(problem.source.backdrop(), remarks)
    source = problem.source.unbarred()
    if routes := source.routes(result.client, result.provider, result.amount, _LINES):
        layers += _loads(routes, remarks) + _ways(routes, colour[result.provider], remarks)
    dot = float(np.clip(110 / max(len(pairs), 1) ** 0.5, 2.5, 9))
    for shade in range(6):
        own = pairs[colour[result.provider[pairs]] == shade]
        layers.append(
            _marks(
                clients[result.client[own]],
                "Clients",
                _pair_texts(result, own),
                {"size": dot, "color": COLOURS[shade], "opacity": 0.75},
                shade == 0,
            )
        )
    texts = [f"{as_text(name)}<br>closed" for name in problem.provider_ids[closed]]
    hollow = {"size": 11 if len(closed) < 100 else 5, "symbol": "square-open", "color": "#4a5360"}
    layers.append(_marks(providers[closed], "Closed sites", texts, hollow))
    texts = [f"{as_text(problem.provider_ids[row])}<br>load {number(result.load[row])}" for row in sites]
    size = 2 + np.clip(160 / max(len(sites), 1) ** 0.5, 4, 24) * np.sqrt(
        result.load[sites] / max(result.load.max(), 1e-300)
    )
    edge = {"color": "#1c2430", "width": 1.2 if len(sites) < 500 else 0.4}
    marker = {
        "size": size.round(1).tolist(),
        "symbol": "square",
        "color": [COLOURS[shade] for shade in colour[sites]],
        "line": edge,
        "opacity": 1 if len(sites) < 500 else 0.6,
    }
    layers.append(
        _marks(providers[sites], f"{'Open sites' if len(closed) else 'Providers'}, sized by load", texts, marker)
    )
    if len(sites) <= 20:
        layers[-1] |= {
            "mode": "markers+text",
            "text": [as_text(name)[:30] for name in problem.provider_ids[sites]],
            "textposition": "top center",
        }
    worst = np.argsort(-problem.source.sign * result.value)[: min(_WORST, 1 + len(result.value) // 20)]
    ends = clients[result.client[worst]]
    line = _lines(ends, providers[result.provider[worst]], "Worst pairs", "#1c2430", 1.5)
    if (own := source.routes(result.client[worst], result.provider[worst], result.amount[worst], _LINES)) and own.ways:
        line = _along(own.ways, np.ones(len(worst), bool), "Worst pairs", "#1c2430", 1.5)
    layers.append(line | {"legendgroup": "Worst pairs", "showlegend": False})
    layers.append(
        _marks(
            ends, "Worst pairs", _pair_texts(result, worst), {"size": 11, "symbol": "circle-open", "color": "#1c2430"}
        )
    )
    texts = [f"{as_text(problem.client_ids[row])}<br>{number(result.unserved[row])} unserved" for row in short]
    layers.append(_marks(clients[short], "Unserved", texts, {"size": max(dot, 7), "symbol": "x", "color": "#000000"}))
    kind = "scattergl" if len(pairs) + len(short) + len(sites) + len(closed) > _VECTORS else "scatter"
    stretch = 1 / max(np.cos(np.radians(middle[1])), 0.1) if places.degrees else 1
    bare = {"showgrid": False, "tickfont": {"size": 10, "color": "#6b7480"}} | (
        {"ticksuffix": "°"} if places.degrees else {}
    )
    drawn = [layer | {"type": kind} for layer in layers if layer["x"]]
    x, y = (bare | view for view in _first_view(np.vstack([clients, providers]), remarks))
    return chart(drawn, "", "", xaxis=x, yaxis=y | {"scaleanchor": "x", "scaleratio": stretch}, dragmode="pan"), remarks


def _first_view(points: Floats, remarks: list[str]) -> list[Json]:
    """Each axis's range, where a few remote points would shrink all the others."""
    low, high = np.quantile(points, [0.01, 0.99], axis=0)
    width = (high - low).max()
    if len(points) < 1000 or not 0 < 1.6 * width < np.ptp(points, axis=0).max():
        return [{}, {}]
    remarks.append("The map opens on the bulk of the points. Zoom out for the remote ones.")
    return [{"range": [start - width / 12, stop + width / 12]} for start, stop in zip(low, high, strict=True)]


def _pair_texts(result: Result, pairs: Array) -> list[str]:
    problem = result.problem
    rows = zip(
        problem.client_ids[result.client[pairs]],
        problem.provider_ids[result.provider[pairs]],
        result.value[pairs].tolist(),
        strict=True,
    )
    return [
        f"{as_text(client)} → {as_text(provider)}<br>{as_text(measured(problem, value))}"
        for client, provider, value in rows
    ]


def _marks(points: Floats, name: str, texts: list[str], marker: Json, in_legend: bool = True) -> Json:
    x, y = _rounded(points)
    return {
        "x": x,
        "y": y,
        "mode": "markers",
        "name": name,
        "legendgroup": name,
        "showlegend": in_legend,
        "hovertext": texts,
        "hoverinfo": "text",
        "marker": marker,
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


def _under(backdrop: Backdrop | None, remarks: list[str]) -> list[Json]:
    if backdrop is None:
        return []
    name, starts, ends, importance = backdrop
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


def _thinned(points: Floats, weight: Array, what: str, remarks: list[str]) -> Ints:
    """All rows or, if they are too many, the heaviest of each cell of a grid."""
    if len(points) <= _DOTS:
        return np.arange(len(points))
    order, cells = np.argsort(-weight, kind="stable"), 4096.0
    spots = (points[order] - points.min(axis=0)) / max(np.ptp(points, axis=0).max(), 1e-300)
    while len(first := np.unique((spots * cells).astype(np.int64) @ [8192, 1], return_index=True)[1]) > _DOTS:
        cells /= 1.4
    remarks.append(
        f"The {len(points):,} marks for {what} are merged into {len(first):,}: the largest in each cell of a grid."
    )
    return order[first]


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
