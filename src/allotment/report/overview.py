"""What stands at the top of a page about a result."""

from allotment.model.result import Result
from allotment.report.summary import Line
from allotment.report.words import closeness, measure, measured, number


def title(result: Result) -> str:
    if result.is_exact:
        return result.aim.title
    return "A plan with a proven gap" if result.problem.is_hard else f"An assignment {closeness(result.gap)}"


def headlines(result: Result) -> list[tuple[str, float, bool]]:
    """Each has a heading, a figure, and whether that is in the unit of the values."""
    found = [("Served", result.served, False), ("Unserved", result.unserved.sum(), False)]
    values = [("Mean", result.total / result.served), ("Worst", result.worst)] if result.served else []
    values += [("Total", result.total)] * (result.problem.source.is_table and not result.problem.source.is_ranked)
    return found + [(f"{word} {measure(result.problem)}", value, True) for word, value in values]


def cards(result: Result) -> list[Line]:
    return [
        (heading, measured(result.problem, figure) if is_value else number(figure))
        for heading, figure, is_value in headlines(result)
    ]
