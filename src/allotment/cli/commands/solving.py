"""The commands that find an assignment."""

from dataclasses import replace
from typing import Annotated

import typer

from allotment.cli.options import Gap, Ties, TimeLimit, WaitingLists
from allotment.cli.register import LISTS, PAIRS, command
from allotment.errors import check_choice
from allotment.jobs.answer import Destination
from allotment.jobs.scale import Scale
from allotment.reading.inputs import Inputs


@command("Solve", f"{PAIRS} open_count")
def optimal(
    inputs: Inputs,
    to: Destination,
    parts: Scale,
    gap: Gap = 0.0,
    time_limit: TimeLimit = None,
    profile: Annotated[
        str | None, typer.Option(metavar="greedy|generous", help="On rankings: the most firsts, or the fewest lasts.")
    ] = None,
) -> None:
    """Serve the most, at the best total.

    allotment optimal -c homes.csv -p schools.csv -o plan.xlsx --report plan.html
    allotment optimal --costs quotes.csv --capacity unlimited
    """
    solve_by("optimal", inputs, to, parts, gap=gap, time_limit=time_limit, **({"profile": profile} if profile else {}))


@command("Solve", f"{PAIRS} open_count")
def bottleneck(
    inputs: Inputs,
    to: Destination,
    then: Annotated[
        str, typer.Option(metavar="total|none", help="What decides among those with that worst pair.")
    ] = "total",
    method: Annotated[str, typer.Option(metavar="NAME", help="auto, threshold or swap_chain.")] = "auto",
    start: Annotated[str | None, typer.Option(metavar="fair|sort", help="Where swap_chain starts from.")] = None,
    gap: Gap = 0.0,
    time_limit: TimeLimit = None,
) -> None:
    """Serve the most, with the worst pair as good as it can be.

    allotment bottleneck -c homes.csv -p schools.csv -o plan.xlsx
    allotment bottleneck -c homes.csv -p schools.csv --open 5
    """
    options = {"method": method, "start": start, "gap": gap, "time_limit": time_limit}
    solve_by("bottleneck", inputs, to, None, then=None if then == "none" else then, **options)


@command("Solve", f"{LISTS} clients attributes reserves waiting_lists")
def stable(
    inputs: Inputs,
    to: Destination,
    parts: Scale,
    favor: Annotated[
        str, typer.Option(metavar="clients|providers", help="Whose best stable assignment to find.")
    ] = "clients",
    method: Annotated[str, typer.Option(metavar="NAME", help="auto, chain, skyline, deferred or adaptive.")] = "auto",
    ties: Ties = None,
    waiting_lists: WaitingLists = None,
) -> None:
    """Leave no client and provider who would both rather have each other.

    allotment stable --rankings choices.csv -p places.csv --draw "lotto 4 17" -o offers.xlsx
    allotment stable -c applicants.csv -p flats.csv --attributes size,rooms,rent:min --capacity 1
    """
    options = ({} if parts else {"favor": favor}) | ({"ties": ties} if ties else {})
    solve_by("stable", inputs, replace(to, waiting_lists=waiting_lists), parts, method=method, **options)


@command("Solve", f"{LISTS} demand pair_limit waiting_lists")
def mechanism(
    name: Annotated[str, typer.Argument(metavar="NAME", help="boston, serial, ttc, eadam or round_robin.")],
    inputs: Inputs,
    to: Destination,
    waiting_lists: WaitingLists = None,
) -> None:
    """Assign ranked lists by a named procedure.

    allotment mechanism boston --rankings choices.csv -p places.csv --draw 2027
    allotment mechanism serial --rankings choices.csv -p places.csv -o offers.xlsx
    """
    from allotment.model.objectives import MECHANISMS

    check_choice("The mechanism", name, [known.name for known in MECHANISMS])
    solve_by(name, inputs, replace(to, waiting_lists=waiting_lists))


@command("Solve", "costs capacity demand maximize forbid require k distinct differ output report as_json")
def shortlist(
    inputs: Inputs,
    to: Destination,
    parts: Scale,
    k: Annotated[int, typer.Option("-k", min=1, help="How many plans.")] = 10,
    distinct: Annotated[bool, typer.Option("--distinct", help="One plan for each different total.")] = False,
    differ: Annotated[int | None, typer.Option(metavar="N", help="Any two plans differ in N clients or more.")] = None,
    split: Annotated[bool, typer.Option("--split", help="A quantity may come from several providers.")] = False,
    method: Annotated[str, typer.Option(metavar="NAME", help="auto, eb, mch, bn or cp.")] = "auto",
) -> None:
    """List the K best plans, each as its changes from the best.

    allotment shortlist --costs quotes.csv -k 5 -o plans.xlsx
    allotment shortlist --costs quotes.csv --differ 3
    """
    from allotment.cli.steps import read, run
    from allotment.jobs.plans import list_plans

    options = {"distinct": distinct, "differ": differ, "split": split, "method": method}
    if parts:
        solve_by("shortlist", inputs, to, parts, k=k, **options)
    else:
        problem = read(inputs, to, "unlimited", weighted=True)
        run(lambda: list_plans(problem, k, options, to), to)


@command("Solve", f"{PAIRS} rule")
def ordinal(
    inputs: Inputs,
    to: Destination,
    rule: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="greedy, pagerank, additive_regret, multiplicative_regret, longer_look or best."
        ),
    ] = "best",
) -> None:
    """Assign by a rule of thumb. optimal --gap is usually both quicker and better.

    allotment ordinal -c homes.csv -p schools.csv
    allotment ordinal -c homes.csv -p schools.csv --rule greedy
    """
    solve_by("ordinal", inputs, to, rule=rule)


def solve_by(objective: str, inputs: Inputs, to: Destination, parts: Scale | None = None, **options: object) -> None:
    from allotment.cli.steps import read, run

    if parts:
        from allotment.jobs import parts as in_parts

        run(lambda: in_parts.solve(objective, inputs, parts, to, options), to)
    else:
        from allotment.jobs.solve import solve

        problem = read(inputs, to, maps=True)
        run(lambda: solve(problem, objective, to, **options), to, problem)
