"""What the commands print. Answers go to standard output; notes and progress to standard error."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import TextIO

from allotment.errors import InputError
from allotment.report.words import printable
from allotment.structures.progress import listening


def say(line: str = "") -> None:
    say_verbatim([printable(line)])


def say_verbatim(lines: Iterable[str]) -> None:
    try:
        _write(lines, sys.stdout)
    except BrokenPipeError:  # the reader has had enough, which Typer takes in silence
        raise
    except OSError as error:
        raise InputError(
            f"Standard output cannot be written: {error.strerror or error}. Check that where it goes has room."
        ) from None


def remark(line: str) -> None:
    with suppress(OSError):  # there is nowhere to tell of that, and the exit status has to stay true
        _write([printable(line)], sys.stderr)


def _write(lines: Iterable[str], stream: TextIO | None) -> None:
    if stream is None:  # closed, or under pythonw
        return
    try:
        stream.writelines(f"{line}\n" for line in lines)
        stream.flush()
    except OSError:
        # Python would try what is left in the buffer again as it exits, and change the status when that fails.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def remark_notes(notes: Iterable[str]) -> None:
    for note in notes:
        remark(f"Note: {note}")


def say_json(answer: Mapping[str, object]) -> None:
    say_verbatim([json.dumps(answer, allow_nan=False)])


def say_lines(lines: Sequence[tuple[str, str]]) -> None:
    lines = [(printable(heading), text) for heading, text in lines]
    width = max(len(heading) for heading, _ in lines)
    for heading, text in lines:
        say(f"{heading:<{width}}  {text}")


def say_table(rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """The first so many columns to the left, the others to the right."""
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  ".join([*map(str.ljust, row[:left], widths), *map(str.rjust, row[left:], widths[left:])]).rstrip())


@contextmanager
def working() -> Iterator[None]:
    """Show a progress bar if there is a terminal to show it on."""
    with ExitStack() as stack:
        if sys.stderr and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

            columns = "{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
            bar = stack.enter_context(
                Progress(
                    *columns,
                    console=Console(stderr=True, markup=False, highlight=False),
                    transient=True,
                    redirect_stdout=False,
                )
            )
            bar.add_task("Starting", total=None)

            def show(stage: str, share: float | None) -> None:
                task = bar.tasks[0]
                task.description, task.total, task.completed = stage, None if share is None else 1, share or 0

            stack.enter_context(listening(show))
        yield
