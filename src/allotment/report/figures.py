"""A result in a few numbers: the object that `--json` prints."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from allotment.checks.blocking import blocking_pairs
from allotment.checks.instability import Instability, instability
from allotment.model.objectives import objective_named
from allotment.model.problem import Problem
from allotment.model.result import Result
from allotment.report import words
from allotment.report.ranks import choices_met, cutoffs_by_id
from allotment.report.words import number

Json: TypeAlias = dict[str, Any]  # an object on its way to `json.dumps`, or to a script


def figures(result: Result) -> Json:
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
        "overall": result.overall,
        "mean": result.total / result.served if result.served else None,
        "p95": percentile(result, 0.95),
        "worst": result.worst,
        "bound": result.bound,
        "gap": result.gap if result.aim.bounds_total or (result.aim.bounds_worst and problem.is_hard) else None,
        "full_providers": 0 if problem.unlimited else int(((result.spare == 0) & (problem.capacity > 0)).sum()),
    }
    if problem.rules.has_sites:
        found |= {
            "open": result.open,
            "served_bound": result.served_bound,
            "exact": bool(result.proof and result.is_exact),
        }
    if problem.source.is_ranked:
        found["choices"] = {f"{rank:.12g}": amount for rank, amount in choices_met(result).items()}
        found["cutoffs"] = cutoffs_by_id(result)
        if result.aim.has_cutoffs and result.bound is not None:
            found["served_bound"] = result.served_bound
    return _finite(found)


def instability_figures(measures: Instability) -> Json:
    return _finite(measures._asdict())


def _finite(found: Json) -> Json:
    return {key: None if isinstance(value, float) and not np.isfinite(value) else value for key, value in found.items()}


def percentile(result: Result, share: float) -> float:
    """The value that this share of the served demand has, or betters."""
    if not len(result.value):
        return np.nan
    order = np.argsort(result.problem.source.sign * result.value)
    reached = np.cumsum(result.amount[order])
    return float(result.value[order[np.searchsorted(reached, share * reached[-1])]])


def comparison(results: Mapping[str, Result]) -> dict[str, Json]:
    """Each result's figures, with its blocking pairs and the amount by which it overfills providers."""
    return {
        name: figures(result)
        | {
            "objective": name,
            **instability_figures(instability(result)),
            **(_of_ranks(result) if result.problem.source.is_ranked else {}),
            "over_capacity": 0
            if result.objective
            else np.maximum(result.load - result.problem.capacity, 0).sum().item(),
        }
        for name, result in results.items()
    }


def _of_ranks(result: Result) -> Json:
    """Envy is justified where a full provider took somebody that it ranks lower."""
    return {
        "first_choice": result.amount[result.value <= 1].sum().item(),
        "top_three": result.amount[result.value <= 3].sum().item(),
        "justified_envy": sum(int((result.spare[pairs.provider] == 0).sum()) for pairs in blocking_pairs(result)),
    }


def comparison_rows(compared: Mapping[str, Json], problem: Problem) -> list[list[str]]:
    """A table with a column for each objective."""
    unit = words.unit(problem.source.words)
    headings = {
        "served": "Served",
        "unserved": "Unserved",
        "first_choice": "First choice",
        "top_three": "In the top three",
        "justified_envy": "Justified envy",
        "total": f"Total{unit}",
        "mean": f"Mean{unit}",
        "p95": f"95th percentile{unit}",
        "worst": f"Worst{unit}",
        "blocking_pairs": "Blocking pairs",
        "blocking_share": "  as % of all pairs",
        "additive_max": f"  greatest gain{unit}",
        "additive_mean": f"  mean gain{unit}",
        "multiplicative_max": "  greatest ratio",
        "multiplicative_mean": "  mean ratio",
        "over_capacity": "Over capacity",
    }
    rows = [
        [
            heading,
            *(
                "-" if found[key] is None else number(found[key] * (100 if key == "blocking_share" else 1))
                for found in compared.values()
            ),
        ]
        for key, heading in headings.items()
        if any(found.get(key) is not None for found in compared.values())
    ]
    if problem.source.is_ranked:
        rows.append(
            ["Honesty is safe", *(re.split(r"\W", objective_named(name).honesty)[0] or "-" for name in compared)]
        )
    return [["", *compared], *rows]


def tradeoff_rows(points: Mapping[str, Json], problem: Problem) -> list[list[str]]:
    """A table with a row for each point."""
    unit = words.unit(problem.source.words)
    headings = {
        "served": "Served",
        "total": f"Total{unit}",
        "blocking_pairs": "Blocking pairs",
        "additive_max": f"Greatest gain{unit}",
        "additive_mean": f"Mean gain{unit}",
    }
    cells = (
        [name, *("-" if found[key] is None else number(found[key]) for key in headings)]
        for name, found in points.items()
    )
    return [["Share of prices", *headings.values()], *cells]
