"""The jobs about one assignment: finding it, and judging somebody else's."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import cast

from allotment.checks.instability import Instability
from allotment.checks.verify import Verdict, verify
from allotment.jobs import steps
from allotment.jobs.answer import Answer, Block, Destination, Found, Lines
from allotment.model.objectives import OBJECTIVES, ObjectiveName
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.reading.assignment import read_assignment
from allotment.report.figures import Json, figures, instability_figures
from allotment.report.summary import instability_lines, summary, verdict_lines
from allotment.report.waiting import waiting_frame
from allotment.writing.write import write_table


def solve(problem: Problem, objective: str, to: Destination, **options: object) -> Answer:
    result = OBJECTIVES[objective].solve(problem, **options)
    verdict = verify(problem, result)

    def write(to: Destination) -> list[str]:
        if to.output:
            result.write(to.output)
        if to.waiting_lists:
            write_table(waiting_frame(result), to.waiting_lists, problem.origin.files.values())
        return steps.write_report(result, to, verdict=verdict)

    found = Found(result, lambda: [*summary(result), *verdict_lines(verdict)], write)
    return _answer(result, verdict, to, write(to) if verdict.ok else [])._replace(found=found)


def judge(problem: Problem, assignment: Path, objective: str | None, gap: float | None, to: Destination) -> Answer:
    result = read_assignment(problem, assignment)
    verdict = verify(problem, result, cast(ObjectiveName | None, objective), gap=gap)
    asked = {"command": "verify", "assignment": assignment.name, "objective": objective}
    notes = steps.write_report(result, replace(to, command=asked), verdict=verdict)
    return _answer(result, verdict, replace(to, report=None), notes, verdict.instability)


def _answer(
    result: Result, verdict: Verdict, to: Destination, on_map: list[str], measures: Instability | None = None
) -> Answer:
    def as_figures() -> Json:
        notes = [*result.problem.notes, *result.notes]
        judged = {"objective": verdict.objective, "verified": verdict.ok, "faults": verdict.faults, "notes": notes}
        return figures(result) | (instability_figures(measures) if measures else {}) | judged

    def text() -> Iterator[Block]:
        blocking = instability_lines(result, measures) if measures else []
        yield Lines([*summary(result), *blocking, *verdict_lines(verdict), *(to.written() if verdict.ok else ())])

    return Answer(as_figures, text, [*result.notes, *on_map], ok=verdict.ok)
