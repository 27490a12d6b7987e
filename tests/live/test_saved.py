import io
import json
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest

import allotment as al

VERSION_1 = Path(__file__).parent / "version-1.live"
FILES = "-c", "c.csv", "-p", "p.csv"


def test_a_file_of_version_1_opens_whole():
    live = al.Live.load(VERSION_1)
    assert (live.objective, live.commits) == ("optimal", 1)
    rows = [("ann", "Oak", 2), ("bo", "Elm", 1), ("bo", None, 2), ("7", "Oak", 1)]
    assert live.result().to_polars().select("client", "provider", "amount").rows() == rows
    assert live.result().problem.rules.pinned.tolist() == [True, False, False]
    live.remove_client(7)
    assert live.commit() == [("bo", None, "Oak", 1), (7, "Oak", None, 1)]


@pytest.mark.parametrize(
    ("kind", "rows", "at", "changes"),
    [
        ("table", [("ann", "A", 1), ("bo", "B", 9)], {"A": 5}, [("ann", "A", None, 1), ("cy", None, "A", 1)]),
        ("roads", [("ann", "A", 100)], "a", [("ann", "A", "E", 1), ("cy", None, "A", 1)]),
        ("rankings", [("ann", "oak", 1), ("bo", "elm", 2)], ["elm"], [("bo", "elm", None, 1), ("cy", None, "elm", 1)]),
    ],
)
def test_a_file_of_version_2_opens_whole(kind, rows, at, changes):
    live = al.Live.load(VERSION_1.with_name(f"version-2-{kind}.live"))
    assert [(row[0], row[1], row[3]) for row in live.result().to_polars().rows()] == rows
    live.add_client("cy", at, priority=1)
    assert live.commit() == changes


@pytest.mark.parametrize("path", sorted(VERSION_1.parent.glob("version-2-*.live")), ids=lambda path: path.stem)
def test_a_wrong_number_under_a_sound_checksum_is_refused_or_gives_a_verified_result(path, tmp_path):
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()}
    refused = 0
    for name, data in members.items():
        for at in range(3, len(data) * (name != "header.json"), 4):
            with zipfile.ZipFile(tmp_path / "state", "w") as new:
                for own, contents in (members | {name: data[:at] + bytes([data[at] ^ 0xC0]) + data[at + 1 :]}).items():
                    new.writestr(own, contents)
            try:
                result = al.Live._reopened(tmp_path / "state")[0].result()
                assert al.verify(result.problem, result).ok, name
            except al.InputError:
                refused += 1
    assert refused > 5


def test_damage_is_refused_or_harmless(tmp_path):
    whole, expected, refused = VERSION_1.read_bytes(), al.Live.load(VERSION_1).result().to_polars(), 0
    for at in range(0, len(whole), 7):
        for damaged in whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]:
            (tmp_path / "state").write_bytes(damaged)
            try:
                assert al.Live.load(tmp_path / "state").result().to_polars().equals(expected)
            except al.InputError as error:
                refused += "damaged" in str(error)
    assert refused > len(whole) // 5


@pytest.mark.parametrize(
    ("member", "change", "message"),
    [
        ("header.json", lambda data: data.replace(b'"version": 1', b'"version": 3'), "version 3.*Upgrade"),
        ("pair_provider", lambda data: np.array([9, 0, 0], "<i4").tobytes(), "damaged"),
        ("capacity", lambda data: np.array([1.0, 1.0]).tobytes(), "damaged"),
    ],
)
def test_a_newer_or_unsound_file_is_refused(tmp_path, member, change, message):
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(tmp_path / "state", "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    with pytest.raises(al.InputError, match=message):
        al.Live.load(tmp_path / "state")


@pytest.fixture
def follow(command, write, monkeypatch):
    write("c.csv", "id,x,y\n7,400,0\n")
    write("p.csv", "id,x,y,places\nA,500,0,1\nB,0,0,1\n")

    def run(events, *words):
        text = "\n".join(event if isinstance(event, str) else json.dumps(event) for event in events)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        done = command("live", *words)
        assert done.status == 0, done.err
        return list(map(json.loads, done.out.splitlines()))

    return run


def test_events_in_utf_16_are_told_to_be_utf_8(follow):
    event = json.dumps({"event": "commit"}).encode("utf-16-le").decode()
    assert "UTF-8" in follow([event], *FILES, "--objective", "stable")[-1]["error"]


def test_the_stream_goes_on_after_bad_lines_and_resumes(follow):
    commit, arrival = {"event": "commit"}, {"event": "add_client", "id": "bo", "at": [600, 0]}
    events = [
        "{oops",
        {"event": "add_client"},
        arrival,
        {"event": "remove_client", "id": 8},
        commit,
        "",
        arrival,
        commit,
    ]
    lines = follow(events, *FILES, "--objective", "optimal", "--state", "state")
    assert [(line["line"], line.get("refused")) for line in lines if "error" in line] == [(1, None), (2, None), (4, 2)]
    assert [list(line.values()) for line in lines if "error" not in line] == [
        ["7", None, "A", 1],
        [0, 1],
        ["7", "A", "B", 1],
        ["bo", None, "A", 1],
        [1, 2],
    ]
    lines = follow([{"event": "set_capacity", "id": "A", "capacity": 2}], "--state", "state", "-o", "out.csv")
    assert [list(line.values()) for line in lines] == [[1, 0], ["7", "B", "A", 1], [2, 1]]
    assert Path("out.csv").read_text().count(",A,") == 2


@pytest.mark.parametrize("scale", ["minmax", "percentile", "none"])
def test_a_new_providers_attributes_are_scaled_like_the_others(follow, write, scale):
    write("c.csv", "id,rent\nann,1\n")
    write("p.csv", "id,rent\nA,500\nB,900\n")
    options = "--attributes", "rent:min", "--scale", scale, "--capacity", 1, "--objective", "stable"
    follow([], *FILES, *options, "--state", "state")
    events = [{"event": "add_provider", "id": f"at {rent}", "at": [rent], "capacity": 1} for rent in (600, 400, 450)]
    assert [line["new"] for line in follow(events, "--state", "state") if "new" in line] == ["at 400"]


def test_a_kill_at_any_moment_leaves_a_whole_state(write):
    rng = np.random.default_rng(0)
    al.Live(al.Problem.from_points(rng.random((5000, 2)), rng.random((20, 2)), capacity=999), "stable").save("state")
    write(
        "events",
        "".join(f'{{"event":"add_client","id":"%s{n}","at":[0,1]}}\n{{"event":"commit"}}\n' for n in range(9999)),
    )
    for attempt in range(4):
        with write("some", Path("events").read_text().replace("%s", f"{attempt}-")).open() as events:
            words = [sys.executable, "-m", "allotment", "live", "--state", "state"]
            with subprocess.Popen(words, stdin=events, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
                told = [process.stdout.readline() for _ in range(8)]
                time.sleep(rng.random() / 50)
                process.kill()
                told += process.stdout.readlines()
        last = max(json.loads(line).get("commit", 0) for line in told if line.endswith(b"\n"))
        live = al.Live.load("state")
        assert live.commits - last in (0, 1)
        assert len(live.result().problem.demand) == 5000 + live.commits > 5000 + attempt
