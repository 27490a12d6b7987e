"""A result in a few numbers: the object that `--json` prints."""

from typing import Any

import numpy as np

from allotment.model.result import Result


def figures(result: Result) -> dict[str, Any]:
    """A figure that does not exist, such as the mean of no pairs, is None."""
    problem = result.problem
    found = {
        "objective": result.objective,
        "clients": len(problem.demand),
        "providers": len(problem.capacity),
        "measure": problem.source.label,
        "served": result.served,
        "unserved": result.unserved.sum().item(),
        "total": result.total,
        "mean": result.total / result.served if result.served else None,
        "p95": percentile(result, 0.95),
        "worst": result.worst,
        "bound": result.bound,
        "full_providers": 0 if problem.unlimited else int((result.spare == 0).sum()),
    }
    return {key: None if isinstance(value, float) and not np.isfinite(value) else value for key, value in found.items()}


def percentile(result: Result, share: float) -> float:
    """The value that this share of the served demand has, or betters."""
    if not len(result.value):
        return np.nan
    order = np.argsort(result.problem.source.sign * result.value)
    reached = np.cumsum(result.amount[order])
    return float(result.value[order[np.searchsorted(reached, share * reached[-1])]])
