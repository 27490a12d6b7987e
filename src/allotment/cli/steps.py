"""Running a job from a terminal: its reading is told first, and then its answer."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from threading import Event, current_thread, main_thread

import typer

from allotment.cli.terminal import remark, remark_notes, say, say_json, say_lines, say_table, working
from allotment.jobs import steps
from allotment.jobs.answer import Answer, Destination, Grid, Lines
from allotment.model.problem import Problem
from allotment.reading.inputs import Inputs
from allotment.structures.progress import stopping_on


def read(inputs: Inputs, to: Destination, usual_capacity: str | None = None, **allowed: bool) -> Problem:
    with working():
        problem = steps.read(inputs, to, usual_capacity, **allowed)
    for line in problem.origin.taken:
        remark(line)
    remark_notes(problem.notes)
    return problem


@contextmanager
def _keeping_the_best() -> Iterator[None]:
    """The first Ctrl-C ends the search with the plan that it has. A second ends the run."""

    def ask_to_stop(*_: object) -> None:
        asked.set()
        signal.signal(signal.SIGINT, before)

    asked, before = Event(), signal.getsignal(signal.SIGINT)
    signal.signal(signal.SIGINT, ask_to_stop)
    try:
        with stopping_on(asked):
            yield
    finally:
        signal.signal(signal.SIGINT, before)
    if asked.is_set():
        remark("Stopped early: this is the plan so far.")


def run(job: Callable[[], Answer], to: Destination, problem: Problem | None = None) -> None:
    is_search = problem and problem.is_hard and current_thread() is main_thread()
    with _keeping_the_best() if is_search else nullcontext(), working():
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
