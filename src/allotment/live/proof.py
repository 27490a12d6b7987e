"""Checking a saved assignment. Where its prices are too coarse to prove it, a solver's are lent."""

import numpy as np

from allotment.checks.verify import verify
from allotment.live.changes import Change, changes_between
from allotment.live.engine import Engine
from allotment.live.grid import Counts
from allotment.live.state import State, as_result, with_proof_of
from allotment.model.result import Result

_LARGEST_PRICE = 1e250  # above any cost, and safe to multiply by any amount


def reopen(state: State) -> tuple[Engine, list[Change], bool]:
    """An engine for a saved state, how its assignment differs, and whether the saved one had to be given up."""
    counts, is_assignment = Counts.of(state), (state.pairs.amount > 0).all()
    in_range = ((state.prices >= 0) & (state.prices < _LARGEST_PRICE)).all() and state.penalty < _LARGEST_PRICE
    if is_assignment and in_range and _passes(as_result(state)):
        engine = Engine(state, counts)
    else:
        state = state._replace(prices=np.zeros(len(state.prices)), penalty=1.0)
        engine = Engine(state, counts)
        if not (is_assignment and state.settings.objective == "optimal" and _is_repriced(engine, state)):
            engine, saved = Engine.solved(state, counts), state._replace(pairs=state.pairs.pick(state.pairs.amount > 0))
            return engine, changes_between(saved, engine.at_rest(), engine.grid.crumb_amount), True
    changes = engine.settle()
    return engine, changes, any(change.amount > 8 * engine.grid.crumb_amount for change in changes)


def _is_repriced(engine: Engine, state: State) -> bool:
    fresh = engine.fresh_result()
    if is_sound := _passes(with_proof_of(fresh, as_result(state))):
        engine.adopt(fresh)
    return is_sound


def _passes(result: Result) -> bool:
    return verify(result.problem, result).ok
