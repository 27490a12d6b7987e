"""An exception at any line leaves the last commit, or the whole of the next."""

import tracemalloc
from itertools import count

import numpy as np
import pytest

import allotment as al
from tests.live.faults import cut_short, lines_run


def seen(live):
    result = live.result()
    assert al.verify(result.problem, result).faults == ()
    problem = result.problem
    arrays = problem.client_ids, problem.provider_ids, problem.demand, problem.capacity, problem.rules.pinned
    return live.commits, [
        array.tolist() for array in (*arrays, result.client, result.provider, result.amount, result.value)
    ]


def with_a_batch(objective, path):
    rng = np.random.default_rng(0)
    live = al.Live(al.Problem.from_points(rng.random((12, 2)), rng.random((4, 2)), capacity=3), objective)
    live.pin_client(0)
    live.add_client("late", [0.5, 0.5], {"finer grid": 0.5, "other grid": np.pi}.get(path, 2))
    live.remove_client(1)
    live.move_client(2, [0.9, 0.1])
    live.set_demand(3, 2)
    live.remove_provider(next(provider for provider in range(4) if provider != live.result().provider[0]))
    for name in range(9 if path == "rebuilt" else 1):
        live.add_provider(f"new {name}", rng.random(2), 1)
    if path == "afresh":
        live._engine.keeper.budget = 0
    live._result = None  # so that the next is read from the structures
    return live


@pytest.mark.parametrize("objective", ["stable", "optimal"])
@pytest.mark.parametrize("path", ["repaired", "afresh", "rebuilt", "finer grid", "other grid"])
def test_a_commit_that_is_cut_short_has_not_happened_and_can_be_made_again(objective, path):
    live = with_a_batch(objective, path)
    before, changes, after, places = seen(live), live.commit(), seen(live), set()
    for attempt in count():
        live, line = with_a_batch(objective, path), attempt**3
        with cut_short(line, [KeyboardInterrupt, MemoryError][attempt % 2]) as cut:
            live.commit()
        if live.commits:
            break
        places.update(cut)
        with cut_short(line):  # the way back is cut short too
            live.result()
        assert seen(live) == before
        assert (live.commit(), seen(live)) == (changes, after)
    assert seen(live) == after
    assert len(places) > 4


def test_every_one_of_a_commits_last_lines_is_safe():
    """There the old amounts are overwritten."""
    live = with_a_batch("optimal", "repaired")
    before, _, after = seen(live), live.commit(), seen(live)
    lines = lines_run(with_a_batch("optimal", "repaired").commit)
    outcomes = []
    for line in range(lines - 25, lines):
        live = with_a_batch("optimal", "repaired")
        with cut_short(line):
            live.commit()
        outcomes.append(seen(live))
    assert outcomes == [before] * 24 + [after]


def test_a_save_that_is_cut_short_leaves_a_good_file(tmp_path):
    live = with_a_batch("optimal", "repaired")
    live.save(path := tmp_path / "state")
    old, _ = path.read_bytes(), live.commit()
    live.save(path)
    new = path.read_bytes()
    for line in count(0, 5):
        path.write_bytes(old)
        with cut_short(line) as cut:
            live.save(path)
        assert path.read_bytes() in ((old, new) if cut else (new,))
        if not cut:
            break


def test_a_save_after_a_fault_writes_the_last_commit(tmp_path):
    for line in range(0, lines_run(with_a_batch("optimal", "repaired").commit) - 1, 59):
        live = with_a_batch("optimal", "repaired")
        before = seen(live)
        with cut_short(line):
            live.commit()
        live.save(tmp_path / "state")
        assert seen(al.Live.load(tmp_path / "state")) == before


def test_an_ordinary_commit_copies_nothing_of_the_size_of_the_clients():
    rng = np.random.default_rng(0)
    live = al.Live(al.Problem.from_points(rng.random((100_000, 2)), rng.random((20, 2)), capacity=5500), "optimal")
    for client in range(9):
        live.move_client(client, rng.random(2))
        if client == 4:  # by now every kernel is loaded
            tracemalloc.start()
        live.commit()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 100_000
