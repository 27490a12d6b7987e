"""The server beside other users of the machine, and other pages in the browser."""

import json
import signal
import stat
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait

import psutil
import pytest

from allotment.app import uploads
from allotment.app.arrange import example
from allotment.app.settings import reworded

HOMES, SCHOOLS = b"id,x,y\na,0,0\n", b"id,x,y,capacity\nOak,1,1,1\n"
ROUTES = (
    ("GET", "/"),
    ("GET", "/static/main.js"),
    ("GET", "/api/progress"),
    ("POST", "/api/begin"),
    ("PUT", "/api/file?name=a.csv"),
)


def own_folder(server):
    (folder,) = server.temporary.iterdir()
    return folder


def test_it_listens_on_this_machine_alone(server):
    own = psutil.Process(server.process.pid)
    listening = [
        one.laddr for process in (own, *own.children()) for one in process.net_connections() if one.status == "LISTEN"
    ]
    assert listening == [("127.0.0.1", server.port)]


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_every_request_needs_the_token_and_our_own_host_and_origin(server, method, path):
    own = f"127.0.0.1:{server.port}"
    assert server.ask(method, path, "{}", Origin=f"http://{own}").status == 200
    refused = [
        server.ask(method, path, "{}", signed=False),
        server.ask(method, path, "{}", signed=False, Authorization=f"Bearer {server.token[:-1]}"),
        server.ask(method, path, "{}", signed=False, Cookie=f"allotment-{server.port}=é"),
        *(
            server.ask(method, path, "{}", Host=host)
            for host in ("other.example", f"other.example:{server.port}", "127.0.0.1")
        ),
        *(
            server.ask(method, path, "{}", Origin=origin)
            for origin in ("null", "http://127.0.0.1:1", f"http://{own}.other.example")
        ),
    ]
    assert {(reply.status, reply.getheader("Set-Cookie")) for reply in refused} == {(403, None)}


def test_the_cookie_opens_the_page_and_nobodys_data(server):
    cookie = server.ask("GET", f"/?token={server.token}", signed=False).getheader("Set-Cookie")
    assert "HttpOnly" in cookie and server.token not in cookie
    statuses = [server.ask(*route, "{}", signed=False, Cookie=cookie.partition(";")[0]).status for route in ROUTES]
    assert statuses == [200, 200, 403, 403, 403]


def test_every_reply_has_a_strict_policy(server):
    for reply in server.ask("GET", "/"), server.ask("GET", "/none"), server.ask("GET", "/", signed=False):
        policy = reply.getheader("Content-Security-Policy")
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy and "*" not in policy and "http" not in policy


@pytest.mark.parametrize(
    "name", ["../a.csv", "/a.csv", "a\\b.csv", "..", ".open.html", "C:a.csv", "", "a\0.csv", "nul", "a" * 300]
)
def test_a_file_is_known_by_a_plain_name_alone(server, name):
    assert server.put(name, HOMES).status == server.ask("DELETE", "/api/file?name=..%2Fa.csv").status == 400
    assert [path.name for path in server.temporary.iterdir()] == [own_folder(server).name]


def test_no_call_and_no_recipe_can_name_a_path_or_a_cluster(server, tmp_path):
    (private := tmp_path / "private.csv").write_bytes(b"id,x,y\nconfidential,0,0\n")
    server.put("schools.csv", SCHOOLS)
    beside = f"../../{tmp_path.name}/private.csv"
    job = {"aim": "optimal", "files": ["schools.csv"], "tables": {"clients": "schools.csv", "providers": "schools.csv"}}
    assert server.call("solve", job=job)["cards"][0] == ["Served", "1"]
    jobs = [
        job | {"tables": job["tables"] | {"clients": path}}
        for path in (str(private), beside, f"schools.csv#/../{beside}", "-")
    ]
    options = {
        "recipe": str(private),
        "save_recipe": str(tmp_path / "r.toml"),
        "clients": str(private),
        "cluster": "local",
    }
    jobs += [
        job | {"options": {name: value}} for name, value in (options | {"client_crs": f"+init={private}:1"}).items()
    ]
    jobs += [job | {"tables": {"recipe": "schools.csv"}}, job | {"recipe": str(tmp_path / "r.toml")}]
    for path in str(private), beside:
        server.put(
            "r.toml",
            f'version = 1\n[clients]\nfile = {json.dumps(path)}\nid = "id"\n[providers]\nfile = "schools.csv"\n',
        )
        jobs.append(server.call("drop", job=job, names=["r.toml"]))
    for asked in jobs:
        replies = [server.call(name, job=asked) for name in ("look", "solve")]
        assert all(reply["trouble"] for reply in replies), asked
        assert "confidential" not in str(replies) and str(server.temporary) not in str(replies)
    server.put("r.toml", 'version = 1\n[options]\ncluster = "local"\n')
    assert (
        "r.toml, [options], cluster: there is no such option"
        in server.call("drop", names=["r.toml"])["trouble"]["text"]
    )
    assert list(tmp_path.iterdir()) == [private]


def test_a_layer_cannot_name_a_path_either(command, write):
    write("other.geojson", '{"type": "FeatureCollection", "features": []}')
    layer = '{"type": "gdal_streamed_alg", "command_line": "gdal vector pipeline ! read other.geojson", '
    layer += '"a": {"type": "Feature"}}'
    assert "never run" in command("inspect", "-c", write("a.geojson", layer), "-p", "a.geojson").err


def test_what_is_too_large_is_refused_before_it_is_sent(server):
    reply = server.put("large.csv", None, Content_Length=str(uploads.BYTES + 1))
    assert (reply.status, b"2 GB" in reply.body) == (413, True)
    assert server.ask("POST", "/api/look", b" " * (1 << 20) + b"{}").status == 413
    assert server.ask("POST", "/api/look", "[1").status == 400


def test_an_upload_that_outgrows_the_limit_leaves_nothing(tmp_path, monkeypatch):
    async def chunks():
        for _ in range(3):
            yield b"x" * 40

    monkeypatch.setattr(uploads, "BYTES", 100)
    with pytest.raises(uploads.TooLargeError):
        uploads.Uploads(tmp_path).receive("a.csv", 0, chunks()).send(None)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_uploads_are_private_and_go_however_it_ends(start, ending):
    server = start()
    server.put("homes.csv", HOMES)
    server.call("begin")
    assert (own_folder(server) / "homes.csv").read_bytes() == HOMES
    assert stat.S_IMODE(own_folder(server).stat().st_mode) == 0o700
    children = psutil.Process(server.process.pid).children()
    server.process.send_signal(getattr(signal, ending))
    assert server.process.wait(30) == (-9 if ending == "SIGKILL" else 0)
    server.process.stdout.read()  # ends when the last process that shares it has gone
    assert children and list(server.temporary.iterdir()) == []


def test_a_worker_that_dies_is_replaced(start):
    server = start()
    server.call("begin")
    max(psutil.Process(server.process.pid).children(), key=lambda child: child.memory_info().rss).kill()
    assert "ended without an answer" in server.call("begin")["trouble"]["text"]
    assert server.call("begin")["examples"]


def test_cancel_ends_a_worker_that_never_looks_up(start):
    server = start()
    server.call("begin")
    max(psutil.Process(server.process.pid).children(), key=lambda child: child.memory_info().rss).suspend()
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(server.call, "begin")
        while not wait([waiting], 0.2).done:
            server.call("cancel")
    assert (waiting.result(), bool(server.call("begin")["examples"])) == ({"cancelled": True}, True)


def test_the_browser_is_not_given_the_token_as_an_argument(start, tmp_path):
    (browser := tmp_path / "browser").write_text(
        f'#!/bin/sh\necho "$1" > {tmp_path}/draft; mv {tmp_path}/draft {tmp_path}/given\n'
    )
    browser.chmod(0o755)
    server = start("--port", "0", BROWSER=str(browser))
    for _ in range(600):
        time.sleep(0 if (tmp_path / "given").exists() else 0.05)
    assert (tmp_path / "given").read_text().strip() == (door := own_folder(server) / ".open.html").as_uri()
    assert server.address in door.read_text()


def test_a_port_that_is_taken_is_an_error(server):
    run = subprocess.run(
        [sys.executable, "-m", "allotment", "app", "--port", str(server.port)], capture_output=True, text=True
    )
    assert (run.returncode, "Leave --port out" in run.stderr) == (2, True)


def test_messages_name_controls_in_place_of_flags():
    assert reworded("If n is the demand, add --demand n.") == "If n is the demand, set “Demand” to n."
    assert reworded("To leave them out, add --skip-bad-rows.") == "To leave them out, tick “Skip bad rows”."
    assert reworded("Row 'a--b --none' is odd.") == "Row 'a--b --none' is odd."


def test_the_first_example_needs_no_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmium", None)
    own = uploads.Uploads(tmp_path)
    assert list(example("catchments", own).understood(own).tables) == ["clients", "providers"]
