"""The commands with inputs or outputs of their own kind."""

from pathlib import Path
from typing import Annotated

import typer

from allotment.cli.options import Json, Output
from allotment.cli.register import PAIRS, command
from allotment.jobs.answer import Destination
from allotment.jobs.scale import Scale
from allotment.reading.inputs import Inputs


@command("Other", f"{PAIRS} objective state")
def live(
    inputs: Inputs,
    objective: Annotated[str | None, typer.Option(metavar="NAME", help="stable or optimal.")] = None,
    state: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Resume from here, and save here at each commit.")
    ] = None,
    output: Output = None,
) -> None:
    """Keep an assignment up to date: events as JSON Lines on standard input, changes on standard output.

    allotment live --objective optimal -c homes.csv -p schools.csv --state town.live
    allotment live --objective stable --rankings choices.csv -p places.csv
    """
    from allotment.cli.live import follow

    follow(inputs, objective, state, output)


@command("Other", "query queries ground shape k max_cost id ignore output as_json")
def similar(
    parts: Scale,
    histograms: Annotated[
        Path, typer.Argument(help="A table with a row for each histogram and a column for each bin.")
    ],
    query: Annotated[str | None, typer.Option(metavar="ID", help="Find those like this row.")] = None,
    queries: Annotated[Path | None, typer.Option(metavar="FILE", help="Or those like each row of this table.")] = None,
    ground: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A square table of costs from bin to bin.")
    ] = None,
    shape: Annotated[
        str | None, typer.Option(metavar="8x8", help="Or the bins are a grid, or a line, row by row.")
    ] = None,
    k: Annotated[
        int | None, typer.Option("-k", min=1, help="How many to find: 10, unless --max-cost is given.")
    ] = None,
    max_cost: Annotated[float | None, typer.Option(min=0, metavar="X", help="Find those within this distance.")] = None,
    id: Annotated[str | None, typer.Option(metavar="COLUMN", help="The histograms' ids.")] = None,
    ignore: Annotated[str, typer.Option(metavar="COLUMNS", help="Other columns that are not bins.")] = "",
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Find the nearest histograms by earth mover's distance."""
    from allotment.cli.steps import run
    from allotment.jobs.similar import Question, find_similar

    asked, to = (
        Question(histograms, query, queries, ground, shape, k, max_cost, id, ignore),
        Destination(output, as_json),
    )
    run(lambda: find_similar(asked, parts, to), to)


@command("Other", "rankings providers priority layout output")
def consensus(inputs: Inputs, output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE")]) -> None:
    """Rewrite full ranked lists as one order and the fewest changes to it.

    allotment consensus --rankings trainees.csv -o consensus.csv
    """
    from allotment.cli.steps import read, run
    from allotment.jobs.lists import encode

    problem = read(inputs, to := Destination(output), "unlimited")
    run(lambda: encode(problem, to), to)
