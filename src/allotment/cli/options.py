"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import Field, fields, replace
from pathlib import Path
from typing import Annotated

import typer

from allotment.jobs.answer import Destination
from allotment.jobs.scale import Scale
from allotment.reading.inputs import Inputs, flag

Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write: .csv, .xlsx, .parquet, .geojson or .gpkg.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the summary.")]
Report = Annotated[Path | None, typer.Option("--report", metavar="FILE.html", help="Write a page that opens offline.")]
_DESTINATION = {"output": Output, "as_json": Json, "report": Report}


def with_shared_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Offer a flag for each field of the command's `inputs`, `to` and `parts`, if it has them."""
    own = dict(inspect.signature(command).parameters)
    bundles: dict[str, type] = {
        name: kind for name, kind in (("to", Destination), ("inputs", Inputs), ("parts", Scale)) if own.pop(name, None)
    }
    flags = [
        inspect.Parameter(entry.name, inspect.Parameter.KEYWORD_ONLY, default=entry.default, annotation=_typed(entry))
        for kind in bundles.values()
        for entry in offered(kind)
    ]

    @functools.wraps(command)
    def run(**given: object) -> None:
        made = {name: kind(**{f.name: given.pop(f.name) for f in offered(kind)}) for name, kind in bundles.items()}
        if "to" in made:
            said = {name: value for name, value in given.items() if value is not None}
            made["to"] = replace(made["to"], command={"command": command.__name__} | said)
        command(**made, **given)

    run.__signature__ = inspect.Signature([*own.values(), *flags])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in [*own.values(), *flags]}
    return run


def offered(bundle: type) -> list[Field[object]]:
    return [entry for entry in fields(bundle) if entry.metadata or entry.name in _DESTINATION]


def _typed(entry: Field[object]) -> object:
    if not (about := entry.metadata):
        return _DESTINATION[entry.name]
    names = [flag(entry.name), *filter(None, [about["short"]])]
    info = typer.Option(*names, metavar=about["takes"], help=about["meaning"], rich_help_panel=about["panel"])
    plain = (
        list[str] | None
        if about["takes"] in ("COLUMN=VALUE", "NAME...", "COLUMN...")
        else str | None
        if about["takes"]
        else bool
    )
    return Annotated[plain, info]
