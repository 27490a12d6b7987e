"""Rules that plainly cannot be met. Minimums that compete for clients are found by solving."""

import numpy as np

from allotment.building.named_pairs import GivenPairs
from allotment.errors import InputError
from allotment.model.names import together
from allotment.model.problem import Problem
from allotment.model.rules import Rules
from allotment.model.validate import place, shown
from allotment.sources.rankings import Rankings
from allotment.structures.arrays import Array, Mask, run_heads, sum_by
from allotment.structures.pair_set import PairSet
from allotment.structures.sorting import lexical_order


def require_possible(problem: Problem, given: GivenPairs) -> None:
    """Each required pair alone."""
    rules, (client, provider, amount) = problem.rules, problem.rules.required
    if not len(client):
        return

    def refuse(bad: Mask, fault: str) -> None:
        for at in np.flatnonzero(bad)[:1]:
            rows = np.flatnonzero((given.client == client[at]) & (given.provider == provider[at]))
            pair = f"{shown(problem.client_ids[client[at]])} with {shown(problem.provider_ids[provider[at]])}"
            where = given.place(int(rows[0])) if len(rows) else "require"
            raise InputError(f"{where}: {pair} is required, {fault.replace('AMOUNT', f'{amount[at]:,.10g}')}")

    refuse((amount < 0) | np.isinf(amount), "with the amount AMOUNT. Give a finite one of 0 or more.")
    forbidden = PairSet.of(rules.forbidden.client, rules.forbidden.provider, problem.source.shape)
    refuse(~forbidden.lacks(client, provider), "and forbidden too. Take it off one of the two lists.")
    for rule in rules.labels:
        refuse(~rule.allows(client, provider), f"but breaks the rule {rule.title}. Change a label, or remove the row.")
    refuse(
        problem.source.cost(client, provider) == np.inf,
        "but is out of reach, or has no cost or rank. Give it one, or remove the row.",
    )
    is_split = rules.whole & (amount != 0) & (problem.demand[client] > rules.pair_limit)
    refuse(is_split, "but cannot have the client's whole demand under the pair limit. Raise that, or remove the row.")
    refuse(
        amount > rules.pair_limit, f"with AMOUNT, over the pair limit of {rules.pair_limit:,.10g}. Lower the amount."
    )


def require_no_plain_conflict(problem: Problem) -> None:
    rules, limits, amounts = problem.rules, problem.limits, problem.units.amounts
    clients, providers, taken = problem.client_ids, problem.provider_ids, limits.taken
    kept = problem.stays_open  # one that cannot have its minimum may otherwise stay closed
    if isinstance(rules.open_count, int) and kept.sum() > rules.open_count:
        raise InputError(
            f"At most {rules.open_count:,} may open, but {together(providers[kept])} must, being kept open or "
            "required. "
            f"Let {kept.sum():,} open, or keep fewer."
        )
    if len(rules.minimum) and not problem.unlimited:
        for row in np.flatnonzero(rules.minimum - problem.capacity > problem.rounding(problem.capacity, rules.minimum))[
            :1
        ]:
            raise InputError(
                f"{place('providers', int(row), providers)}: the minimum is {rules.minimum[row]:,.10g}, "
                f"over the capacity of {problem.capacity[row]:,.10g}. Lower the one, or raise the other."
            )
    for row in np.flatnonzero(limits.demand < 0)[:1]:
        raise InputError(
            f"{clients[row]} needs only {problem.demand[row]:,.10g}, and is required to have more at "
            f"{together(providers[taken.provider[taken.client == row]])}. "
            f"Require {amounts(-limits.demand)[row]:,.10g} less, by giving those pairs amounts."
        )
    for row in np.flatnonzero(limits.capacity < 0)[:1]:
        raise InputError(
            f"{providers[row]} holds {problem.capacity[row]:,.10g}, and more is required of it for "
            f"{together(clients[taken.client[taken.provider == row]])}. "
            f"Require {amounts(-limits.capacity)[row]:,.10g} less, or raise its capacity by as much."
        )
    for row in np.flatnonzero((rules.minimum > problem.demand.sum() * (1 + 1e-11)) & kept[: len(rules.minimum)])[:1]:
        raise InputError(
            f"{place('providers', int(row), providers)}: the minimum is {rules.minimum[row]:,.10g}, and the whole "
            f"demand is {problem.demand.sum():,.10g}. Lower it to that or less."
        )
    promised = limits.minimum * kept
    over = (sum_by(limits.group, promised, len(limits.group_capacity)) - limits.group_capacity)[:-1]
    for row in np.flatnonzero(over > 0)[:1]:
        members = (limits.group == row) & ((promised > 0) | np.isin(np.arange(len(providers)), taken.provider))
        raise InputError(
            f"The group {rules.group_ids[row]} holds {rules.group_capacity[row]:,.10g}, which is too little for the "
            f"minimums and required pairs of {together(providers[members])}. "
            f"Lower those by {amounts(over)[row]:,.10g} in all, or raise the group's capacity by as much."
        )


def require_groups_agree(source: Rankings, rules: Rules, client_ids: Array) -> None:
    client, group = source.clients(), rules.group[source.provider]
    order = lexical_order(client, group)
    for column in (source.priority, *([] if source.ticket is None else [source.ticket])):
        for at in order[run_heads(column[order]) & ~run_heads(client[order], group[order])][:1]:
            raise InputError(
                f"Client {shown(client_ids[client[at]])} has two different priorities in the group "
                f"{shown(rules.group_ids[group[at]])}. A shared limit needs one order: give priorities "
                "by group, or one for each client."
            )
