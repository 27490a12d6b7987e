"""What there is to say of a result on ranked lists."""

from collections.abc import Iterator, Mapping

import numpy as np

from allotment.model.names import some_of
from allotment.model.result import Result
from allotment.report.cutoffs import cutoffs_in_words, has_terms, reserve_lines
from allotment.report.words import counted, number, ordinal
from allotment.structures.arrays import sum_by
from allotment.structures.pair_set import PairSet

_CHOICES_SHOWN, _CUTOFFS_SHOWN = 5, 12


def choices_met(result: Result) -> dict[float, float]:
    """The amount served at each rank."""
    allowed = ~np.isnan(result.value)
    ranks, at = np.unique(result.value[allowed], return_inverse=True)
    return dict(zip(ranks.tolist(), sum_by(at, result.amount[allowed], len(ranks)).tolist(), strict=True))


def cutoffs_by_id(result: Result) -> Mapping[str, float | str]:
    if has_terms(result):
        return {str(result.problem.provider_ids[row]): words for row, words in cutoffs_in_words(result).items()}
    if not (result.aim.has_cutoffs and result.problem.has_priorities):
        return {}
    full = np.flatnonzero(~np.isnan(result.cutoffs))
    return dict(zip(map(str, result.problem.provider_ids[full].tolist()), result.cutoffs[full].tolist(), strict=True))


def rank_lines(result: Result) -> Iterator[tuple[str, str]]:
    met, demand = list(choices_met(result).items()), result.problem.demand.sum()
    parts = [f"{ordinal(rank)} {number(amount)} ({amount / demand:.0%})" for rank, amount in met[:_CHOICES_SHOWN]]
    if lower := sum(amount for _, amount in met[_CHOICES_SHOWN:]):
        parts.append(f"lower {number(lower)}")
    if parts:
        yield "Choices", "; ".join(parts)
    cutoffs, rest = cutoffs_by_id(result), "--json has them all"
    if has_terms(result):
        yield from (("Cut-off", f"{name}: {words}") for name, words in list(cutoffs.items())[:_CHOICES_SHOWN])
        yield from [("Cut-off", f"{len(cutoffs) - _CHOICES_SHOWN:,} more ({rest})")] * (len(cutoffs) > _CHOICES_SHOWN)
    elif cutoffs:
        listed = some_of([f"{name} {number(float(cutoff))}" for name, cutoff in cutoffs.items()], _CUTOFFS_SHOWN)
        yield "Cut-offs", listed + f" ({rest})" * (len(cutoffs) > _CUTOFFS_SHOWN)
    yield from reserve_lines(result)
    if len((offers := result.problem.rules.offers).client):
        kept = int((~PairSet.of(*offers[:2], result.problem.source.shape).lacks(result.client, result.provider)).sum())
        moved, new = len(offers.client) - kept, result.served - len(offers.client)
        yield "Earlier offers", f"{kept:,} kept and {moved:,} bettered; {counted(new, 'place')} more than before"
    if result.aim.has_cutoffs and (bound := result.served_bound) is not None:
        limit = "more" if bound == result.served else f"more than {number(bound)}"
        yield "Ties", f"settled to place many; no stable assignment places {limit}"
    if result.aim.turned_away:
        yield "Honesty is safe", result.aim.honesty
