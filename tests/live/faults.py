"""Exceptions thrown at a chosen line of the package."""

import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import allotment as al

PACKAGE = str(Path(al.__file__).parent)


@contextmanager
def cut_short(line, kind=KeyboardInterrupt):
    """Raise `kind` before the package's `line`-th line is run, and swallow it. The list then holds the place."""
    left, places = [line], []

    def trace(frame, event, _):
        if not frame.f_code.co_filename.startswith(PACKAGE):
            return None
        left[0] -= event == "line"
        if left[0] < 0:
            places.append(frame.f_code.co_name)
            raise kind
        return trace

    former = sys.gettrace()
    with suppress(kind):
        sys.settrace(trace)
        try:
            yield places
        finally:
            sys.settrace(former)
