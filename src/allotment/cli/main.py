"""The `allotment` command. Each command imports what it needs itself, so that `--help` is instant."""

import atexit
import gc
import io
import sys
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import allotment as al
from allotment.cli.options import (
    Basemap,
    Gap,
    Json,
    Output,
    Report,
    Ties,
    TimeLimit,
    WaitingLists,
    with_shared_flags,
    with_usual_tiles,
)
from allotment.cli.terminal import remark, remark_notes, say
from allotment.errors import InputError, check_choice
from allotment.jobs.answer import Destination, NotVerifiedError
from allotment.jobs.scale import Scale
from allotment.reading.inputs import Inputs

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"allotment {al.__version__}")
        raise typer.Exit


@app.callback()
def allotment(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Decide who gets what: exactly, at millions of rows, with a proof."""


@app.command()
@with_shared_flags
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
    """Serve the most, at the best total."""
    _solve("optimal", inputs, to, parts, gap=gap, time_limit=time_limit, **({"profile": profile} if profile else {}))


@app.command()
@with_shared_flags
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
    """Serve the most, with the worst pair as good as it can be."""
    options = {"method": method, "start": start, "gap": gap, "time_limit": time_limit}
    _solve("bottleneck", inputs, to, None, then=None if then == "none" else then, **options)


@app.command()
@with_shared_flags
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
    """Leave no client and provider who would both rather have each other."""
    options = ({} if parts else {"favor": favor}) | ({"ties": ties} if ties else {})
    _solve("stable", inputs, replace(to, waiting_lists=waiting_lists), parts, method=method, **options)


@app.command()
@with_shared_flags
def mechanism(
    name: Annotated[str, typer.Argument(metavar="NAME", help="boston, serial, ttc, eadam or round_robin.")],
    inputs: Inputs,
    to: Destination,
    waiting_lists: WaitingLists = None,
) -> None:
    """Assign ranked lists by a named procedure."""
    from allotment.model.objectives import MECHANISMS

    check_choice("The mechanism", name, [known.name for known in MECHANISMS])
    _solve(name, inputs, replace(to, waiting_lists=waiting_lists))


@app.command()
@with_shared_flags
def chances(
    inputs: Inputs,
    to: Destination,
    draws: Annotated[int, typer.Option(min=1, help="How many draws to try.")] = 1000,
) -> None:
    """Tell each client its chance of each choice under stable, before the draw."""
    from allotment.cli.steps import read, run
    from allotment.jobs.chances import tell_chances

    problem = read(inputs, to)
    run(lambda: tell_chances(problem, draws, to), to)


@app.command()
@with_shared_flags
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
    """List the K best plans, each as its changes from the best."""
    from allotment.cli.steps import read, run
    from allotment.jobs.plans import list_plans

    options = {"distinct": distinct, "differ": differ, "split": split, "method": method}
    if parts:
        _solve("shortlist", inputs, to, parts, k=k, **options)
    else:
        problem = read(inputs, to, "unlimited", weighted=True)
        run(lambda: list_plans(problem, k, options, to), to)


@app.command()
@with_shared_flags
def compare(
    inputs: Inputs,
    to: Destination,
) -> None:
    """Show optimal, bottleneck and stable side by side, with nearest, which ignores capacity."""
    from allotment.cli.steps import read, run
    from allotment.jobs.compare import compare_objectives

    problem = read(inputs, to)
    run(lambda: compare_objectives(problem, to), to)


@app.command()
@with_shared_flags
def tradeoff(
    inputs: Inputs,
    to: Destination,
    steps: Annotated[int, typer.Option(min=1, max=100, help="From the stable assignment to the best total.")] = 10,
) -> None:
    """Show what stability costs: assignments from the stable one to the one with the best total.

    With --open 5..15, show instead what each number of sites would give.
    """
    from allotment.cli.steps import read, run
    from allotment.jobs.compare import counts_in, trade_off, trade_sites

    counts = counts_in(inputs.open_count)
    problem = read(inputs.changed({"open_count": counts[-1]}) if counts else inputs, to)
    run(lambda: trade_sites(problem, counts, to) if counts else trade_off(problem, steps, to), to, problem)


@app.command()
@with_shared_flags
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
    """Assign by a rule of thumb. optimal --gap is usually both quicker and better."""
    _solve("ordinal", inputs, to, rule=rule)


@app.command()
@with_shared_flags
def inspect(inputs: Inputs, as_json: Json = False) -> None:
    """Show the part that each column plays, and the first rows as they are understood. Nothing is solved."""
    from allotment.cli.steps import run
    from allotment.jobs import inspection

    try:
        run(lambda: inspection.inspect(inputs), Destination(as_json=as_json))
    except InputError:
        if not as_json:
            run(lambda: inspection.first_rows(inputs), Destination())
        raise


@app.command()
@with_shared_flags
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
    """Check anybody's assignment against all pairs. The exit status is 1 if it has a fault."""
    from allotment.cli.steps import read, run
    from allotment.jobs.solve import judge

    problem = read(inputs, to := Destination(None, as_json, report))
    run(lambda: judge(problem, assignment, objective, gap, to), to)


@app.command()
@with_shared_flags
def lattice(
    inputs: Inputs,
    to: Destination,
    k: Annotated[int | None, typer.Option("-k", min=1, help="Write the first K stable matchings too.")] = None,
    limit: Annotated[int, typer.Option(min=1, metavar="STEPS", help="Stop counting after so many steps.")] = 5_000_000,
) -> None:
    """Count the stable matchings of ranked lists, and find the fairest to both sides."""
    from allotment.cli.steps import read, run
    from allotment.jobs.lists import explore

    problem = read(inputs, to)
    run(lambda: explore(problem, k, limit, to), to)


@app.command()
@with_shared_flags
def consensus(inputs: Inputs, output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE")]) -> None:
    """Rewrite full ranked lists as one order and the fewest changes to it."""
    from allotment.cli.steps import read, run
    from allotment.jobs.lists import encode

    problem = read(inputs, to := Destination(output), "unlimited")
    run(lambda: encode(problem, to), to)


@app.command()
@with_shared_flags
def explain(
    inputs: Inputs,
    name: Annotated[str, typer.Argument(metavar="ID", help="A client or a provider.")],
    objective: Annotated[str, typer.Option(metavar="NAME", help="A solving command, a profile or a mechanism.")],
    side: Annotated[str | None, typer.Option(metavar="client|provider", help="If both sides have the id.")] = None,
    favor: Annotated[str, typer.Option(metavar="clients|providers", help="As for stable.")] = "clients",
    ties: Ties = None,
    plan: Annotated[int, typer.Option(min=1, help="Which plan of the shortlist.")] = 1,
    as_json: Json = False,
) -> None:
    """Say why a client or a provider has what it has."""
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


@app.command()
@with_shared_flags
def live(
    inputs: Inputs,
    objective: Annotated[str | None, typer.Option(metavar="NAME", help="stable or optimal.")] = None,
    state: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Resume from here, and save here at each commit.")
    ] = None,
    output: Output = None,
) -> None:
    """Keep an assignment up to date: events as JSON Lines on standard input, changes on standard output."""
    from allotment.cli.live import follow

    follow(inputs, objective, state, output)


@app.command()
@with_shared_flags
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


@app.command()
def diff(before: Path, after: Path, output: Output = None, as_json: Json = False) -> None:
    """Show who moved, gained and lost between two assignments that -o wrote."""
    from allotment.cli.steps import run
    from allotment.jobs.questions import show_difference

    to = Destination(output, as_json)
    run(lambda: show_difference(before, after, to), to)


@app.command()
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
    _solve("optimal", inputs, Destination(output, as_json, report, {"command": "optimal"}))
    if copy_to and not as_json:
        say(f"The example files are in {copy_to}.")


@app.command("app")
def open_app(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 is any free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    basemap: Basemap = None,
) -> None:
    """Open a page in your browser that does all this without flags. Your files stay on this machine."""
    from allotment.app.server import serve

    tiles = Destination(basemap=basemap).tiles

    def tell(address: str) -> None:
        say(f"Allotment is at {address}")
        say("Keep this window open while you work. Ctrl-C stops it, and removes its copies of your files.")
        remark_notes([tiles.warning] if tiles else [])

    serve(port, basemap, tell, browser=not no_browser)


@app.command()
def compile() -> None:
    """Compile everything now, so that no later run has to. For container images."""
    from allotment.cli.steps import run
    from allotment.jobs.first_run import compile_all

    run(compile_all, Destination())


def _solve(objective: str, inputs: Inputs, to: Destination, parts: Scale | None = None, **options: object) -> None:
    from allotment.cli.steps import read, run

    if parts:
        from allotment.jobs import parts as in_parts

        run(lambda: in_parts.solve(objective, inputs, parts, to, options), to)
    else:
        from allotment.jobs.solve import solve

        problem = read(inputs, to, maps=True)
        run(lambda: solve(problem, objective, to, **options), to, problem)


def _only_what_is_asked() -> typer.Typer:
    """Setting up every flag of every command takes longer than a small job."""
    asked, only = sys.argv[1:2], copy(app)
    only.registered_commands = [
        own for own in app.registered_commands if own.callback and [own.name or own.callback.__name__] == asked
    ]
    return only if only.registered_commands else app


def start() -> None:
    """For a process of our own. Python's search for cycles is put off, as imports make none, and skipped at the end."""
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    main()


def main() -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        _only_what_is_asked()(with_usual_tiles(sys.argv[1:]), prog_name="allotment")
    except InputError as error:
        remark(f"Error: {error}")
        sys.exit(2)
    except NotVerifiedError as error:
        remark(f"NOT verified: {' '.join(error.args)}")
        sys.exit(1)
    except MemoryError:
        remark("Error: this problem does not fit in memory. Keep fewer rows with --where, or use a larger machine.")
        sys.exit(2)
