"""A problem's rules, from their own tables and from columns of the others."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import polars as pl

from allotment.building.named_pairs import GivenPairs
from allotment.building.rules import with_amounts, with_pairs
from allotment.building.sites import with_sites
from allotment.errors import InputError
from allotment.formats.table import Table, listing
from allotment.hints import Ids, Labels, Numbers
from allotment.model.names import BLANK
from allotment.model.problem import Problem
from allotment.reading import cells
from allotment.reading.follow.pairs import Party
from allotment.reading.follow.sides import Read, Side, read_side
from allotment.reading.inputs import Inputs, as_number, flag, listed
from allotment.reading.names import keys_of, match_column, rows_of
from allotment.reading.recipe import Understood
from allotment.reading.survey.rules import NAMED_PAIRS, NO, YES, label_columns
from allotment.structures.arrays import Array, Rows, as_floats, as_rows

RULES = (
    "minimum",
    "unserved_cost",
    "pair_limit",
    "groups",
    "same",
    "different",
    *NAMED_PAIRS,
    "whole",
    "open_count",
    "opening_cost",
    "keep_open",
    "may_close",
)


class Groups(NamedTuple):
    """The table of groups with their limits, and each provider's row in it."""

    side: Side
    rows: Rows
    capacity: Numbers
    notes: list[str]

    @classmethod
    def of(cls, understood: Understood, providers: Side) -> "Groups":
        side = read_side(understood, "groups", "provider")
        rows, _, notes = match_column(providers.table, providers.recipe.columns("group"), side.ids, "group")
        return cls(side, rows, side.amount(Inputs(), "capacity"), notes)

    def as_side(self) -> Side:
        """The groups in the order that `Problem` numbers them, then those with no provider."""
        order = dict.fromkeys([*self.rows[self.rows >= 0].tolist(), *range(len(self.side.ids))])
        return Side.bare(self.side.table, "provider", self.side.ids[list(order)])

    def named(self, providers: Side) -> tuple[list[str | None], dict[str, float]]:
        """As `groups` and `group_capacity`."""
        names = self.side.ids.to_list()
        own = [names[row] if row >= 0 else None for row in providers.kept(self.rows)]
        return own, dict(zip(names, np.asarray(self.capacity), strict=True))


def rules_in(understood: Understood) -> list[str]:
    """The options of those that are given."""
    parts = {part for recipe in understood.recipes.values() for part in recipe.parts}
    return [option for option in RULES if option in parts or option in understood.inputs.given()]


def follow_rules(understood: Understood, read: Read, problem: Problem) -> Problem:
    if not rules_in(understood):
        return problem
    inputs, notes = understood.inputs, list(problem.notes)
    groups = (
        Groups.of(understood, read.providers)
        if "groups" in understood.tables and not problem.rules.has_groups
        else None
    )
    notes += groups.notes if groups else ()
    minimum = rule_amounts(understood, read.providers, "minimum")
    if minimum is not None and not problem.unlimited and (column := read.providers.recipe.column("minimum")):
        over = np.zeros(len(read.providers.table), bool)
        over[read.providers.table.kept] = np.asarray(minimum) > problem.capacity * (1 + 1e-11)
        read.providers.table.reject(
            over, column, "the minimum", "That is over the capacity. Lower it, or raise the capacity."
        )
    rules = with_amounts(
        problem,
        0 if minimum is None else minimum,
        cast(float | None, inputs.pair_limit and (as_number(inputs.pair_limit) or inputs.pair_limit)),
        groups.named(read.providers) if groups else (None, None),
        rule_amounts(understood, read.clients, "unserved_cost"),
    )
    count = as_number(inputs.open_count)
    choice = cast(int | None, inputs.open_count if count is None else count), _kept_open(understood, read.providers)
    opening_cost = rule_amounts(understood, read.providers, "opening_cost")
    rules = with_sites(problem, rules, (inputs.whole, inputs.may_close), opening_cost, choice)
    forbid, require = (
        _pairs(understood, read, option, notes) if option in understood.tables else () for option in NAMED_PAIRS
    )
    names = [
        label_columns(inputs, option, lambda name: _is_a_label(understood, name)) for option in ("same", "different")
    ]
    same, different = ([_both_labels(understood, read, name, notes) for name in own] for own in names)
    return with_pairs(
        replace(problem, notes=tuple(notes)), rules, (forbid, require), (same, different), (names[0], names[1])
    )


def home_of(
    understood: Understood, side: Side, part: str, name: str | None = None
) -> tuple[Table, str, Party | None] | None:
    """The table and the column with this part for a side; and if that is a table of pairs, whom each row is about."""
    for option in f"{side.role}s", "costs", "priorities", "rankings":
        if option not in understood.tables or (name and side.role == "provider" and option != "providers"):
            continue
        table, recipe = understood.of(option)
        for column in recipe.columns(part):
            if name is not None and not (table.has(name) and table.named(name, "a rule") == column):
                continue
            if option == f"{side.role}s":
                return table, column, None
            if not (named := recipe.columns(side.role)):
                raise InputError(
                    f"{table.name}, column {column}: its rows do not each name a {side.role}. "
                    f"Put that column in a table of the {side.role}s, given with {flag(side.role + 's')}."
                )
            return table, column, Party(side, rows_of(table.joined(named), side.ids, "").rows, (table, recipe))
    return None


def rule_amounts(understood: Understood, side: Side, part: str) -> Numbers | None:
    if not (home := home_of(understood, side, part)):
        return None if getattr(understood.inputs, part) is None else side.kept(side.amount(understood.inputs, part))
    table, column, party = home
    is_about = table.leaving_out(party.rows < 0) if party else table
    if part == "minimum":  # an empty cell asks for none
        values = np.nan_to_num(cells.numbers(is_about, column, "the minimum", optional=True), posinf=-1)
        is_about.reject(values < 0, column, "the minimum", "Give a finite amount of 0 or more.")
    else:
        values = cells.amounts(is_about, column, f"the {part.replace('_', ' ')}")
    return side.kept(party.each(values, column, part.replace("_", " "), 0) if party else values)


def _kept_open(understood: Understood, providers: Side) -> Ids:
    given = understood.inputs.keep_open
    if column := providers.recipe.column("keep_open"):
        words = keys_of(providers.table.text(column).fill_null(""))
        is_yes, is_no = (words.str.contains(f"^(?:{own})$").to_numpy() for own in (YES, NO))
        providers.table.reject(~(is_yes | is_no), column, "whether it stays open", "Give yes or no.")
        return providers.kept(is_yes)
    if not isinstance(given, str):
        return () if given is None else given
    names = [given] if given in providers.ids else listed(given)[1:] or [given]
    if ((rows := rows_of(pl.Series(names), providers.ids, "").rows) < 0).any():
        raise InputError(
            f"--keep-open names {names[int(rows.argmin())]!r}, which is neither a provider nor a column of theirs. "
            "Check it."
        )
    return providers.kept(np.isin(np.arange(len(providers.ids)), rows))


def _is_a_label(understood: Understood, name: str) -> bool:
    return any(table.has(name) for table in understood.tables.values())


def _both_labels(understood: Understood, read: Read, name: str, notes: list[str]) -> tuple[Labels, Labels]:
    """A side that lacks the column goes by its ids, if the other side's labels are those."""
    sides = read.clients, read.providers
    found = [texts_of(understood, side, "labels", name) for side in sides]
    for at, side in enumerate(sides):
        if found[at] is None:
            other = found[1 - at]
            named = (
                pl.Series([], dtype=pl.String)
                if other is None
                else other.str.extract_all(r"[^;|,]+").explode().append(other)
            )
            if side.is_numbered or not keys_of(named).is_in(keys_of(side.ids).implode()).any():
                raise InputError(
                    f"A rule names the column {name!r}, which the {side.role}s do not have. Give them a table with "
                    f"that column; {side.table.name} has {listing(side.table.columns)}."
                )
            notes.append(f"The {side.role}s have no column {name}, so their ids are taken for it.")
    ours, theirs = (
        side.kept((side.ids if own is None else own).to_numpy()) for side, own in zip(sides, found, strict=True)
    )
    return ours, theirs


def texts_of(understood: Understood, side: Side, part: str, name: str | None = None) -> pl.Series | None:
    """For each of the side's rows."""
    if not (home := home_of(understood, side, part, name)):
        return None
    table, column, party = home
    text = table.text(column).fill_null("")
    if not party:
        return text
    words = pl.concat([pl.Series([""]), text]).unique(maintain_order=True)
    return words.gather(party.each(rows_of(text, words, "").rows, column, part.removesuffix("s"), 0))


def _pairs(understood: Understood, read: Read, option: str, notes: list[str]) -> GivenPairs:
    (table, recipe), sides = understood.of(option), (read.clients, read.providers)
    for side in (side for side in sides if side.is_numbered):
        raise InputError(
            f"{table.name} names {side.role}s, and {side.table.name} has no ids to match them with. "
            f"Name a column of ids with {flag(side.role + '_id')}."
        )
    headings = [recipe.columns(side.role)[0] for side in sides]
    fewest_first = sorted(zip(headings, sides, strict=True), key=lambda pair: len(pair[1].ids))
    if table.header_row and all(rows_of(pl.Series([own]), side.ids, "").rows[0] >= 0 for own, side in fewest_first):
        table = with_header_as_row(table)
        notes.append(f"{table.name} has no header: its first row is a pair too.")
    matched = [match_column(table, recipe.columns(side.role), side.ids, side.role) for side in sides]
    notes += [note for own in matched for note in own.notes]
    table.reject((matched[0].rows == BLANK) & (matched[1].rows != BLANK), headings[0], "the client", "Fill it in.")
    client, provider = (Party(side, own.rows, None).final_rows() for side, own in zip(sides, matched, strict=True))
    amount: Array = np.full(len(table), np.nan)
    if column := recipe.column("amount"):
        amount = cells.numbers(table, column, "the amount", optional=True)
    if (unused := (client < 0) | (provider < 0)).any():
        notes.append(
            f"{table.name}: no provider, or somebody who is left out, stands in "
            f"{'row' if unused.sum() == 1 else 'rows'} {listing(table.lines[unused].tolist())}, so that is no rule."
        )
    lines = table.lines[~unused]
    return GivenPairs(
        as_rows(client[~unused]),
        as_rows(provider[~unused]),
        as_floats(amount[~unused]),
        lambda at: f"{table.name}, row {lines[at]}",
    )


def with_header_as_row(table: Table) -> Table:
    text = pl.DataFrame([table.text(column) for column in table.columns])
    frame = pl.concat([pl.DataFrame({column: [column] for column in table.columns}), text])
    return replace(table, frame=frame, lines=np.append(table.header_row or 1, table.lines), typed=None)
