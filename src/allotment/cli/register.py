"""The list of commands, and how a function joins it."""

from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from allotment import __version__
from allotment.cli.help import Command, Commands
from allotment.cli.options import with_shared_flags
from allotment.cli.terminal import say

_ANSWER = "recipe output report as_json"
PAIRS = f"clients providers costs rankings roads capacity demand max_cost {_ANSWER}"
LISTS = f"rankings providers priorities capacity priority draw {_ANSWER}"

_COMMANDS: dict[str, Callable[[typer.Typer], object]] = {}


def command(
    topic: str, usual: str = "", name: str | None = None, without: str = ""
) -> Callable[[Callable[..., None]], None]:
    """`usual` names the parameters that --help shows, if not all. `without` names shared ones that it lacks.

    Examples stand in the function's docstring.
    """

    def register(function: Callable[..., None]) -> None:
        def add(app: typer.Typer) -> None:
            kind = type("Command", (Command,), {"usual": usual.split()})
            run = with_shared_flags(function, without.split(), help_all=bool(usual))
            app.command(name or function.__name__, cls=kind, rich_help_panel=topic)(run)

        _COMMANDS[name or function.__name__] = add

    return register


def app_for(words: Sequence[str] = ()) -> typer.Typer:
    """With only the command that these words name, if they do: setting all up takes longer than a small job."""
    app = typer.Typer(
        cls=Commands,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    app.callback()(allotment)
    for name in words[:1] if words and words[0] in _COMMANDS else _COMMANDS:
        _COMMANDS[name](app)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"allotment {__version__}")
        raise typer.Exit


def allotment(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Decide who gets what: exactly, at millions of rows, with a proof."""
