"""The front door for files and data frames."""

from typing import Any

from allotment.errors import check_choice
from allotment.files.inputs import Inputs
from allotment.files.points import read_points
from allotment.files.reading import Reading
from allotment.model.problem import Problem
from allotment.structures.progress import announce


def read_problem(clients: Any = None, providers: Any = None, **options: Any) -> Problem:
    """A problem from paths or data frames. The keywords are the command's flags, as in `max_cost=2`.

    `problem.origin.taken` says which columns were used, and `problem.notes` what looked odd.
    """
    if options.get("capacity", ...) is None:
        options["capacity"] = "unlimited"  # as it is for `Problem`; to have a column found, leave it out
    return read_inputs(Inputs(clients, providers, **options))


def read_inputs(inputs: Inputs, usual_capacity: str | None = None) -> Problem:
    """`usual_capacity` stands in if none is given or found."""
    announce("Reading")
    check_choice("--decimal", inputs.decimal, [".", ",", None])
    reading = Reading(inputs, usual_capacity)
    return reading.finish(read_points(reading))
