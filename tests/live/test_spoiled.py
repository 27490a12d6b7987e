"""Files whose assignment is wrong, and files of any bytes. Those in released/ were written by the first release."""

import io
import json
import os
import shutil
import sys
import time
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import allotment as al
from allotment.live.rehearsal import rehearse

RELEASED = Path(__file__).parent / "released"
SEEDS = range(*map(int, os.environ.get("LIVE_SEEDS", "0:2").split(":")))
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_members(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def saved_pairs(path):
    members = members_of(path)
    header = json.loads(members["header.json"])
    clients, providers = (
        [header[f"{side}_ids"][row] for row in np.frombuffer(members[f"pair_{side}"], "<i4")]
        for side in ("client", "provider")
    )
    return dict(zip(zip(clients, providers, strict=True), np.frombuffer(members["pair_amount"]).tolist(), strict=True))


def pairs_of(live):
    return {
        (client, provider): n for client, provider, n in live.result().to_polars()[:, :3].rows() if provider is not None
    }


@pytest.mark.parametrize("name", ["far-client", "interrupted-optimal", "interrupted-stable", "tenths"])
def test_a_spoiled_file_is_solved_afresh_and_says_so(name, tmp_path):
    members = members_of(path := RELEASED / f"{name}.live")
    with pytest.warns(UserWarning, match="solved afresh"):
        live = al.Live.load(path)
    result, header = live.result(), json.loads(members["header.json"])
    assert "solved afresh" in result.notes[-1]
    assert (live.commits, result.problem.client_ids.tolist()) == (header["commits"], header["client_ids"])
    assert result.problem.demand.tolist() == np.frombuffer(members["demand"]).tolist()
    assert al.verify(result.problem, result).faults == ()
    assert result.unpinned.total == pytest.approx(getattr(al, live.objective)(result.unpinned.problem).total, 1e-12)
    live.save(tmp_path / "state")
    assert al.Live.load(tmp_path / "state").result().total == result.total
    pinned = [header["client_ids"][row] for row in np.flatnonzero(np.frombuffer(members["pinned"], bool))]
    before, after = ({pair for pair in saved_pairs(file) if pair[0] in pinned} for file in (path, tmp_path / "state"))
    assert before == after
    assert len(after) == name.startswith("interrupted")


def test_the_command_says_so_tells_the_changes_and_saves(command, write, monkeypatch):
    shutil.copy(RELEASED / "far-client.live", "state")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO()))
    told, done = Counter(saved_pairs("state")), command("live", "--state", "state")
    *changes, last = map(json.loads, done.out.splitlines())
    assert (done.status, done.err.count("solved afresh"), last) == (0, 1, {"commit": 22, "changes": len(changes)})
    for client, old, new, amount in map(dict.values, changes):
        told.update({(client, old): -amount, (client, new): amount})
    assert changes
    assert {pair: n for pair, n in told.items() if n and pair[1] is not None} == saved_pairs("state")
    assert "afresh" not in command("live", "--state", "state").err


@pytest.mark.parametrize("prices", [None, np.zeros(6), np.full(6, np.nan)])
def test_a_right_assignment_is_kept_through_its_ties_whatever_its_prices(prices, tmp_path):
    path = RELEASED / "multiples-of-pi.live"
    members = members_of(path) | ({} if prices is None else {"prices": prices.tobytes()})
    live = al.Live.load(write_members(tmp_path / "state", members))
    assert pairs_of(live) == pytest.approx(saved_pairs(path), 1e-9)
    live.move_client(0, [2, 2])
    live.commit()
    assert al.verify(live.result().problem, live.result()).faults == ()


@pytest.mark.parametrize("name", [np.inf, (1, np.nan), b"bytes", frozenset([1])], ids=type)
def test_an_id_that_would_not_come_back_leaves_the_old_file(name, tmp_path):
    live = al.Live(al.Problem.from_points([[0]], [[1]], capacity=2), "stable")
    live.save(path := tmp_path / "state")
    old = path.read_bytes()
    live.add_client(name, [0])
    live.commit()
    with pytest.raises(al.InputError, match="cannot be saved"):
        live.save(path)
    assert path.read_bytes() == old


def test_a_provider_that_reaches_nobody_is_kept(tmp_path):
    al.Live(al.Problem.from_points([[0]], [[0]], capacity=1, max_cost=-np.inf), "optimal").save(tmp_path / "state")
    result = al.Live.load(tmp_path / "state").result()
    assert (result.problem.provider_ids.tolist(), result.served) == ([0], 0)


def test_weights_that_could_not_be_saved_are_a_bad_event():
    live = al.Live(al.Problem.from_weights([[1, 1]], [[1, 2]], capacity=1), "stable")
    live.add_client("bo", [1, 0], priority=1e100)
    with pytest.raises(al.InputError, match="smaller numbers"):
        live.commit()


NUMBERS = [0, -0.0, -1, 1, 0.1, 2, 5e-324, 1e-200, 1e-13, 1e9, 2.0**53, 2.0**60, 9e99, 1e308, np.inf, -np.inf, np.nan]
WORDS = [
    None,
    True,
    "",
    "stable",
    "optimal",
    "score",
    "haversine",
    "manhattan",
    2,
    3,
    10**400,
    [],
    {},
    [[]],
    [[[0, 0], [1, 1]]] * 2,
]


def mutated(members, rng):
    """One member, changed. It gets a sound checksum, so that the change gets past the archive."""
    name = str(rng.choice([*members, "header.json", "header.json"]))
    data = members[name]
    if rng.random() < 0.05 or not data:
        return {name: int(rng.integers(3)) * data[: rng.integers(len(data) + 1)]}
    if name == "header.json":
        header, value = json.loads(data), [*NUMBERS, *WORDS][rng.integers(len(NUMBERS) + len(WORDS))]
        key = str(rng.choice([*header]))
        if isinstance(header[key], list) and header[key] and rng.random() < 0.8:
            header[key][rng.integers(len(header[key]))] = value
        else:
            header[key] = value
        return {name: json.dumps(header).encode()}
    kind = {"pinned": "u1", "pair_client": "<i4", "pair_provider": "<i4"}.get(name, "<f8")
    values = np.frombuffer(data, kind).copy()
    places = rng.integers(len(values), size=rng.choice([1, 1, 3, 200]))
    values[places] = rng.choice(NUMBERS if kind == "<f8" else [0, 1, 2, 5, 29, 255, -1], rng.choice([1, len(places)]))
    return {name: values.tobytes()}


@pytest.fixture(scope="module")
def compiled():
    rehearse(np.random.default_rng(0))
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for file in RELEASED.iterdir():
            al.Live.load(file)
    al.Live(al.Problem.from_weights([[1, 1]], [[1, 2]], capacity=1), "stable")


@pytest.mark.parametrize("seed", SEEDS)
def test_any_bytes_give_a_live_or_an_input_error_quickly(seed, tmp_path, compiled):
    rng, path, outcomes = np.random.default_rng(seed), tmp_path / "state", Counter()
    for file in [*sorted(RELEASED.iterdir()), RELEASED.with_name("version-1.live")] * 16:
        if rng.random() < 0.2:
            data = np.frombuffer(file.read_bytes(), np.uint8).copy()
            data[rng.integers(-700, 100, 3)] = rng.integers(256, size=3)  # where the archive describes itself
            path.write_bytes(data.tobytes())
        else:
            members = members_of(file)
            write_members(path, members | mutated(members, rng) | (mutated(members, rng) if rng.random() < 0.5 else {}))
        start = time.process_time()
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                live = al.Live.load(path)
        except al.InputError:
            outcomes["refused"] += 1
            continue
        finally:
            outcomes["slow"] += time.process_time() - start > 5
        outcomes["opened"] += 1
        live.commit()
        assert al.verify(live.result().problem, live.result()).faults == ()
        live.save(path)
        al.Live.load(path)
    assert min(outcomes["refused"], outcomes["opened"]) > 10
    assert outcomes["slow"] == 0
