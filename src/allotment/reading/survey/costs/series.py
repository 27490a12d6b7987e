"""Wide tables with several columns for each provider, such as "Acme price" and "Acme lead time"."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import TypeAlias

import numpy as np

from allotment.formats.table import listing
from allotment.reading.question import QuestionError, Way
from allotment.reading.survey.view import View
from allotment.reading.survey.vocabulary import ATTRIBUTE, DEMAND, PRICE, VALUE, WORKED_OUT
from allotment.structures.arrays import Floats

Series: TypeAlias = dict[str, list[str]]  # for each measure its columns, with their owners in one order
_COLUMNS, _WORDS = 200, 8  # so many are looked at
_APART = np.log(3)  # measures that differ so much for every owner measure different things


def other_measures(view: View, columns: Sequence[str]) -> dict[str, str]:
    """The columns that say something about a provider other than its cost, each with that reason."""
    columns = [column for column in columns if column not in view.included]
    found = list(_series_in(columns)) if 4 <= len(columns) <= _COLUMNS else []
    for series in found:
        if (cost := _evident_cost(view, series)) is not None:
            return dict.fromkeys(_besides(series, cost), f"the costs are under {cost or 'the bare names'}")
    for series in (series for series in found if _measures_differ(view, series)):
        ways = [
            Way(f"the costs are in {listing(own, 3)}", {"ignore": ",".join(_besides(series, measure))})
            for measure, own in series.items()
        ]
        every = [column for own in series.values() for column in own]
        raise QuestionError(
            f"{view.name} seems to have {len(series)} columns for each provider.",
            [*ways[:4], Way("each column is a provider", {"include": ",".join(every)})],
        )
    return {}


def _series_in(columns: Sequence[str]) -> Iterator[Series]:
    """With the measure at the end of each heading, and then with it at the start."""
    for step in 1, -1:
        owned = defaultdict[str, dict[str, str]](dict)
        for column in columns:
            words = re.findall(r"[^\s_\[\]]+", column)[::step]
            for cut in range(1, len(words) + 1) if len(words) <= _WORDS else ():
                owned[" ".join(words[cut:][::step])][" ".join(words[:cut])] = column
        shared = {measure: own for measure, own in owned.items() if len(own) > 1}
        common = [[owner for owner in one if owner in other] for one, other in combinations(shared.values(), 2)]
        if len(owners := max(common, key=len, default=[])) > 1:
            whole = {measure: own for measure, own in shared.items() if own.keys() >= set(owners)}
            yield {measure: [own[owner] for owner in owners] for measure, own in whole.items()}


def _besides(series: Series, measure: str) -> list[str]:
    return [column for other, own in series.items() if other != measure for column in own]


def _evident_cost(view: View, series: Series) -> str | None:
    """The one measure that is left beside line totals, or is headed like a cost and unlike all the rest."""
    extended = {total for unit, total in permutations(series, 2) if _is_extension(view, series[unit], series[total])}
    rest = [measure for measure in series if measure not in extended]
    if len(rest) == 1:
        return rest[0]
    costs = list(filter(_is_headed_as_cost, rest))
    if len(costs) != 1 or WORKED_OUT.is_hinted(costs[0]):
        return None
    others = [measure for measure in rest if measure != costs[0]]
    is_unlike = [
        ATTRIBUTE.is_hinted(other) or _typical(np.abs(_log_ratios(view, series[costs[0]], series[other]))) > np.log(1.5)
        for other in others
    ]
    return costs[0] if all(is_unlike) else None


def _is_headed_as_cost(measure: str) -> bool:
    return bool(measure) and (VALUE.names(measure) or PRICE.is_hinted(measure))


def _is_extension(view: View, units: list[str], totals: list[str]) -> bool:
    """Whether each total is its unit price times one other column, the quantity."""
    unit, total = view.grid(units), view.grid(totals)
    known = np.isfinite(unit) & np.isfinite(total)
    for column in view.besides([*units, *totals])[:10]:
        quantity = view[column].numbers[:, None]
        agree = np.isclose(unit * quantity, total, 0.005, 0.006)[known & np.isfinite(quantity)]
        if len(agree) > 1 and agree.mean() >= 0.9 and (quantity != 1).any():  # bidders make slips
            return True
    return False


def _measures_differ(view: View, series: Series) -> bool:
    """As opposed to slots such as North Monday and North Tuesday, which are all providers."""
    if any(_is_headed_as_cost(one) or ATTRIBUTE.is_hinted(one) or DEMAND.is_hinted(one) for one in series):
        return True
    if any(re.search(r"(^|[\s_])(\d+|[A-Z])$", own[0]) for own in series.values()):
        return False
    for one, other in permutations(series.values(), 2):
        ratios = _log_ratios(view, one, other)
        if np.isfinite(ratios).sum() >= 6 and _typical(ratios) > _APART and not (ratios <= 0).any():
            return True
    return False


def _log_ratios(view: View, one: list[str], other: list[str]) -> Floats:
    with np.errstate(all="ignore"):
        return np.asarray(np.log(view.grid(one) / view.grid(other)))


def _typical(values: Floats) -> float:
    """Infinite if there is nothing to compare."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.inf
