"""The jobs that only ranked lists have: lattice and consensus."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from allotment.jobs import steps
from allotment.jobs.answer import Answer, Block, Destination, Grid, Lines
from allotment.model.names import some_of
from allotment.model.problem import Problem
from allotment.report.explorer import explorer
from allotment.report.figures import Json
from allotment.report.words import counted, number
from allotment.solvers.consensus import shortest_encoding, turns_of
from allotment.solvers.lattice import lattice
from allotment.solvers.stable import stable
from allotment.writing.consensus import consensus_frame

_SHOWN = 10


def explore(problem: Problem, k: int | None, limit: int, to: Destination) -> Answer:
    found = lattice(problem)
    count, exact = found.count_up_to(limit)
    named = {
        "clients_best": stable(problem),
        "providers_best": stable(problem, favor="providers"),
        "egalitarian": found.egalitarian(),
        "least_regret": found.least_regret(),
    }
    results = named | {str(place): result for place, result in enumerate(islice(found, k or 0), 1)}
    steps.require_verified(results.values())
    steps.write_side_by_side(results, "matching", to)
    ranks = {name: found.ranks(result) for name, result in named.items()}
    rows = {
        name: {"client_ranks": ours.sum(), "provider_ranks": theirs.sum(), "regret": np.max([ours, theirs], initial=0)}
        for name, (ours, theirs) in ranks.items()
    }
    torn = problem.client_ids[np.bincount(found.stable_pairs()[0], minlength=len(problem.demand)) > 1].tolist()
    lines = [
        ("Stable matchings", f"{count:,}" if exact else f"at least {count:,}; counting stopped at --limit {limit:,}"),
        ("Rotations", f"{len(found.rotations):,}"),
        ("Depends on which", f"{counted(len(torn), 'client')}; any others are placed alike in all"),
    ]
    steps.write_report(named["clients_best"], to, lambda page: page.add_explorer(*explorer(found), lines))

    def as_figures() -> Json:
        counts = {"count": count, "count_is_exact": exact, "rotations": len(found.rotations)}
        partners = {str(client): found.partners(client) for client in torn}
        return {"objective": "lattice", "verified": True, **counts, "matchings": rows, "stable_partners": partners}

    def text() -> Iterator[Block]:
        partners = [(f"  {client}", some_of(found.partners(client), _SHOWN)) for client in torn[:_SHOWN]]
        yield from (Lines([*lines, *partners, *to.written()]), "")
        headings = ["", "Clients' rank sum", "Providers' rank sum", "Worst rank"]
        yield Grid([headings, *([name.replace("_", " "), *map(number, row.values())] for name, row in rows.items())])

    return Answer(as_figures, text, found.notes)


def encode(problem: Problem, to: Destination) -> Answer:
    order, changes = shortest_encoding(problem)
    steps.write(consensus_frame(problem, order, changes, turns_of(problem)), problem, to)
    saving = f"{len(changes):,}, in place of {len(problem.demand) * len(order):,} entries"
    return Answer(lambda: {"changes": len(changes)}, lambda: [Lines([("Changes", saving), *to.written()])])
