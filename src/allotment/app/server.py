"""Starting the page's server, and leaving nothing behind when it stops."""

import html
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import uvicorn

from allotment.app.guard import Guard
from allotment.app.routes import routes
from allotment.app.uploads import Uploads
from allotment.app.worker import Worker
from allotment.errors import InputError

_ENDINGS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def serve(port: int, basemap: str | None, tell: Callable[[str], None], *, browser: bool) -> None:
    """Until a signal ends it. `tell` is given the address."""
    stopping = threading.Event()
    for ending in _ENDINGS:
        signal.signal(ending, lambda *_: stopping.set())
    with (
        _listener(port) as listener,
        tempfile.TemporaryDirectory(prefix="allotment-", ignore_cleanup_errors=True) as private,
        closing(Worker(folder := Path(private), basemap)) as worker,
    ):
        guard = Guard(routes(Uploads(folder), worker), listener.getsockname()[1])
        quiet = {"log_level": "error", "access_log": False, "server_header": False, "proxy_headers": False}
        server = uvicorn.Server(uvicorn.Config(guard, ws="none", lifespan="off", timeout_graceful_shutdown=2, **quiet))  # type: ignore[arg-type]
        (thread := threading.Thread(target=server.run, args=([listener],), daemon=True)).start()
        tell(guard.address)
        if browser:
            threading.Thread(target=_open, args=(guard.address, folder), daemon=True).start()
        while thread.is_alive() and not stopping.is_set():
            thread.join(0.2)
        worker.close()
        server.should_exit = True
        thread.join()


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(f"Port {port} cannot be used: {error.strerror}. Leave --port out for any free one.") from None


def _open(address: str, folder: Path) -> None:
    """By way of a private file, as other users can read a browser's arguments."""
    (door := folder / ".open.html").write_text(f'<meta http-equiv="refresh" content="0; url={html.escape(address)}">')
    webbrowser.open(door.as_uri())
