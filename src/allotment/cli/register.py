"""The list of commands, and how a function joins it."""

from collections.abc import Callable
from typing import Annotated

import typer

from allotment import __version__
from allotment.cli.help import Command, Commands
from allotment.cli.options import with_shared_flags
from allotment.cli.terminal import say

_ANSWER = "recipe output report as_json"
PAIRS = f"clients providers costs rankings roads capacity demand max_cost {_ANSWER}"
LISTS = f"rankings providers priorities capacity priority draw {_ANSWER}"

app = typer.Typer(
    cls=Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def command(
    topic: str, usual: str = "", name: str | None = None, without: str = ""
) -> Callable[[Callable[..., None]], None]:
    """`usual` names the parameters that --help shows, if not all. `without` names shared ones that it lacks.

    Examples stand in the function's docstring.
    """

    def register(function: Callable[..., None]) -> None:
        kind = type("Command", (Command,), {"usual": usual.split()})
        run = with_shared_flags(function, without.split(), help_all=bool(usual))
        app.command(name or function.__name__, cls=kind, rich_help_panel=topic)(run)

    return register


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"allotment {__version__}")
        raise typer.Exit


@app.callback()
def allotment(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Decide who gets what: exactly, at millions of rows, with a proof."""
