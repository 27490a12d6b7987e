"""The `allotment` command: starting it, and turning what goes wrong into a message and an exit status."""

import atexit
import gc
import io
import sys

from allotment.cli.commands import asking, comparing, solving, special, starting  # noqa: F401  # they join the app
from allotment.cli.options import with_usual_tiles
from allotment.cli.register import app_for
from allotment.cli.terminal import remark
from allotment.errors import InputError
from allotment.jobs.answer import NotVerifiedError


def start() -> None:
    """For a process of our own. Python's search for cycles is put off, as imports make none, and skipped at the end."""
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    main()


def main() -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app_for(sys.argv[1:])(with_usual_tiles(sys.argv[1:]), prog_name="allotment")
    except InputError as error:
        remark(f"Error: {error}")
        sys.exit(2)
    except NotVerifiedError as error:
        remark(f"NOT verified: {' '.join(error.args)}")
        sys.exit(1)
    except MemoryError:
        remark("Error: this problem does not fit in memory. Keep fewer rows with --where, or use a larger machine.")
        sys.exit(2)
