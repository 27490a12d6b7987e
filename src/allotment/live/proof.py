"""Checking a live assignment. Where the prices that were kept up are too coarse to prove it, a solver's are lent."""

from dataclasses import replace

from allotment.checks.verify import verify
from allotment.live.state import State, as_result
from allotment.model.result import Result
from allotment.solvers.optimal import optimal

_LARGEST_PRICE = 1e250  # above any cost, and safe to multiply by any amount


def proven_result(state: State) -> Result:
    result = as_result(state)
    if result.objective == "stable" or verify(result.problem, result).ok:
        return result
    fresh = optimal(result.unpinned.problem)
    return replace(result, prices=fresh.prices, proof=fresh.proof)


def is_proven(state: State) -> bool:
    """By its own prices."""
    in_range = ((state.prices >= 0) & (state.prices < _LARGEST_PRICE)).all() and state.penalty < _LARGEST_PRICE
    return bool(in_range) and _passes(state, with_proof=True)


def has_sound_assignment(state: State) -> bool:
    return _passes(state, with_proof=False)


def _passes(state: State, with_proof: bool) -> bool:
    if not (state.pairs.amount > 0).all():
        return False
    result = as_result(state)
    return verify(result.problem, result if with_proof else replace(result, prices=None, proof=None)).ok
