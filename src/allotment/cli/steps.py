"""Running a job from a terminal: its reading is told first, and then its answer."""

from collections.abc import Callable

import typer

from allotment.cli.terminal import remark, remark_notes, say, say_json, say_lines, say_table, working
from allotment.jobs import steps
from allotment.jobs.answer import Answer, Destination, Grid, Lines
from allotment.model.problem import Problem
from allotment.reading.inputs import Inputs


def read(inputs: Inputs, to: Destination, usual_capacity: str | None = None, **allowed: bool) -> Problem:
    with working():
        problem = steps.read(inputs, to, usual_capacity, **allowed)
    for line in problem.origin.taken:
        remark(line)
    remark_notes(problem.notes)
    return problem


def run(job: Callable[[], Answer], to: Destination) -> None:
    with working():
        answer = job()
        figures, text = (answer.figures(), []) if to.as_json else (None, list(answer.text()))
    for line in answer.taken:
        remark(line)
    remark_notes(answer.notes)
    if figures is not None:
        say_json(figures)
    for block in text:
        if isinstance(block, Lines):
            say_lines(block.lines)
        elif isinstance(block, Grid):
            say_table(*block)
        else:
            say(block)
    if not answer.ok:
        raise typer.Exit(1)
