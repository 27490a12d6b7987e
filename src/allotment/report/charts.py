"""Charts, as the plain dictionaries that Plotly draws."""

import html
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np

from allotment.model.plan import Plan
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.report.figures import Json
from allotment.report.ranks import choices_met
from allotment.report.words import measure, unit
from allotment.structures.arrays import Floats

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Chart: TypeAlias = Json
# Okabe and Ito's, which readers with any kind of colour blindness can tell apart.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#8A8A8A"]
_DASHES = ["dot", "solid", "dash", "dashdot"]


def as_text(text: object) -> str:
    """Plotly reads labels as markup."""
    return html.escape(str(text), quote=False)


def chart(traces: list[Json], x: str, y: str, **layout: object) -> Chart:
    axis = {
        "gridcolor": "#e6e8eb",
        "zeroline": False,
        "automargin": True,
        "separatethousands": True,
        "exponentformat": "none",
    }
    plain: Json = {
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1c2430"},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "align": "left", "font": {"color": "#1c2430"}},
    }
    axes = {
        name: axis | {"title": {"text": as_text(title)}} | cast(Json, layout.pop(name, {}))
        for name, title in (("xaxis", x), ("yaxis", y))
    }
    return {"data": traces, "layout": plain | axes | layout}


def value_title(problem: Problem) -> str:
    return measure(problem).capitalize() + unit(problem.source.words)


def distribution(result: Result) -> Chart:
    remark = ""
    if result.problem.source.is_ranked:
        met = choices_met(result)
        bars: Json = {"x": list(met), "y": list(met.values())}
        axis = {"dtick": 1} if max(met, default=0) < 25 else {}
    else:
        allowed, axis = ~np.isnan(result.value), {}
        values = result.value[allowed]
        if len(values) > 50:
            values, remark = _without_tails(values)
        spread = len(values) and np.ptp(values) > 1e-9 * np.abs(values).max()
        heights, edges = np.histogram(
            values if spread else values * 0,
            int(np.clip(len(values) ** 0.5, 8, 60)) if spread else 1,
            weights=result.amount[allowed],
        )
        bars = {"x": ((edges[1:] + edges[:-1]) / 2 if spread else values[:1]).tolist(), "y": heights.tolist()}
    trace = bars | {
        "type": "bar",
        "marker": {"color": COLOURS[0]},
        "hovertemplate": "%{y:,} at %{x:,.4~g}<extra></extra>",
    }
    return chart([trace], value_title(result.problem) + remark, "Demand served", xaxis=axis, bargap=0.06)


def _without_tails(values: Floats) -> tuple[Floats, str]:
    """A few far values would squeeze the rest into one bar, so they join the bars at the ends."""
    low, high = np.quantile(values, [0.01, 0.99])
    if not 0 < 2 * (high - low) < np.ptp(values):
        return values, ""
    return values.clip(low, high), "; the end bars hold all beyond"


def side_by_side(results: Mapping[str, Result]) -> Chart:
    traces = []
    for place, (name, result) in enumerate(results.items()):
        problem, order = result.problem, np.argsort(result.problem.source.sign * result.value)
        share = np.cumsum(result.amount[order]) / max(problem.demand.sum(), 1e-300)
        some = (
            np.unique(np.searchsorted(share, np.linspace(0, 1, 400) * share[-1:].sum()).clip(max=len(share) - 1))
            if len(share)
            else order
        )
        line = {
            "color": [COLOURS[6], *COLOURS][place % len(COLOURS)],
            "dash": _DASHES[place % 4],
            "shape": "hv",
            "width": 2.5,
        }
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "name": name,
                "x": result.value[order[some]].tolist(),
                "y": share[some].tolist(),
                "line": line,
            }
        )
    return chart(
        traces, value_title(problem), "Demand with this or better", yaxis={"tickformat": ".0%", "rangemode": "tozero"}
    )


def plan_totals(plans: Sequence[Plan]) -> Chart:
    some = [plans[place] for place in np.unique(np.linspace(0, len(plans) - 1, 2000).astype(int))]
    trace = {
        "type": "scatter",
        "mode": "lines+markers" if len(some) <= 100 else "lines",
        "x": [plan.number for plan in some],
        "y": [float(f"{plan.extra:.10g}") for plan in some],
        "customdata": [plan.total for plan in some],
        "hovertemplate": "Plan %{x}: %{customdata:,.2f}<extra></extra>",
        "line": {"color": COLOURS[0]},
    }
    return chart([trace], "Plan", "Difference from the best total", xaxis={"dtick": 1} if len(plans) < 15 else {})


def as_figure(drawn: Chart) -> "Figure":
    from plotly.graph_objects import Figure

    return Figure(drawn)
