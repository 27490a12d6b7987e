"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from allotment.files.inputs import Inputs, flag

Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the answer: .csv, .tsv or .parquet.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the summary.")]


def with_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Offer a flag for each field of `Inputs`, and hand them to the command as its `inputs`."""
    flags = []
    for option in fields(Inputs):
        about = option.metadata
        names = [flag(option.name), *filter(None, [about["short"]])]
        info = typer.Option(*names, metavar=about["takes"], help=about["meaning"], rich_help_panel=about["panel"])
        plain: Any = str | None if about["takes"] else bool
        kind: Any = Annotated[plain, info]
        flags.append(
            inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=kind)
        )
    own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "inputs"]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        command(inputs=Inputs(**{parameter.name: given.pop(parameter.name) for parameter in flags}), **given)

    run.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in [*own, *flags]}
    return run
