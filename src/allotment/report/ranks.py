"""What there is to say of a result on ranked lists."""

from collections.abc import Iterator

import numpy as np

from allotment.model.names import some_of
from allotment.model.result import Result
from allotment.report.words import number, ordinal
from allotment.structures.arrays import sum_by

_CHOICES_SHOWN, _CUTOFFS_SHOWN = 5, 12


def choices_met(result: Result) -> dict[float, float]:
    """The amount served at each rank."""
    allowed = ~np.isnan(result.value)
    ranks, at = np.unique(result.value[allowed], return_inverse=True)
    return dict(zip(ranks.tolist(), sum_by(at, result.amount[allowed], len(ranks)).tolist(), strict=True))


def cutoffs_by_id(result: Result) -> dict[str, float]:
    full = np.flatnonzero(~np.isnan(result.cutoffs))
    return dict(zip(map(str, result.problem.provider_ids[full].tolist()), result.cutoffs[full].tolist(), strict=True))


def rank_lines(result: Result) -> Iterator[tuple[str, str]]:
    met, demand = list(choices_met(result).items()), result.problem.demand.sum()
    parts = [f"{ordinal(rank)} {number(amount)} ({amount / demand:.0%})" for rank, amount in met[:_CHOICES_SHOWN]]
    if lower := sum(amount for _, amount in met[_CHOICES_SHOWN:]):
        parts.append(f"lower {number(lower)}")
    if parts:
        yield "Choices", "; ".join(parts)
    if result.aim.has_cutoffs and result.problem.has_priorities and (cutoffs := cutoffs_by_id(result)):
        listed = some_of([f"{name} {number(cutoff)}" for name, cutoff in cutoffs.items()], _CUTOFFS_SHOWN)
        yield "Cut-offs", listed + (" (--json has them all)" if len(cutoffs) > _CUTOFFS_SHOWN else "")
