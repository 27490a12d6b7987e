"""The `allotment` command. Each command imports what it needs itself, so that `--help` is instant."""

import io
import sys
from functools import partial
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
def bottleneck(
    inputs: Inputs,
    then: Annotated[
        str, typer.Option(metavar="total|none", help="What decides among those with that worst pair.")
    ] = "total",
    method: Annotated[str, typer.Option(metavar="NAME", help="auto, threshold or swap_chain.")] = "auto",
    start: Annotated[str | None, typer.Option(metavar="fair|sort", help="Where swap_chain starts from.")] = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Serve the most, with the worst pair as good as it can be."""
    from allotment.cli import steps

    steps.solve(
        inputs,
        partial(al.bottleneck, then=None if then == "none" else then, method=method, start=start),
        output,
        as_json,
    )


@app.command()
@with_inputs
def stable(
    inputs: Inputs,
    favor: Annotated[
        str, typer.Option(metavar="clients|providers", help="Whose best stable assignment to find.")
    ] = "clients",
    method: Annotated[str, typer.Option(metavar="NAME", help="auto or chain.")] = "auto",
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Leave no client and provider who would both rather have each other."""
    from allotment.cli import steps

    steps.solve(inputs, partial(al.stable, favor=favor, method=method), output, as_json)


@app.command()
@with_inputs
def compare(inputs: Inputs, output: Output = None, as_json: Json = False) -> None:
    """Show optimal, bottleneck and stable side by side, with nearest, which ignores capacity."""
    from allotment.cli import steps

    steps.compare_objectives(inputs, output, as_json)


@app.command()
@with_inputs
def verify(
    inputs: Inputs,
    assignment: Annotated[Path, typer.Argument(help="A table of client, provider and perhaps amount.")],
    objective: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="optimal, bottleneck or stable. Without it, only the rules are checked."),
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
