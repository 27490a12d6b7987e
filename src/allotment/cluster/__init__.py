"""Problems that are larger than memory, on this machine or on a Dask cluster."""

from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias, get_args

from allotment.cluster.budget import Budget
from allotment.cluster.job import Outcome, publish, started
from allotment.cluster.points import optimal_in_parts
from allotment.cluster.quotes import shortlist_in_parts
from allotment.cluster.weights import stable_in_parts
from allotment.cluster.workers import Cluster
from allotment.errors import InputError, check_choice, check_count
from allotment.reading.read import inputs_of

InParts: TypeAlias = Literal["optimal", "stable", "shortlist"]


def solve_in_parts(
    objective: InParts,
    *,
    output: str | PathLike[str] | None = None,
    memory: str | float = "1GB",
    cluster: Cluster = None,
    scratch: str | PathLike[str] | None = None,
    part_rows: int | None = None,
    k: int | None = None,
    distinct: bool = False,
    split: bool = False,
    method: str = "auto",
    **inputs: object,
) -> Outcome:
    """Solve and verify from Parquet or CSV, a part at a time. `inputs` are the keywords of `read_problem`.

    `objective` is "optimal" on points, "stable" on attributes, or "shortlist" on a long table of costs.
    `memory` is for each process, and decides the size of a part unless `part_rows` does. `cluster`
    is "local", "local:N", an address, or a Dask client. `output`, a folder of Parquet files or a CSV
    file, is written only if the outcome has no faults.
    """
    check_choice("objective", objective, get_args(InParts))
    check_count("k", k)
    if (objective != "shortlist" and (k or distinct or split)) or (objective != "stable" and method != "auto"):
        raise InputError(
            "In parts, k, distinct and split go with shortlist, and method with stable. Leave the others out."
        )
    target, budget = None if output is None else Path(output), Budget.of(memory, part_rows)
    with started(inputs_of(inputs), budget, cluster, target, None if scratch is None else Path(scratch)) as job:
        if objective == "shortlist":
            outcome = shortlist_in_parts(job, k or 10, distinct, split)
        else:
            outcome = optimal_in_parts(job) if objective == "optimal" else stable_in_parts(job, method)
        if job.pieces and target and not outcome.faults:
            publish(job.pieces, target)
    return outcome
