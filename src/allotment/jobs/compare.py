"""The jobs that set several assignments of one problem side by side."""

from allotment.checks.verify import verify
from allotment.jobs import steps
from allotment.jobs.answer import Answer, Destination, Grid
from allotment.model.problem import Problem
from allotment.report.figures import comparison, comparison_rows, figures, instability_figures, tradeoff_rows
from allotment.report.tradeoff import tradeoff
from allotment.solvers.compare import compare


def compare_objectives(problem: Problem, to: Destination) -> Answer:
    results = compare(problem)
    steps.require_verified(results.values())
    compared = comparison(results)
    steps.write_side_by_side(results, "objective", to)
    if to.report:
        page = steps.page_of(results[shown := list(results)[1]], to)
        page.add_comparison(results, shown)
        page.write(to.report)
    notes = [note for result in results.values() for note in result.notes]
    each = {name: found | {"verified": True if results[name].objective else None} for name, found in compared.items()}
    verified = ["Verified", *("yes" if result.objective else "-" for result in results.values())]
    remark = "nearest gives each client its best provider and ignores capacity."
    return Answer(
        lambda: {"objective": "compare", "verified": True, "results": each, "notes": [*problem.notes, *notes]},
        lambda: [Grid([*comparison_rows(compared, problem), verified]), "", remark],
        list(dict.fromkeys(notes)),
    )


def trade_off(problem: Problem, count: int, to: Destination) -> Answer:
    points = tradeoff(problem, count)
    steps.require_no([fault for point in points for fault in verify(problem, point.result).faults])
    steps.write_side_by_side({point.name: point.result for point in points}, "point", to)
    compared = {point.name: figures(point.result) | instability_figures(point.instability) for point in points}
    rows = tradeoff_rows(compared, problem)
    if to.report:
        page = steps.page_of(points[-1].result, to)
        page.add_tradeoff(points, rows)
        page.write(to.report)
    each = [{"price_share": point.price_share} | compared[point.name] for point in points]
    remark = "Each is a real assignment. Better ones may lie between them: this is no proven frontier."
    return Answer(
        lambda: {"objective": "tradeoff", "verified": True, "points": each, "notes": problem.notes},
        lambda: [Grid(rows), "", remark],
    )
