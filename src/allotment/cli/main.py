"""The `allotment` command. Each command imports what it needs itself, so that `--help` is instant."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

import allotment as al
from allotment.cli.options import Json, Output, with_inputs
from allotment.cli.terminal import remark, working
from allotment.errors import InputError
from allotment.files.inputs import Inputs

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"allotment {al.__version__}")
        raise typer.Exit


@app.callback()
def allotment(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Decide who gets what: exactly, at millions of rows, with a proof."""


@app.command()
@with_inputs
def optimal(inputs: Inputs, output: Output = None, as_json: Json = False) -> None:
    """Serve the most, at the best total."""
    from allotment.cli import steps

    steps.solve(inputs, al.optimal, output, as_json)


@app.command()
@with_inputs
def verify(
    inputs: Inputs,
    assignment: Annotated[Path, typer.Argument(help="A table of client, provider and perhaps amount.")],
    objective: Annotated[
        str | None, typer.Option(metavar="NAME", help="optimal. Without it, only the rules are checked.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Check anybody's assignment against all pairs. The exit status is 1 if it has a fault."""
    from allotment.cli import steps

    problem = steps.read(inputs)
    with working():
        result = al.read_assignment(problem, assignment)
        verdict = al.verify(problem, result, objective)
    steps.tell(result, verdict, None, as_json)


def main() -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="allotment")
    except InputError as error:
        remark(f"Error: {error}")
        sys.exit(2)
