"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from allotment.files.inputs import Inputs, flag, option


@dataclass(frozen=True)
class Destination:
    """Where an answer goes."""

    output: Path | None = None
    as_json: bool = False
    report: Path | None = None
    command: dict[str, Any] = field(default_factory=dict)  # its name and own options, for the report


@dataclass(frozen=True)
class Scale:
    """Whether to work in parts, and where."""

    memory: str | None = option("Scale", "SIZE", "Read Parquet in parts, to stay under such as 1GB in each process.")
    cluster: str | None = option("Scale", "local|ADDRESS", "Give the parts to Dask workers: local, or tcp://HOST:8786.")
    scratch: str | None = option("Scale", "FOLDER", "For temporary files, if not beside the output.")

    def __bool__(self) -> bool:
        return any(given is not None for given in vars(self).values())


Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write: .csv, .xlsx, .parquet, .geojson or .gpkg.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the summary.")]
Report = Annotated[Path | None, typer.Option("--report", metavar="FILE.html", help="Write a page that opens offline.")]
_DESTINATION = {"output": Output, "as_json": Json, "report": Report}


def with_shared_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Offer a flag for each field of the command's `inputs`, `to` and `parts`, if it has them."""
    own = dict(inspect.signature(command).parameters)
    bundles = {
        name: kind for name, kind in (("to", Destination), ("inputs", Inputs), ("parts", Scale)) if own.pop(name, None)
    }
    flags = [
        inspect.Parameter(entry.name, inspect.Parameter.KEYWORD_ONLY, default=entry.default, annotation=_typed(entry))
        for kind in bundles.values()
        for entry in offered(kind)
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
    return [entry for entry in fields(bundle) if entry.metadata or entry.name in _DESTINATION]


def _typed(entry: Any) -> Any:
    if not (about := entry.metadata):
        return _DESTINATION[entry.name]
    names = [flag(entry.name), *filter(None, [about["short"]])]
    info = typer.Option(*names, metavar=about["takes"], help=about["meaning"], rich_help_panel=about["panel"])
    plain: Any = list[str] | None if about["takes"] == "COLUMN=VALUE" else str | None if about["takes"] else bool
    return Annotated[plain, info]
