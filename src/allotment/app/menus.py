"""The menus over the files and their columns. A choice there is only another way to give a flag."""

from collections.abc import Mapping
from typing import NamedTuple

from allotment.app.job import Job
from allotment.reading.inputs import Inputs
from allotment.reading.read import applies
from allotment.reading.recipe import Columns, TableRecipe

ROLES = {
    "clients": "Clients: who needs a place",
    "providers": "Providers: who offers places",
    "costs": "Costs, prices or scores of pairs",
    "rankings": "The clients' ranked choices",
    "priorities": "The providers' ranked choices",
    "roads": "Roads to travel on",
    "nodes": "Where the roads' nodes are",
    "forbid": "Pairs that are not allowed",
    "require": "Pairs that are agreed",
    "groups": "Groups that share a capacity",
    "reserves": "Reserved places",
    "after": "Offers of an earlier round",
}


class Pick(NamedTuple):
    option: str
    axis: int | None = None  # among a side's coordinates
    ending: str = ""  # of an attribute or a criterion


def _places(side: str) -> dict[str, Pick]:
    axes = {"latitude": 0, "longitude": 1, "x": 0, "y": 1}
    return {part: Pick(f"{side}_coordinates", axis) for part, axis in axes.items()}


def _named(*options: str) -> dict[str, Pick]:
    return {option.replace("_", " "): Pick(option) for option in options}


_PAIR = {"client": Pick("client_id"), "provider": Pick("provider_id")}
_ATTRIBUTES = {
    "attribute: more is better": Pick("attributes"),
    "attribute: less is better": Pick("attributes", None, ":min"),
}
_CRITERIA = {f"priority: {end} first": Pick("priority", None, f":{end}") for end in ("low", "high")}
_PICKS = {
    "clients": {
        "id": Pick("client_id"),
        **_places("client"),
        **_named("demand", "priority", "lottery", "category", "unserved_cost"),
        **_CRITERIA,
    },
    "providers": {
        "id": Pick("provider_id"),
        **_places("provider"),
        **_named("capacity", "minimum", "opening_cost", "keep_open", "group"),
        "reach": Pick("max_cost"),
        **_ATTRIBUTES,
    },
    "costs": {**_PAIR, **_named("value", "demand", "capacity", "minimum"), "a provider": Pick("include")},
    "rankings": {
        **_PAIR,
        **_named("value", "demand"),
        **_CRITERIA,
        **_named("lottery", "category"),
        "a choice": Pick("include"),
    },
    "roads": {"length": Pick("weight"), **_named("speed", "direction")},
}
_LISTS = "ignore", "include", "attributes"


def picks_for(table: str) -> dict[str, Pick]:
    return _PICKS.get(table, {}) | {"unused": Pick("ignore")}


def offered(table: str, inputs: Inputs) -> list[str]:
    """With rankings a priority has a direction, and with attributes it multiplies."""
    unfit = ["priority"] if inputs.rankings else list(_CRITERIA)
    return [
        part for part, pick in picks_for(table).items() if table and part not in unfit and applies(pick.option, inputs)
    ]


def shown(job: Job, table: str, column: str, parts: Mapping[str, str]) -> str | None:
    """Its part in the recipe. If reading has stopped short of one, it is what the options say."""
    if parts and parts.get(column) not in ("criteria", "attributes"):
        return parts.get(column, "unused")
    for part, (option, axis, ending) in picks_for(table).items():
        names = job.names_in(option)
        if column + ending in (names if axis is None else names[axis : axis + 1]):
            return part if axis is None else "coordinate"
    return parts.get(column)


def picking(job: Job, table: str, column: str, part: str, so_far: TableRecipe) -> Job:
    """The job in which this column plays this part, and none that it was given before."""
    option, axis, ending = picks_for(table)[part]
    places = job.names_in(option) or list(_places_in(so_far, part))
    for own in {pick.option for pick in picks_for(table).values()}:
        names = [name for name in job.names_in(own) if column not in (name, name.rpartition(":")[0])]
        if names != job.names_in(own):
            job = _setting(job, own, names if own in _LISTS else ",".join(names) * (own == "priority"))
    if axis is not None:
        places = ["" if name == column else name for name in [*places, "", ""][:2]]
        job = _setting(job, option, [column if at == axis else name for at, name in enumerate(places)])
        is_straight = not job.tables.keys() & {"roads"}
        return _setting(job, "metric", "haversine") if part in ("latitude", "longitude") and is_straight else job
    if part == "unused" and so_far.column("demand") == column:  # another table may use a column of that name
        return _setting(job, "demand", 1)
    if part in _CRITERIA:  # each comes after those that were chosen before
        return _setting(job, option, ",".join([*job.names_in(option), column + ending]))
    return _setting(job, option, [*job.names_in(option), column + ending] if option in _LISTS else column)


def _places_in(recipe: TableRecipe, part: str) -> Columns:
    return recipe.columns("coordinates" if part in ("x", "y") else "degrees")


def _setting(job: Job, option: str, value: object) -> Job:
    others = {name: own for name, own in job.options.items() if name != option}
    return job._replace(options=others | ({option: value} if value else {}))
