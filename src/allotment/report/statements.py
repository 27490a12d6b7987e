"""An explanation: sentences, each with the figures that it was made from."""

from collections.abc import Iterable
from typing import NamedTuple

from allotment.model.problem import Problem
from allotment.report.words import measure, measured, number, ordinal


class Statement(NamedTuple):
    kind: str
    text: str
    facts: dict[str, object]


def state(kind: str, text: str, **facts: object) -> Statement:
    return Statement(
        kind, text, {key: value.item() if hasattr(value, "item") else value for key, value in facts.items()}
    )


class Explanation(str):
    """Text with a sentence on each line. `statements` holds the same, with kinds and figures."""

    statements: tuple[Statement, ...]

    @classmethod
    def of(cls, statements: Iterable[Statement]) -> "Explanation":
        kept = tuple(statements)
        explanation = cls("\n".join(statement.text for statement in kept))
        explanation.statements = kept
        return explanation


def valued(problem: Problem, value: float) -> str:
    """Such as "2nd choice", "1.2 km" or "cost 7"."""
    if problem.source.is_ranked:
        return f"{ordinal(value)} choice"
    text = measured(problem, value)
    return text if text != number(value) else f"{measure(problem)} {text}"


def difference(problem: Problem, amount: float) -> str:
    """Such as "1.2 km" or "7 in cost"."""
    text = measured(problem, amount)
    return text if text != number(amount) else f"{text} in {measure(problem)}"
