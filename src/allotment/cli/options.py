"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable, Collection
from dataclasses import Field, fields, replace
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from allotment.cli.help import Command
from allotment.cli.terminal import say_verbatim
from allotment.errors import InputError
from allotment.jobs.answer import Destination
from allotment.jobs.scale import Scale
from allotment.reading.inputs import Inputs, flag

_OUT: dict[str, Any] = {"rich_help_panel": "Output"}
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write: .csv, .xlsx, .parquet, .geojson or .gpkg.", **_OUT),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the summary.", **_OUT)]
Report = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Write a page that opens offline.", **_OUT)
]
Basemap = Annotated[
    str | None,
    typer.Option(
        metavar="[osm|ADDRESS#CREDIT]",
        help="Put tiles under the map. That tells the tile server which area it shows.",
        **_OUT,
    ),
]
Gap = Annotated[float, typer.Option(metavar="SHARE", help="Stop within this share of the best: 0.01 is 1%.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop improving after so long.")]
Ties = Annotated[str | None, typer.Option(metavar="order|largest", help="With largest, settle ties to place many.")]
WaitingLists = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write each provider's waiting list too.", **_OUT)
]
_ONCE = {"forbid": "file", "require": "file", "keep_open": "list, with commas between"}  # the last would win otherwise
_DESTINATION = {"output": Output, "as_json": Json, "report": Report, "basemap": Basemap}


def _show_all(ctx: typer.Context, wanted: bool) -> None:
    if wanted:
        say_verbatim([cast(Command, ctx.command).text(ctx, in_full=True)])
        raise typer.Exit


_HelpAll = Annotated[bool, typer.Option("--help-all", callback=_show_all, is_eager=True)]


def with_shared_flags(command: Callable[..., None], without: Collection[str], *, help_all: bool) -> Callable[..., None]:
    """Offer a flag for each field of the command's `inputs`, `to` and `parts`, if it has them."""
    own = dict(inspect.signature(command).parameters)
    bundles: dict[str, type] = {
        name: kind for name, kind in (("to", Destination), ("inputs", Inputs), ("parts", Scale)) if own.pop(name, None)
    }
    flags = [
        inspect.Parameter(entry.name, inspect.Parameter.KEYWORD_ONLY, default=entry.default, annotation=_typed(entry))
        for kind in bundles.values()
        for entry in offered(kind)
        if entry.name not in without
    ]
    flags += [
        inspect.Parameter("help_all", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=_HelpAll)
    ] * help_all

    @functools.wraps(command)
    def run(help_all: bool = False, **given: object) -> None:
        for name in _ONCE:
            given |= {name: _only_one(name, given[name])} if name in given else {}
        made = {
            name: kind(**{f.name: given.pop(f.name) for f in offered(kind) if f.name in given})
            for name, kind in bundles.items()
        }
        if "to" in made:
            said = {name: value for name, value in given.items() if value != own[name].default}
            made["to"] = replace(made["to"], command={"command": command.__name__} | said)
        command(**made, **given)

    run.__signature__ = inspect.Signature([*own.values(), *flags])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in [*own.values(), *flags]}
    return run


def _only_one(name: str, values: object) -> str | None:
    given = cast(list[str] | None, values) or []
    if given[1:]:
        raise InputError(f"{flag(name)} is given more than once. Put them all in one {_ONCE[name]}.")
    return next(iter(given), None)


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
    return Annotated[list[str] | None if entry.name in _ONCE else plain, info]


def with_usual_tiles(words: list[str]) -> list[str]:
    """Typer has no flag whose value may be left out."""
    return [
        "--basemap=osm" if word == "--basemap" and after.startswith("-") else word
        for word, after in zip(words, [*words[1:], "-"], strict=False)
    ]
