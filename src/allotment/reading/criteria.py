"""What `--priority` says, where it is more than one column."""

from collections.abc import Mapping
from typing import NamedTuple

from allotment.errors import InputError
from allotment.formats.table import Table
from allotment.reading.inputs import Inputs

HOMES = "rankings", "clients"
FOR_DISTANCE = "roads", "metric", "client_coordinates", "provider_coordinates", "client_crs", "provider_crs"
_ENDINGS = "low", "high", "here"


class Wanted(NamedTuple):
    name: str
    ending: str  # or none
    home: str | None  # the option of the table that has its column; None for the distance


def names_distance(inputs: Inputs) -> bool:
    return any(name.casefold() == "distance" for name, _ in _parts(inputs))


def criteria_in(inputs: Inputs, tables: Mapping[str, Table]) -> list[Wanted]:
    """A column called distance is taken as it is, unless an option says how to measure one."""
    if inputs.rankings is None or not (parts := _parts(inputs)):
        return []
    homes = [home for home in HOMES if home in tables]
    is_measured = names_distance(inputs) and any(getattr(inputs, option) is not None for option in FOR_DISTANCE)
    is_column = isinstance(inputs.priority, str) and any(tables[home].has(inputs.priority) for home in homes)
    is_plain = isinstance(inputs.priority, str) and len(parts) == 1 and not parts[0][1] and not names_distance(inputs)
    if (is_column or is_plain) and not is_measured:
        return []
    if inputs.priorities is not None:
        raise InputError("--priority and --priorities both give priorities. Keep one.")
    if inputs.priority_order:
        raise InputError("--priority-order is for one column. With criteria, put :high or :low after each one's name.")
    wanted = []
    for name, ending in parts:
        home = next((home for home in homes if tables[home].has(name)), None)
        if name.casefold() == "distance" and (is_measured or not home) and ending != "here":
            wanted.append(Wanted("distance", ending, None))
        elif not home and ":" in name:
            raise InputError(f"--priority has {name!r}. After a colon, give high, low or here.")
        else:
            wanted.append(Wanted(tables[home or homes[-1]].named(name, "--priority"), ending, home))
    return wanted


def _parts(inputs: Inputs) -> list[tuple[str, str]]:
    given = inputs.priority
    names = given.split(",") if isinstance(given, str) else given if isinstance(given, list | tuple) else []
    parts = [(name.strip(), *map(str.strip, name.rpartition(":")[::2])) for name in map(str, names) if name.strip()]
    return [
        (name, end.casefold()) if name and end.casefold() in _ENDINGS else (whole, "") for whole, name, end in parts
    ]
