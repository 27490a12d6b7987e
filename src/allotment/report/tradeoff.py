"""The price of stability, as a table and a plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from allotment.checks.instability import Instability, instability
from allotment.errors import check_count
from allotment.model.objectives import require_kept
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.report.charts import COLOURS, Chart, as_figure, chart
from allotment.report.words import measure, unit
from allotment.solvers.tradeoff import between_stable_and_optimal

if TYPE_CHECKING:
    import polars as pl
    from plotly.graph_objects import Figure


class Point(NamedTuple):
    price_share: float
    result: Result
    instability: Instability

    @property
    def name(self) -> str:
        return self.result.objective or f"{self.price_share:.3g}"


class Tradeoff(tuple[Point, ...]):
    """Points achieved, from `stable` to `optimal`. They are not a proven frontier."""

    def to_polars(self) -> "pl.DataFrame":
        import polars as pl

        return pl.DataFrame(
            {"price_share": share, "served": result.served, "total": result.total, **measures._asdict()}
            for share, result, measures in self
        )

    def plot(self) -> "Figure":
        """A Plotly figure of the total against the number of blocking pairs."""
        return as_figure(tradeoff_chart(self))


def tradeoff(problem: Problem, steps: int = 10) -> Tradeoff:
    """`steps` + 1 real assignments, from the stable one to the one with the best total.

    >>> import allotment as al
    >>> points = al.tradeoff(al.Problem.from_costs([[1, 2], [2, 100]], capacity=1), 1)
    >>> [(point.result.total, point.instability.blocking_pairs) for point in points]
    [(101.0, 0), (4.0, 1)]
    """
    check_count("steps", steps)
    require_kept(problem, "tradeoff")
    return Tradeoff(
        Point(share, result, instability(result)) for share, result in between_stable_and_optimal(problem, steps)
    )


def tradeoff_chart(points: Sequence[Point]) -> Chart:
    problem = points[0].result.problem
    trace = {
        "type": "scatter",
        "mode": "markers+text",
        "x": [point.instability.blocking_pairs for point in points],
        "y": [point.result.total for point in points],
        "text": [point.result.objective or "" for point in points],
        "textposition": "top center",
        "cliponaxis": False,
        "customdata": [(point.price_share, point.result.served) for point in points],
        "hovertemplate": "%{y:,.6~r} with %{x:,} blocking pairs<br>%{customdata[0]:.0%} of the prices; "
        "%{customdata[1]:,} served<extra></extra>",
        "marker": {"color": COLOURS[0], "size": 10},
    }
    return chart([trace], "Blocking pairs", f"Total {measure(problem)}{unit(problem.source.words)}")
