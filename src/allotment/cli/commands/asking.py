"""The commands that ask about files or an assignment."""

from pathlib import Path
from typing import Annotated

import typer

from allotment.cli.options import Json, Report, Ties
from allotment.cli.register import PAIRS, command
from allotment.errors import InputError, check_choice
from allotment.jobs.answer import Destination
from allotment.reading.inputs import Inputs


@command("Check", f"{PAIRS} client_id provider_id ignore save_recipe")
def inspect(inputs: Inputs, as_json: Json = False) -> None:
    """Show the part that each column plays, and the first rows as they are understood. Nothing is solved.

    allotment inspect -c homes.csv -p schools.csv
    allotment inspect --costs quotes.csv --save-recipe quotes.toml
    """
    from allotment.cli.steps import run
    from allotment.jobs import inspection

    try:
        run(lambda: inspection.inspect(inputs), Destination(as_json=as_json))
    except InputError:
        if not as_json:
            run(lambda: inspection.first_rows(inputs), Destination())
        raise


@command("Check", f"{PAIRS} objective gap")
def verify(
    inputs: Inputs,
    assignment: Annotated[Path, typer.Argument(help="A table of client, provider and perhaps amount.")],
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="optimal, bottleneck, stable, a profile or a mechanism. Without it, only the rules are checked.",
        ),
    ] = None,
    gap: Annotated[float | None, typer.Option(metavar="SHARE", help="How far the total may be from the best.")] = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Check anybody's assignment against all pairs. The exit status is 1 if it has a fault.

    allotment verify plan.csv -c homes.csv -p schools.csv
    allotment verify plan.csv --objective optimal -c homes.csv -p schools.csv
    """
    from allotment.cli.steps import read, run
    from allotment.jobs.solve import judge

    problem = read(inputs, to := Destination(None, as_json, report))
    run(lambda: judge(problem, assignment, objective, gap, to), to)


@command("Check", f"{PAIRS} objective side")
def explain(
    inputs: Inputs,
    name: Annotated[str, typer.Argument(metavar="ID", help="A client or a provider.")],
    objective: Annotated[str, typer.Option(metavar="NAME", help="A solving command, a profile or a mechanism.")],
    side: Annotated[str | None, typer.Option(metavar="client|provider", help="If both sides have the id.")] = None,
    favor: Annotated[str, typer.Option(metavar="clients|providers", help="As for stable.")] = "clients",
    ties: Ties = None,
    plan: Annotated[int, typer.Option(metavar="N", min=1, help="Which plan of the shortlist.")] = 1,
    as_json: Json = False,
) -> None:
    """Say why a client or a provider has what it has.

    allotment explain Oak --objective optimal -c homes.csv -p schools.csv
    allotment explain Amir --objective stable --rankings choices.csv -p places.csv
    """
    from allotment.cli.steps import read, run
    from allotment.jobs import questions
    from allotment.model.objectives import OBJECTIVES

    check_choice("--objective", objective, OBJECTIVES)
    own: dict[str, dict[str, object]] = {
        "stable": {"favor": favor, "ties": ties or "order"},
        "shortlist": {"plan": plan},
    }
    problem = read(inputs, to := Destination(as_json=as_json), OBJECTIVES[objective].usual_capacity)
    run(lambda: questions.explain(problem, name, side, objective, **own.get(objective, {})), to)
