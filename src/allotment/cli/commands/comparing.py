"""The commands that set several assignments side by side."""

from pathlib import Path
from typing import Annotated

import typer

from allotment.cli.options import Json, Output
from allotment.cli.register import LISTS, PAIRS, command
from allotment.jobs.answer import Destination
from allotment.reading.inputs import Inputs


@command("Compare", f"{PAIRS} draw")
def compare(
    inputs: Inputs,
    to: Destination,
) -> None:
    """Show optimal, bottleneck and stable side by side, with nearest, which ignores capacity.

    allotment compare -c homes.csv -p schools.csv --report compared.html
    allotment compare --rankings choices.csv -p places.csv --draw 2027
    """
    from allotment.cli.steps import read, run
    from allotment.jobs.compare import compare_objectives

    problem = read(inputs, to)
    run(lambda: compare_objectives(problem, to), to)


@command("Compare", f"{PAIRS} steps open_count")
def tradeoff(
    inputs: Inputs,
    to: Destination,
    steps: Annotated[
        int, typer.Option(metavar="N", min=1, max=100, help="From the stable assignment to the best total.")
    ] = 10,
) -> None:
    """Show what stability costs: assignments from the stable one to the one with the best total.

    With --open 5..15, show instead what each number of sites would give.

    allotment tradeoff -c homes.csv -p schools.csv --steps 5
    allotment tradeoff -c homes.csv -p sites.csv --open 6..7
    """
    from allotment.cli.steps import read, run
    from allotment.jobs.compare import counts_in, trade_off, trade_sites

    counts = counts_in(inputs.open_count)
    problem = read(inputs.changed({"open_count": counts[-1]}) if counts else inputs, to)
    run(lambda: trade_sites(problem, counts, to) if counts else trade_off(problem, steps, to), to, problem)


@command("Compare", f"{LISTS} k limit", without="basemap")
def lattice(
    inputs: Inputs,
    to: Destination,
    k: Annotated[int | None, typer.Option("-k", min=1, help="Write the first K stable matchings too.")] = None,
    limit: Annotated[int, typer.Option(min=1, metavar="STEPS", help="Stop counting after so many steps.")] = 5_000_000,
) -> None:
    """Count the stable matchings of ranked lists, and find the fairest to both sides.

    allotment lattice --rankings trainees.csv --priorities teams.csv --capacity 1 --report all.html
    allotment lattice --rankings choices.csv -p places.csv -k 5 -o matchings.csv
    """
    from allotment.cli.steps import read, run
    from allotment.jobs.lists import explore

    problem = read(inputs, to)
    run(lambda: explore(problem, k, limit, to), to)


@command(
    "Compare",
    "rankings providers priorities capacity priority reserves category recipe draws output as_json",
    without="report basemap",
)
def chances(
    inputs: Inputs,
    to: Destination,
    draws: Annotated[int, typer.Option(metavar="N", min=1, help="How many draws to try.")] = 1000,
) -> None:
    """Tell each client its chance of each choice under stable, before the draw.

    allotment chances --rankings choices.csv -p places.csv -o chances.xlsx
    allotment chances --rankings choices.csv -p places.csv --draws 100
    """
    from allotment.cli.steps import read, run
    from allotment.jobs.chances import tell_chances

    problem = read(inputs, to)
    run(lambda: tell_chances(problem, draws, to), to)


@command("Compare")
def diff(before: Path, after: Path, output: Output = None, as_json: Json = False) -> None:
    """Show who moved, gained and lost between two assignments that -o wrote.

    allotment diff plan.csv limited.csv -o moves.xlsx
    """
    from allotment.cli.steps import run
    from allotment.jobs.questions import show_difference

    to = Destination(output, as_json)
    run(lambda: show_difference(before, after, to), to)
