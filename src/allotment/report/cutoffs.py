"""Cut-offs in the terms of the criteria, the reserves and the draw."""

from collections.abc import Iterator

import numpy as np

from allotment.checks.reserves import Seating
from allotment.model.reserves import OPEN
from allotment.model.result import Result
from allotment.report.statements import Statement, state
from allotment.report.words import called, counted, number
from allotment.sources.criteria import Criterion
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Ints, as_rows
from allotment.structures.sorting import lexical_order
from allotment.writing.frames import criterion_series, lots_of

_LOT = 8  # characters that are shown


def has_terms(result: Result) -> bool:
    """Whether a cut-off is more than one number."""
    return result.aim.has_cutoffs and bool(result.problem.source.criteria or result.problem.rules.reserves)


def cutoffs_in_words(result: Result) -> dict[int, str]:
    """By the row of each full provider, where cut-offs have such terms."""
    if not has_terms(result):
        return {}
    criteria, found = _lists(result).goes_by(), dict[int, list[str]]()
    for provider, category, entry in _last_places(result):
        said = _terms(criteria, entry) or _lot(result, entry)
        found.setdefault(provider, []).append(f"reserved for {category}: {said}" if category else said)
    return {
        provider: "; ".join(sorted(own, key=lambda one: one.startswith("reserved"))) for provider, own in found.items()
    }


def why_below(result: Result, client: int, provider: int, lead: str, facts: dict[str, object]) -> Statement:
    """The client's standing at a full provider, beside the last taken into each tier that was open to it."""
    problem, source = result.problem, _lists(result)
    entry, criteria = int(source.entries(as_rows([client]), as_rows([provider]))[0]), source.goes_by()
    open_to_it = {"", *problem.rules.reserves.categories_of(client)} if problem.rules.reserves else {""}
    rivals = [(kind, last) for there, kind, last in _last_places(result) if there == provider and kind in open_to_it]
    text = f"{lead} filled its {counted(problem.capacity[provider], 'place')}"
    if not rivals:
        return state("reserved", f"{text}, all from reserves for other categories.", **facts)
    tied = [last for _, last in rivals if source.priority[last] == source.priority[entry]]
    others, digits = [last for _, last in rivals if last not in tied], 4
    while digits < 13 and _terms(criteria, entry, digits) in (_terms(criteria, last, digits) for last in others):
        digits += 1

    def said(one: int) -> str:
        lot = _lot(result, one) if one in tied or (tied and one == entry) else ""
        return ", ".join(filter(None, [_terms(criteria, one, digits), lot]))

    def values(one: int) -> dict[str, object]:
        return {own.name: criterion_series(own.pick(np.array([one])))[0] for own in criteria}

    for category, last in rivals:
        which = f" reserved for {category}" if category else " that was open to all" * bool(problem.rules.reserves)
        text += f". The last place{which} went to {said(last)}"
    text += f"; {called(problem, 'client', client)} has {said(entry)}."
    return state("cut_off", text, cutoff=values(rivals[0][1]), own=values(entry), **facts)


def reserve_lines(result: Result) -> Iterator[tuple[str, str]]:
    if (reserves := result.problem.rules.reserves) and result.aim.by_priority and not np.isnan(result.value).any():
        seating, count = Seating.of(result), len(reserves.names)
        category = seating.tiers.category[seating.tier]
        taken, kept = (
            np.bincount(category[category != OPEN], minlength=count),
            np.bincount(reserves.category, reserves.places, count),
        )
        parts = [f"{reserves.names[at]} took {taken[at]:,} of {kept[at]:,.0f}" for at in np.flatnonzero(kept)[:12]]
        yield "Reserves", "; ".join(parts) + "; the rest were open to all" * bool(taken.sum() < kept.sum())


def _lists(result: Result) -> Rankings:
    source = result.problem.source.as_lists()
    assert source
    return source


def _last_places(result: Result) -> Iterator[tuple[int, str, int]]:
    """At each full provider, the worst entry taken into a reserve that is used up, and into the open places."""
    source, reserves, category = _lists(result), result.problem.rules.reserves, np.full(len(result.client), OPEN)
    is_bound = (result.spare[result.provider] == 0) & (result.free > 0) & (not result.problem.unlimited)
    if reserves:
        seating = Seating.of(result)
        category = seating.tiers.category[seating.tier]
        is_bound &= (category == OPEN) | ~seating.is_open[seating.tier]
    entry: Ints = source.entries(result.client, result.provider)[is_bound]
    (priority, ticket), provider, category = source.standing_at(entry), result.provider[is_bound], category[is_bound]
    order = lexical_order(provider, category, priority, *([] if ticket is None else [ticket]))
    last = dict(
        zip(zip(provider[order].tolist(), category[order].tolist(), strict=True), entry[order].tolist(), strict=True)
    )
    for (there, kind), at in last.items():
        yield there, str(reserves.names[kind]) if reserves and kind != OPEN else "", at


def _terms(criteria: tuple[Criterion, ...], entry: int, digits: int = 4) -> str:
    """Such as "band 2, 1.34 km away"."""
    return ", ".join(filter(None, (_term(own.pick(np.array([entry])), digits) for own in criteria)))


def _term(own: Criterion, digits: int) -> str:
    value = own.values[0]
    if own.kind == "offer":
        return "an earlier offer" * bool(value)
    if own.kind == "distance":
        return f"{number(value, digits - 1)} {own.unit}".rstrip() + " away" if value < np.inf else "no way by road"
    return f"{own.name} {number(value, max(digits, 9)) if own.kind == 'figure' else criterion_series(own)[0]}"


def _lot(result: Result, entry: int) -> str:
    source = _lists(result)
    client = np.searchsorted(source.starts, [entry], "right") - 1
    if source.draw:
        return f"lot {lots_of(result.problem, client, source.provider[[entry]])[0][:_LOT]}"
    return (
        f"row {client[0] + 1:,} of the clients"
        if source.ticket is None
        else f"lottery number {number(source.ticket[entry], 13)}"
    )
