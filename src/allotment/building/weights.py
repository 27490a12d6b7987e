"""A source of scores from weights, attributes and priorities."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from allotment.building.built import Built, GivenIds
from allotment.errors import InputError
from allotment.hints import Numbers, RowsOfNumbers
from allotment.model import validate
from allotment.model.problem import Problem
from allotment.sources.scored import Scored
from allotment.sources.weights import Weights
from allotment.structures.arrays import Array, Floats, as_floats


def build_weights(
    weights: RowsOfNumbers,
    attributes: RowsOfNumbers,
    priority: Numbers,
    score: Callable[[Floats, Floats], ArrayLike] | None,
    ids: GivenIds,
) -> Built:
    weights, client_ids = validate.rows_and_ids(weights, ids[0], "clients")
    attributes, provider_ids = validate.rows_and_ids(attributes, ids[1], "providers")
    weights, attributes = validate.same_width(weights, attributes, "weights")
    priority = as_floats(validate.one_each(priority, "priority", "clients", client_ids))
    sound = (priority > 0) & (priority < 1e100)
    validate.refuse_rows(~sound, "clients", client_ids, priority, "priority", "Give a number above 0.")
    weights = shares_of(weights, client_ids)
    if score is None:
        return Built(Weights(weights * priority[:, None], attributes), client_ids, provider_ids)
    if not callable(score):
        raise InputError("score must be a function of weights and attributes. Leave it out for the weighted sum.")
    return Built(Scored(weights, attributes, priority.copy(), score), client_ids, provider_ids)


def shares_of(weights: Floats, client_ids: Array) -> Floats:
    """Each row scaled to sum to 1."""
    remedy = "A weight cannot be negative. Where less is better, negate the attribute instead."
    validate.refuse_rows(weights.min(axis=1) < 0, "clients", client_ids, weights, "the row", remedy)
    sums = weights.sum(axis=1)
    validate.refuse_rows(sums == 0, "clients", client_ids, weights, "the row", "Give at least one weight above 0.")
    return weights / sums[:, None]


def samples(rng: np.random.Generator) -> list[Problem]:
    """For `allotment compile`."""
    return [
        Problem.from_weights(rng.random((150, 3)), rng.random((30, 3)), capacity=6, priority=priority)
        for priority in (1, 1 + rng.random(150))
    ]
