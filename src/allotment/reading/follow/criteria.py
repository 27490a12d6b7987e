"""The values of each criterion that `--priority` names."""

import numpy as np
import polars as pl

from allotment.building.rankings import GivenCriterion
from allotment.formats.table import Table
from allotment.model.names import BLANK, UNKNOWN, unknown_name
from allotment.reading import grades
from allotment.reading.cells import figures
from allotment.reading.criteria import Wanted, criteria_in
from allotment.reading.follow.coordinates import read_coordinates
from allotment.reading.follow.lists import Written, without_blanks
from allotment.reading.follow.pairs import Party
from allotment.reading.follow.points import points_between
from allotment.reading.follow.roads import roads_between
from allotment.reading.names import keys_of, rows_of, split_lists
from allotment.reading.recipe import Understood
from allotment.reading.survey.rules import NO, YES
from allotment.sources.criteria import Criterion
from allotment.structures.arrays import Array, Floats, Rows
from allotment.structures.pair_set import PairSet

_NONE = np.zeros(0)
_DECIMALS = 6  # of a distance, so that rounding cannot part two that are equal
_DATE = r"^\s*\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?\s*$"


def follow_criteria(
    understood: Understood, ours: Written, kept: Array | slice, notes: list[str]
) -> list[GivenCriterion]:
    """`kept` picks the mentions that count."""
    return [
        _distance(understood, ours, wanted, notes)
        if wanted.home is None
        else _here(understood, ours, wanted, notes)
        if wanted.ending == "here"
        else _column(understood, ours, wanted, kept)
        for wanted in criteria_in(understood.inputs, understood.tables)
    ]


def _column(understood: Understood, ours: Written, wanted: Wanted, kept: Array | slice) -> GivenCriterion:
    (table, recipe), clients = understood.of(str(wanted.home)), ours.owners.side
    if recipe.layout == "long":  # it may differ from choice to choice, and a row with no provider needs none
        criterion = _values(table.leaving_out(ours.members.rows == BLANK), wanted)
        return GivenCriterion(criterion.pick(np.arange(len(table))[kept]))
    criterion = _values(table, wanted)
    values = (
        criterion.values if wanted.home == "clients" else ours.owners.each(criterion.values, wanted.name, "priority", 0)
    )
    values = clients.kept(values)
    return GivenCriterion(criterion, lambda client, _: values[client])


def _values(table: Table, wanted: Wanted) -> Criterion:
    """Yes comes first unless that is said otherwise, and of numbers and dates the lowest."""
    name, sign = wanted.name, -1 if wanted.ending == "high" else 1
    text = table.text(name)
    words = keys_of(text.filter(table.kept).unique().fill_null(""))
    if words.str.contains(r"\pL").any() and words.str.contains(f"^(?:{YES}|{NO})$").all():
        is_yes = keys_of(text.fill_null("")).str.contains(f"^(?:{YES})$").to_numpy()
        return Criterion(name, "answer", is_yes * 1.0, 1 if wanted.ending == "low" else -1)
    if text.head(20).str.contains(_DATE).any():
        text = text.str.strip_chars().str.replace("T", " ")
        full = text + pl.repeat(" 00:00:00", len(text), eager=True).str.slice(text.str.len_chars() - 10)
        moments = full.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="ms", strict=False).dt.epoch("ms")
        table.reject(moments.is_null().to_numpy(), name, "the date", "Give one such as 2027-03-01.")
        return Criterion(name, "date", moments.fill_null(0).to_numpy() * 1.0, sign)
    if text.dtype == pl.String and grades.are_bands(words.filter(words != "").str.to_uppercase()):
        letters = keys_of(text.fill_null("")).str.to_uppercase()
        table.reject((letters == "").to_numpy(), name, "the priority", "Give a letter.")
        return Criterion(
            name, "letter", grades.bands(letters.zip_with(pl.Series(table.kept), pl.Series(["A"]))).to_numpy(), sign
        )
    return Criterion(name, "figure", figures(table, name, "the priority"), sign)


def _here(understood: Understood, ours: Written, wanted: Wanted, notes: list[str]) -> GivenCriterion:
    table, (clients, providers) = understood.tables[str(wanted.home)], (ours.owners.side, ours.members.side)
    cells, more = without_blanks(table, split_lists(table.text(wanted.name), providers.ids), providers.ids)
    found, at = rows_of(cells["name"], providers.ids, f"{table.name}, column {wanted.name}"), cells["row"].to_numpy()
    for first in np.flatnonzero((found.rows == UNKNOWN) & table.kept[at])[:1].tolist():
        remedy = unknown_name(cells["name"][first], providers.ids.to_list(), "provider")
        table.reject(np.isin(np.arange(len(table)), at[found.rows == UNKNOWN]), wanted.name, "the provider", remedy)
    notes += [*more, *found.notes]
    owners = ours.owners if wanted.home == "rankings" else Party(clients, np.arange(len(table), dtype=np.int32), None)
    client, provider = owners.final_rows()[at], Party(providers, found.rows, None).final_rows()
    is_real = (client >= 0) & (provider >= 0)
    named = PairSet.of(client[is_real], provider[is_real], (len(clients.ids), len(providers.ids)))
    return GivenCriterion(Criterion(wanted.name, "answer", _NONE, -1), lambda *pairs: 1.0 - named.lacks(*pairs))


def _distance(understood: Understood, ours: Written, wanted: Wanted, notes: list[str]) -> GivenCriterion:
    inputs, (table, recipe), sides = understood.inputs, understood.of("rankings"), (ours.owners.side, ours.members.side)
    homes = None
    if columns := recipe.columns("degrees") or recipe.columns("coordinates"):
        homes = read_coordinates(table, recipe, inputs.client_crs)
        usual = homes.points[table.kept.argmax()] if len(table) else np.zeros(homes.points.shape[1])
        axes = (
            ours.owners.each(axis, columns[0], "place", one) for axis, one in zip(homes.points.T, usual, strict=True)
        )
        homes = homes._replace(points=np.column_stack(list(axes)))
    if inputs.roads is not None:
        built, more = roads_between(understood, sides, None, homes)
    else:
        here = homes or read_coordinates(sides[0].table, sides[0].recipe, inputs.client_crs)
        there = read_coordinates(sides[1].table, sides[1].recipe, inputs.provider_crs)
        built, more, _ = points_between(inputs, sides, (here, there), None)
    notes += [*more, *built.notes]

    def measure(client: Rows, provider: Rows) -> Floats:
        distance = built.source.cost(client, provider).round(_DECIMALS)
        if count := np.isinf(distance).sum():
            notes.append(f"For {count:,} of the choices there is no way by road. They count as the farthest.")
        return distance

    sign = -1 if wanted.ending == "high" else 1
    return GivenCriterion(Criterion("distance", "distance", _NONE, sign, built.source.words.unit), measure)
