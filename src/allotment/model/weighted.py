"""A source of scores from weights, attributes and priorities."""

from typing import Any

from allotment.errors import InputError
from allotment.model import validate
from allotment.sources.base import Source
from allotment.sources.scored import Scored
from allotment.sources.weights import Weights
from allotment.structures.arrays import Array, Floats, as_floats


def weighted_source(weights: Floats, attributes: Floats, priority: Any, score: Any, client_ids: Array) -> Source:
    weights, attributes = validate.same_width(weights, attributes, "weights")
    priority = as_floats(validate.one_each(priority, "priority", "clients", client_ids))
    sound = (priority > 0) & (priority < 1e100)
    validate.refuse_rows(~sound, "clients", client_ids, priority, "priority", "Give a number above 0.")
    weights = shares_of(weights, client_ids)
    if score is None:
        return Weights(weights * priority[:, None], attributes)
    if not callable(score):
        raise InputError("score must be a function of weights and attributes. Leave it out for the weighted sum.")
    return Scored(weights, attributes, priority.copy(), score)


def shares_of(weights: Floats, client_ids: Array) -> Floats:
    """Each row scaled to sum to 1."""
    remedy = "A weight cannot be negative. Where less is better, negate the attribute instead."
    validate.refuse_rows(weights.min(axis=1) < 0, "clients", client_ids, weights, "the row", remedy)
    sums = weights.sum(axis=1)
    validate.refuse_rows(sums == 0, "clients", client_ids, weights, "the row", "Give at least one weight above 0.")
    return weights / sums[:, None]
