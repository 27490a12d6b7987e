"""A problem from ranked lists, with priorities, lottery numbers and groups from wherever they stand."""

from dataclasses import replace
from typing import Any

import numpy as np

from allotment.building.rankings import Preferences
from allotment.errors import InputError, check_choice
from allotment.formats.table import Table, listing
from allotment.model.names import BLANK, folded
from allotment.model.problem import Problem
from allotment.reading.consensus import is_consensus, read_consensus
from allotment.reading.list_layouts import LAYOUTS, SCORES, Layout, find_layout, option_name
from allotment.reading.lists import Written, figures, more_is_better, read_lists
from allotment.reading.names import match_column
from allotment.reading.pairs import Party, bare_side, own_amount, party_in_column
from allotment.reading.reading import Reading, kept_sides
from allotment.reading.sides import Side, as_number, read_amount, read_side
from allotment.structures.arrays import Floats

_PRIORITY = "priority(score|rank|group|points)?"
_LOTTERY = "lottery(number|no|ticket)?|tiebreak(er)?|randomnumber"


def read_rankings(reading: Reading) -> Problem:
    inputs, table = reading.inputs, reading.table("rankings")
    check_choice("--layout", inputs.layout, [*LAYOUTS, None])
    check_choice("--priority-order", inputs.priority_order, ["low", "high", None])
    if is_consensus(table):
        return read_consensus(reading, table)
    if table.known_providers is not None and not reading.has("provider"):
        reading.adopt(bare_side(table, "provider", table.known_providers))
    groups = _Groups(reading) if inputs.groups is not None or inputs.group else None
    theirs = _Priorities(reading, groups)
    extras = [_column(table, "priority", _PRIORITY), _column(table, "lottery", _LOTTERY)]
    besides = [own_amount(table, "demand"), own_amount(table, "capacity"), extras[1]]
    if extras[0] and (inputs.priority or len(table.columns) - len(list(filter(None, besides))) > 3):
        besides.append(extras[0])  # alone in a long table, "priority" is the client's own order
    layout = find_layout(reading, table, "client", besides, inputs.layout)
    ours = read_lists(reading, table, layout, "client")
    reading.adopt(ours.owners.side)
    reading.adopt(ours.members.side)
    lists = theirs.read()
    wide = layout.kind in ("choices", "cell")
    priority = theirs.common or _numbers(
        ours, layout, "priority", _PRIORITY, *["rank|ranking|merit"] * wide, wanted=not lists
    )
    tickets = (
        None if as_number(inputs.lottery) is not None else _numbers(ours, layout, "lottery", _LOTTERY, wanted=True)
    )
    demand = ours.owners.amount("demand", 1)
    holder = lists.owners if lists and not theirs.by_group and own_amount(lists.table, "capacity") else ours.members
    capacity = holder.amount("capacity", reading.usual_capacity)
    choices, kept = ours.resolved()
    said = Preferences(choices, tickets=tickets and tickets[0][kept])
    if lists:
        said = said._replace(lists=lists.resolved()[0], by_group=theirs.by_group, priority_sign=lists.sign)
    elif priority:
        sign = -1 if more_is_better(reading, priority[1], "provider") else 1
        reading.tables["priorities" if theirs.common else "rankings"].taken.append(
            f"{'higher' if sign < 0 else 'lower'} priority numbers first"
        )
        said = said._replace(priority_sign=sign)
        numbers = priority[0] if sign > 0 else -priority[0]
        of = ours.owners.side.kept(numbers) if theirs.common else numbers[kept]
        said = said._replace(of_clients=of) if theirs.common else said._replace(of_choices=of)
    return Problem.from_rankings(
        said,
        pair_limit=inputs.pair_limit and (as_number(inputs.pair_limit) or inputs.pair_limit),
        lottery=as_number(inputs.lottery),
        lottery_per_provider=inputs.lottery_per_provider,
        unranked=inputs.unranked or "unacceptable",
        **(groups.keywords() if groups else {}),
        **kept_sides(ours.owners.side, ours.members.side, demand, capacity),
    )


def _column(table: Table, option: str, *usual: str, besides: tuple[str | None, ...] = ()) -> str | None:
    wanted = getattr(table.inputs, option)
    if wanted is not None and as_number(wanted) is None:
        return table.named(wanted, f"--{option}") if table.has(wanted) else None
    return table.usual(f"--{option}", *usual, besides=besides)


def _numbers(ours: Written, layout: Layout, option: str, *usual: str, wanted: bool) -> tuple[Floats, str] | None:
    """A number for each mention, from the rankings' own rows or else the clients' file, and its column."""
    named, clients = getattr(ours.table.inputs, option), ours.owners.side.table
    if not wanted:
        if named is not None:
            raise InputError("--priority and --priorities both give priorities. Keep one.")
        return None
    for table, at in (ours.table, slice(None)), (clients, ours.owners.rows):
        if column := _column(table, option, *usual, besides=(layout.owner, *layout.columns)):
            table.taken.append(f"{option} from {column}")
            optional = table is ours.table and layout.kind == "long"  # a row with no provider needs none
            values = figures(table, column, f"the {option}", optional=optional)
            if optional:
                table.reject(
                    ~np.isfinite(values) & (ours.members.rows != BLANK), column, f"the {option}", "Give a number."
                )
            return values[at][ours.owner_at], column
    if named is not None:
        ours.table.named(named, f"--{option}")
    return None


class _Groups:
    """The table of groups and their limits, and each provider's group."""

    def __init__(self, reading: Reading) -> None:
        table, self.providers = reading.table("groups"), reading.side("provider")
        table.inputs = replace(table.inputs, provider_id=table.columns[0], capacity=None, skip_bad_rows=False)
        self.side, own = read_side(table, "provider"), self.providers.table
        self.capacity = read_amount(table, "capacity")
        column = own.pick(
            reading.inputs.group, "--group", "group(id)?", "(supervisor|lecturer|department|employer)(id|name)?"
        )
        if column is None:
            raise InputError(
                f"{own.name}: say which column names the group, with --group. It has {listing(own.columns)}."
            )
        own.taken.append(f"group from {column}")
        self.rows = match_column(own, column, self.side.ids, "group")

    def keywords(self) -> dict[str, Any]:
        ids = self.side.ids.to_list()
        groups = [ids[row] if row >= 0 else None for row in self.providers.kept(self.rows)]
        return {"groups": groups, "group_capacity": dict(zip(ids, self.capacity, strict=True))}

    def as_side(self) -> Side:
        """The groups in the order that `Problem` numbers them, then those with no provider."""
        order = dict.fromkeys([*self.rows[self.rows >= 0].tolist(), *range(len(self.side.ids))])
        return bare_side(self.side.table, "provider", self.side.ids[list(order)])


class _Priorities:
    """The file of priorities. It is opened first, since its rows may be the only list of the providers."""

    def __init__(self, reading: Reading, groups: _Groups | None) -> None:
        self.reading, self.groups, self.by_group = reading, groups, False
        self.common: tuple[Floats, str] | None = None
        self.layout: Layout | None = None
        if reading.inputs.priorities is None:
            return
        self.table = table = reading.table("priorities")
        self._single = len(table.columns) == 2 and table.usual("--priority", f"{_PRIORITY}|rank(ing)?|{SCORES}")
        if self._single and table.text(self._single, 0, 50).cast(float, strict=False).is_not_null().any():
            return
        self._single = None
        kind = reading.inputs.layout if not table.headed or all(map(str.isdigit, table.columns[1:])) else None
        self.layout = find_layout(reading, table, "provider", [own_amount(table, "capacity")], kind)
        owner = self.layout.owner
        if groups and owner:
            names = table.text(owner).drop_nulls()
            self.by_group = (
                names.is_in(groups.side.ids.implode()).all() and not names.is_in(groups.providers.ids.implode()).all()
            )
        if self.layout.kind != "grid" and not reading.has("provider"):
            reading.adopt(party_in_column(reading, table, owner, "provider").side)
            table.taken.clear()

    def read(self) -> Written | None:
        reading = self.reading
        if reading.inputs.priorities is None:
            return None
        if self.layout is None:
            self._read_common(str(self._single))
            return None
        if self.groups and self.by_group:
            reading = reading.with_side(self.groups.as_side())
        return read_lists(reading, self.table, self.layout, "provider", self._rows_role(reading, self.layout))

    def _read_common(self, column: str) -> None:
        table = self.table
        clients: Party = party_in_column(self.reading, table, next(c for c in table.columns if c != column), "client")
        table.taken.append(f"priority from {column}")
        values = clients.each(figures(table, column, "the priority"), column, "priority", np.nan)
        for row in np.flatnonzero(np.isnan(values) & clients.side.table.kept)[:1].tolist():
            raise InputError(f"{table.name} has no priority for {clients.side.ids[row]!r}. Add a row for each client.")
        self.common = values, column

    def _rows_role(self, reading: Reading, layout: Layout) -> str:
        """A grid of priorities may lie either way. If both fit, it lies as the rankings do."""
        if layout.kind != "grid":
            return "provider"
        headings = {folded(option_name(column)) for column in layout.columns}
        providers, clients = (set(map(folded, reading.side(role).ids)) for role in ("provider", "client"))
        if headings <= providers and headings <= clients and layout.owner != reading.table("rankings").columns[0]:
            return "provider"
        return "client" if len(headings & providers) >= len(headings & clients) else "provider"
