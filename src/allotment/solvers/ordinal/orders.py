"""The providers' orders. Each rule gets the pairs by client and then cost, and gives keys: the least comes first."""

from collections.abc import Callable, Iterator

import numpy as np

from allotment.sources.base import Pairs
from allotment.structures.arrays import Floats, Mask, as_floats, run_heads
from allotment.structures.jit import inline, kernel

_MIXES = 0.1, 0.925  # the share of cost beside pagerank; the text finds that it depends on the input, so both are tried
_FADE, _AHEAD = 0.1, 2.5  # the text's alpha and x


def _pagerank(pairs: Pairs) -> Iterator[Floats]:
    """Clients with few cheap options come first.

    The walk steps along a pair in proportion to 1 / cost, in either direction. It is reversible, so
    a client's stationary weight is just the sum over its pairs, and needs no power method.
    """
    weight = as_floats(np.bincount(pairs.client, 1 / _positive(pairs.cost)))[pairs.client]
    for mix in _MIXES:
        yield np.add(mix * _from_0_to_1(pairs.cost), (1 - mix) * _from_0_to_1(weight))


def _additive_regret(pairs: Pairs) -> Iterator[Floats]:
    yield _last_choices_last(pairs, pairs.cost - np.roll(pairs.cost, -1))


def _multiplicative_regret(pairs: Pairs) -> Iterator[Floats]:
    cost = _positive(pairs.cost)
    yield _last_choices_last(pairs, -np.roll(cost, -1) / cost)


def _longer_look(pairs: Pairs) -> Iterator[Floats]:
    """A parabola is fitted to the rest of the client's list. Its height counts against the client, its rise for it."""
    key = np.empty(len(pairs.cost))
    _fit_parabolas(pairs.cost, _is_last(pairs), key)
    yield key


ORDERS: dict[str, Callable[[Pairs], Iterator[Floats]]] = {
    "pagerank": _pagerank,
    "additive_regret": _additive_regret,
    "multiplicative_regret": _multiplicative_regret,
    "longer_look": _longer_look,
}


def _positive(cost: Floats) -> Floats:
    """For ratios: negative costs are shifted up, and nothing is taken for a little."""
    cost = cost - min(cost.min(), 0)
    return np.maximum(cost, 1e-6 * cost[cost > 0].min(initial=1))


def _from_0_to_1(values: Floats) -> Floats:
    return (values - values.min()) / (np.ptp(values) or 1)


def _is_last(pairs: Pairs) -> Mask:
    return np.roll(run_heads(pairs.client), -1)


def _last_choices_last(pairs: Pairs, key: Floats) -> Floats:
    """No other key is above 0."""
    return np.where(_is_last(pairs), 1 + _from_0_to_1(pairs.cost), key)


_Sums = tuple[float, float, float, float, float]


@kernel
def _fit_parabolas(cost: Floats, is_last: Mask, key: Floats) -> None:
    """Weighted least squares, from the end of each list backward. The last entry is there three times."""
    weights = costs = 0.0, 0.0, 0.0, 0.0, 0.0
    for pair in range(len(cost) - 1, -1, -1):
        if is_last[pair]:
            weights = _prepended(1.0, _prepended(1.0, (0.0, 0.0, 0.0, 0.0, 0.0)))
            costs = _prepended(cost[pair], _prepended(cost[pair], (0.0, 0.0, 0.0, 0.0, 0.0)))
        weights, costs = _prepended(1.0, weights), _prepended(cost[pair], costs)
        (w0, w1, w2, w3, w4), (c0, c1, c2, _, _) = weights, costs
        a, b, d = w2 - w1 * w1 / w0, w3 - w1 * w2 / w0, w4 - w2 * w2 / w0  # the height is eliminated first
        first, second = c1 - w1 * c0 / w0, c2 - w2 * c0 / w0
        slope, bend = (first * d - second * b) / (a * d - b * b), (second * a - first * b) / (a * d - b * b)
        key[pair] = (c0 - slope * w1 - bend * w2) / w0 - slope * _AHEAD - bend * _AHEAD**2


@inline
def _prepended(value: float, sums: _Sums) -> _Sums:
    """The sums of fade^x x^k value(x), for k from 0 to 4, once a new value has pushed the others one place on."""
    s0, s1, s2, s3, s4 = sums
    return (
        value + _FADE * s0,
        _FADE * (s1 + s0),
        _FADE * (s2 + 2 * s1 + s0),
        _FADE * (s3 + 3 * s2 + 3 * s1 + s0),
        _FADE * (s4 + 4 * s3 + 6 * s2 + 4 * s1 + s0),
    )
