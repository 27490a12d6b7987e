"""The steps of the commands that only ranked lists have: lattice and consensus."""

from itertools import islice
from pathlib import Path

import numpy as np

from allotment.cli import steps
from allotment.cli.options import Destination
from allotment.cli.terminal import remark_notes, say, say_json, say_lines, say_table, working
from allotment.files.consensus import consensus_frame
from allotment.files.inputs import Inputs
from allotment.report.explorer import explorer
from allotment.report.words import counted, number, some_of
from allotment.solvers.consensus import shortest_encoding, turns_of
from allotment.solvers.lattice import lattice
from allotment.solvers.stable import stable

_SHOWN = 10


def explore(inputs: Inputs, k: int | None, limit: int, to: Destination) -> None:
    problem = steps.read(inputs, to)
    with working():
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
    remark_notes(found.notes)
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
    if to.report:
        page = steps.page_of(named["clients_best"], to)
        page.add_explorer(*explorer(found), lines)
        page.write(to.report)
    if to.as_json:
        counts = {"count": count, "count_is_exact": exact, "rotations": len(found.rotations)}
        partners = {str(client): found.partners(client) for client in torn}
        say_json({"objective": "lattice", "verified": True, **counts, "matchings": rows, "stable_partners": partners})
        return
    say_lines(
        [
            *lines,
            *((f"  {client}", some_of(found.partners(client), _SHOWN)) for client in torn[:_SHOWN]),
            *steps.written(to),
        ]
    )
    say()
    headings = ["", "Clients' rank sum", "Providers' rank sum", "Worst rank"]
    say_table([headings, *([name.replace("_", " "), *map(number, row.values())] for name, row in rows.items())])


def encode(inputs: Inputs, output: Path) -> None:
    to = Destination(output)
    problem = steps.read(inputs, to, "unlimited")
    with working():
        order, changes = shortest_encoding(problem)
        steps.write(consensus_frame(problem, order, changes, turns_of(problem)), problem, to)
    entries = len(problem.demand) * len(order)
    say_lines([("Changes", f"{len(changes):,}, in place of {entries:,} entries"), ("Written", str(output))])
