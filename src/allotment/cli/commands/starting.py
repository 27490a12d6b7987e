"""The commands for a first run."""

from pathlib import Path
from typing import Annotated

import typer

from allotment.cli.commands.solving import solve_by
from allotment.cli.options import Basemap, Json, Output, Report
from allotment.cli.register import command
from allotment.cli.terminal import remark, remark_notes, say
from allotment.jobs.answer import Destination


@command("Start", name="app")
def open_app(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 is any free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    basemap: Basemap = None,
) -> None:
    """Open a page in your browser that needs no flags. Your files stay on this machine."""
    from allotment.app.server import serve

    tiles = Destination(basemap=basemap).tiles

    def tell(address: str) -> None:
        say(f"Allotment is at {address}")
        say("Keep this window open while you work. Ctrl-C stops it, and removes its copies of your files.")
        remark_notes([tiles.warning] if tiles else [])

    serve(port, basemap, tell, browser=not no_browser)


@command("Start")
def demo(
    copy_to: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Copy the tutorials' files there.")] = None,
    output: Output = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Solve a small example that comes with Allotment."""
    from allotment.jobs.first_run import example

    inputs = example(copy_to)
    remark("Made-up data: pupils in the blocks of a town, and its schools. This is what runs:")
    remark("    allotment optimal -c homes.csv -p schools.csv")
    solve_by("optimal", inputs, Destination(output, as_json, report, {"command": "optimal"}))
    if copy_to and not as_json:
        say(f"The example files are in {copy_to}.")


@command("Start")
def compile() -> None:
    """Compile everything now, so that no later run has to. For container images."""
    from allotment.cli.steps import run
    from allotment.jobs.first_run import compile_all

    run(compile_all, Destination())
