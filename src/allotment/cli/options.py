"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from allotment.files.inputs import Inputs, flag


@dataclass(frozen=True)
class Destination:
    """Where an answer goes."""

    output: Path | None = None
    as_json: bool = False
    report: Path | None = None
    command: dict[str, Any] = field(default_factory=dict)  # its name and own options, for the report


Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write: .csv, .xlsx, .parquet, .geojson or .gpkg.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the summary.")]
Report = Annotated[Path | None, typer.Option("--report", metavar="FILE.html", help="Write a page that opens offline.")]
_DESTINATION = {"output": Output, "as_json": Json, "report": Report}


def with_shared_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Offer a flag for each field of the command's `inputs`, and of its `to` if it has one."""
    own = dict(inspect.signature(command).parameters)
    bundles = {name: kind for name, kind in (("to", Destination), ("inputs", Inputs)) if own.pop(name, None)}
    flags = [
        inspect.Parameter(
            option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=_typed(option)
        )
        for kind in bundles.values()
        for option in offered(kind)
    ]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        made: dict[str, Any] = {
            name: kind(**{f.name: given.pop(f.name) for f in offered(kind)}) for name, kind in bundles.items()
        }
        if "to" in made:
            made["to"].command.update({"command": command.__name__} | {k: v for k, v in given.items() if v is not None})
        command(**made, **given)

    run.__signature__ = inspect.Signature([*own.values(), *flags])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in [*own.values(), *flags]}
    return run


def offered(bundle: Any) -> list[Any]:
    return [option for option in fields(bundle) if option.metadata or option.name in _DESTINATION]


def _typed(option: Any) -> Any:
    if not (about := option.metadata):
        return _DESTINATION[option.name]
    names = [flag(option.name), *filter(None, [about["short"]])]
    info = typer.Option(*names, metavar=about["takes"], help=about["meaning"], rich_help_panel=about["panel"])
    plain: Any = list[str] | None if about["takes"] == "COLUMN=VALUE" else str | None if about["takes"] else bool
    return Annotated[plain, info]
