"""The front door for files and data frames."""

from collections.abc import Callable
from typing import Any

from allotment.building.built import Built
from allotment.building.roads import RoadList, build_network
from allotment.errors import InputError, check_choice
from allotment.model.problem import Problem
from allotment.reading.costs import read_costs
from allotment.reading.inputs import Inputs, flag
from allotment.reading.points import read_points
from allotment.reading.rankings import read_rankings
from allotment.reading.reading import Reading
from allotment.reading.roads import read_network, read_roads
from allotment.reading.weights import read_weights
from allotment.structures.progress import announce

_PLACES = "client_coordinates", "provider_coordinates", "client_crs", "provider_crs"
_TIES = "lottery", "lottery_per_provider", "unranked", "pair_limit"
_SOURCES: dict[str, tuple[Callable[[Reading], Problem], tuple[str, ...]]] = {
    "points": (read_points, ("metric", "max_cost", *_PLACES)),
    "costs": (read_costs, ("value", "layout", "maximize", "max_cost", "client_weight")),
    "roads": (read_network, ("nodes", "weight", "directed", "max_cost", *_PLACES)),
    "attributes": (read_weights, ("scale", "priority")),
    "rankings": (
        read_rankings,
        ("value", "layout", "maximize", "priorities", "priority", "priority_order", "groups", "group", *_TIES),
    ),
}


def read_problem(clients: Any = None, providers: Any = None, **options: Any) -> Problem:
    """A problem from paths or data frames. The keywords are the command's flags, as in `max_cost=2`.

    `problem.origin.taken` says which columns were used, and `problem.notes` what looked odd.
    """
    return read_inputs(inputs_of({"clients": clients, "providers": providers, **options}))


def inputs_of(options: dict[str, Any]) -> Inputs:
    """As for `Problem`, a capacity of None is unlimited. To have a column found, leave it out."""
    if options.get("capacity", ...) is None:
        options = options | {"capacity": "unlimited"}
    return Inputs(**options)


def read_inputs(inputs: Inputs, usual_capacity: str | None = None) -> Problem:
    """`usual_capacity` stands in if none is given or found."""
    announce("Reading")
    check_choice("--decimal", inputs.decimal, [".", ",", None])
    reading = Reading(inputs, usual_capacity)
    return reading.finish(_reader(inputs)(reading))


def _reader(inputs: Inputs) -> Callable[[Reading], Problem]:
    """The reader of the one source that was asked for. An option of another source is not ignored."""

    def given(option: str) -> bool:
        return getattr(inputs, option) is not None and getattr(inputs, option) is not False

    asked = [source for source in _SOURCES if source != "points" and given(source)]
    if len(asked) > 1:
        raise InputError(f"{' and '.join(map(flag, asked))} each say how good a pair is. Give only one.")
    read, own = _SOURCES[asked[0] if asked else "points"]
    for option in (
        option for _, options in _SOURCES.values() for option in options if given(option) and option not in own
    ):
        owners = [
            flag(source) if source != "points" else "coordinates"
            for source, (_, options) in _SOURCES.items()
            if option in options
        ]
        raise InputError(f"{flag(option)} applies only to {' or '.join(owners)}. Leave it out.")
    return read


def build_any_network(network: Any, sides: Any, weight: str, max_cost: Any, ids: Any) -> Built:
    return build_network(
        network if isinstance(network, RoadList) else read_roads(network, weight), sides, weight, max_cost, ids
    )
