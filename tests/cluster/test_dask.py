"""Against a real scheduler and worker processes, all on loopback."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
import psutil
import pytest
from distributed import Client

import allotment as al
from allotment.cluster.workers import engaged
from allotment.structures.progress import listening

HERE = "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"


@contextmanager
def running(*words):
    environment = os.environ | {"ALLOTMENT_THREADS": "1"}
    with subprocess.Popen(
        [sys.executable, "-m", "dask", *map(str, words), *HERE], stderr=subprocess.DEVNULL, env=environment
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def worker(client):
    return running("worker", client.scheduler.address, "--no-nanny", "--nthreads", 1)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    file = tmp_path_factory.mktemp("dask") / "scheduler.json"
    with (
        running("scheduler", "--port", 0, "--scheduler-file", file),
        Client(scheduler_file=file, set_as_default=False) as client,
        worker(client),
    ):
        client.wait_for_workers(1, timeout=60)
        yield client


@pytest.mark.parametrize(("job", "stage"), [("shortlist", "Solving"), ("stable", "Solving"), ("optimal", "Round 2")])
def test_a_killed_worker_costs_only_time(client, tables, job, stage):
    inputs = tables(job, 1, 6000) | {"part_rows": 500}
    alone = al.solve_in_parts(job, output="alone", **inputs)
    with worker(client) as doomed:
        client.wait_for_workers(2, timeout=60)
        with listening(lambda now, share: now == stage and share > 0.2 and doomed.kill()):
            together = al.solve_in_parts(job, output="together", cluster=client, **inputs)
        assert doomed.wait(10) == -9
    assert (together.total, together.totals, together.faults) == (alone.total, alone.totals, ())
    assert pl.read_parquet("together").equals(pl.read_parquet("alone"))


def test_the_command_and_the_search_take_an_address(client, tables, command):
    tables("shortlist")
    totals = [
        command("shortlist", "--costs", "q.parquet", "--json", *more).json["totals"]
        for more in ([], ["--cluster", client.scheduler.address])
    ]
    assert totals[0] == totals[1]
    rows = np.random.default_rng(0).random((200, 2))
    pl.DataFrame(rows).write_parquet("h.parquet")
    alone, together = (
        al.search_in_parts("h.parquet", rows[:3], 1 - np.eye(2), part_rows=50, cluster=one) for one in (None, client)
    )
    assert alone.equals(together)


def test_a_worker_with_another_version_is_named(client, tables):
    client.run(lambda: setattr(__import__("allotment"), "__version__", "0.0.1"))
    try:
        with pytest.raises(al.InputError, match=r"worker at tcp://127.* has Allotment 0\.0\.1"):
            al.solve_in_parts("shortlist", cluster=client, **tables("shortlist"))
    finally:
        client.run(lambda version: setattr(__import__("allotment"), "__version__", version), al.__version__)


def test_an_unreachable_scheduler_is_an_error(tables, monkeypatch):
    monkeypatch.setattr("allotment.cluster.workers._PATIENCE", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(al.InputError, match="No scheduler answers"):
            al.solve_in_parts("shortlist", cluster=f"tcp://127.0.0.1:{deaf.getsockname()[1]}", **tables("shortlist"))


def test_a_missing_extra_names_its_install_command(tables, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(al.InputError, match=r"allotment\[cluster\]"):
        al.solve_in_parts("shortlist", cluster="local", **tables("shortlist"))


def test_a_script_that_its_workers_would_run_again_is_told_so(write):
    write(
        "script.py", "import pathlib, allotment.cluster.workers as w\nw.engaged('local:1', pathlib.Path()).__enter__()"
    )
    run = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=120)
    assert (run.returncode, run.stderr.rstrip().endswith('under: if __name__ == "__main__":')) == (1, True)


def test_a_local_cluster_listens_on_loopback_only_and_leaves_ctrl_c_to_us(write):
    with engaged("local:1", Path.cwd()) as workers:
        assert next(workers.map("", os.getpid, [()])) != os.getpid()
        assert next(workers.map("", signal.getsignal, [(signal.SIGINT,)])) == signal.SIG_IGN
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        hosts = {
            link.laddr.ip for process in processes for link in process.net_connections() if link.status == "LISTEN"
        }
    assert hosts == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("lost", "how", "message"),
    [
        ("scheduler", "kill", "scheduler was"),
        ("scheduler", "suspend", "scheduler was"),
        ("worker", "kill", "last worker"),
    ],
)
def test_a_lost_cluster_ends_in_a_message_and_leaves_the_old_output(tables, monkeypatch, lost, how, message):
    monkeypatch.setattr("allotment.cluster.losses._PULSE", 0.1)
    monkeypatch.setattr(f"allotment.cluster.losses.{'_VACANCY' if lost == 'worker' else '_SILENCE'}", 0.5)
    monkeypatch.setattr("allotment.cluster.workers._PATIENCE", 2.0)
    inputs = tables("shortlist") | {"part_rows": 500, "output": "out.csv"}
    Path("out.csv").write_text("old")
    before = set(os.listdir()) | {"scheduler.json"}
    with running("scheduler", "--port", 0, "--scheduler-file", "scheduler.json") as scheduler, ExitStack() as stack:
        with Client(scheduler_file="scheduler.json", set_as_default=False) as client:
            doomed = {"scheduler": scheduler, "worker": stack.enter_context(worker(client))}[lost]
            client.wait_for_workers(1, timeout=60)
            address, end = client.scheduler.address, cache(getattr(psutil.Process(doomed.pid), how))
        with listening(lambda stage, _: stage == "Sorting" and end()), pytest.raises(al.InputError, match=message):
            al.solve_in_parts("shortlist", cluster=address, **inputs)
    assert (Path("out.csv").read_text(), set(os.listdir())) == ("old", before)
