"""Exceptions thrown at a chosen line of the package."""

import sys
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import allotment as al

PACKAGE = str(Path(al.__file__).parent)


@contextmanager
def at_each_line(act):
    def trace(frame, event, _):
        if not frame.f_code.co_filename.startswith(PACKAGE):
            return None
        if event == "line":
            act(frame.f_code.co_name)
        return trace

    former = sys.gettrace()
    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(former)


def lines_run(call):
    with at_each_line((places := []).append):
        call()
    return len(places)


@contextmanager
def cut_short(line, kind=KeyboardInterrupt):
    """Raise `kind` once so many lines have been run, and swallow it. The list then holds the function's name."""
    numbers, cut = count(), []

    def act(place):
        if next(numbers) == line:
            cut.append(place)
            raise kind

    with suppress(kind), at_each_line(act):
        yield cut
