"""The job that tells each client its chances."""

from collections.abc import Iterator

import polars as pl

from allotment.jobs import steps
from allotment.jobs.answer import Answer, Block, Destination, Grid, Lines
from allotment.model.problem import Problem
from allotment.report.words import counted, number, percent_up
from allotment.solvers.admissions.chances import chances

_SHOWN = 10


def tell_chances(problem: Problem, draws: int, to: Destination) -> Answer:
    frame = chances(problem, draws)
    steps.write(frame, problem, to)
    doubtful = frame.filter(pl.col("probability").is_between(0, 1, "none"))
    open_to_luck, placed = doubtful["client"].n_unique(), float(frame["probability"].sum())
    found = {
        "objective": "chances",
        "draws": draws,
        "clients": len(problem.demand),
        "pairs": placed,
        "uncertain": open_to_luck,
    }

    def text() -> Iterator[Block]:
        yield Lines(
            [
                ("Draws", f"{draws:,}; a chance is right to within {percent_up(draws**-0.5)}, 19 times in 20"),
                ("Placed", f"{number(placed)} on average, for {counted(len(problem.demand), 'client')}"),
                ("Up to the draw", f"the outcome of {counted(open_to_luck, 'client')}"),
                *to.written(),
            ]
        )
        if len(doubtful) and not to.output:
            rows = [
                [str(client), str(provider), f"{share:.1%}"] for client, provider, share in doubtful.head(_SHOWN).rows()
            ]
            yield from (
                "",
                Grid([["Client", "Provider", "Chance"], *rows], 2),
                "",
                "-o FILE writes every client's chances.",
            )

    return Answer(lambda: found | {"notes": problem.notes}, text)
