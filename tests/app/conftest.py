import os
import re
import subprocess
import sys

import pytest

from tests.app.driving import Server, Tab


@pytest.fixture(scope="session")
def start(tmp_path_factory):
    """Run `allotment app` in a process of its own, with a temporary folder of its own."""
    started = []

    def start(*flags, **environment):
        temporary = tmp_path_factory.mktemp("temporary")
        process = subprocess.Popen(
            [sys.executable, "-m", "allotment", "app", *(flags or ["--no-browser"])],
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"TMPDIR": str(temporary)} | environment,
        )
        started.append(process)
        port, token = re.search(r"http://127\.0\.0\.1:(\d+)/\?token=(\S+)", process.stdout.readline()).groups()
        return Server(process, int(port), token, temporary)

    yield start
    for process in started:
        process.terminate()
        process.communicate()


@pytest.fixture(scope="session")
def server(start):
    return start()


@pytest.fixture
def opened(browser):
    """The page on a laptop's screen. Afterwards there must have been no error, and no request to anywhere else."""
    context, trouble = browser.new_context(viewport={"width": 1366, "height": 768}), []

    def open_page(server):
        page, own = context.new_page(), (f"http://127.0.0.1:{server.port}/", "data:", "blob:")
        page.set_default_timeout(120_000)
        page.on(
            "console",
            lambda said: said.type == "error" and "status of 4" not in said.text and trouble.append(said.text),
        )
        page.on("pageerror", trouble.append)
        page.on("request", lambda request: request.url.startswith(own) or trouble.append(request.url))
        page.goto(server.address)
        return Tab(page).settled()

    yield open_page
    context.close()
    assert trouble == []


@pytest.fixture
def tab(opened, server):
    return opened(server)
