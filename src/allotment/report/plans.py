"""A shortlist in words and as a table."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from allotment.formats.frames import id_series
from allotment.model.plan import Plan
from allotment.report.words import called, number


def signed(value: float) -> str:
    return ("+" if value >= 0 else "") + number(float(f"{value:.9g}") + 0.0)


def huge(count: int) -> str:
    if count < 10**15:
        return f"{count:,}"
    power = math.log10(count)
    return f"about {10 ** (power % 1):.1f} x 10^{int(power):,}"


def changes_in_words(plan: Plan) -> list[str]:
    """Such as "17: Acme to Brix, +7.17"."""
    problem, words = plan.problem, []
    for client, old, new, amount, extra in zip(*plan.changes, strict=True):
        ends = " to ".join("unserved" if row < 0 else called(problem, "provider", row) for row in (old, new))
        part = "" if amount == problem.demand[client] else f"{number(amount)} from "
        words.append(f"{called(problem, 'client', client)}: {part}{ends}, {signed(extra)}")
    return words


def plans_frame(plans: Sequence[Plan]) -> pl.DataFrame:
    """The first plan in full, then a row for each change of each other plan."""
    problem, source = plans[0].problem, plans[0].problem.source
    first = plans[0].best.to_polars().select(pl.lit(1, pl.Int64).alias("plan"), pl.all(), total=plans[0].total)
    client, old, new, amount, extra = map(np.concatenate, zip(*(plan.changes for plan in plans), strict=True))
    sizes, value = [len(plan.changes.client) for plan in plans], np.full(len(client), np.nan)
    value[new >= 0] = source.sign * source.cost(client[new >= 0], new[new >= 0])
    providers = id_series("provider", problem.provider_ids).extend_constant(None, 1)
    changes = {
        "plan": np.repeat([plan.number for plan in plans], sizes),
        "client": id_series("client", problem.client_ids)[client],
        "provider": providers[new % len(providers)],
        "amount": amount,
        source.label: pl.Series(value, nan_to_null=True),
        "total": np.repeat([plan.total for plan in plans], sizes),
        "in_place_of": providers[old % len(providers)],
        "extra": extra,
    }
    return pl.concat([first, pl.DataFrame(changes)], how="diagonal_relaxed")
