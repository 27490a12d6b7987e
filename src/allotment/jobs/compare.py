"""The jobs that set several assignments of one problem side by side."""

import re

from allotment.checks.verify import verify
from allotment.errors import InputError
from allotment.jobs import steps
from allotment.jobs.answer import Answer, Destination, Grid
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.report.figures import comparison, comparison_rows, figures, instability_figures, tradeoff_rows
from allotment.report.sites import count_chart, count_rows
from allotment.report.tradeoff import tradeoff
from allotment.solvers.compare import compare
from allotment.solvers.sites.aims import best_plan
from allotment.solvers.sites.effort import Effort
from allotment.structures.progress import is_asked_to_stop

_COUNTS = 100  # numbers of sites in one run


def compare_objectives(problem: Problem, to: Destination) -> Answer:
    results = compare(problem)
    steps.require_verified(results.values())
    compared = comparison(results)
    steps.write_side_by_side(results, "objective", to)
    shown = list(results)[1]
    on_map = steps.write_report(results[shown], to, lambda page: page.add_comparison(results, shown))
    notes = [note for result in results.values() for note in result.notes]
    each = {name: found | {"verified": True if results[name].objective else None} for name, found in compared.items()}
    verified = ["Verified", *("yes" if result.objective else "-" for result in results.values())]
    remark = "nearest gives each client its best provider and ignores capacity."
    return Answer(
        lambda: {"objective": "compare", "verified": True, "results": each, "notes": [*problem.notes, *notes]},
        lambda: [Grid([*comparison_rows(compared, problem), verified]), "", remark],
        [*dict.fromkeys(notes), *on_map],
    )


def trade_off(problem: Problem, count: int, to: Destination) -> Answer:
    points = tradeoff(problem, count)
    steps.require_no([fault for point in points for fault in verify(problem, point.result).faults])
    steps.write_side_by_side({point.name: point.result for point in points}, "point", to)
    compared = {point.name: figures(point.result) | instability_figures(point.instability) for point in points}
    rows = tradeoff_rows(compared, problem)
    notes = steps.write_report(points[-1].result, to, lambda page: page.add_tradeoff(points, rows))
    each = [{"price_share": point.price_share} | compared[point.name] for point in points]
    remark = "Each is a real assignment. Better ones may lie between them: this is no proven frontier."
    return Answer(
        lambda: {"objective": "tradeoff", "verified": True, "points": each, "notes": problem.notes},
        lambda: [Grid(rows), "", remark],
        notes,
    )


def counts_in(given: object) -> range | None:
    """The numbers of sites that a text such as 5..15 asks for."""
    if not (found := re.fullmatch(r"(\d{1,9})\.\.(\d{1,9})", str(given))):
        return None
    if not 0 < len(counts := range(int(found[1]), int(found[2]) + 1)) <= _COUNTS:
        raise InputError(f"--open is {given}. Give a range from low to high, of at most {_COUNTS} numbers.")
    return counts


def trade_sites(problem: Problem, counts: range, to: Destination) -> Answer:
    """The best total for each number of sites. All share about two minutes' work."""
    results: dict[int, Result] = {}
    for count in counts:
        if not (results and is_asked_to_stop()):
            results[count] = best_plan(problem.with_rules(open_count=count), Effort(work=max(120 / len(counts), 5)), ())
    steps.require_verified(results.values())
    steps.write_side_by_side({str(count): result for count, result in results.items()}, "open_count", to)
    demand = problem.demand.sum().item()
    points = {
        count: {"open_count": count, "share_served": result.served / demand if demand else 1.0} | figures(result)
        for count, result in results.items()
    }
    rows = count_rows(points, results)
    shown = max(results)
    notes = steps.write_report(
        results[shown], to, lambda page: page.add_counts(count_chart(points, results), rows, shown)
    )
    return Answer(
        lambda: {"objective": "tradeoff", "verified": True, "points": list(points.values()), "notes": problem.notes},
        lambda: [Grid(rows), "", "Each plan was chosen for its total, and not for its worst pair."],
        notes,
    )
