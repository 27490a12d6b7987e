"""A city's admissions round beside plain `stable`, and the mechanisms beside other packages."""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

import allotment as al
from benchmarks.harness import Outcome, peak_megabytes, race, require, row, timed, verified
from benchmarks.instances import Skip, clustered, seeded
from benchmarks.rankings import skewed_choices

PEERS = "algmatch==1.5.2", "fairpyx==0.1", "matchingproblems==1.2"


@contextmanager
def city(n=80_000, m=700, choices=12):
    """Pupils like what is near and what is popular. Yields the plain options, and those of the whole round."""
    rng, places = seeded(), clustered(n, m)
    appeal = 600 * rng.normal(size=m)
    lists = np.vstack(
        [
            np.argsort(
                np.hypot(*(some[:, None] - places.providers).T).T - appeal - 500 * rng.gumbel(size=(len(some), m))
            )[:, :choices]
            for some in np.array_split(places.clients, 40)
        ]
    )
    names, capacity = pl.Series([f"P{row:03}" for row in range(m)]), places.capacity * n // places.demand.sum()
    pupils = {
        "pupil": [f"S{row:06}" for row in range(n)],
        "band": rng.integers(1, 5, n),
        "sibling_at": names.gather(lists[:, 0]).set(pl.Series(rng.random(n) > 0.2), None),
        "group": rng.choice(["", "low income", "language", "low income; language"], n, p=[0.6, 0.25, 0.1, 0.05]),
        "x": places.clients[:, 0].round(),
        "y": places.clients[:, 1].round(),
    } | {f"choice {rank + 1}": names.gather(lists[:, rank]) for rank in range(choices)}
    tables = {
        "rankings": pupils,
        "providers": {
            "school": names,
            "capacity": capacity,
            "x": places.providers[:, 0].round(),
            "y": places.providers[:, 1].round(),
        },
        "reserves": {
            "school": pl.concat([names] * 2),
            "category": ["low income"] * m + ["language"] * m,
            "places": np.append(capacity // 4, capacity // 10),
        },
    }
    with tempfile.TemporaryDirectory() as folder:
        files = {option: Path(folder, f"{option}.csv") for option in tables}
        for option, columns in tables.items():
            pl.DataFrame(columns).write_csv(files[option])
        plain = {"rankings": files["rankings"], "providers": files["providers"], "priority": "band"}
        yield plain, files | {"priority": "band,sibling_at:here,distance", "category": "group", "draw": "spring"}


@row(
    "admissions, 80,000 x 700 x 12 from CSV, three criteria, reserves and a draw, verified",
    "plain stable on the same files",
    within=(2, 1.5),
)
def _():
    with city() as (plain, full):
        return race(*(lambda own=own: verified(al.stable(al.read_problem(**own))) for own in (full, plain)))


def beside_own(solve, usual, repeats=3):
    """On the city by band and draw, from a problem that has not been solved before."""
    with city() as (plain, _):
        problems = [al.read_problem(**plain, draw="spring" if usual is al.stable else None) for _ in range(repeats + 5)]
    ours, megabytes = timed(lambda: solve(problems.pop()), repeats), peak_megabytes()
    if isinstance(ours.answer, al.Result):
        verified(ours.answer)
    return Outcome(ours.seconds, timed(lambda: usual(problems.pop())).seconds, megabytes)


for name in "boston", "serial", "ttc", "eadam", "round_robin":
    row(f"admissions, the city, {name}", "stable", within=(50 if name == "eadam" else 5, 2))(
        partial(beside_own, partial(al.mechanism, name=name), al.stable)
    )
row("admissions, the city, chances from 1,000 draws", "stable", within=(600, 200))(
    partial(beside_own, al.chances, al.stable, 1)
)
for name in "greedy", "generous":
    row(f"admissions, the city, {name}", "optimal", within=(10, 3))(
        partial(beside_own, partial(al.optimal, profile=name), al.optimal)
    )


def peer_python():
    home = Path(sys.prefix, "admission-peers")
    if not (home / "ready").exists():
        for words in [sys.executable, "-m", "venv", home], [home / "bin/pip", "install", "--quiet", *PEERS]:
            if subprocess.run(words, capture_output=True).returncode:
                raise Skip(f"{', '.join(PEERS)} could not be installed")
        (home / "ready").touch()
    return home / "bin/python"


def beside_peer(
    solve,
    peer,
    n,
    m,
    *,
    demand=1,
    bands=None,
    same=lambda result: list(zip(result.client, result.provider, strict=True)),
):
    """From lists in Python to the assignment. With `bands`, providers have ties; else one order, or none."""
    lists, rng = skewed_choices(n, m, 8).tolist(), seeded()
    lines = [{} for _ in range(m)]
    for client, own in enumerate(lists):
        for provider in own:
            lines[provider].setdefault(int(rng.integers(bands)) if bands else client, []).append(client)
    lines, capacity = [[tuple(own[key]) for key in sorted(own)] for own in lines], [demand * n // m] * m
    market = json.dumps({"lists": lists, "lines": lines, "capacity": capacity, "demand": demand})
    priorities = dict(enumerate(lines)) if bands else np.arange(n)
    ours = timed(
        lambda: solve(
            al.Problem.from_rankings(
                dict(enumerate(lists)), priorities, capacity=dict(enumerate(capacity)), demand=demand, pair_limit=1
            )
        ),
        5,
        30,
    )
    script = Path(__file__).with_name("admission_peers.py")
    done = subprocess.run(
        [peer_python(), "-I", script, *peer], input=market, stdout=subprocess.PIPE, text=True, check=True
    )
    seconds, pairs = json.loads(done.stdout.splitlines()[-1])
    theirs = al.Result.from_pairs(verified(ours.answer).problem, *np.transpose(pairs), np.ones(len(pairs)))
    require(same is None or same(theirs) == same(ours.answer), "the peer has another")
    remark = "" if same else f"it places {theirs.served:,}, the most there is, and we place {ours.answer.served:,}"
    return Outcome(ours.seconds, seconds, peak_megabytes(), remark=remark)


def profile_of(result):
    return Counter(result.value.tolist())


_GOAL = {"faster": (50, 500)}
row("admissions, stable, 10,000 x 200 x 8", "algmatch", **_GOAL)(
    partial(beside_peer, al.stable, ["algmatch"], 10_000, 200, bands=2**40)
)
for name, theirs in ("serial", "serial_dictatorship"), ("round_robin", "round_robin"):
    row(f"admissions, {name}, 10,000 x 200 x 8, three places each", "fairpyx", **_GOAL)(
        partial(beside_peer, partial(al.mechanism, name=name), ["fairpyx", theirs], 10_000, 200, demand=3)
    )
for name, flag in ("greedy", "-gre"), ("generous", "-gen"):
    row(f"admissions, {name}, 2,000 x 50 x 8", "matchingproblems", **_GOAL)(
        partial(
            beside_peer,
            partial(al.optimal, profile=name),
            ["matchingproblems", "-maxsize", "1", flag, "2"],
            2_000,
            50,
            same=profile_of,
        )
    )
row("admissions, largest, 40 x 20 x 8, four bands", "matchingproblems", **_GOAL)(
    partial(
        beside_peer,
        partial(al.stable, ties="largest"),
        ["matchingproblems", "-twopl", "-stab", "-maxsize", "1"],
        40,
        20,
        bands=4,
        same=None,
    )
)
