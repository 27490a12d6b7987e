"""A problem from ranked lists, with priorities, lottery numbers and groups from wherever they stand."""

import numpy as np

from allotment.building.rankings import Preferences, build_preferences
from allotment.building.rules import shared_limits
from allotment.errors import InputError
from allotment.model.names import BLANK
from allotment.reading.cells import figures
from allotment.reading.follow.consensus import follow_consensus
from allotment.reading.follow.criteria import follow_criteria
from allotment.reading.follow.lists import Written, read_lists
from allotment.reading.follow.pairs import own_side, party_in_rows
from allotment.reading.follow.rules import Groups
from allotment.reading.follow.sides import Read, Side
from allotment.reading.follow.what_if import reordered
from allotment.reading.inputs import as_number
from allotment.reading.recipe import Understood
from allotment.structures.arrays import Floats


def follow_rankings(understood: Understood, usual_capacity: str | None) -> Read:
    inputs, (table, recipe) = understood.inputs, understood.of("rankings")
    if recipe.layout == "consensus":
        return follow_consensus(understood, usual_capacity)
    sides = {"client": own_side(understood, "client"), "provider": _providers(understood)}
    ours = read_lists(table, recipe, "client", sides)
    clients, providers = sides["client"], sides["provider"] = ours.owners.side, ours.members.side
    groups = Groups.of(understood, providers) if "groups" in understood.tables else None
    choices, kept = ours.resolved()
    ids = clients.kept_ids(), providers.kept_ids()
    choices, tickets = reordered(understood, choices, "client", ids), _numbers(ours, "lottery")
    said, theirs = Preferences(choices, tickets=None if tickets is None else tickets[kept]), None
    notes = [*ours.owners.notes, *ours.members.notes, *(groups.notes if groups else ())]
    sign = -1 if any(own.high_priority_first for own in understood.recipes.values()) else 1
    if inputs.draw and (
        clients.is_numbered or not (clients.has_file or recipe.columns("client") or recipe.columns("clients"))
    ):
        raise InputError(
            f"A draw goes by the clients' ids, and {table.name} has none. Name their column with --client-id."
        )
    if criteria := follow_criteria(understood, ours, kept, notes):
        said = said._replace(criteria=criteria)
    elif "priorities" not in understood.tables:
        if (numbers := _numbers(ours, "priority")) is not None:
            said = said._replace(of_choices=sign * numbers[kept], priority_sign=sign)
    elif understood.recipes["priorities"].layout == "rows":
        numbers, more = _one_order(understood, clients)
        said, notes = said._replace(of_clients=sign * numbers, priority_sign=sign), notes + more
    else:
        by_group = bool(groups and _is_by_group(understood, groups, providers))
        owners = groups.as_side() if groups and by_group else providers
        lists = read_lists(*understood.of("priorities"), "provider", sides | {"provider": owners})
        listed = reordered(understood, lists.resolved()[0], "provider", (owners.kept_ids(), ids[0]))
        said = said._replace(lists=listed, by_group=by_group, priority_sign=lists.sign)
        notes += [*lists.owners.notes, *lists.members.notes]
        theirs = lists.owners if not by_group and understood.recipes["priorities"].column("capacity") else None
    demand = ours.owners.amount(inputs, "demand", 1)
    capacity = (theirs or ours.members).amount(inputs, "capacity", usual_capacity)
    lottery = as_number(inputs.lottery) if isinstance(inputs.lottery, str) else inputs.lottery
    ties = inputs.unranked or "unacceptable", lottery, inputs.lottery_per_provider, inputs.draw
    shared = groups.named(providers) if groups else (None, None)
    built = build_preferences(said, shared_limits(None, shared[0], shared[1], ids[1]), ids, ties)
    if inputs.pair_limit is None and not isinstance(demand, dict) and np.asarray(demand).max(initial=0) > 1:
        notes.append(
            "A client that needs several places may get them at one provider. For one each, add --pair-limit 1."
        )
    return Read(built, clients, providers, demand, capacity, notes)


def _providers(understood: Understood) -> Side | None:
    """From their own file, or else from a list of all of them that another table holds."""
    if side := own_side(understood, "provider"):
        return side
    if (table := understood.tables["rankings"]).listed is not None:
        return Side.bare(table, "provider", table.listed)
    if "priorities" in understood.tables and understood.recipes["priorities"].layout not in ("rows", "grid"):
        return party_in_rows(*understood.of("priorities"), "provider", None).side
    return None


def _numbers(ours: Written, part: str) -> Floats | None:
    """A number for each mention, from the rankings' own rows or else the clients' file."""
    assert ours.owners.within
    (table, recipe), clients = ours.owners.within, ours.owners.side
    if column := recipe.column(part):
        optional = recipe.layout == "long"  # a row with no provider needs none
        values = figures(table, column, f"the {part}", optional=optional)
        if optional:
            table.reject(~np.isfinite(values) & (ours.members.rows != BLANK), column, f"the {part}", "Give a number.")
        return values[ours.owner_at]
    if column := clients.recipe.column(part):
        return figures(clients.table, column, f"the {part}")[ours.owners.rows][ours.owner_at]
    return None


def _one_order(understood: Understood, clients: Side) -> tuple[Floats, list[str]]:
    table, recipe = understood.of("priorities")
    party, column = party_in_rows(table, recipe, "client", clients), str(recipe.column("priority"))
    values = party.each(figures(table, column, "the priority"), column, "priority", np.nan)
    for row in np.flatnonzero(np.isnan(values) & clients.table.kept)[:1].tolist():
        raise InputError(f"{table.name} has no priority for {clients.ids[row]!r}. Add a row for each client.")
    return clients.kept(values), list(party.notes)


def _is_by_group(understood: Understood, groups: Groups, providers: Side) -> bool:
    """Whether the priorities' owners are all groups, and not all providers."""
    table, recipe = understood.of("priorities")
    if not recipe.columns("provider"):
        return False
    names = table.joined(recipe.columns("provider")).drop_nulls()
    return bool(names.is_in(groups.side.ids.implode()).all() and not names.is_in(providers.ids.implode()).all())
