"""Words and charts for plans that choose sites or keep demands whole."""

from collections.abc import Iterator, Mapping

import numpy as np

from allotment.model.result import Result
from allotment.report.charts import COLOURS, Chart, as_text, chart
from allotment.report.figures import Json
from allotment.report.statements import Statement, difference, state
from allotment.report.words import measured, number, percent_up, some_called, unit
from allotment.solvers.sites.aims import task_of
from allotment.solvers.sites.assign import assigned
from allotment.solvers.sites.effort import Effort


def site_lines(result: Result) -> list[tuple[str, str]]:
    problem, lines = result.problem, []
    if problem.rules.may_close:
        opened, closed = np.flatnonzero(result.is_open), np.flatnonzero(~result.is_open)
        is_most = 0 < len(closed) < len(opened)
        named = "all but " * is_most + some_called(problem, "provider", closed if is_most else opened, 8)
        lines.append(("Open", f"{len(opened):,} of {len(problem.capacity):,}" + f": {named}" * bool(len(opened))))
    if result.proof and result.proof.sites and not result.is_exact:
        lines.append(("Gap", "; ".join(_gaps(result))))
    return lines


def _gaps(result: Result) -> Iterator[str]:
    assert result.proof and result.proof.sites
    problem, count = result.problem, result.proof.sites.fewest
    if not len(problem.rules.unserved_cost) and result.served_bound != result.served:
        yield f"a plan may serve up to {number(result.served_bound or 0)}"
    if count and count.bound < result.is_open.sum():
        yield f"as few as {number(count.bound)} may do"
    if result.gap and result.bound is not None:
        yield f"{percent_up(result.gap)}, to a bound of {measured(problem, result.bound, 8)}"


def if_switched(result: Result, provider: int) -> Iterator[Statement]:
    """What opening or closing it would do, with the other sites as they are and the clients assigned anew."""
    problem, is_open = result.problem, result.is_open[provider]
    if problem.stays_open[provider]:
        yield state("kept_open", "It stays open whatever that costs.")
        return
    if not is_open:
        yield state("closed", "It is closed.")
    task, sites = task_of(problem), result.is_open ^ (np.arange(len(result.load)) == provider)
    before, after = (assigned(task, own, Effort(work=5)) for own in (result.is_open, sites))
    lead, is_rough = f"{'Closing' if is_open else 'Opening'} it", problem.rules.whole
    if not (before and after) or not (is_open or after.is_open[provider]):
        yield state(
            "switched",
            f"{lead} would "
            f"{'leave a minimum unmet' if is_open else 'change nothing, as too few clients would move to it'}.",
        )
        return
    served = problem.units.amounts(before.left.sum() - after.left.sum()).item()
    gain, worst = task.value(before) - task.value(after), problem.source.sign * after.cost.max(initial=-np.inf)
    what = "overall figure" if len(problem.rules.opening_cost) + len(problem.rules.unserved_cost) else "total"
    effects = [f"serve {number(abs(served))} {'more' if served > 0 else 'fewer'}"] * bool(served)
    effects.append(
        f"{'better' if gain > 0 else 'worsen'} the {what} by {'about ' * is_rough}{difference(problem, abs(gain))}"
    )
    too_many = ", but no more may open" * bool(not is_open and result.is_open.sum() >= task.count)
    lowest = " At the least total, the worst pair would be " + f"{measured(problem, worst)}."
    yield state(
        "switched",
        f"{lead} would {' and '.join(effects)}{too_many}." + lowest * bool(result.aim.bounds_worst and len(after.cost)),
        served=served,
        gain=gain,
    )


def count_rows(points: Mapping[int, Json], results: Mapping[int, Result]) -> list[list[str]]:
    """A table with a row for each number of sites."""
    problem = next(iter(results.values())).problem
    own = unit(problem.source.words)
    keys = {"total": f"Total{own}", "overall": f"Overall{own}", "worst": f"Worst{own}"}
    keys = {
        key: text
        for key, text in keys.items()
        if key != "overall" or any(one.overall != one.total for one in results.values())
    }
    rows = [
        [
            str(count),
            str(results[count].is_open.sum()),
            f"{number(100 * found['share_served'])}%",
            *("-" if found[key] is None else number(found[key]) for key in keys),
            "none"
            if results[count].is_exact
            else percent_up(results[count].gap)
            if results[count].gap
            else "in served",
        ]
        for count, found in points.items()
    ]
    return [["At most", "Open", "Served", *keys.values(), "Gap"], *rows]


def count_chart(points: Mapping[int, Json], results: Mapping[int, Result]) -> Chart:
    """Three panels over the number of sites."""
    own = unit(next(iter(results.values())).problem.source.words)
    panels = {"total": f"Total{own}", "worst": f"Worst pair{own}", "share_served": "Served"}
    traces, layout = [], chart([], "Sites", "", showlegend=False)["layout"]
    across, up = layout["xaxis"] | {"dtick": 1 + len(points) // 8}, layout["yaxis"]
    for place, (key, title) in enumerate(panels.items()):
        x, y = (axis + str(place + 1) * bool(place) for axis in "xy")
        marks = {"type": "scatter", "mode": "lines+markers", "name": title, "marker": {"color": COLOURS[place]}}
        traces.append(
            marks | {"x": list(points), "y": [found[key] for found in points.values()], "xaxis": x, "yaxis": y}
        )
        layout[f"xaxis{x[1:]}"] = across | {"domain": [0.37 * place, 0.26 + 0.37 * place], "anchor": y}
        layout[f"yaxis{y[1:]}"] = up | {"title": {"text": as_text(title)}, "anchor": x}
    layout["yaxis3"]["tickformat"] = ".1~%"
    return {"data": traces, "layout": layout}
