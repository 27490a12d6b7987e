"""The workers' last step of `optimal` on points: each spells out its part of the answer, verifies it and writes it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from allotment.checks.feasible import broken_rules, reaching_beyond
from allotment.checks.total import short_of_best
from allotment.cluster.holdings import Duals, Grouping, Holding, problem_of
from allotment.cluster.job import Tally, write_piece
from allotment.cluster.kinds import Labelling
from allotment.cluster.leads import UNSERVED
from allotment.formats.parts import Part
from allotment.model.prices import Prices
from allotment.model.result import Flow, Result
from allotment.reading.recipe import Recipe
from allotment.sources.base import Pairs
from allotment.structures.arrays import Array, Rows


def _pays_over_penalty(result: Result, duals: Duals) -> bool:
    """The unserved may all be in other parts."""
    nowhere = Pairs.of(result.client, len(duals.prices), duals.penalty)
    prices = Prices.of(duals.prices, duals.finer)
    over = prices.above(result.value, result.provider, nowhere.cost, nowhere.provider)
    return not (over <= duals.tolerance.per_unit(result.value, duals.prices[result.provider])).all()


def finish(
    part: Part,
    setting: tuple[Recipe, Labelling, Duals],
    holding: Holding,
    grouping: Grouping,
    answer: tuple[Rows, Flow],
    output: Path | None,
) -> tuple[Tally, Array, float]:
    """Spell out, verify and write. Returns the loads too, and the demand that can reach an uncrowded provider.

    The part is read anew, and judged as a problem whose capacities and minimums are its own loads. Their sum is
    the coordinator's to judge. `answer` has each group's provider, and the pairs of the undecided.
    """
    (recipe, labels, duals), (sent, pairs) = setting, answer
    problem, provider = labels.imposed_on(problem_of(part, recipe)), np.empty(len(holding.rows), np.int32)
    provider[holding.rows] = np.append(sent, UNSERVED)[grouping.group]
    whole = np.flatnonzero(provider >= 0)
    ends = zip((whole, provider[whole], problem.demand[whole]), pairs, strict=True)
    result = Result.from_pairs(problem, *(np.concatenate([grouped, own]) for grouped, own in ends))
    least = result.load if (duals.prices < 0).any() else problem.rules.minimum
    own = replace(problem, capacity=result.load, unlimited=False, rules=problem.rules._replace(minimum=least))
    result = replace(result, problem=own)
    faults = list(broken_rules(own, result)) or list(
        short_of_best(own, own.source, result, (duals.prices, *duals.finer), duals.penalty, 0.0, duals.tolerance)
    )
    if duals.penalty < np.inf and _pays_over_penalty(result, duals):
        faults.append("The total is not the best: serving another client in place of one would cost less.")
    beyond = problem.demand[reaching_beyond(problem.source, duals.crowded)].sum() if duals.penalty < np.inf else 0
    if output:
        write_piece(
            result.to_polars().with_columns(
                pl.col("client", "provider").cast(pl.String), pl.col("amount").cast(pl.Float64)
            ),
            output,
        )
    return Tally.of(result, faults), result.load, beyond
